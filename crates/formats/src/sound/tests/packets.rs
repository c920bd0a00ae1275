//! Files that symphonia finds the packets of.

use std::f32::consts::TAU;

use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use super::*;

const OPUS_FRAMES: usize = 960;
/// The delay of Opus's encoder for music.
const OPUS_LEAD_IN: usize = 312;

fn ogg_page(number: usize, flags: u8, frames: usize, packet: &[u8]) -> Vec<u8> {
    let lacing = [vec![255; packet.len() / 255], vec![(packet.len() % 255) as u8]].concat();
    let (frames, number) = ((frames as u64).to_le_bytes(), (number as u32).to_le_bytes());
    let heading = [&b"OggS\0"[..], &[flags], &frames, &[1; 4], &number, &[0; 4], &[lacing.len() as u8]].concat();
    let (mut page, mut sum) = ([&heading, &lacing, packet].concat(), Crc32::new(0));
    sum.process_buf_bytes(&page);
    page[22..26].copy_from_slice(&sum.crc().to_le_bytes());
    page
}

fn opus(sound: &[f32], gain_db: i16) -> Vec<u8> {
    let (lead_in, gain) = ((OPUS_LEAD_IN as u16).to_le_bytes(), (gain_db * 256).to_le_bytes());
    let head = [&b"OpusHead\x01\x01"[..], &lead_in, &48_000u32.to_le_bytes(), &gain, &[0]].concat();
    let mut pages = vec![ogg_page(0, 2, 0, &head), ogg_page(1, 0, 0, b"OpusTags\0\0\0\0\0\0\0\0")];
    let (mut padded, end) = (sound.to_vec(), sound.len() + OPUS_LEAD_IN);
    padded.resize(end.next_multiple_of(OPUS_FRAMES), 0.0);
    let (mut encoder, mut packet) =
        (opus_rs::OpusEncoder::new(48_000, 1, opus_rs::Application::Audio).unwrap(), [0; 1275]);
    for (frames, count) in padded.chunks(OPUS_FRAMES).zip(1..) {
        let bytes = encoder.encode(frames, OPUS_FRAMES, &mut packet).unwrap();
        let (flags, reached) = if count * OPUS_FRAMES < end { (0, count * OPUS_FRAMES) } else { (4, end) };
        pages.push(ogg_page(pages.len(), flags, reached, &packet[..bytes]));
    }
    pages.concat()
}

fn error_db(found: &[f32], expected: &[f32], gain: f32) -> f32 {
    assert_eq!(found.len(), expected.len());
    let error: f32 = found.iter().zip(expected).map(|(found, expected)| (found / gain - expected).powi(2)).sum();
    10.0 * (error / expected.iter().map(|sample| sample * sample).sum::<f32>()).log10()
}

#[test]
fn opus_lines_up_with_what_was_encoded_from_its_start_or_its_middle() {
    let sweep = |at: f32| 0.5 * (TAU * (800.0 * at + 100.0 * at * at)).sin();
    let sound: Vec<f32> = (0..200_000).map(|frame| sweep(frame as f32 / 48_000.0)).collect();
    let (_folder, path) = scratch("a.opus");
    fs::write(&path, opus(&sound, -6)).unwrap();
    for (start, end, frames) in [(0.0, None, 0..200_000), (3.0, Some(3.5), 144_000..168_000)] {
        let loaded = read_part(&path, Selection { start, end, channel: None }).unwrap();
        // One frame out of line would make it -18 dB.
        let error_db = error_db(&loaded.clip.channels[0], &sound[frames], 0.5012);
        assert!(error_db < -24.0 && loaded.warnings.is_empty(), "{error_db} dB, {:?}", loaded.warnings);
    }
}

/// libvorbis made the file, of a tone at 0.3 in each channel of 5.1.
#[test]
fn surround_vorbis_keeps_each_channel_in_its_place() {
    let (_folder, path) = scratch("a.ogg");
    fs::write(&path, include_bytes!("../../../../../fuzz/seeds/sound/surround.ogg")).unwrap();
    let loaded = read_part(&path, Selection::default()).unwrap();
    assert_eq!((loaded.clip.channels.len(), loaded.clip.frames(), loaded.warnings.len()), (6, 6615, 0));
    for (channel, hz) in loaded.clip.channels.iter().zip([300.0, 500.0, 700.0, 100.0, 900.0, 1100.0]) {
        let tone: Vec<f32> = (0..6615).map(|frame| (TAU * hz * frame as f32 / 44_100.0).sin()).collect();
        let error_db = error_db(channel, &tone, 0.3);
        // The encoder gives the subwoofer few bits: ffmpeg decodes it with an error of -11 dB too.
        assert!(error_db < if hz == 100.0 { -10.0 } else { -25.0 }, "{error_db} dB at {hz} Hz");
    }
}

fn mp4_box(id: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    [&(parts.concat().len() as u32 + 8).to_be_bytes()[..], id, &parts.concat()].concat()
}

/// Two hundred packets of silent AAC at 48 kHz. `in_track` and `in_movie` are further boxes.
fn m4a(in_track: &[u8], in_movie: &[u8]) -> Vec<u8> {
    // One channel with no bands, and the end of the packet.
    const SILENCE: [u8; 4] = [0x01, 0x40, 0x20, 0x07];
    let numbers = |id, numbers: &[u32], zeros| mp4_box(id, &[&words(numbers), &vec![0; zeros]]);
    let start = mp4_box(b"ftyp", &[b"M4A \0\0\0\0isom"]);
    // Descriptors of the stream, of its decoder, of the low-complexity profile in mono at 48 kHz, and of its timing.
    let codec =
        mp4_box(b"esds", &[b"\0\0\0\0\x03\x19\0\0\0\x04\x11\x40\x15", &[0; 11], b"\x05\x02\x11\x88\x06\x01\x02"]);
    let entry = mp4_box(b"mp4a", &[&words(&[0, 1, 0, 0, 1 << 16 | 16, 0, 48_000 << 16]), &codec]);
    let table = [
        mp4_box(b"stsd", &[&words(&[0, 1]), &entry]),
        numbers(b"stts", &[0, 1, 200, 1024], 0),
        numbers(b"stsc", &[0, 1, 1, 200, 1], 0),
        numbers(b"stsz", &[0, 4, 200], 0),
        numbers(b"stco", &[0, 1, start.len() as u32 + 8], 0),
    ];
    let media = [
        numbers(b"mdhd", &[0, 0, 0, 48_000, 204_800], 4),
        mp4_box(b"hdlr", &[&[0; 8], b"soun", &[0; 13]]),
        mp4_box(b"minf", &[&numbers(b"smhd", &[], 8), &mp4_box(b"stbl", &[&table.concat()])]),
    ];
    let track =
        mp4_box(b"trak", &[&numbers(b"tkhd", &[3, 0, 0, 1], 68), in_track, &mp4_box(b"mdia", &[&media.concat()])]);
    let movie = mp4_box(b"moov", &[&numbers(b"mvhd", &[0, 0, 0, 1000, 4267], 80), &track, in_movie]);
    [start, mp4_box(b"mdat", &[&SILENCE.repeat(200)]), movie].concat()
}

fn words(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_be_bytes()).collect()
}

#[test]
fn aac_loses_the_lead_in_and_padding_that_its_file_states() {
    let edit = |milliseconds| mp4_box(b"edts", &[&mp4_box(b"elst", &[&words(&[0, 1, milliseconds, 1024, 1 << 16])])]);
    let gaps = [
        mp4_box(b"mean", &[&[0; 4], b"com.apple.iTunes"]),
        mp4_box(b"name", &[&[0; 4], b"iTunSMPB"]),
        mp4_box(b"data", &[&words(&[1, 0]), b" 00000000 00000840 00000A80 0000000000030D40"]),
    ];
    let tags = mp4_box(b"ilst", &[&mp4_box(b"----", &[&gaps.concat()])]);
    let tagged = mp4_box(b"udta", &[&mp4_box(b"meta", &[&[0; 4], &tags])]);
    let (_folder, path) = scratch("a.m4a");
    for (bytes, frames) in [
        (m4a(&[], &[]), 204_800),
        (m4a(&edit(4000), &[]), 192_000),
        (m4a(&edit(4246), &[]), 204_800 - 1024),
        (m4a(&[], &tagged), 200_000),
    ] {
        fs::write(&path, bytes).unwrap();
        for start in [0, 3] {
            let loaded = read_part(&path, Selection { start: start as f64, ..Selection::default() }).unwrap();
            assert_eq!((loaded.clip.frames(), loaded.warnings), (frames - start * 48_000, Vec::new()));
        }
    }
}

#[test]
fn a_late_part_of_a_flac_is_exact_and_what_lies_before_it_is_not_decoded() {
    let (_folder, path) = scratch("a.flac");
    let clip = noise(RATE, 1, 200_000);
    write(&path, &clip, Some(Bits::Int16)).unwrap();
    let mut bytes = fs::read(&path).unwrap();
    // Losing these blocks would make every later frame early, if frames were counted from the start.
    bytes[40_000..60_000].fill(0);
    fs::write(&path, bytes).unwrap();
    let loaded = read_part(&path, Selection { start: 20.0, end: Some(21.0), channel: None }).unwrap();
    assert!(loaded.clip.channels == [&clip.channels[0][160_000..168_000]] && loaded.warnings.is_empty());
    assert_refused(read_part(&path, Selection { start: 99.0, ..Selection::default() }), "which lasts 25.000 s");
}

#[test]
fn an_untagged_mp3_of_varying_bit_rate_keeps_its_end() {
    // Silent mono frames of 1,152 samples at 48 kHz. A guess from the opening bit rate would be far too short.
    let frame =
        |rate_code: u8, bytes: usize| [&[0xFF, 0xFB, rate_code << 4 | 4, 0xC0][..], &vec![0; bytes - 4]].concat();
    let (_folder, path) = scratch("a.mp3");
    fs::write(&path, [frame(14, 960).repeat(30), frame(1, 96).repeat(70)].concat()).unwrap();
    let loaded = read_all(&path).unwrap();
    assert_eq!((loaded.clip.frames(), loaded.warnings.len()), (100 * 1152, 0));
    let late = read_part(&path, Selection { start: 2.25, ..Selection::default() }).unwrap();
    assert_eq!(late.clip.frames(), 100 * 1152 - 108_000);
}
