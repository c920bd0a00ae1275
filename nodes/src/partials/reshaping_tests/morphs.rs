use super::*;
use crate::partials::morph::MORPH;

fn morphed(settings: &[(&str, Value)], from: &Tracks, to: &Tracks) -> Tracks {
    run_with(&MORPH, settings, from, ("target", material(to)))
}

fn steady(mix: f64) -> (&'static str, Value) {
    ("mix", points(&[(0.0, mix)]))
}

#[test]
fn each_harmonic_glides_to_its_like_in_one_piece() {
    let glide = morphed(&[], &voice(4, |_| 200.0), &voice(6, |_| 450.0));
    assert_eq!(glide.tracks.len(), 6);
    for (track, number) in glide.tracks.iter().zip(1..) {
        for time in [0.1, 0.5, 0.9] {
            assert_near(hz_at(track, time), f64::from(number) * 200.0 * 2.25f64.powf(time), 0.05);
            let share: f64 = if number <= 4 { 1.0 } else { time };
            assert_near(level_at(track, time), share.sqrt() * 0.2 / f64::from(number), 1e-4);
        }
    }
}

#[test]
fn a_steady_mix_is_either_sound_at_its_ends_and_between_them_has_the_mean_length() {
    let (from, mut to) = (with_noise(voice(3, |_| 200.0)), voice(3, |_| 450.0));
    to.tracks.iter_mut().for_each(|track| arras_partials::reshape::stretch(track, 0.0, 3.0));
    to.end = 3.0;
    for (mix, hz, end) in [(0.0, 200.0, 1.0), (0.5, 300.0, 2.0), (1.0, 450.0, 3.0)] {
        let hybrid = morphed(&[steady(mix)], &from, &to);
        assert_near(hybrid.end, end, 1e-9);
        assert_near(heard(&render(&hybrid), 0.5, hz), 0.2, 0.002);
        assert_near(heard(&render(&hybrid), 0.5, 2.0 * hz), 0.1, 0.002);
        assert_near(noise_power(&hybrid, end / 2.0, ALL_HZ), 0.5 * (1.0 - mix), 0.001);
    }
}

#[test]
fn by_frequency_only_neighbours_within_reach_become_one() {
    let (from, to) = (chord([(400.0, 0.2), (1000.0, 0.2)]), chord([(441.0, 0.2), (1690.0, 0.2)]));
    let settings = |reach: f64| [steady(0.5), ("pairing", "frequency".into()), ("reach", reach.into())];
    assert_eq!(frequencies(&morphed(&settings(300.0), &from, &to)), [420, 1000, 1690]);
    assert_eq!(frequencies(&morphed(&settings(1000.0), &from, &to)), [420, 1300]);
}

#[test]
fn a_partial_carries_on_without_a_jump_as_partners_come_and_go() {
    let visits = sound(1.0, vec![partial([0.2, 0.4], 0.2, |_| 441.0), partial([0.6, 0.8], 0.2, |_| 361.0)]);
    let hybrid = morphed(&[steady(0.5), ("pairing", "frequency".into())], &chord([(400.0, 0.2)]), &visits);
    let [track] = &hybrid.tracks[..] else { panic!("it has {} tracks", hybrid.tracks.len()) };
    for (time, hz) in [(0.1, 400.0), (0.39, 420.0), (0.59, 400.0), (0.79, 380.0)] {
        assert_near(hz_at(track, time), hz, 0.1);
    }
    assert!(track.frequencies.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 4.0));
}
