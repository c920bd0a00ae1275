//! Files of partials whose every number is known.

use std::f32::consts::PI;

use arras_dsp::Random;
use rand::{RngExt, SeedableRng};

use super::*;

const TEXT: &str = "par-text-partials-format\npoint-type time frequency amplitude\npartials-count 2\npartials-data\n\
                    0 2 0.5 1.5\n0.5 440 0.25 1.5 450.5 0\n1 1 2 2\n2 880 0.125\n";

fn read_bytes(bytes: &[u8]) -> Result<Partials, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read(file.path(), &Progress::default()).map_err(|error| error.to_string())
}

fn written(format: Format, channels: usize, tracks: &[Track]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let (path, tracks) =
        (folder.path().join("out"), Tracks { channels, start: 0.0, end: 3.0, tracks: tracks.into(), noise: None });
    stage(&path, format, &tracks, 22_050, &Progress::default()).unwrap().commit().unwrap();
    std::fs::read(path).unwrap()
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

/// They overlap and begin in order, with breakpoints both nearer and further apart than a frame.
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
fn text_keeps_all_but_the_phases() {
    let expected: Vec<_> = irregular().into_iter().map(|track| Track { phases: Vec::new(), ..track }).collect();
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
    let foreign = format!("\u{FEFF}{}", TEXT.replace('.', ",").replace(' ', " \t").replace('\n', "\r\r"));
    for bytes in [TEXT.into(), foreign.encode_utf16().flat_map(u16::to_le_bytes).collect(), foreign.into_bytes()] {
        assert_eq!(read_bytes(&bytes).unwrap().tracks, expected);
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

    let whole = Partials { tracks: vec![tone(&[0.0, 2.0])], rate: None, seconds: Some(2.0) };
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
        (with(16, *b"1RES"), "frames of type 1RES"),
        (TEXT.replace("count 2", "count 99999999999").into(), "line 8: the file ends before partial 3 of"),
        (TEXT.replace("count 2", "count 1").into(), "line 7: there is more"),
        (TEXT.replace("0 2 0.5", "0 99999999999 0.5").into(), "line 6: it has 6 numbers"),
        (TEXT.replace("440", "4x0").into(), "line 6: \"4x0\" is not a number"),
        (TEXT.replace("1.5 450", "0.1 450").into(), "line 6: a partial goes back"),
        (TEXT.replace("2 880", "1e30 880").into(), "line 8: a time is 1e30 s"),
        (Vec::new(), "neither SDIF nor"),
    ] {
        let message = read_bytes(&bytes).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn any_damage_gives_an_error_or_valid_tracks() {
    let mut random = Random::seed_from_u64(2);
    for format in [Format::Rbep, Format::SpearPartials] {
        let good = written(format, 1, &irregular()[..2]);
        for round in 0..1000 {
            let mut bytes = good.clone();
            let at = random.random_range(0..bytes.len());
            match round % 3 {
                0 => bytes.truncate(at),
                1 => bytes[at] = random.random(),
                _ => bytes[at] ^= 1 << random.random_range(0..8),
            }
            let Ok(tracks) = read_bytes(&bytes).map(Partials::into_tracks) else { continue };
            for Track { times, frequencies, amplitudes, phases, .. } in &tracks.tracks {
                assert!(times.is_sorted_by(|a, b| a < b) && times[0] >= 0.0 && times[times.len() - 1] <= tracks.end);
                assert!(frequencies.len() == times.len() && amplitudes.len() == times.len());
                assert!(phases.is_empty() || phases.len() == times.len());
                assert!(frequencies.iter().chain(amplitudes).chain(phases).all(|value| value.is_finite()));
            }
        }
    }
}
