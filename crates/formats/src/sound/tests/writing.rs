use std::f64::consts::TAU;

use super::*;
use crate::atomic::commit_all;

#[test]
fn floats_are_written_untouched_and_damaged_ones_are_neither_written_nor_read() {
    let (_folder, path) = scratch("a.wav");
    for bad in [f32::NAN, f32::INFINITY] {
        assert_refused(write(&path, &Clip::mono(RATE, vec![0.5, bad]), None), "grown past any number");
    }
    let samples = [3.5, f32::NAN, 1e-30, f32::INFINITY, -3e38, 2e9].map(f32::to_le_bytes);
    let header = wav_encoder::header(
        Format { layout: Default::default(), rate: RATE, channels: 1, bits: Bits::Float32 },
        6,
        &[],
    );
    fs::write(&path, [&header[..], samples.as_flattened()].concat()).unwrap();
    let loaded = read_all(&path).unwrap();
    assert_eq!(loaded.clip.channels, [[3.5, 0.0, 1e-30, 0.0, 0.0, 2e9]]);
    assert!(loaded.warnings[0].ends_with("now silent: 3"));
    assert_eq!(write(&path, &loaded.clip, None).unwrap().clipped, 0);
    assert_eq!(read_all(&path).unwrap().clip, loaded.clip);
}

#[test]
fn integers_clip_without_wrapping() {
    let (_folder, path) = scratch("a.wav");
    let written = write(&path, &Clip::mono(RATE, vec![1.0, 1.5, -2.0, -1.0, 0.0]), Some(Bits::Int16)).unwrap();
    assert_eq!(written, Written { frames: 5, peak: 2.0, clipped: 2 });
    assert_eq!(read_all(&path).unwrap().clip.channels, [[1.0 - STEP_16, 1.0 - STEP_16, -1.0, -1.0, 0.0]]);
}

#[test]
fn dither_keeps_a_level_below_one_step_with_a_quarter_step_of_power() {
    for level in [0.1, 0.5] {
        let (_folder, path) = scratch("a.wav");
        write(&path, &Clip::mono(RATE, vec![level * STEP_16; 40_000]), Some(Bits::Int16)).unwrap();
        let errors: Vec<f32> = read_all(&path).unwrap().clip.channels[0].iter().map(|x| x / STEP_16 - level).collect();
        let mean = errors.iter().sum::<f32>() / 40_000.0;
        let power = errors.iter().map(|error| error * error).sum::<f32>() / 40_000.0;
        assert!(mean.abs() < 0.01 && (power - 0.25).abs() < 0.01, "mean {mean}, power {power}");
    }
}

#[test]
fn the_file_does_not_depend_on_the_size_of_the_writes() {
    let samples: Vec<f32> = (0..10_000).map(|index| (index as f32 * 0.01).sin() * 0.7).collect();
    for name in ["a.wav", "a.flac"] {
        let [small, large] = [2, 10_000].map(|size| {
            let (_folder, path) = scratch(name);
            let mut writer = Writer::create(&path, RATE, 2, Some(Bits::Int16)).unwrap();
            samples.chunks(size).for_each(|chunk| writer.write(chunk).unwrap());
            writer.finish().unwrap();
            fs::read(&path).unwrap()
        });
        assert!(small == large, "{name}");
    }
}

#[test]
fn an_abandoned_or_failed_writer_harms_nothing() {
    let (folder, path) = scratch("a.wav");
    fs::write(&path, "old").unwrap();
    Writer::create(&path, RATE, 2, None).unwrap().write(&[0.5; 20_000]).unwrap();
    let mut writer = Writer::create(&path, RATE, 2, None).unwrap();
    assert_refused(writer.write(&[0.5; 3]), "whole frames");
    assert_refused(writer.finish(), "not saved");
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn what_a_format_cannot_hold_is_refused_before_any_file_is_made() {
    for (name, rate, channels, bits, expected) in [
        ("a.mp3", RATE, 2, None, "end the name in .wav, .flac or .aiff"),
        ("a.flac", RATE, 2, Some(Bits::Float32), "cannot hold 32-bit float"),
        ("a.flac", RATE, 9, None, "up to 8 channels"),
        ("a.flac", 768_000, 2, None, "rates up to 655350"),
        ("a.wav", RATE, 65, None, "65 channels"),
        ("a.wav", RATE, 0, None, "0 channels"),
        ("a.wav", 0, 2, None, "0 Hz"),
    ] {
        let (folder, path) = scratch(name);
        assert_refused(Writer::create(&path, rate, channels, bits), expected);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    }
}

#[test]
fn past_four_gigabytes_a_wav_is_rf64() {
    let format = Format { layout: Default::default(), rate: RATE, channels: 2, bits: Bits::Float32 };
    let (small, large) = (wav_encoder::header(format, (1 << 29) - 100, &[]), wav_encoder::header(format, 1 << 29, &[]));
    assert_eq!((&small[..4], &large[..4], small.len()), (&b"RIFF"[..], &b"RF64"[..], large.len()));
    assert_eq!(large[28..36], (1u64 << 32).to_le_bytes());

    let (_folder, path) = scratch("a.wav");
    fs::write(&path, [&large[..], &0.25f32.to_le_bytes(), &0.5f32.to_le_bytes()].concat()).unwrap();
    assert_eq!(read_all(&path).unwrap().clip.channels, [[0.25], [0.5]]);
}

#[test]
fn an_aiff_has_the_header_of_the_standard_and_stops_at_four_gigabytes() {
    let (_folder, path) = scratch("a.aiff");
    write(&path, &Clip::mono(44_100, vec![0.5]), None).unwrap();
    let description = b"COMM\0\0\0\x12\0\x01\0\0\0\x01\0\x18\x40\x0E\xAC\x44\0\0\0\0\0\0";
    let expected = [&b"FORM\0\0\0\x32AIFF"[..], description, b"SSND\0\0\0\x0B", &[0; 8], b"\x40\0\0\0"];
    assert_eq!(fs::read(&path).unwrap(), expected.concat());
    assert_refused(Mixdown::new(48_000, None, None).add(&path, 2.into(), Some(1 << 30)), "4 GB, which here is 14913 s");
}

/// Writes a mix and a stem of half its amplitude, and reads both back.
fn mixed(mix: &Clip, lufs: f64) -> (Option<f64>, [f32; 2]) {
    let (folder, path) = scratch("mix.wav");
    let paths = [path.clone(), path.with_file_name("stem.flac")];
    let mut mixdown = Mixdown::new(mix.rate, None, Some(lufs));
    for (file, path) in paths.iter().enumerate() {
        mixdown.add(path, mix.channels.len().min(if file == 0 { 16 } else { 1 }).into(), None).unwrap();
    }
    interleave(mix, |_, samples| mixdown.write(0, samples)).unwrap();
    mixdown.write(1, &mix.channels[0].iter().map(|sample| sample / 2.0).collect::<Vec<_>>()).unwrap();
    let Mixed { files, gain_db, .. } = mixdown.finish(&Progress::default()).unwrap();
    commit_all(files).unwrap();
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    (gain_db, paths.map(|path| read_all(&path).unwrap().clip.peak()))
}

#[test]
fn a_mix_reaches_its_loudness_and_its_stems_keep_their_share() {
    // By BS.1770, a 997 Hz sine at full scale in one channel reads -3.01 LUFS, and the powers of channels add.
    for (channels, amplitude, seconds, expected_db) in [
        (1, 0.5, 2.0, -19.99),
        (2, 0.5, 2.0, -23.0),
        (16, 3.0, 1.0, -32.03),
        (2, 1e-6, 2.0, -23.0),
        (2, 0.5, 0.1, -16.98),
    ] {
        let sine = (0..(48_000.0 * seconds) as u32).map(|at| amplitude * (TAU * 997.0 * f64::from(at) / 48e3).sin());
        let mix = Clip::new(48_000, vec![sine.map(|sample| sample as f32).collect(); channels]);
        let (_, [mix, stem]) = mixed(&mix, -23.0);
        assert!((20.0 * mix.log10() - expected_db).abs() < 0.03, "{channels} x {seconds} s: {mix}");
        assert!((stem / mix - 0.5).abs() < 1e-4);
    }
    assert_eq!(mixed(&Clip::silence(48_000, 2, 100), -23.0), (None, [0.0; 2]));
}
