use std::f64::consts::TAU;

use arras_core::bank::synthesize;

use super::*;

const USUAL: GroupSettings = GroupSettings::DEFAULT;

/// A stereo track with a breakpoint every 5 ms, from its frequency and level at each age. Its ends are silent.
fn track(start: f64, seconds: f64, hz: impl Fn(f64) -> f64, level: impl Fn(f64) -> f64) -> Track {
    let last = (seconds / 0.005).round() as usize;
    let (mut track, mut phase) = (Track::default(), 0.0);
    for step in 0..=last {
        let age = step as f64 * 0.005;
        let level = if step == 0 || step == last { 0.0 } else { level(age) as f32 };
        track.times.push(start + age);
        track.frequencies.push(hz(age) as f32);
        track.amplitudes.extend([level, 0.5 * level]);
        track.phases.extend([phase as f32, phase as f32 + 1.0]);
        phase = (phase + TAU * 0.005 * hz(age + 0.0025)) % TAU;
    }
    track
}

fn steady(start: f64, seconds: f64, hz: f64, level: f64) -> Track {
    track(start, seconds, |_| hz, |_| level)
}

fn set(tracks: Vec<Track>) -> Tracks {
    let end = tracks.iter().flat_map(|track| track.times.last()).fold(0.0, |end, &time| time.max(end));
    Tracks { channels: 2, start: 0.0, end, tracks, noise: None }
}

fn pieces(groups: &Groups) -> impl Iterator<Item = &Tracks> {
    groups.events.events.iter().map(|event| match &event.piece {
        Piece::Tracks(tracks) if tracks.start == event.time => &**tracks,
        _ => panic!("an event is tracks, at their own time"),
    })
}

/// The first frequency of each track of each event, rising.
fn found(tracks: &[Track], grouping: GroupSettings) -> Vec<Vec<u32>> {
    let groups = group(&set(tracks.to_vec()), &grouping, &Progress::default()).unwrap();
    let list = |piece: &Tracks| {
        let mut list: Vec<u32> = piece.tracks.iter().map(|track| track.frequencies[0].round() as u32).collect();
        list.sort_unstable();
        list
    };
    pieces(&groups).map(list).collect()
}

/// Inharmonic partials, of which the higher die sooner. Each rings through all of the strikes.
fn bell(strikes: &[f64]) -> Vec<Track> {
    let partial = |(hz, decay): (f64, f64)| {
        let ages = move |time: f64| strikes.iter().map(move |strike| time + strikes[0] - strike);
        let level = move |time| ages(time).filter(|age| *age > 1e-9).map(|age| 0.2 * (-age / decay).exp()).sum();
        track(strikes[0], strikes[strikes.len() - 1] - strikes[0] + 5.0 * decay, |_| hz, level)
    };
    [(317.0, 0.6), (761.0, 0.4), (1409.0, 0.2)].map(partial).into()
}

#[test]
fn harmonics_that_enter_late_join_their_own_note_even_without_its_fundamental() {
    let note = |start: f64, hz: f64| {
        [2.0, 3.0, 5.0].map(|number| steady(start + 0.05 * number, 1.0 - 0.1 * number, hz * number, 0.4 / number))
    };
    let tracks = [note(0.0, 200.0), note(0.3, 283.0)].concat();
    assert_eq!(found(&tracks, USUAL), [[400, 600, 1000], [566, 849, 1415]]);
    assert_eq!(found(&tracks, GroupSettings { harmonicity: 0.0, ..USUAL }).len(), 6);
}

#[test]
fn a_later_note_at_the_octave_is_an_event_of_its_own() {
    let tracks = [steady(0.0, 3.0, 200.0, 0.1), steady(1.0, 0.5, 400.0, 0.07)];
    assert_eq!(found(&tracks, USUAL), [[200], [400]]);
}

#[test]
fn inharmonic_tracks_are_grouped_by_their_vibrato_or_tremolo() {
    let wave = |start: f64, age: f64, rate: f64| (TAU * rate * (start + age)).sin();
    let voices = [(0.0, 317.0, 5.0), (0.2, 761.0, 5.0), (0.1, 449.0, 7.5), (0.5, 1409.0, 7.5)];
    let vibrato = voices.map(|(at, hz, rate)| track(at, 2.0, |age| hz * (1.0 + 0.02 * wave(at, age, rate)), |_| 0.1));
    let tremolo = voices.map(|(at, hz, rate)| track(at, 2.0, |_| hz, |age| 0.1 + 0.05 * wave(at, age, rate)));
    assert_eq!(found(&vibrato, USUAL), [[317, 761], [440, 1381]]);
    assert_eq!(found(&tremolo, USUAL), [[317, 761], [449, 1409]]);
    assert_eq!(found(&vibrato, GroupSettings { modulation: 0.0, ..USUAL }).len(), 4);
}

#[test]
fn a_bell_is_held_together_by_its_onset_unless_its_partials_must_end_together() {
    assert_eq!(found(&bell(&[0.1]), USUAL), [[317, 761, 1409]]);
    assert_eq!(found(&bell(&[0.1]), GroupSettings { onset: 0.0, ..USUAL }).len(), 3);
    assert_eq!(found(&bell(&[0.1]), GroupSettings { offset: Some(0.03), ..USUAL }).len(), 3);
}

#[test]
fn each_strike_of_a_ringing_bell_is_an_event_and_the_events_sum_to_the_tracks() {
    let strikes = [0.1, 1.1, 2.3];
    let tracks = set([bell(&strikes), vec![steady(6.0, 0.02, 900.0, 0.1)]].concat());
    let groups = group(&tracks, &USUAL, &Progress::default()).unwrap();
    assert_eq!(pieces(&groups).map(|piece| piece.tracks.len()).collect::<Vec<_>>(), [3; 3]);
    assert!(pieces(&groups).zip(strikes).all(|(piece, strike)| (piece.start - strike).abs() < 0.006));
    assert_eq!(groups.rest.tracks, tracks.tracks[3..]);

    let sound = |tracks: &Tracks| synthesize(tracks, 8000, 50_000, &Progress::default()).unwrap().channels.concat();
    let mut left = sound(&tracks);
    for part in pieces(&groups).chain([&groups.rest]) {
        left.iter_mut().zip(sound(part)).for_each(|(left, part)| *left -= part);
    }
    assert!(left.iter().all(|sample| sample.abs() < 1e-4));
    assert_eq!(found(&bell(&strikes), GroupSettings { strike_db: 60.0, ..USUAL }).len(), 1);
}

#[test]
fn beats_are_not_strikes() {
    for beat_hz in [0.7, 2.0, 5.0, 12.0] {
        let level = |age: f64| (0.5 * TAU * beat_hz * age).cos().abs() * (-age).exp();
        assert_eq!(found(&[track(0.0, 3.0, |_| 500.0, level)], USUAL), [[500]], "{beat_hz}");
    }
}

#[test]
fn fragments_of_a_glide_are_joined_and_repeated_notes_are_not() {
    let glide = [0.0, 0.1, 0.2].map(|at| track(at, 0.095, |age| 2000.0 + 3000.0 * (at + age), |_| 0.1));
    assert_eq!(found(&glide, USUAL), [[2000, 2300, 2600]]);
    assert_eq!(found(&glide, GroupSettings { max_gap: 0.0, ..USUAL }).len(), 3);
    assert_eq!(found(&[0.0, 0.15, 0.3].map(|at| steady(at, 0.1, 2000.0, 0.1)), USUAL).len(), 3);
}

#[test]
fn a_loud_fragment_moves_into_the_longer_note_whose_vibrato_it_shares() {
    let partial = |start: f64, seconds: f64, hz: f64, level: f64| {
        track(start, seconds, |age| hz * (1.0 + 0.02 * (TAU * 5.0 * (start + age)).sin()), |_| level)
    };
    assert_eq!(found(&[partial(0.0, 2.0, 300.0, 0.1), partial(1.0, 0.5, 600.0, 0.3)], USUAL), [[300, 600]]);
}

#[test]
fn tracks_that_wander_over_each_other_are_one_rough_sound_and_steady_neighbours_are_two() {
    let pair = |depth: f64| {
        let wander = |start, hz, rate: f64| track(start, 1.0, |age| hz + depth * (TAU * rate * age).sin(), |_| 0.1);
        [wander(0.0, 1000.0, 7.0), wander(0.3, 1060.0, 11.0)]
    };
    assert_eq!(found(&pair(80.0), USUAL), [[1000, 1060]]);
    assert_eq!(found(&pair(10.0), USUAL), [[1000], [1060]]);
}

#[test]
fn a_hum_does_not_tie_chirps_together() {
    let chirps = [0.0, 1.0, 2.0].map(|at| track(at, 0.2, |age| 2000.0 + 5000.0 * age, |_| 0.2));
    let tracks = [&chirps[..], &[steady(0.01, 3.0, 100.0, 0.02)]].concat();
    assert_eq!(found(&tracks, USUAL), [[2000], [100], [2000], [2000]]);
    assert_eq!(found(&tracks, GroupSettings { overlap: 0.0, masking_db: 60.0, ..USUAL })[0], [100, 2000]);
}

#[test]
fn a_faint_track_joins_what_masks_it_and_is_dropped_when_alone() {
    let tracks = [steady(0.0, 1.0, 317.0, 0.5), steady(0.4, 0.2, 761.0, 0.02), steady(2.0, 0.2, 900.0, 0.005)];
    assert_eq!(found(&tracks, USUAL), [[317, 761]]);
    assert_eq!(found(&tracks, GroupSettings { masking_db: 40.0, threshold_db: -50.0, ..USUAL }), [[317], [761], [900]]);
}

#[test]
fn fifty_thousand_tracks_make_their_ten_thousand_notes() {
    let note = |index: u32| {
        let (start, hz) = (f64::from(index) * 0.1, 200.0 + f64::from(index * 37 % 300));
        (1..=5).map(move |number| steady(start, 0.06, hz * f64::from(number), 0.1))
    };
    let notes = found(&(0..10_000).flat_map(note).collect::<Vec<_>>(), USUAL);
    assert!(notes.len() == 10_000 && notes.iter().all(|note| note.len() == 5 && note[4] == 5 * note[0]));
}

#[test]
fn tracks_that_make_no_sound_are_left_over_and_the_work_can_be_cancelled() {
    let silent = vec![Track::default(), steady(0.0, 0.0, 100.0, 0.1), steady(0.0, 1.0, 100.0, 0.0)];
    let (tracks, progress) =
        (set([&silent[..], &[0.0, 0.1].map(|at| steady(at, 1.0, 0.0, 0.1))].concat()), Progress::default());
    let groups = group(&tracks, &USUAL, &progress).unwrap();
    assert_eq!((groups.rest.tracks, progress.fraction()), (silent, 1.0));
    progress.cancel();
    assert_eq!(group(&tracks, &USUAL, &progress), Err(Cancelled));
}
