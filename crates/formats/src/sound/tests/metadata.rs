use super::*;
use crate::sound::wav_encoder::chunk;

const SAME: Change = Change {
    source_rate: RATE,
    start: 0,
    rate: RATE,
    frames: 8000,
    bits: Some(Bits::Int16),
    is_cut: false,
    has_gain: false,
};
const GUANO: &str =
    "GUANO|Version:1.0\nTimestamp:2024-05-01T23:59:59.75+02:00\nSamplerate:8000\nLength:1\nLoc Position:1 2\n";

fn numbers(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn bext(time_reference: u64) -> Vec<u8> {
    let mut body = vec![0; 602];
    body[320..330].copy_from_slice(b"2024-05-01");
    body[338..346].copy_from_slice(&time_reference.to_le_bytes());
    chunk(b"bext", &body)
}

fn ixml(rate: u32, high: u32, low: u32) -> Vec<u8> {
    let stamp = "TIMESTAMP_SAMPLES_SINCE_MIDNIGHT";
    let speed = format!(
        "<TIMESTAMP_SAMPLE_RATE>{rate}</TIMESTAMP_SAMPLE_RATE><{stamp}_HI>{high}</{stamp}_HI><{stamp}_LO>{low}</{stamp}_LO>"
    );
    chunk(b"iXML", format!("<BWFXML><SCENE>A101</SCENE><SPEED>{speed}</SPEED></BWFXML>").as_bytes())
}

fn sampler(period: u32, start: u32, last: u32) -> Vec<u8> {
    chunk(b"smpl", &numbers(&[0, 0, period, 60, 0, 0, 0, 1, 0, 1, 0, start, last, 0, 0]))
}

/// A second of sound, as a field recorder writes it.
fn recording() -> (TempDir, PathBuf) {
    let data = u32::from_le_bytes(*b"data");
    let chunks = [
        bext(3_000_000_000),
        ixml(8000, 0, 3_000_000_000),
        chunk(b"guan", GUANO.as_bytes()),
        sampler(125_000, 4000, 5999),
        chunk(b"acme", b"odd"),
        chunk(b"cue ", &numbers(&[2, 1, 0, data, 0, 0, 1000, 2, 0, data, 0, 0, 6000])),
        chunk(b"LIST", &[&b"adtl"[..], &chunk(b"labl", "\x02\0\0\0鳥\0".as_bytes())].concat()),
        chunk(b"LIST", &[&b"INFO"[..], &chunk(b"IART", b"A recordist\0")].concat()),
    ];
    let header = wav_encoder::header(
        Format { layout: Default::default(), rate: RATE, channels: 1, bits: Bits::Int16 },
        8000,
        &chunks.concat(),
    );
    let (folder, path) = scratch("source.wav");
    fs::write(&path, [header, vec![0; 16_000]].concat()).unwrap();
    (folder, path)
}

/// Gives the new file, and what it lacks.
fn converted(source: &Path, name: &str, change: Change) -> (PathBuf, Vec<String>) {
    let (path, mut metadata) = (source.with_file_name(name), Metadata::read(source).unwrap());
    let lost = metadata.fit(&path, &change);
    let mut writer = Writer::with_metadata(&path, change.rate, 1, change.bits, &metadata).unwrap();
    writer.write(&vec![0.25; change.frames as usize]).and_then(|()| writer.finish()).unwrap();
    (path, lost)
}

#[track_caller]
fn assert_holds(path: &Path, parts: &[&[u8]]) {
    let bytes = fs::read(path).unwrap();
    for part in parts {
        assert!(bytes.windows(part.len()).any(|window| window == *part), "{path:?} lacks {}", part.escape_ascii());
    }
}

fn markers(path: &Path) -> Vec<(f64, String)> {
    let loaded = read_all(path).unwrap();
    assert_eq!(loaded.warnings, [""; 0]);
    loaded.regions.into_iter().map(|region| (region.start, region.label)).collect()
}

#[test]
fn markers_timecode_and_a_recorders_chunks_pass_through_every_format() {
    let (_folder, source) = recording();
    for (name, lacking) in [("a.wav", 0), ("a.flac", 0), ("a.aiff", 2)] {
        let (path, lost) = converted(&source, name, SAME);
        assert_eq!(lost, [r#"its "smpl" chunk"#, r#"its "acme" chunk"#][..lacking]);
        let (back, lost) = converted(&path, "back.wav", SAME);
        assert_eq!(lost, [""; 0]);
        for path in [&path, &back] {
            assert_eq!(markers(path), [(0.125, String::new()), (0.75, "鳥".into())], "{name}");
        }
        assert_holds(
            &back,
            &[&bext(3_000_000_000), &ixml(8000, 0, 3_000_000_000), GUANO.as_bytes(), b"IART\x0C\0\0\0A recordist"],
        );
        if lacking == 0 {
            assert_holds(&back, &[&sampler(125_000, 4000, 5999), &chunk(b"acme", b"odd")]);
        }
    }
    let comments: [&[u8]; 4] =
        [b"TIME_REFERENCE=3000000000", b"DATE=2024-05-01", b"ARTIST=A recordist", b"CHAPTER001=00:00:00.750"];
    assert_holds(&source.with_file_name("a.flac"), &comments);
}

#[test]
fn times_follow_a_cut_and_a_new_rate() {
    let (_folder, source) = recording();
    let (path, lost) =
        converted(&source, "a.wav", Change { start: 4000, rate: 16_000, frames: 6000, is_cut: true, ..SAME });
    assert_eq!((markers(&path), lost), (vec![(0.25, "鳥".into())], vec![r#"its "acme" chunk"#.into()]));
    let guano = b"Timestamp: 2024-05-02T00:00:00.25+02:00\nSamplerate: 16000\nLength: 0.375\nLoc Position:1 2\n";
    assert_holds(&path, &[&bext(6_000_008_000), &ixml(16_000, 1, 1_705_040_704), guano, &sampler(62_500, 0, 3999)]);
}

#[test]
fn the_tags_and_chapters_of_a_flac_become_chunks() {
    let (_folder, source) = scratch("source.flac");
    let tags = [
        ("title", "Dawn"),
        ("time_reference", "77"),
        ("SITE", "Fen"),
        ("CHAPTER001", "00:00:00.500"),
        ("CHAPTER001NAME", "wren"),
    ];
    let options =
        tags.iter().fold(flac_codec::encode::Options::default(), |options, (name, text)| options.tag(name, text));
    let mut writer = flac_codec::encode::FlacSampleWriter::create(&source, options, RATE, 16, 1, None).unwrap();
    writer.write(&[0; 8000]).and_then(|()| writer.finalize()).unwrap();
    let (path, lost) = converted(&source, "a.wav", SAME);
    assert_eq!((markers(&path), lost), (vec![(0.5, "wren".into())], vec![]));
    assert_holds(&converted(&path, "back.flac", SAME).0, &[b"TITLE=Dawn", b"SITE=Fen", b"TIME_REFERENCE=77"]);
}
