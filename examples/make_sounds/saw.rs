//! A hand saw, the motion that made its sound, and another that has no sound.
//!
//! Each tooth gives the blade a small blow, so the rasp rises and swells with the speed. The teeth cut on the push,
//! and only skate on the pull. A stroke that goes all the way ends with the handle knocking on the wood.

use arras_core::Random;
use arras_core::material::Clip;

use super::knocks::DOOR;
use super::signal::{RATE, Signal, band, ease, mix, noise, times, with_peak};
use super::space::HALLWAY;

/// Centimetres.
const FULL_STROKE: f64 = 40.0;
const TEETH_PER_CM: f64 = 2.5;
const FRAME_RATE: f64 = 25.0;

/// The times at which the blade turns or rests, in seconds, and how far in it then is.
type Strokes = [(f64, f64)];

#[rustfmt::skip]
const RECORDED: &Strokes = &[
    (0.0, 0.0), (0.7, 0.0), (1.3, 22.0), (1.8, 0.0), (2.6, FULL_STROKE), (3.3, 0.0), (4.2, 0.0), (4.5, 20.0), (4.8, 0.0),
    (5.25, FULL_STROKE), (5.7, 0.0), (6.5, 0.0),
];
#[rustfmt::skip]
const SILENT: &Strokes = &[
    (0.0, 0.0), (0.5, 0.0), (1.1, 21.0), (1.6, 0.0), (2.1, 23.0), (2.55, 0.0), (2.9, 20.0), (3.2, 0.0), (3.5, 21.0),
    (3.8, 0.0), (4.3, FULL_STROKE), (4.8, 0.0), (6.3, 0.0), (7.2, FULL_STROKE), (7.9, 0.0), (8.6, FULL_STROKE), (9.2, 0.0),
    (9.55, 19.0), (9.85, 0.0), (10.15, 21.0), (10.45, 0.0), (10.75, 20.0), (11.05, 0.0), (11.5, FULL_STROKE), (12.0, 0.0),
    (15.0, 0.0),
];

pub fn recording(random: &mut Random) -> Clip {
    let seconds = RECORDED[RECORDED.len() - 1].0;
    let cut = noise(seconds, |hz| band(hz, 500.0..3500.0, 1) + 2.0 * band(hz, 1100.0..1300.0, 4), random);
    let skate = noise(seconds, |hz| band(hz, 2500.0..8000.0, 2), random);
    let rasp = |((cut, skate), time): ((&f64, &f64), f64)| {
        let place = depth(RECORDED, time);
        let speed = (depth(RECORDED, time + RATE.recip()) - place) * RATE;
        let tooth = (-3.0 * (place * TEETH_PER_CM * speed.signum()).rem_euclid(1.0)).exp();
        speed.abs().powf(0.8) * tooth * if speed > 0.0 { *cut } else { 0.35 * skate }
    };
    let mut sound = with_peak(cut.iter().zip(&skate).zip(times()).map(rasp).collect::<Signal>(), 0.6);
    for (seconds, _) in RECORDED.iter().filter(|(_, depth)| *depth == FULL_STROKE) {
        mix(&mut sound, *seconds, &DOOR.knock(0.9, random), 1.0);
    }
    HALLWAY.record(sound, -18.0, -58.0, random)
}

pub fn recorded_motion() -> String {
    table(RECORDED)
}

pub fn silent_motion() -> String {
    table(SILENT)
}

fn table(strokes: &Strokes) -> String {
    let times = (0..=(strokes[strokes.len() - 1].0 * FRAME_RATE) as u32).map(|frame| f64::from(frame) / FRAME_RATE);
    times.fold("time,depth\n".into(), |text, time| text + &format!("{time:.2},{:.2}\n", depth(strokes, time)))
}

fn depth(strokes: &Strokes, time: f64) -> f64 {
    let next = strokes.partition_point(|turn| turn.0 <= time).min(strokes.len() - 1);
    let ((start, from), (end, to)) = (strokes[next - 1], strokes[next]);
    from + (to - from) * ease((time - start) / (end - start))
}
