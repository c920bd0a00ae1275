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

#[expect(unsafe_code)]
fn opus(sound: &[f32], gain_db: i16) -> Vec<u8> {
    use unsafe_libopus::{OPUS_APPLICATION_AUDIO, opus_encode_float, opus_encoder_create};
    let (lead_in, gain) = ((OPUS_LEAD_IN as u16).to_le_bytes(), (gain_db * 256).to_le_bytes());
    let head = [&b"OpusHead\x01\x01"[..], &lead_in, &48_000u32.to_le_bytes(), &gain, &[0]].concat();
    let mut pages = vec![ogg_page(0, 2, 0, &head), ogg_page(1, 0, 0, b"OpusTags\0\0\0\0\0\0\0\0")];
    let (mut padded, end) = (sound.to_vec(), sound.len() + OPUS_LEAD_IN);
    padded.resize(end.next_multiple_of(OPUS_FRAMES), 0.0);
    // SAFETY: each buffer is as long as libopus is told. The encoder is left to the end of the test.
    let (encoder, mut packet) = (unsafe { opus_encoder_create(48_000, 1, OPUS_APPLICATION_AUDIO, &mut 0) }, [0; 1275]);
    for (frames, count) in padded.chunks(OPUS_FRAMES).zip(1..) {
        let bytes =
            unsafe { opus_encode_float(encoder, frames.as_ptr(), OPUS_FRAMES as i32, packet.as_mut_ptr(), 1275) };
        let (flags, reached) = if count * OPUS_FRAMES < end { (0, count * OPUS_FRAMES) } else { (4, end) };
        pages.push(ogg_page(pages.len(), flags, reached, &packet[..bytes as usize]));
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

/// Silent mono frames of 1,152 samples at 48 kHz.
fn mp3(count: usize) -> Vec<u8> {
    [&[0xFF, 0xFB, 0x14, 0xC0][..], &[0; 92]].concat().repeat(count)
}

#[test]
fn joined_mp3s_keep_every_frame() {
    let tag = [&b"ID3\x04\0\0\0\0\0\x64"[..], &[0; 100]].concat();
    let loaded = load(&[&tag[..], &mp3(40), b"TAG", &[b' '; 125], &tag, &mp3(30), &[0; 5]].concat()).unwrap();
    assert_eq!((loaded.clip.frames(), loaded.warnings), (70 * 1152, Vec::new()));
}

#[test]
fn streams_of_video_are_refused_by_name() {
    let transport = [&[0x47][..], &[0; 187]].concat().repeat(9);
    assert_refused(load(&[&b"\0\0\x01\xBA"[..], &mp3(40)].concat()), "MPEG program stream");
    assert_refused(load(&transport), "MPEG transport stream");
}

#[test]
fn opus_over_full_scale_is_not_clipped() {
    let sound: Vec<f32> = (0..24_000).map(|frame| 2.0 * (TAU * 440.0 * frame as f32 / 48_000.0).sin()).collect();
    assert!(error_db(&load(&opus(&sound, 0)).unwrap().clip.channels[0], &sound, 1.0) < -24.0);
}

#[test]
fn an_ogg_stream_inside_wav_is_read() {
    let ogg = include_bytes!("../../../../../fuzz/seeds/sound/surround.ogg");
    let heading = [&b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0\x4F\x67\x06\0\x44\xAC"[..], &[0; 10], b"data"].concat();
    let wav = [&heading[..], &(ogg.len() as u32).to_le_bytes(), ogg].concat();
    assert!(load(&wav).unwrap().clip.channels == load(ogg).unwrap().clip.channels);
}

fn element(id: &[u8], parts: &[&[u8]]) -> Vec<u8> {
    [id, &(1 << 28 | parts.concat().len() as u32).to_be_bytes(), &parts.concat()].concat()
}

/// The file's size is unknown, its edition of chapters has no UID, and its samples have 8 bits.
#[test]
fn a_live_matroska_file_with_chapters_is_whole() {
    let audio = element(b"\xE1", &[b"\x9F\x81\x01\xB5\x88", &8000f64.to_be_bytes(), b"\x62\x64\x81\x08"]);
    let track = element(b"\xAE", &[b"\xD7\x81\x01\x73\xC5\x81\x01\x83\x81\x02\x86\x8DA_PCM/INT/LIT", &audio]);
    let chapter = element(b"\xB6", &[b"\x73\xC4\x81\x01\x91\x81\0"]);
    let parts = [
        element(b"\x1A\x45\xDF\xA3", &[b"\x42\x82\x88matroska"]),
        b"\x18\x53\x80\x67\x01\xFF\xFF\xFF\xFF\xFF\xFF\xFF".to_vec(),
        element(b"\x15\x49\xA9\x66", &[b"\x2A\xD7\xB1\x83\x0F\x42\x40\x4D\x80\x81a\x57\x41\x81a"]),
        element(b"\x16\x54\xAE\x6B", &[&track]),
        element(b"\x10\x43\xA7\x70", &[&element(b"\x45\xB9", &[b"\x45\xDB\x81\x01", &chapter])]),
        element(b"\x1F\x43\xB6\x75", &[b"\xE7\x81\0", &element(b"\xA3", &[b"\x81\0\0\x80", &[0xC0; 800]])]),
    ];
    let loaded = load(&parts.concat()).unwrap();
    assert_eq!((loaded.clip, loaded.warnings), (Clip::new(8000, vec![vec![0.5; 800]]), Vec::new()));
}

/// LAME made the file, of a tone of 440 Hz with clicks. Each block that switches windows was then flagged as mixed.
#[test]
fn mixed_blocks_of_mp3_decode_as_ffmpeg_has_them() {
    let loaded = load(include_bytes!("../../../../../fuzz/seeds/sound/mixed.mp3")).unwrap();
    assert!((loaded.clip.peak() - 1.4781).abs() < 1e-3, "{}", loaded.clip.peak());
}
