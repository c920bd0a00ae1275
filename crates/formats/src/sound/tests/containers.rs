//! Files whose headers Arras reads, as recorders, pipes and flat batteries leave them.

use super::*;

/// Each frame of [`sound`] in 16 bits, little-endian.
const FRAME: [u8; 4] = [0, 0x40, 0, 0xE0];
const FRAMES: usize = 2000;

fn sound(frames: usize) -> Clip {
    Clip::new(RATE, vec![vec![0.5; frames], vec![-0.25; frames]])
}

fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes()[..], body, &[0][..body.len() % 2]].concat()
}

fn words(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn description(format: u32, channels: u32, block_bytes: u32, bits: u32) -> Vec<u8> {
    chunk(b"fmt ", &words(&[format | channels << 16, RATE, 0, block_bytes | bits << 16]))
}

fn riff(chunks: &[&[u8]]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

fn wav(before: &[u8], after: &[u8]) -> Vec<u8> {
    riff(&[&description(1, 2, 4, 16), before, &chunk(b"data", &FRAME.repeat(FRAMES)), after])
}

fn with(mut bytes: Vec<u8>, changes: &[(usize, &[u8])]) -> Vec<u8> {
    changes.iter().for_each(|(at, new)| bytes[*at..at + new.len()].copy_from_slice(new));
    bytes
}

fn rf64(id: &[u8; 4], sound_bytes: u32) -> Vec<u8> {
    let sizes = chunk(b"ds64", &words(&[sound_bytes + 72, 0, sound_bytes, 0, 0, 0, 0]));
    let bytes = riff(&[&sizes, &description(1, 2, 4, 16), b"data\xFF\xFF\xFF\xFF", &FRAME.repeat(FRAMES)]);
    with(bytes, &[(0, id), (4, &[0xFF; 4])])
}

#[test]
fn every_container_gives_the_same_sound() {
    let wide = |id: &[u8], body: &[u8]| [id, &[7; 12], &(body.len() as u64 + 24).to_le_bytes(), body].concat();
    let (format, samples) = (&description(1, 2, 4, 16)[8..], FRAME.repeat(FRAMES));
    let wave64 =
        [&b"wave"[..], &[7; 12], &wide(b"fmt ", format), &wide(b"junk", &[1]), &[0; 7], &wide(b"data", &samples)];
    let big_endian = [0x40, 0, 0xE0, 0].repeat(FRAMES);
    let rifx = b"RIFX\0\0\x1F\x64WAVEfmt \0\0\0\x10\0\x01\0\x02\0\0\x1F\x40\0\0\0\0\0\x04\0\x10data\0\0\x1F\x40";
    let au = [24, u32::MAX, 3, RATE, 2].map(u32::to_be_bytes);
    let broadcast = [chunk(b"bext", &[0; 603]), chunk(b"iXML", b"<BWFXML/>")].concat();
    let integers = |bits, frame: &[u8]| {
        riff(&[&description(1, 2, frame.len() as u32, bits), &chunk(b"data", &frame.repeat(FRAMES))])
    };
    for (name, bytes) in [
        ("RF64", rf64(b"RF64", 8000)),
        ("BW64", rf64(b"BW64", 8000)),
        ("Wave64", wide(b"riff", &wave64.concat())),
        ("RIFX", [rifx, &big_endian[..]].concat()),
        ("AU", [b".snd", au.as_flattened(), &big_endian].concat()),
        ("broadcast", wav(&broadcast, &broadcast)),
        ("no padding", wav(&chunk(b"iXML", b"odd")[..11], &[])),
        ("RIFF size too small", with(wav(&[], &[]), &[(4, &words(&[8000]))])),
        ("RIFF size too large", with(wav(&[], &[]), &[(4, &words(&[9000]))])),
        ("described last", riff(&[&chunk(b"data", &samples), &description(1, 2, 4, 16)])),
        ("tagged", [&wav(&[], &[])[..], b"ID3\x03", &[9; 5000]].concat()),
        ("later chunk cut short", wav(&[], &chunk(b"iXML", &[b' '; 9000]))[..14_000].to_vec()),
        ("8 bits", integers(8, &[0xC0, 0x60])),
        ("12 bits", integers(12, &FRAME)),
        ("24 bits in 32", integers(24, &[0, 0, 0, 0x40, 0, 0, 0, 0xE0])),
        ("64 bits", integers(64, &[1u64 << 62, 7 << 61].map(u64::to_le_bytes).concat())),
    ] {
        let loaded = load(&bytes).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert!(loaded.clip == sound(FRAMES) && loaded.warnings.is_empty(), "{name}: {:?}", loaded.warnings);
    }
}

#[test]
fn an_unfinished_file_gives_all_its_samples_with_a_warning() {
    let sized = |sound_bytes: u32, whole| with(wav(&[], &[]), &[(4, &words(&[whole])), (40, &words(&[sound_bytes]))]);
    let (_folder, path) = scratch("a.aiff");
    write(&path, &sound(FRAMES), None).unwrap();
    for (name, bytes, frames) in [
        ("piped", sized(u32::MAX, u32::MAX), FRAMES),
        ("never finalised", sized(0, 0), FRAMES),
        ("last brought up to date early", sized(400, 436), FRAMES),
        ("cut within a frame", wav(&[], &[])[..44 + 403].to_vec(), 100),
        ("RF64 never finalised", rf64(b"RF64", 0), FRAMES),
        ("piped AIFF", with(fs::read(&path).unwrap(), &[(4, &[0; 4]), (42, &[0; 4])]), FRAMES),
    ] {
        let loaded = load(&bytes).unwrap();
        assert!(loaded.clip == sound(frames) && loaded.warnings.concat().contains("unfinished"), "{name}");
    }
}

#[test]
fn aiff_and_caf_load_whole_and_cut_short() {
    let sound = [0x40, 0].repeat(100);
    let rate_as_80_bits = b"\x40\x0B\xFA\0\0\0\0\0\0\0";
    let aiff_start = b"FORM\0\0\0\xF6AIFFCOMM\0\0\0\x12\0\x01\0\0\0\x64\0\x10";
    let aiff = [&aiff_start[..], rate_as_80_bits, b"SSND\0\0\0\xD0", &[0; 8], &sound].concat();
    // Flags, bytes and frames in a packet, channels, bits.
    let layout = [0, 2, 1, 1, 16].map(u32::to_be_bytes);
    let description = [&32u64.to_be_bytes()[..], &8000f64.to_be_bytes(), b"lpcm", layout.as_flattened()].concat();
    let caf = [&b"caff\0\x01\0\0desc"[..], &description, b"data", &204u64.to_be_bytes(), &[0; 4], &sound].concat();
    for bytes in [aiff, caf] {
        for (lost_bytes, frames, warnings) in [(0, 100, 0), (79, 60, 1)] {
            let (_folder, path) = scratch("a");
            fs::write(&path, &bytes[..bytes.len() - lost_bytes]).unwrap();
            let loaded = read_all(&path).unwrap();
            assert_eq!((loaded.clip, loaded.warnings.len()), (Clip::mono(RATE, vec![0.5; frames]), warnings));
        }
    }
}

#[test]
fn companded_and_adaptive_samples_have_their_known_values() {
    let steps = |bytes: &[u8]| -> Vec<i32> {
        load(bytes).unwrap().clip.channels[0].iter().map(|sample| (sample / STEP_16) as i32).collect()
    };
    let coded = |format, block, bits, data: &[u8]| riff(&[&description(format, 1, block, bits), &chunk(b"data", data)]);
    // From the tables of G.711.
    assert_eq!(steps(&coded(7, 1, 8, &[0xFF, 0x80, 0x00])), [0, 32_124, -32_124]);
    assert_eq!(steps(&coded(6, 1, 8, &[0xD5, 0xAA, 0x2A])), [8, 32_256, -32_256]);
    // At the least step, a code of 0 holds the level that the block opens with. The second block is cut short.
    let ima = [&[100, 0, 0, 0][..], &[0; 8], &[50, 0, 0, 0], &[0; 4]].concat();
    assert_eq!(steps(&coded(0x11, 12, 4, &ima)), [[100].repeat(17), [50].repeat(9)].concat());
    // The first predictor repeats the last sample, and each code adds so many steps of 16.
    assert_eq!(steps(&coded(2, 8, 4, &[0, 16, 0, 20, 0, 10, 0, 0x12])), [10, 20, 36, 68]);

    // A code of 1 adds one step. The second block's header has lost the low bits of the level.
    let block = [&[0, 0][..], &[0x11; 32]].concat();
    let start = b"FORM\0\0\0\x76AIFCCOMM\0\0\0\x16\0\x01\0\0\0\x02\0\x10\x40\x0B\xFA\0\0\0\0\0\0\0ima4";
    let ima4 = [&start[..], b"SSND\0\0\0\x4C", &[0; 8], &block, &block].concat();
    assert_eq!(steps(&ima4), (1..=128).collect::<Vec<_>>());
}

fn cued() -> Vec<u8> {
    let cue = |id, frame| [&words(&[id, frame])[..], b"data", &words(&[0, 0, frame])].concat();
    let cues = chunk(b"cue ", &[words(&[3]), cue(7, 1600), cue(8, 400), cue(9, 800)].concat());
    let notes = [chunk(b"labl", b"\x08\0\0\0caf\xE9\0"), chunk(b"ltxt", &words(&[9, 200, 0, 0, 0]))];
    let lists = [chunk(b"LIST", b"INFO"), chunk(b"LIST", &[b"adtl", &notes.concat()[..]].concat())];
    wav(&cues, &lists.concat())
}

#[test]
fn markers_become_regions_in_the_time_of_the_selection() {
    let (_folder, path) = scratch("a.aiff");
    let assert_regions = |start, end, expected: &[(f64, f64, &str)]| {
        let found = read_part(&path, Selection { start, end, channel: None }).unwrap().regions;
        assert_eq!(found.iter().map(|it| (it.start, it.end, &it.label[..])).collect::<Vec<_>>(), expected);
    };
    write(&path, &sound(FRAMES), None).unwrap();
    let marks = b"MARK\0\0\0\x16\0\x02\0\x01\0\0\x01\x90\x02in\0\0\x02\0\0\x03\x20\x03out";
    fs::write(&path, [&fs::read(&path).unwrap()[..], marks].concat()).unwrap();
    assert_regions(0.0, None, &[(0.05, 0.1, "in"), (0.1, 0.25, "out")]);
    fs::write(&path, cued()).unwrap();
    assert_regions(0.0, None, &[(0.05, 0.1, "café"), (0.1, 0.125, ""), (0.2, 0.25, "")]);
    assert_regions(0.075, Some(0.2), &[(0.0, 0.025, "café"), (0.025, 0.05, "")]);
}

#[test]
fn an_unsupported_codec_is_named_with_a_way_to_convert_it() {
    let caf = [&b"caff\0\x01\0\0desc\0\0\0\0\0\0\0\x0C"[..], &[0; 8], b"MAC3data", &[0; 8]].concat();
    let coded = |format| riff(&[&description(format, 1, 65, 0), &chunk(b"data", &[0; 65])]);
    for (bytes, name) in
        [(coded(0x31), "GSM"), (coded(0xABC), "WAV codec 0x0ABC"), (caf, "MACE"), (b"wvpk".into(), "WavPack")]
    {
        assert_refused(
            load(&bytes),
            &format!("cannot read {name}; convert it to WAV or FLAC, for example with `ffmpeg"),
        );
    }
}

/// Unix file systems keep the unwritten gigabytes as a hole.
#[cfg(unix)]
#[test]
fn ten_seconds_load_from_the_middle_of_a_file_that_is_too_long_to_read() {
    use std::os::unix::fs::FileExt;
    let (_folder, path) = scratch("a.wav");
    let (file, frames) = (File::create(&path).unwrap(), 1 << 37);
    let header = wav_encoder::header(
        Format { layout: Default::default(), rate: RATE, channels: 2, bits: Bits::Int16 },
        frames,
        &[],
    );
    file.write_all_at(&header, 0).and_then(|()| file.set_len(header.len() as u64 + 4 * frames)).unwrap();
    file.write_all_at(&FRAME.repeat(80_000), header.len() as u64 + 4 * 8_000_000 * u64::from(RATE)).unwrap();
    let loaded = read_part(&path, Selection { start: 8e6, end: Some(8e6 + 10.0), channel: None }).unwrap();
    assert!(loaded.clip == sound(80_000) && loaded.warnings.is_empty());
}

#[test]
fn damaged_headers_never_reach_the_guard_against_panics() {
    let (_folder, path) = scratch("a");
    for good in [&cued()[..400], &rf64(b"RF64", 200)[..280]] {
        crate::damage::each(good, |bytes| {
            fs::write(&path, bytes).unwrap();
            read_all(&path).map(drop).inspect_err(|error| assert!(!error.contains("could not make sense"), "{error}"))
        });
    }
}
