mod containers;
mod flac;
mod metadata;
mod mp4;
mod packets;
mod takes;
mod writing;

use std::fs::{self, File};
use std::io::Write as _;
use std::path::{Path, PathBuf};

use arras_core::material::Clip;
use arras_core::progress::Progress;
use arras_core::{MAX_CLIP_SAMPLES, Random};
use rand::{RngExt, SeedableRng};
use tempfile::TempDir;

use super::write::Format;
use super::*;

const RATE: u32 = 8000;
const STEP_16: f32 = 1.0 / 32768.0;

fn scratch(name: &str) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    (folder, path)
}

/// Full-scale noise that 16 bits hold exactly.
fn noise(rate: u32, channels: usize, frames: usize) -> Clip {
    let mut random = Random::seed_from_u64(1);
    let mut channel = || (0..frames).map(|_| f32::from(random.random::<i16>()) * STEP_16).collect();
    Clip::new(rate, (0..channels).map(|_| channel()).collect())
}

fn read_part(path: &Path, selection: Selection) -> Result<Loaded, String> {
    read(path, &selection, &Progress::default()).map_err(|error| error.to_string())
}

fn read_all(path: &Path) -> Result<Loaded, String> {
    read_part(path, Selection::default())
}

fn load(bytes: &[u8]) -> Result<Loaded, String> {
    let (_folder, path) = scratch("a");
    fs::write(&path, bytes).unwrap();
    read_all(&path)
}

#[track_caller]
fn assert_refused<T>(result: Result<T, impl ToString>, expected: &str) {
    let message = result.err().map(|error| error.to_string()).unwrap_or_default();
    assert!(message.contains(expected), "{message:?} lacks {expected:?}");
}

#[test]
fn every_format_gives_back_the_same_samples() {
    let wav = [Bits::Int16, Bits::Int24, Bits::Float32].map(|bits| ("鳥.WAV", bits, &[1, 2, 3, 18, 19, 64][..]));
    let flac = [Bits::Int16, Bits::Int24].map(|bits| ("a.flac", bits, &[1, 2, 8][..]));
    let aiff = [Bits::Int16, Bits::Int24, Bits::Float32].map(|bits| ("a.aif", bits, &[1, 2, 16, 64][..]));
    for (name, bits, channel_counts) in wav.into_iter().chain(flac).chain(aiff) {
        for &channels in channel_counts {
            for (rate, frames) in [(8000, 1), (44_100, 100), (192_000, 4097)] {
                let (_folder, path) = scratch(name);
                let clip = noise(rate, channels, frames);
                let written = write(&path, &clip, Some(bits)).unwrap();
                assert_eq!(written, Written { frames: frames as u64, peak: clip.peak(), clipped: 0 });
                let expected = Ok(Loaded { clip, regions: Vec::new(), warnings: Vec::new() });
                let found = read_all(&path);
                assert!(found == expected, "{name} {bits:?} {channels} x {frames}: {:?}", found.map(|l| l.warnings));
            }
        }
    }
}

#[test]
fn a_file_of_no_frames_loads_with_a_warning() {
    for name in ["a.wav", "a.flac"] {
        let (_folder, path) = scratch(name);
        write(&path, &noise(RATE, 2, 0), None).unwrap();
        let loaded = read_all(&path).unwrap();
        assert_eq!(loaded.clip, noise(RATE, 2, 0));
        assert!(loaded.warnings.concat().contains("no samples"));
    }
}

#[test]
fn a_selection_is_sample_exact_whatever_the_file_is_called() {
    for (name, channels) in [("a.wav", 2), ("a.flac", 2), ("a.wav", 20)] {
        let (_folder, path) = scratch(name);
        let clip = noise(RATE, channels, 12_000);
        write(&path, &clip, None).unwrap();
        let misnamed = path.with_extension("mp3");
        fs::rename(&path, &misnamed).unwrap();
        for (end, end_frame) in [(1.25, 10_000), (99.0, 12_000)] {
            let loaded = read_part(&misnamed, Selection { start: 0.5126, end: Some(end), channel: Some(1) }).unwrap();
            assert_eq!(loaded.clip.channels, [&clip.channels[1][4101..end_frame]]);
            assert_eq!(loaded.warnings, [""; 0]);
        }
    }
}

#[test]
fn a_bad_selection_is_explained() {
    let (_folder, path) = scratch("a.wav");
    write(&path, &noise(RATE, 2, 8000), None).unwrap();
    for (start, end, channel, expected) in [
        (-1.0, None, None, "set it to 0 or later"),
        (f64::NAN, None, None, "set it to 0 or later"),
        (0.5, Some(0.5), None, "is not after the start"),
        (1.0, None, None, "which lasts 1.000 s"),
        (1e300, None, None, "which lasts 1.000 s"),
        (0.0, None, Some(2), "no channel 3; the file has 2"),
    ] {
        assert_refused(read_part(&path, Selection { start, end, channel }), expected);
    }
}

#[test]
fn a_file_cut_short_gives_what_it_has() {
    for (name, channels) in [("a.wav", 2), ("a.flac", 2), ("a.aiff", 20)] {
        let (_folder, path) = scratch(name);
        let clip = noise(RATE, channels, 20_000);
        write(&path, &clip, Some(Bits::Int16)).unwrap();
        let bytes = fs::read(&path).unwrap();
        fs::write(&path, &bytes[..bytes.len() / 2]).unwrap();
        let loaded = read_all(&path).unwrap();
        let frames = loaded.clip.frames();
        // FLAC loses the block that was cut.
        let least = if name == "a.flac" { 8192 } else { 9980 };
        assert!((least..=10_000).contains(&frames), "{name}: {frames}");
        assert_eq!(loaded.clip.channels[1], clip.channels[1][..frames]);
        assert!(loaded.warnings[0].contains(name) && loaded.warnings[0].contains("cut short"));
    }
}

/// Unix file systems keep the unwritten gigabytes as a hole.
#[cfg(unix)]
#[test]
fn the_size_limit_applies_to_the_selection_and_to_what_is_really_there() {
    let (_folder, path) = scratch("a.wav");
    let mut file = File::create(&path).unwrap();
    let header = wav_encoder::header(
        Format { layout: Default::default(), rate: RATE, channels: 1, bits: Bits::Int16 },
        MAX_CLIP_SAMPLES + 1,
        &[],
    );
    file.write_all(&[&header[..], &[0; 200]].concat()).unwrap();
    assert_eq!(read_all(&path).unwrap().clip.frames(), 100);

    file.set_len(header.len() as u64 + 2 * (MAX_CLIP_SAMPLES + 1)).unwrap();
    assert_refused(read_all(&path), "over the limit of 536870912 samples, which here is 67108 s");
    assert_eq!(read_part(&path, Selection { end: Some(1.0), ..Selection::default() }).unwrap().clip.frames(), 8000);
}

#[test]
fn what_is_not_a_sound_is_named_for_what_it_is() {
    let (folder, path) = scratch("a.wav");
    assert_refused(read_all(&path), "a.wav: there is no such file");
    assert_refused(read_all(folder.path()), "this is a folder");
    for (contents, expected) in [("", "is empty"), ("a shopping list", "not a WAV"), ("RIFX....WAVE", "ends before")] {
        fs::write(&path, contents).unwrap();
        assert_refused(read_all(&path), expected);
    }
    if cfg!(unix) {
        let pipe = folder.path().join("pipe.wav");
        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        assert_refused(read_all(&pipe), "device, pipe or socket");
    }
}

#[test]
fn a_damaged_header_gives_an_error_or_a_sound_clip() {
    for (name, channels) in [("a.wav", 3), ("a.flac", 2), ("a.aiff", 20)] {
        let (_folder, path) = scratch(name);
        write(&path, &noise(RATE, channels, 100), None).unwrap();
        let good = fs::read(&path).unwrap();
        for (index, value) in (0..120).flat_map(|index| [(index, 0), (index, 0xFF)]) {
            let mut bytes = good.clone();
            bytes[index] = value;
            fs::write(&path, bytes).unwrap();
            match read_all(&path) {
                Ok(Loaded { clip, .. }) => {
                    assert!(clip.rate > 0 && clip.channels.iter().flatten().all(|sample| sample.is_finite()));
                    assert!(clip.channels.iter().all(|samples| samples.len() == clip.frames()));
                }
                Err(message) => assert!(message.contains(name)),
            }
        }
    }
}

#[test]
fn a_decoder_that_panics_gives_an_error() {
    assert_refused(read::contain_panic::<()>(|| panic!("index out of bounds")), "the file is damaged");
}

#[test]
fn reading_reports_progress_and_can_be_cancelled() {
    let (_folder, path) = scratch("a.wav");
    write(&path, &noise(RATE, 1, 20_000), None).unwrap();
    let (finished, cancelled) = (Progress::default(), Progress::default());
    read(&path, &Selection::default(), &finished).unwrap();
    assert_eq!(finished.fraction(), 1.0);
    cancelled.cancel();
    assert!(read(&path, &Selection::default(), &cancelled).unwrap_err().is_cancelled());
    assert!(cancelled.fraction() < 0.5);
}
