use super::*;
use crate::partials::time_warp::TIME_WARP;

fn rising() -> Tracks {
    with_noise(sound(1.0, vec![partial([0.1, 0.9], 0.2, |time| 1000.0 * time)]))
}

fn spans(tracks: &Tracks) -> Vec<[u32; 2]> {
    let span = |Measure { start, end, .. }| [start, end].map(|time| (time * 1000.0).round() as u32);
    tracks.tracks.iter().map(Measure::of).map(span).collect()
}

#[test]
fn reversed_and_stretched_notes_are_heard_in_the_other_order() {
    let notes = sound(1.0, vec![partial([0.0, 0.2], 0.2, |_| 300.0), partial([0.3, 0.8], 0.1, |_| 500.0)]);
    let warped = run(&TIME_WARP, &[("reverse", true.into()), ("stretch", 2.0.into())], &with_noise(notes));
    assert_eq!((warped.end, spans(&warped)), (2.0, vec![[1600, 2000], [400, 1400]]));
    assert_near(heard(&render(&warped), 1.8, 300.0), 0.2, 0.002);
    assert_near(heard(&render(&warped), 0.9, 500.0), 0.1, 0.002);
    assert_near(noise_power(&warped, 0.5, ALL_HZ), 0.75, 0.001);
}

#[test]
fn a_partial_stays_whole_through_a_freeze_and_a_turn() {
    let position = points(&[(0.0, 0.0), (0.25, 0.5), (0.5, 0.5), (1.0, 0.0)]);
    let warped = run(&TIME_WARP, &[("position", position)], &rising());
    assert_eq!(spans(&warped), [[50, 900]]);
    assert_near(heard(&render(&warped), 0.4, 500.0), 0.2, 0.002);
    assert_near(hz_at(&warped.tracks[0], 0.7), 300.0, 0.01);
    assert_near(noise_power(&warped, 0.7, ALL_HZ), 0.3, 0.001);
}

#[test]
fn a_jump_cuts_a_partial_without_a_click() {
    let warped = run(&TIME_WARP, &[("position", points(&[(0.0, 0.0), (0.5, 0.5), (0.5, 0.2), (1.0, 0.7)]))], &rising());
    assert_eq!(spans(&warped), [[100, 500], [500, 1000]]);
    let steepest = 0.2 * TAU * 700.0 / f64::from(RATE);
    assert!(render(&warped).channels[0].windows(2).all(|pair| f64::from(pair[1] - pair[0]).abs() < steepest));
}

#[test]
fn a_smear_keeps_each_start_and_a_delay_goes_by_frequency() {
    let notes = with_noise(sound(1.0, vec![partial([0.1, 0.2], 0.2, |_| 200.0), partial([0.5, 1.0], 0.1, |_| 400.0)]));
    let smeared = run(&TIME_WARP, &[("smear", 3.0.into())], &notes);
    assert_eq!((smeared.end, spans(&smeared)), (2.0, vec![[100, 400], [500, 2000]]));
    assert_eq!(noise_power(&smeared, 1.5, ALL_HZ), 0.0);
    let delayed = run(&TIME_WARP, &[("delay", points(&[(200.0, 0.0), (800.0, 2.0)]))], &notes);
    assert_eq!((delayed.end, spans(&delayed)), (3.0, vec![[100, 200], [1500, 2000]]));
    assert_near(noise_power(&delayed, 2.25, ALL_HZ), 0.25, 0.001);
}

#[test]
fn too_long_or_too_large_a_result_is_refused() {
    let refusal =
        |settings: &[(&str, Value)], tracks| format!("{:?}", attempt(&TIME_WARP, settings, &[(0, material(tracks))]).0);
    let (long, dense) = (sound(86_400.0, Vec::new()), voice(60, |_| 100.0));
    assert!(refusal(&[("stretch", 8.0.into())], &long).contains("a week"));
    let zigzag: Vec<_> = (0..4096).map(|index| (f64::from(index) / 4096.0, f64::from(index % 2))).collect();
    assert!(refusal(&[("position", points(&zigzag))], &dense).contains("breakpoints"));
}
