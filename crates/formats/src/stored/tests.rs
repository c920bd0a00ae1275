use arras_core::material::{Curve, Event, Events, Motion, Noise, Piece, Track, Tracks, Vibrato};
use arras_core::peaks::{PeakSettings, Peaks};
use arras_core::regions::{Call, Region, Regions};
use arras_dsp::sinusoids::{TrackSettings, find_peaks, section, track};

use super::*;
use crate::damage;

fn tone(frames: usize) -> Arc<Clip> {
    let channel = |step: f32| (0..frames).map(|at| 0.5 * (step * at as f32).sin()).collect();
    Clip::new(4000, vec![channel(0.7), channel(1.1)]).into()
}

fn peaks(clip: &Arc<Clip>) -> Arc<Peaks> {
    find_peaks(clip, &PeakSettings::TONAL, &Progress::default()).unwrap().into()
}

fn tracks() -> Tracks {
    let track = Track {
        times: vec![0.25, 1.0],
        frequencies: vec![440.0, 450.0],
        amplitudes: vec![0.1, 0.2, 0.3, 0.4],
        phases: vec![1.0, 2.0, 3.0, -3.0],
        bandwidths: vec![0.0, 0.5],
        vibrato: Some(Vibrato { rate: 5.0, depth: 20.0, delay: 0.1, rise: 0.2, phase: 0.3 }),
    };
    let (edges, powers, coherence) = (vec![0.0, 900.0], vec![0.1, 0.2, 0.3, 0.4], vec![1.0, -0.5]);
    let noise = Noise { start: 0.25, hop: 0.5, edges, channels: 2, powers, coherence };
    Tracks { channels: 2, start: 0.25, end: 1.5, tracks: vec![track], noise: Some(noise.into()) }
}

/// One of every material but peaks, with no value that depends on the machine.
fn plain() -> Stored {
    let clip = Arc::new(Clip::new(8, vec![vec![0.5, -0.25, 0.0, 1.5], vec![0.125; 4]]));
    let pieces = [(0.5, Piece::Clip(clip.clone())), (0.75, Piece::Tracks(tracks().into()))];
    let regions = vec![Region { start: 0.125, end: 0.25, label: "鳥".into() }];
    let calls = vec![Call { start: 3.0, end: 4.0, weight: -0.5, regions: 0..1 }];
    let materials = vec![
        Material::Clip(clip.clone()),
        Material::Tracks(tracks().into()),
        Material::Events(Events { events: pieces.map(|(time, piece)| Event::new(time, piece)).into() }.into()),
        Material::Curve(Curve { strokes: vec![vec![(0.0, 1.0), (0.5, 2.0)]] }.into()),
        Material::Regions(Regions { clip, regions, calls }.into()),
        Material::Motion(Motion { hop: 0.04, names: vec!["hip".into()], columns: vec![vec![1.0, 2.0]] }.into()),
    ];
    Stored { materials, notes: vec!["a note".into()] }
}

fn only(material: Material) -> Stored {
    Stored { materials: vec![material], notes: Vec::new() }
}

fn bytes(stored: &Stored, shared: &[Arc<Clip>]) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode(Path::new("a"), &mut bytes, stored, shared, &Progress::default()).unwrap();
    bytes
}

fn parsed(bytes: &[u8]) -> Result<Stored, String> {
    parse(Path::new("a"), bytes).map_err(|error| error.to_string())
}

/// With the checksum that a forger would give it.
fn resealed(bytes: &[u8]) -> Vec<u8> {
    let (body, mut sum) = (&bytes[..bytes.len().saturating_sub(4)], flate2::Crc::new());
    sum.update(body);
    [body, &sum.sum().to_le_bytes()].concat()
}

#[test]
fn every_material_comes_back_as_it_was() {
    let mut stored = plain();
    stored.materials.extend([tone(40_001), tone(0)].map(Material::Clip));
    stored.materials.push(Material::Peaks(peaks(&tone(2000))));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("all");
    write(&path, &stored, &Progress::default()).unwrap();
    let back = read(&path, &Progress::default()).unwrap();
    // Peaks measure the levels of their clip when they are first tracked.
    if let Some(Material::Peaks(peaks)) = back.materials.last() {
        track(peaks, &TrackSettings::TONAL, &Progress::default()).unwrap();
    }
    assert_eq!(format!("{back:?}"), format!("{stored:?}"));
}

/// Frozen files last, so a change to these bytes needs a new version.
#[test]
fn the_layout_of_version_2_is_fixed() {
    let bytes = bytes(&plain(), &[]);
    assert_eq!(bytes[..26], *b"\x89ARRAS\r\n\x02\0\0\0\x01\0\0\0\x06\0\0\0a note");
    assert_eq!((bytes.len(), &bytes[bytes.len() - 4..]), (766, &[97, 199, 200, 96][..]));
}

/// The file must never be changed.
#[test]
fn version_1_opens_whole() {
    assert_eq!(format!("{:?}", parsed(include_bytes!("version-1.frozen")).unwrap()), format!("{:?}", plain()));
}

#[test]
fn layouts_and_source_times_are_kept() {
    use arras_core::channels::ChannelLayout::*;
    for layout in [Speakers(0x33), Ring, AmbiX, FuMa] {
        let piece = Piece::Clip(Clip { layout, ..Clip::silence(8000, 4, 3) }.into());
        let stored =
            only(Material::Events(Events { events: vec![Event { time: 0.0, source_time: 2.5, piece }] }.into()));
        assert_eq!(format!("{:?}", parsed(&bytes(&stored, &[])).unwrap()), format!("{stored:?}"));
    }
}

#[test]
fn stored_peaks_give_the_same_tracks_and_sections() {
    for clip in [tone(4000), tone(0), Clip::silence(4000, 1, 100).into()] {
        let found = peaks(&clip);
        let back = parsed(&bytes(&only(Material::Peaks(found.clone())), &[])).unwrap();
        let [Material::Peaks(back)] = &back.materials[..] else { panic!("{back:?}") };
        let tracks = |peaks| track(peaks, &TrackSettings::TONAL, &Progress::default()).unwrap();
        assert_eq!(tracks(back), tracks(&found));
        assert_eq!(tracks(back).tracks.is_empty(), clip.frames() < 4000);
        assert_eq!(format!("{:?}", section(back, 0.5)), format!("{:?}", section(&found, 0.5)));
    }
}

#[test]
fn a_shared_clip_is_left_out_and_shared_again() {
    let shared = [tone(1), tone(10_000)];
    let bytes = bytes(&only(Material::Regions(Regions::new(shared[1].clone(), Vec::new()).into())), &shared);
    assert!(bytes.len() < 50);
    let back = load(&bytes[..], bytes.len() as u64, &shared, &Progress::default()).unwrap();
    assert!(Arc::ptr_eq(back.materials[0].clip().unwrap(), &shared[1]));
    assert!(parsed(&bytes).unwrap_err().contains("a clip that it lacks"));
}

#[test]
fn any_changed_bit_and_any_cut_is_noticed() {
    let good = bytes(&plain(), &[]);
    for at in 0..good.len() {
        assert!(parsed(&good[..at]).is_err(), "{at}");
        let mut bad = good.clone();
        bad[at] ^= 1 << (at % 8);
        assert!(parsed(&bad).is_err(), "{at}");
    }
}

#[test]
fn each_refusal_names_its_cause() {
    let good = bytes(&only(Material::Clip(tone(8))), &[]);
    let changed = |at: usize, new: &[u8]| parsed(&resealed(&[&good[..at], new, &good[at + new.len()..]].concat()));
    let (version, rate, frames, sample) = (8, 22, 30, 34);
    assert!(changed(0, b"RIFF").unwrap_err().contains("not a file of frozen sound"));
    assert!(changed(version, &[3]).unwrap_err().contains("upgrade Arras"));
    assert!(changed(rate, &[0; 4]).unwrap_err().contains("rate is out of range"));
    assert!(changed(frames, &[0xFF; 4]).unwrap_err().contains("cut short"));
    assert!(changed(sample, &f32::NAN.to_le_bytes()).unwrap_err().contains("not a number"));
    assert!(parsed(&[&good[..], &[0]].concat()).unwrap_err().contains("past its end"));
}

#[test]
fn what_could_not_be_read_is_not_written() {
    let late = only(Material::Tracks(Tracks { end: 0.5, ..tracks() }.into()));
    let error = encode(Path::new("a"), Vec::new(), &late, &[], &Progress::default()).unwrap_err();
    assert!(error.to_string().contains("cannot be stored: a track's times"), "{error}");
}

#[test]
fn noise_in_a_band_far_beyond_any_rate_is_refused() {
    let mut bytes = bytes(&only(Material::Tracks(tracks().into())), &[]);
    let edge = bytes.windows(4).position(|it| it == 900f32.to_le_bytes()).unwrap();
    bytes[edge..][..4].copy_from_slice(&7e31f32.to_le_bytes());
    assert!(parsed(&resealed(&bytes)).unwrap_err().contains("bands of its noise"));
}

#[test]
fn a_forged_file_gives_sound_materials_or_none() {
    for stored in [plain(), only(Material::Peaks(peaks(&tone(120))))] {
        damage::each(&bytes(&stored, &[]), |bytes| {
            let stored = parsed(&resealed(bytes))?;
            stored.materials.iter().for_each(|material| rules::check(material).unwrap());
            Ok::<_, String>(())
        });
    }
}
