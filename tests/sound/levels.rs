//! Nothing that is done while a patch plays makes it suddenly louder.

use arras_core::material::{Clip, Piece};
use arras_core::progress::Progress;
use arras_engine::{Audition, Preview};

use super::measure::*;
use super::studio::*;

/// The output is at -30 dB: by its gain, by a control, and as the quieter of two.
const QUIET: [&str; 3] = [
    "out output channels=1 gain=-30",
    "out output channels=1; knob macro value=1; knob > out.gain depth=-0.2083333",
    "loud output channels=1; out output channels=1 gain=-30",
];

#[test]
fn an_audition_a_preview_and_a_scrub_pass_through_the_outputs_gain() {
    let (studio, progress) = (Studio::new(), Progress::default());
    let piece = Piece::Clip(Clip::mono(RATE, tone(440.0, 1.0, 0.5)).into());
    for (output, way) in QUIET.into_iter().flat_map(|output| (0..3).map(move |way| (output, way))) {
        let mut live = studio.stopped(patch(&format!("a loader file=tone.wav; {output}; a > out")));
        live.send();
        let audition = Audition { node: live.patch.find("a").unwrap(), output: 0, from: 0.0, to: None };
        let preview = Preview { piece: piece.clone(), from: 0.0, to: None, looped: false };
        match way {
            0 => live.renderer.audition(Some(audition), &progress),
            1 => live.renderer.preview(Some(preview), &progress),
            _ => live.renderer.scrub(Some((piece.clone(), 0.5)), &progress),
        }
        .unwrap();
        let heard = live.seconds(0.5);
        assert_near(20.0 * (peak(&heard[frames(0.2)..]) / 0.5).log10(), -30.0, 0.5);
        assert!(peak(&heard) < 0.025, "{output}, in way {way}: {}", peak(&heard));
    }
}

#[test]
fn a_curve_that_is_wired_during_playing_starts_then() {
    let studio = Studio::new();
    let text = "hum oscillator gain=-6; out output channels=1; hum > out";
    let mut live = studio.play(patch(text));
    live.seconds(5.0);
    live.replace(&format!("{text}; fade curve duration=2 points=[[0,0],[1,1]]; fade > hum.gain depth=-0.25"));
    let sound = live.seconds(2.5);
    let level = |seconds: f64| 20.0 * peak(&sound[frames(seconds)..][..300]).log10();
    [(0.0, -6.0), (1.0, -21.0), (2.2, -36.0)].into_iter().for_each(|(time, db)| assert_near(level(time), db, 0.3));
}

#[test]
fn a_wire_that_only_turns_down_moves_from_its_rest() {
    let studio = Studio::new();
    for (value, db) in [(1.0, -6.0), (0.75, -6.0), (0.5, -21.0)] {
        let wire = "knob > hum.gain depth=0.5 rest=0.75 only_down=true";
        let sound = studio.mono(&format!("hum oscillator gain=-6; knob macro value={value}; {wire}; hum > out"), 0.2);
        assert_near(20.0 * peak(&sound).log10(), db, 0.05);
    }
}
