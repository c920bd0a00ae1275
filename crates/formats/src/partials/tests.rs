//! Files of partials whose every number is known.

use std::f32::consts::PI;

use arras_core::Random;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::damage;
use crate::exchange::{self, Contents};

const TEXT: &str = "par-text-partials-format\npoint-type time frequency amplitude\npartials-count 2\npartials-data\n\
                    0 2 0.5 1.5\n0.5 440 0.25 1.5 450.5 0\n1 1 2 2\n2 880 0.125\n";

const FRAMES: &str = "par-text-frame-format\npoint-type index frequency amplitude\npartials-count 2\nframe-count 3\n\
                      frame-data\n0.5 1 7 440 0.25\n1.5 1 7 450.5 0\n2 1 3 880 0.125\n";
const FORMATS: [Format; 4] =
    [Format::Rbep, Format::Trc { hop: None }, Format::SpearPartials, Format::SpearFrames { hop: None }];

fn read_bytes(bytes: &[u8]) -> Result<Partials, String> {
    match exchange::parse(Path::new("file"), bytes).map_err(|error| error.to_string())? {
        Contents::Partials(partials) => Ok(partials),
        _ => Err("no partials".into()),
    }
}

fn three_seconds(channels: usize, tracks: &[Track]) -> Tracks {
    Tracks { channels, start: 0.0, end: 3.0, tracks: tracks.into(), noise: None }
}

fn written(format: Format, channels: usize, tracks: &[Track]) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(&mut bytes, format, &three_seconds(channels, tracks), Some(22_050), &Progress::default()).unwrap();
    bytes
}

fn track(times: &[f64], frequencies: &[f32], amplitudes: &[f32], phases: &[f32]) -> Track {
    Track {
        times: times.into(),
        frequencies: frequencies.into(),
        amplitudes: amplitudes.into(),
        phases: phases.into(),
        ..Track::default()
    }
}

/// Partials that overlap and begin in order, with breakpoints both nearer and further apart than a frame.
fn irregular() -> Vec<Track> {
    let mut random = Random::seed_from_u64(1);
    let mut one = |index: u32| {
        let steps = (0..30).map(|_| random.random_range(0.0001..0.02));
        let times = steps.scan(0.02 * f64::from(index), |time, step| Some(std::mem::replace(time, *time + step)));
        let times = times.collect();
        let mut values = |low: f32, high: f32| (0..30).map(|_| random.random_range(low..high)).collect();
        Track {
            times,
            frequencies: values(20.0, 9000.0),
            amplitudes: values(0.0, 1e-4),
            phases: values(-PI, PI),
            bandwidths: values(0.0, 1.0),
            ..Track::default()
        }
    };
    (0..8).map(&mut one).collect()
}

/// An SDIF frame of 32-bit floats. Its size is given as 0, which is as wrong as Loris's.
fn frame(signature: &str, time: f64, stream: u32, matrices: &[(&str, &[&[f32]])]) -> Vec<u8> {
    let mut bytes = [signature.as_bytes(), &[0; 4], &time.to_be_bytes()].concat();
    bytes.extend([stream, matrices.len() as u32].map(u32::to_be_bytes).as_flattened());
    for (signature, rows) in matrices {
        bytes.extend(signature.as_bytes());
        bytes.extend([4, rows.len() as u32, rows[0].len() as u32].map(u32::to_be_bytes).as_flattened());
        bytes.extend(rows.concat().into_iter().flat_map(f32::to_be_bytes));
        bytes.resize(bytes.len().next_multiple_of(8), 0);
    }
    bytes
}

fn sdif(frames: &[Vec<u8>]) -> Vec<u8> {
    [b"SDIF\0\0\0\x08\0\0\0\x03\0\0\0\x01", &frames.concat()[..]].concat()
}

#[test]
fn rbep_keeps_everything() {
    let back = read_bytes(&written(Format::Rbep, 1, &irregular())).unwrap();
    assert_eq!((back.rate, back.seconds, back.tracks.len()), (Some(22_050), Some(3.0), 8));
    for (back, track) in back.tracks.into_iter().zip(irregular()) {
        assert!(back.times.iter().zip(&track.times).all(|(a, b)| (a - b).abs() < 1e-15));
        assert_eq!(Track { times: track.times.clone(), ..back }, track);
    }
}

#[test]
fn text_keeps_all_but_the_phases_and_the_noise() {
    let bare = |track| Track { phases: Vec::new(), bandwidths: Vec::new(), ..track };
    let expected: Vec<_> = irregular().into_iter().map(bare).collect();
    assert_eq!(read_bytes(&written(Format::SpearPartials, 1, &irregular())).unwrap().tracks, expected);
}

#[test]
fn each_track_is_written_in_its_strongest_channel() {
    let stereo = |amplitudes| track(&[0.0, 1.0], &[440.0; 2], amplitudes, &[1.0, 2.0, 1.5, 2.5]);
    let back = read_bytes(&written(Format::Rbep, 2, &[stereo(&[0.1, 0.2, 0.1, 0.3]), stereo(&[0.5, 0.0, 0.4, 0.1])]));
    let mono = |amplitudes, phases| track(&[0.0, 1.0], &[440.0; 2], amplitudes, phases);
    assert_eq!(back.unwrap().tracks, [mono(&[0.2, 0.3], &[2.0, 2.5]), mono(&[0.5, 0.4], &[1.0, 1.5])]);
}

#[test]
fn unknown_phases_are_written_as_the_integral_of_the_frequency() {
    // 10.25 cycles pass.
    let glide = track(&[0.0, 0.1], &[100.0, 105.0], &[1.0; 2], &[]);
    let back = read_bytes(&written(Format::Rbep, 1, &[glide])).unwrap();
    assert!(back.tracks[0].phases[0] == 0.0 && (back.tracks[0].phases[1] - PI / 2.0).abs() < 1e-6);
}

#[test]
fn what_is_unknown_is_skipped_and_an_index_that_comes_back_is_a_new_track() {
    let file = sdif(&[
        frame("XNEW", 0.0, 0, &[("XODD", &[&[1.0; 3]])]),
        frame("1TRC", 0.0, 0, &[("XODD", &[&[1.0]]), ("1TRC", &[&[1.0, 100.0, 0.5, 1.0, 9.0], &[2.0; 5]])]),
        frame("1TRC", 0.0, 7, &[("1TRC", &[&[1.0, 700.0, 0.5]])]),
        frame("1TRC", 1.0, 0, &[("1TRC", &[&[1.0, 110.0, 0.25, 2.0, 9.0]])]),
        frame("1TRC", 2.0, 0, &[("1TRC", &[&[2.0, 300.0, 0.5, 3.0]])]),
    ]);
    let expected = [
        track(&[0.0, 1.0], &[100.0, 110.0], &[0.5, 0.25], &[1.0, 2.0]),
        track(&[0.0], &[2.0], &[2.0], &[2.0]),
        track(&[0.0], &[700.0], &[0.5], &[]),
        track(&[2.0], &[300.0], &[0.5], &[3.0]),
    ];
    assert_eq!(read_bytes(&file).unwrap().tracks, expected);
}

#[test]
fn text_reads_alike_however_it_was_saved() {
    let expected = [track(&[0.5, 1.5], &[440.0, 450.5], &[0.25, 0.0], &[]), track(&[2.0], &[880.0], &[0.125], &[])];
    for text in [TEXT, FRAMES] {
        let foreign = text.replace('.', ",").replace(' ', "\u{A0}\t").replace('\n', "\n\n");
        for bytes in [damage::resaved(text), damage::resaved(&foreign)].concat() {
            assert_eq!(read_bytes(&bytes).unwrap().tracks, expected);
        }
    }
}

#[test]
fn abrupt_ends_are_faded_and_what_comes_before_zero_is_cut() {
    let tone = |times| track(times, &[250.0; 2], &[0.25, 0.75], &[0.0; 2]);
    let tracks = vec![tone(&[1.0, 2.0]), tone(&[-1.0, 1.0]), tone(&[-2.0, -1.0])];
    let Tracks { tracks: played, start, end, .. } = Partials { tracks, ..Partials::default() }.into_tracks();
    assert_eq!((played.len(), start, end), (2, 0.0, 2.001));
    assert_eq!(played[0].times, [0.999, 1.0, 2.0, 2.001]);
    assert_eq!(played[0].amplitudes, [0.0, 0.25, 0.75, 0.0]);
    // A millisecond is a quarter of a cycle.
    assert!((played[0].phases[0] + PI / 2.0).abs() < 1e-5 && (played[0].phases[3] - PI / 2.0).abs() < 1e-5);
    assert_eq!((played[1].times[0], played[1].amplitudes[0]), (0.0, 0.5));

    let whole = Partials { tracks: vec![tone(&[0.0, 2.0])], seconds: Some(2.0), ..Partials::default() };
    assert_eq!(whole.clone().into_tracks().tracks, whole.tracks);
}

#[test]
fn damage_is_told_with_its_place_and_cause() {
    let good = sdif(&[frame("RBEP", 1.0, 0, &[("RBEP", &[&[0.0, 440.0, 0.5, 0.0, 0.0, 0.0]])])]);
    let with = |at: usize, bytes: [u8; 4]| [&good[..at], &bytes, &good[at + 4..]].concat();
    for (bytes, expected) in [
        (good[..30].into(), "byte 24: the file ends within a frame's header"),
        (with(48, [0xFF; 4]), "byte 40: a matrix has 4294967295 rows"),
        (with(40, [0; 4]), "byte 40: a matrix's header should begin here"),
        (with(60, f32::NAN.to_be_bytes()), "byte 56: a frequency is NaN"),
        (with(16, *b"1FQ0"), "frames of type 1FQ0"),
        (TEXT.replace("count 2", "count 99999999999").into(), "line 8: the file ends before partial 3 of"),
        (TEXT.replace("count 2", "count 1").into(), "line 7: there is more"),
        (TEXT.replace("0 2 0.5", "0 99999999999 0.5").into(), "line 6: it has 6 numbers"),
        (TEXT.replace("440", "4x0").into(), "line 6: \"4x0\" is not a number"),
        (TEXT.replace("1.5 450", "0.1 450").into(), "line 6: a partial goes back"),
        (TEXT.replace("2 880", "1e30 880").into(), "line 8: a time is 1e30 s"),
        (FRAMES.replace("count 3", "count 4").into(), "line 8: the file ends before frame 4 of 4"),
        (FRAMES.replace("1.5 1", "1.5 2").into(), "line 7: it has 3 numbers for 2 breakpoints"),
        (ats(4, f64::to_le_bytes)[..500].into(), "byte 500: the file ends within frame 2 of 5"),
        ([ats(1, f64::to_be_bytes), vec![0]].concat(), "byte 200: there is more than the header's 5 frames"),
        (ats(5, f64::to_le_bytes), "byte 72: the type is 5.0"),
        (Vec::new(), "neither SDIF nor"),
    ] {
        let message = read_bytes(&bytes).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn tracks_that_share_their_times_keep_them_in_frames() {
    let tracks = [
        track(&[0.0, 0.013, 0.5], &[100.0; 3], &[0.5; 3], &[1.0; 3]),
        track(&[0.013, 0.5, 0.7], &[200.0; 3], &[0.25; 3], &[2.0; 3]),
    ];
    assert_eq!(read_bytes(&written(FORMATS[1], 1, &tracks)).unwrap().tracks, tracks);
    let unphased = tracks.clone().map(|track| Track { phases: Vec::new(), ..track });
    assert_eq!(read_bytes(&written(FORMATS[3], 1, &tracks)).unwrap().tracks, unphased);
}

#[test]
fn other_tracks_are_resampled_and_those_between_frames_are_reported() {
    // The glide passes through 52.5 cycles.
    let glide = track(&[0.015, 0.115], &[500.0, 550.0], &[0.0, 1.0], &[0.0, PI]);
    let (tracks, format) =
        ([glide, track(&[0.051, 0.059], &[90.0; 2], &[1.0; 2], &[])], Format::Trc { hop: Some(0.01) });
    let [back] = &read_bytes(&written(format, 1, &tracks)).unwrap().tracks[..] else { panic!("one is missed") };
    assert_eq!(back.times, (1..=12).map(|frame| f64::from(frame) / 100.0).collect::<Vec<_>>());
    assert_eq!((back.amplitudes[0], back.amplitudes[11]), (0.0, 0.0));
    for point in 1..11 {
        let age = back.times[point] as f32 - 0.015;
        assert!((back.frequencies[point] - 500.0 - 500.0 * age).abs() < 1e-3);
        assert!((back.amplitudes[point] - 10.0 * age).abs() < 1e-6);
        assert!((back.phases[point] - 2.0 * PI * (500.0 * age + 250.0 * age * age)).cos() > 0.999_999);
    }
    assert!(format.losses(&three_seconds(1, &tracks))[0].contains("between two frames are left out (1)"));
    assert!(Format::Rbep.losses(&three_seconds(1, &irregular())).is_empty());
}

fn chords() -> Vec<u8> {
    sdif(&[
        frame("1MRK", 0.5, 0, &[("1BEG", &[&[1.0], &[2.0]]), ("1TRC", &[&[1.0, 100.0, 0.5], &[2.0, 200.0, 0.25]])]),
        frame("1MRK", 1.0, 0, &[("1TRC", &[&[1.0, 300.0, 0.125]]), ("1END", &[&[1.0]])]),
        frame("1MRK", 2.0, 0, &[("1END", &[&[2.0]])]),
        frame("1HRM", 3.0, 0, &[("1HRM", &[&[2.0, 880.0, 0.5, 1.0]])]),
    ])
}

#[test]
fn a_chord_holds_until_its_marker_and_harmonics_are_tracks() {
    let steady = |times, hz, amplitude| track(times, &[hz; 2], &[amplitude; 2], &[]);
    let expected = [
        steady(&[0.5, 1.0], 100.0, 0.5),
        steady(&[0.5, 2.0], 200.0, 0.25),
        steady(&[1.0, 2.0], 300.0, 0.125),
        track(&[3.0], &[880.0], &[0.5], &[1.0]),
    ];
    assert_eq!(read_bytes(&chords()).unwrap().tracks, expected);
}

#[test]
fn a_declared_time_offset_moves_a_breakpoint() {
    let mut types = frame("1TYP", f64::MIN, 0, &[("1TYP", &[&[0.0; 8]])]);
    types.splice(40.., *b"{ 1MTD 1TRC { time_offset } }   ");
    let row = |time, offset| frame("1TRC", time, 0, &[("1TRC", &[&[1.0, 100.0, 0.5, 0.0, offset]])]);
    let file = sdif(&[types, row(0.0, 1.25), frame("1TRC", 1.0, 0, &[]), row(2.0, 0.0)]);
    assert_eq!(read_bytes(&file).unwrap().tracks[0].times, [1.25, 2.0]);
}

fn resonance() -> Vec<u8> {
    sdif(&[frame("1RES", 1.0, 0, &[("1RES", &[&[100.0, 0.5, 4.0, 0.0]])])])
}

#[test]
fn a_resonance_is_a_decaying_sine() {
    let tracks = read_bytes(&resonance()).unwrap().into_tracks();
    let sound = arras_core::bank::synthesize(&tracks, 8000, 32_000, &Progress::default()).unwrap();
    for (frame, &sample) in sound.channels[0].iter().enumerate().take(24_000).skip(8000) {
        let age = frame as f64 / 8000.0 - 1.0;
        let envelope = 0.5 * (-4.0 * age).exp();
        assert!((f64::from(sample) - envelope * (std::f64::consts::TAU * 100.0 * age).sin()).abs() < 0.01 * envelope);
    }
}

/// Three spectra of two tones, through a window of 64 samples at 8 kHz that is padded to twice that.
fn spectra(window: impl Fn(f32) -> f32, says_window: bool) -> Vec<u8> {
    let window: Vec<_> = (0..64).map(|n| [window(2.0 * PI * n as f32 / 64.0)]).collect();
    let spectrum = |time: f32| {
        let tones = |at: f32| 0.5 * (2.0 * PI * 1010.0 * at).cos() + 0.1 * (2.0 * PI * 2777.0 * at).cos();
        let part = |bin: i32, turn: fn(f32) -> f32| {
            let terms = window.iter().zip(0..).map(|([weight], n)| (weight * tones(time + n as f32 / 8000.0), n * bin));
            terms.map(|(sample, steps)| sample * turn(-2.0 * PI * steps as f32 / 128.0)).sum::<f32>()
        };
        let bins: Vec<_> = (0..128).map(|bin| [part(bin, f32::cos), part(bin, f32::sin)]).collect();
        let bins: Vec<_> = bins.iter().map(|bin| &bin[..]).collect();
        let window: Vec<_> = window.iter().map(|sample| &sample[..]).collect();
        let matrices: [(_, &[&[f32]]); 3] = [("ISTF", &[&[8000.0, 0.008, 128.0]]), ("1STF", &bins), ("1WIN", &window)];
        frame("1STF", time.into(), 0, &matrices[..2 + usize::from(says_window)])
    };
    sdif(&[0.0, 0.004, 0.008].map(spectrum))
}

#[test]
fn the_peaks_of_spectra_become_partials_at_their_true_level() {
    let blackman = spectra(|angle| 0.42 - 0.5 * angle.cos() + 0.08 * (2.0 * angle).cos(), true);
    for file in [blackman, spectra(|angle| 0.5 - 0.5 * angle.cos(), false)] {
        let Partials { mut tracks, rate, .. } = read_bytes(&file).unwrap();
        tracks.retain(|track| track.amplitudes[0] > 1e-3);
        assert_eq!((tracks.len(), rate), (2, Some(8000)));
        for (track, (hz, amplitude)) in tracks.iter().zip([(1010.0, 0.5), (2777.0, 0.1)]) {
            assert!(track.times.len() == 3 && track.frequencies.iter().all(|found| (found - hz).abs() < 1.0));
            assert!(track.amplitudes.iter().all(|found| (found / amplitude - 1.0).abs() < 0.005));
        }
    }
}

/// One column, which sounds twice in five frames. The band from 15.5 kHz has a mean square of 0.01.
fn ats(kind: u8, order: fn(f64) -> [u8; 8]) -> Vec<u8> {
    let mut values = vec![123.0, 40_000.0, 10_000.0, 400.0, 1.0, 5.0, 0.5, 400.0, 1.0, kind.into()];
    for (frame, amplitude) in [0.0, 0.5, 0.0, 0.0, 0.25].into_iter().enumerate() {
        values.extend([frame as f64 / 4.0, amplitude, if amplitude > 0.0 { 400.0 } else { 0.0 }]);
        values.extend(kind.is_multiple_of(2).then_some(4.0 * amplitude));
        values.extend((0..25).filter(|_| kind > 2).map(|band| if band == 24 { 2.0 } else { 0.0 }));
    }
    values.into_iter().flat_map(order).collect()
}

#[test]
fn ats_reads_alike_in_every_type_and_byte_order() {
    for (kind, order) in (1..=4).flat_map(|kind| [(kind, f64::to_le_bytes as fn(_) -> _), (kind, f64::to_be_bytes)]) {
        let Partials { tracks, noise, rate, seconds } = read_bytes(&ats(kind, order)).unwrap();
        let phases = |phases: &'static [f32]| if kind.is_multiple_of(2) { phases } else { &[] };
        let first = track(&[0.0, 0.25, 0.5], &[400.0; 3], &[0.0, 0.5, 0.0], phases(&[2.0; 3]));
        assert_eq!(tracks, [first, track(&[0.75, 1.0], &[400.0; 2], &[0.0, 0.25], phases(&[1.0; 2]))]);
        assert_eq!((rate, seconds), (Some(40_000), Some(1.0)));
        let top = noise.map(|noise| (noise.hop, noise.edges[24], noise.powers_at(0.6, 0).sum::<f32>()));
        assert_eq!(top, (kind > 2).then_some((0.25, 15_500.0, 0.01)));
    }
}

#[test]
fn rbep_holds_bands_of_noise_as_noisy_partials_of_the_same_power() {
    let (tracks, mut bytes) = (read_bytes(&ats(3, f64::to_le_bytes)).unwrap().into_tracks(), Vec::new());
    write(&mut bytes, Format::Rbep, &tracks, None, &Progress::default()).unwrap();
    let noisy = read_bytes(&bytes).unwrap().tracks.into_iter().filter(|track| track.bandwidths == [1.0; 5]);
    let in_band = noisy.filter(|track| (15_500.0..20_000.0).contains(&track.frequencies[2]));
    assert!((in_band.map(|track| track.amplitudes[2].powi(2) / 2.0).sum::<f32>() - 0.01).abs() < 1e-6);
    assert!(Format::SpearPartials.losses(&tracks)[0].contains("noise"));
}

#[test]
fn any_damage_gives_an_error_or_valid_tracks() {
    let others = [chords(), resonance(), spectra(|_| 1.0, true), ats(1, f64::to_be_bytes), ats(4, f64::to_le_bytes)];
    for good in FORMATS.map(|format| written(format, 1, &irregular()[..2])).into_iter().chain(others) {
        damage::each(&good, |bytes| read_bytes(bytes).map(|partials| damage::assert_valid(&partials.into_tracks())));
    }
}
