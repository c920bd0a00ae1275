use arras_core::material::{Event, Events, Piece};

use super::*;
use crate::partials::harmonizer::HARMONIZER;
use crate::partials::merge_partials::MERGE_PARTIALS;
use crate::partials::select_partials::SELECT_PARTIALS;
use crate::partials::time_warp::TIME_WARP;

fn parted(settings: &[(&str, Value)], tracks: &Tracks) -> Vec<Vec<u32>> {
    outputs(&SELECT_PARTIALS, settings, &[(0, material(tracks))]).iter().map(frequencies).collect()
}

#[test]
fn each_rule_parts_the_partials() {
    let partials = [([0.0, 1.0], 0.1, 100.0), ([0.0, 0.1], 0.2, 200.0), ([0.6, 0.9], 0.01, 300.0)];
    let given = sound(1.0, partials.map(|(span, level, hz)| partial(span, level, |_| hz)).into());
    assert_eq!(parted(&[("low", 150.0.into()), ("high", 250.0.into())], &given), [vec![200], vec![100, 300]]);
    assert_eq!(parted(&[("min_length", 0.2.into()), ("max_length", 0.5.into())], &given)[0], [300]);
    assert_eq!(parted(&[("threshold", (-7.0).into())], &given)[0], [100, 200]);
    assert_eq!(parted(&[("start", 0.2.into()), ("end", 0.5.into())], &given)[0], [100]);
    assert_eq!(parted(&[("loudest", 1.0.into())], &given)[0], [100]);
    assert_eq!(parted(&[("loudest", 1.0.into()), ("low", 150.0.into())], &given)[0], [200]);
    assert!(attempt(&SELECT_PARTIALS, &[("low", 900.0.into())], &[(0, material(&given))]).1[0].contains("no partial"));
    for keeps in [false, true] {
        let both = outputs(&SELECT_PARTIALS, &[("noise", keeps.into())], &[(0, material(&with_noise(given.clone())))]);
        assert_eq!([both[0].noise.is_some(), both[1].noise.is_some()], [keeps, !keeps]);
    }
}

#[test]
fn harmonics_are_counted_along_a_glide_even_with_no_first() {
    let mut given = voice(6, |time| 150.0 + 100.0 * time);
    given.tracks[0] = partial([0.0, 1.0], 0.02, |time| 3.5 * (150.0 + 100.0 * time));
    assert_eq!(parted(&[("harmonics", "odd".into())], &given), [vec![600, 1000], vec![400, 700, 800, 1200]]);
    assert_eq!(parted(&[("harmonics", "even".into())], &given)[0], [400, 800, 1200]);
    assert_eq!(parted(&[("harmonics", "all".into())], &given)[1], [700]);
    let steady = voice(6, |_| 200.0);
    assert_eq!(parted(&[("harmonics", "first".into())], &steady)[0], [200]);
    assert_eq!(parted(&[("harmonics", "odd".into()), ("fundamental", 400.0.into())], &steady)[0], [400, 1200]);
}

#[test]
fn the_loudest_at_each_moment_and_the_rest_add_up_to_the_sound() {
    let mut given = sound(1.0, vec![partial([0.0, 1.0], 0.1, |_| 310.0), partial([0.4, 0.7], 0.3, |_| 520.0)]);
    for track in &mut given.tracks {
        let phase = |time: &f64| (TAU * (f64::from(track.frequencies[0]) * time).fract()) as f32;
        track.phases = track.times.iter().map(phase).collect();
    }
    let both =
        outputs(&SELECT_PARTIALS, &[("loudest", 1.0.into()), ("at_once", true.into())], &[(0, material(&given))]);
    let [whole, chosen, rest] = [&given, &both[0], &both[1]].map(render);
    for (time, hz, level) in [(0.2, 310.0, 0.1), (0.55, 310.0, 0.0), (0.55, 520.0, 0.3), (0.9, 310.0, 0.1)] {
        assert_near(heard(&chosen, time, hz), level, 0.001);
    }
    for ((whole, chosen), rest) in whole.channels[0].iter().zip(&chosen.channels[0]).zip(&rest.channels[0]) {
        assert_near((chosen + rest).into(), (*whole).into(), 1e-4);
    }
}

#[test]
fn sounds_that_differ_in_channels_span_and_noise_are_merged() {
    let mut left = partial([5.0, 7.0], 0.1, |_| 500.0);
    left.amplitudes = left.amplitudes.iter().flat_map(|&level| [level, 0.0]).collect();
    let stereo = Tracks { channels: 2, start: 5.0, end: 7.0, tracks: vec![left], noise: None };
    let inputs = [(0, material(&with_noise(chord([(300.0, 0.2)])))), (0, material(&stereo))];
    for (timing, start) in [("at_once", 0.0), ("in_turn", 1.0), ("original", 5.0)] {
        let merged = outputs(&MERGE_PARTIALS, &[("timing", timing.into())], &inputs).remove(0);
        assert_eq!((merged.channels, merged.start, merged.end), (2, 0.0, start + 2.0));
        assert_near(heard(&render(&merged), 0.5, 300.0), 0.2 / 2f64.sqrt(), 0.001);
        assert_near(heard(&render(&merged), start + 0.1, 500.0), 0.1, 0.001);
        assert_near(noise_power(&merged, 0.5, ALL_HZ), 0.25, 0.001);
        assert_eq!(noise_power(&merged, 1.5, ALL_HZ), 0.0);
    }
}

#[test]
fn harmonics_and_subharmonics_are_heard_at_their_levels() {
    let given = chord([(600.0, 0.2)]);
    let settings = [("harmonics", 3.0.into()), ("subharmonics", 2.0.into()), ("rolloff", 6.0206.into())];
    let clip = render(&run(&HARMONIZER, &settings, &given));
    for (hz, divisor) in [(200.0, 3.0), (300.0, 2.0), (600.0, 1.0), (1200.0, 2.0), (1800.0, 3.0), (2400.0, 4.0)] {
        assert_near(heard(&clip, 0.5, hz), 0.2 / divisor, 0.001);
    }
    let settings = [("harmonics", 2.0.into()), ("odd", true.into()), ("dry", false.into()), ("intervals", 1.5.into())];
    assert_eq!(frequencies(&run(&HARMONIZER, &settings, &given)), [900, 1800, 3000]);
}

#[test]
fn events_are_reshaped_one_by_one_and_keep_their_times() {
    let note = Piece::Tracks(sound(1.0, vec![partial([0.0, 0.25], 0.2, |_| 300.0)]).into());
    let pieces = [(1.0, note.clone()), (2.0, Piece::Clip(Clip::mono(RATE, vec![0.5]).into())), (4.0, note)];
    let events = Events { events: pieces.map(|(time, piece)| Event::new(time, piece)).into() };
    let (made, warnings) = attempt(&TIME_WARP, &[("reverse", true.into())], &[(1, Material::Events(events.into()))]);
    let [Material::Tracks(whole), Material::Events(events)] = &made.unwrap()[..] else { panic!("it gives both") };
    assert_eq!(events.events.iter().map(|event| event.time).collect::<Vec<_>>(), [1.0, 4.0]);
    assert_eq!(whole.tracks.iter().map(|track| track.times[0]).collect::<Vec<_>>(), [1.75, 4.75]);
    assert!(warnings[0].contains("left out 1 event"));
    assert!(attempt(&TIME_WARP, &[], &[]).0.is_err());
}
