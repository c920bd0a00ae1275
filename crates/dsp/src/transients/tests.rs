use super::*;
use crate::wavelet::signals::{add_knock, low_passed, noise};

const METHODS: [Method; 3] = [Method::Spectral, Method::Envelope, Method::EnergyRatio];
const ONSETS: [f64; 4] = [0.3, 0.71, 0.83, 1.5];

fn knocks(rate: u32, gain: f32) -> Clip {
    let mut samples = noise(2 * rate as usize, 1);
    for onset in ONSETS {
        add_knock(&mut samples, (onset * f64::from(rate)) as usize, gain, rate as usize / 20);
    }
    Clip::mono(rate, samples)
}

fn by(method: Method) -> Detection {
    Detection { method, ..Detection::DEFAULT }
}

fn events(clip: &Clip, detection: Detection) -> Vec<Event> {
    detect(clip, &detection, &Progress::default()).unwrap().events
}

#[track_caller]
fn assert_onsets(clip: &Clip, detection: Detection, wanted: &[f64]) {
    let found: Vec<f64> = events(clip, detection).iter().map(|event| event.time + LEAD_SECONDS).collect();
    let near = found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 0.0005);
    assert!(near && found.len() == wanted.len(), "{:?} at {} Hz: {found:?}", detection.method, clip.rate);
}

#[test]
fn onsets_are_found_to_half_a_millisecond_at_any_rate() {
    for rate in [8000, 44_100, 192_000] {
        METHODS.into_iter().for_each(|method| assert_onsets(&knocks(rate, 30.0), by(method), &ONSETS));
    }
}

#[test]
fn level_offset_and_opposed_channels_change_nothing() {
    let plain = knocks(32_000, 30.0).channels.remove(0);
    let mapped = |change: fn(f32) -> f32| plain.iter().copied().map(change).collect::<Vec<_>>();
    for channels in [vec![mapped(|x| x * 1e-4)], vec![mapped(|x| x + 0.5)], vec![mapped(|x| x), mapped(|x| -x)]] {
        let clip = Clip::new(32_000, channels);
        METHODS.into_iter().for_each(|method| assert_onsets(&clip, by(method), &ONSETS));
    }
}

#[test]
fn steady_sounds_hold_no_events() {
    let tone = (0..96_000).map(|at| (at as f32 * 0.05).sin()).collect();
    for samples in [noise(96_000, 2), low_passed(&noise(96_000, 3), 0.02), tone, vec![0.0; 96_000]] {
        let clip = Clip::mono(32_000, samples);
        METHODS.into_iter().for_each(|method| assert_onsets(&clip, by(method), &[]));
    }
}

#[test]
fn the_spectral_method_hears_knocks_under_a_louder_tone() {
    let mut clip = knocks(32_000, 20.0);
    clip.channels[0].iter_mut().enumerate().for_each(|(at, sample)| *sample += 0.3 * (at as f32 * 0.1).sin());
    assert_onsets(&clip, by(Method::Spectral), &ONSETS);
    assert_onsets(&clip, by(Method::EnergyRatio), &[]);
}

#[test]
fn an_attack_in_two_stages_begins_at_the_first() {
    let mut samples = noise(32_000, 9);
    add_knock(&mut samples, 16_000, 6.0, 4000);
    add_knock(&mut samples, 16_256, 100.0, 1000);
    assert_onsets(&Clip::mono(32_000, samples), Detection::DEFAULT, &[0.5]);
}

#[test]
fn a_clip_that_opens_on_a_knock_has_it_at_time_zero() {
    let mut samples = noise(16_000, 4);
    add_knock(&mut samples, 0, 50.0, 2000);
    let clip = Clip::mono(32_000, samples);
    for method in METHODS {
        let times: Vec<f64> = events(&clip, by(method)).iter().map(|event| event.time).collect();
        assert_eq!(times, [0.0], "{method:?}");
    }
}

#[test]
fn the_threshold_and_the_gap_keep_the_stronger_events() {
    let mut samples = noise(32_000, 5);
    add_knock(&mut samples, 16_000, 20.0, 800);
    add_knock(&mut samples, 19_200, 200.0, 800);
    let clip = Clip::mono(32_000, samples);
    assert_onsets(&clip, Detection::DEFAULT, &[0.5, 0.6]);
    assert_onsets(&clip, Detection { min_gap: 0.2, ..Detection::DEFAULT }, &[0.6]);
    assert_onsets(&clip, Detection { threshold_db: Some(25.0), ..Detection::DEFAULT }, &[0.6]);
}

#[test]
fn each_methods_own_times_bear_on_what_it_finds() {
    let (clip, envelope, ratio) = (knocks(32_000, 15.0), by(Method::Envelope), by(Method::EnergyRatio));
    let count = |detection| events(&clip, detection).len();
    assert_eq!([count(envelope), count(ratio)], [4, 4]);
    assert_eq!(count(Detection { attack: 0.1, ..envelope }), 0);
    assert!(count(Detection { decay: 10.0, ..envelope }) < 4);
    assert_eq!(count(Detection { short_frame: 0.5, ..ratio }), 0);

    // A knock soon after a far louder one is heard only if that has been forgotten.
    let mut samples = noise(32_000, 6);
    add_knock(&mut samples, 8000, 300.0, 800);
    add_knock(&mut samples, 14_400, 20.0, 800);
    let clip = Clip::mono(32_000, samples);
    assert_onsets(&clip, envelope, &[0.25]);
    assert_onsets(&clip, Detection { memory: 0.02, ..envelope }, &[0.25, 0.45]);
    assert_onsets(&clip, ratio, &[0.25]);
    assert_onsets(&clip, Detection { long_frame: 0.1, ..ratio }, &[0.25, 0.45]);
}

#[test]
fn a_piece_lasts_until_its_event_sinks_into_the_background() {
    for decay in [0.06, 0.3, 0.9] {
        // The knock starts 40 dB over the background, so it meets it after two thirds of its decay.
        let mut samples = noise(64_000, 7);
        add_knock(&mut samples, 8000, 100.0, (decay * 32_000.0) as usize);
        let clip = Clip::mono(32_000, samples);
        let seconds = |detection| events(&clip, detection)[0].piece.seconds() - LEAD_SECONDS;
        let share = seconds(Detection::DEFAULT) / decay;
        assert!((0.6..0.9).contains(&share), "{share} of {decay} s");
        assert!((seconds(Detection { max_length: 0.02, ..Detection::DEFAULT }) - 0.02).abs() < 1e-4);
        assert!((seconds(Detection { length: Some(1.2), ..Detection::DEFAULT }) - 1.2).abs() < 1e-4);
    }
}

#[test]
fn a_piece_is_the_recording_with_faded_ends_and_stops_at_the_next_onset() {
    let clip = knocks(32_000, 30.0);
    let event = &events(&clip, Detection { length: Some(5.0), ..Detection::DEFAULT })[1];
    let Piece::Clip(piece) = &event.piece else { panic!("a transient is a clip") };
    assert!((event.time + piece.seconds() - ONSETS[2]).abs() < 0.0005);
    let (piece, original) = (&piece.channels[0], &clip.channels[0][clip.frame_at(event.time)..]);
    assert_eq!([piece[0], piece[piece.len() - 1]], [0.0, 0.0]);
    assert_eq!(piece[32..3000], original[32..3000]);
}

#[test]
fn tiny_clips_and_extreme_controls_give_ordered_pieces_inside_the_clip() {
    for frames in [0, 1, 100, 400, 5000] {
        let clip = Clip::new(8000, vec![noise(frames, 8); 3]);
        for (method, time) in METHODS.into_iter().flat_map(|method| [(method, 0.0), (method, 100.0)]) {
            let (attack, decay, memory, short_frame, long_frame) = (time, time, time, time, time);
            let times = Detection { attack, decay, memory, short_frame, long_frame, max_length: time, ..by(method) };
            let found = events(&clip, Detection { threshold_db: Some(0.0), min_gap: 0.0, ..times });
            assert!(found.is_sorted_by(|a, b| a.time <= b.time));
            assert!(found.iter().all(|event| event.time + event.piece.seconds() <= clip.seconds() + 1e-9));
        }
    }
}

#[test]
fn pieces_leave_an_offset_behind() {
    let plain = knocks(32_000, 30.0);
    let (offset, mut raised) = (plain.peak(), plain.clone());
    raised.channels[0].iter_mut().for_each(|sample| *sample += offset);
    let found = events(&raised, Detection::DEFAULT);
    assert_eq!(found.len(), ONSETS.len());
    for event in found {
        let Piece::Clip(piece) = &event.piece else { panic!("a transient is a clip") };
        let pairs = piece.channels[0].iter().zip(&plain.channels[0][plain.frame_at(event.time)..]);
        assert!(pairs.skip(64).take(200).all(|(piece, plain)| (piece - plain).abs() < offset / 100.0));
    }
}
