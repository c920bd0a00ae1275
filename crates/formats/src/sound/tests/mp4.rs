//! MP4 and QuickTime files, as cameras and phones write them.

use super::*;

fn mp4_box(id: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    [&(parts.concat().len() as u32 + 8).to_be_bytes()[..], id, &parts.concat()].concat()
}

/// One channel with no bands, and the end of the packet.
const SILENT_AAC: [u8; 4] = [0x01, 0x40, 0x20, 0x07];
const START: &[u8] = b"\0\0\0\x14ftypM4A \0\0\0\0isom";
const ENABLED: u32 = 3;

fn numbers(id: &[u8; 4], numbers: &[u32], zeros: usize) -> Vec<u8> {
    mp4_box(id, &[&words(numbers), &vec![0; zeros]])
}

/// The description of a mono track. Its rate is cut to the 16 bits of its field.
fn entry(codec: &[u8; 4], bits: u32, rate: u32, extensions: &[u8]) -> Vec<u8> {
    mp4_box(codec, &[&words(&[0, 1, 0, 0, 1 << 16 | bits, 0, rate << 16]), extensions])
}

fn aac(rate: u32, configuration: &[u8]) -> Vec<u8> {
    // Descriptors of the stream, of its decoder, of the configuration, and of its timing.
    let size = configuration.len() as u8;
    let opening = [0, 0, 0, 0, 3, 23 + size, 0, 0, 0, 4, 15 + size, 0x40, 0x15];
    entry(b"mp4a", 16, rate, &mp4_box(b"esds", &[&opening, &[0; 11], &[5, size], configuration, b"\x06\x01\x02"]))
}

struct Track<'a> {
    flags: u32,
    entry: &'a [u8],
    rate: u32,
    /// How many samples the track has, and the bytes and the ticks of each.
    samples: [u32; 3],
    /// Where the samples lie in the data.
    offset: u32,
    extra: &'a [u8],
}

impl<'a> Track<'a> {
    fn of(entry: &'a [u8], rate: u32, samples: [u32; 3]) -> Self {
        Self { flags: ENABLED, entry, rate, samples, offset: 0, extra: &[] }
    }

    fn bytes(&self) -> Vec<u8> {
        let [count, bytes, ticks] = self.samples;
        let table = [
            mp4_box(b"stsd", &[&words(&[0, 1]), self.entry]),
            numbers(b"stts", &[0, 1, count, ticks], 0),
            numbers(b"stsc", &[0, 1, 1, count, 1], 0),
            numbers(b"stsz", &[0, bytes, count], 0),
            numbers(b"stco", &[0, 1, START.len() as u32 + 8 + self.offset], 0),
        ];
        let media = [
            numbers(b"mdhd", &[0, 0, 0, self.rate, if count == 0 { u32::MAX } else { count * ticks }], 4),
            mp4_box(b"hdlr", &[&[0; 8], b"soun", &[0; 13]]),
            mp4_box(b"minf", &[&numbers(b"smhd", &[], 8), &mp4_box(b"stbl", &[&table.concat()])]),
        ];
        let header = numbers(b"tkhd", &[self.flags, 0, 0, 1], 68);
        mp4_box(b"trak", &[&header, self.extra, &mp4_box(b"mdia", &[&media.concat()])])
    }
}

fn movie(data: &[u8], tracks: &[Track<'_>], extra: &[u8]) -> Vec<u8> {
    let tracks: Vec<_> = tracks.iter().flat_map(Track::bytes).collect();
    let movie = mp4_box(b"moov", &[&numbers(b"mvhd", &[0, 0, 0, 1000, 4267], 80), &tracks, extra]);
    [START, &mp4_box(b"mdat", &[data]), &movie].concat()
}

/// Two hundred packets of silence at 48 kHz. `in_track` and `in_movie` are further boxes.
fn m4a(in_track: &[u8], in_movie: &[u8]) -> Vec<u8> {
    let entry = aac(48_000, b"\x11\x88");
    movie(&SILENT_AAC.repeat(200), &[Track { extra: in_track, ..Track::of(&entry, 48_000, [200, 4, 1024]) }], in_movie)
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
fn plain_samples_have_their_size_and_byte_order() {
    let (little, iso) =
        (mp4_box(b"wave", &[&mp4_box(b"enda", &[&[0, 1]])]), |flags| mp4_box(b"pcmC", &[&[0, 0, 0, 0, flags, 24]]));
    for (codec, extensions, sample) in [
        (b"twos", Vec::new(), &[0xC0, 0][..]),
        (b"sowt", Vec::new(), &[0, 0xC0]),
        (b"in24", Vec::new(), &[0xC0, 0, 0]),
        (b"in24", little, &[0, 0, 0xC0]),
        (b"fl32", Vec::new(), &(-0.5f32).to_be_bytes()),
        (b"fl64", Vec::new(), &(-0.5f64).to_be_bytes()),
        (b"ipcm", iso(0), &[0xC0, 0, 0]),
        (b"ipcm", iso(1), &[0, 0, 0xC0]),
    ] {
        let entry = entry(codec, 16, RATE, &extensions);
        let loaded =
            load(&movie(&sample.repeat(100), &[Track::of(&entry, RATE, [100, sample.len() as u32, 1])], &[])).unwrap();
        assert_eq!((loaded.clip, loaded.warnings), (Clip::new(RATE, vec![vec![-0.5; 100]]), Vec::new()), "{codec:?}");
    }
}

#[test]
fn the_track_is_the_flagged_one_that_can_be_decoded_and_the_other_is_told() {
    let (plain, dolby) = (entry(b"twos", 16, RATE, &[]), entry(b"ac-3", 16, RATE, &[]));
    let track = |entry, flags, offset| Track { flags, offset, ..Track::of(entry, RATE, [1, 2, 1]) };
    for (tracks, expected) in [
        ([track(&plain, ENABLED, 0), track(&plain, ENABLED, 2)], 0.25),
        ([track(&plain, 2, 0), track(&plain, ENABLED, 2)], 0.5),
        ([track(&dolby, ENABLED, 0), track(&plain, 2, 2)], 0.5),
    ] {
        let loaded = load(&movie(&[0x20, 0, 0x40, 0], &tracks, &[])).unwrap();
        assert_eq!(loaded.clip.channels, [[expected]]);
        assert!(loaded.warnings.concat().contains("2 sound tracks"));
    }
}

#[test]
fn aac_takes_its_rate_from_its_configuration_and_he_aac_is_named() {
    let read = |rate, configuration: &[u8]| {
        load(&movie(&SILENT_AAC.repeat(5), &[Track::of(&aac(rate, configuration), rate, [5, 4, 1024])], &[]))
    };
    assert_eq!(read(96_000, b"\x10\x08").unwrap().clip, Clip::silence(96_000, 1, 5120));
    for configuration in [&b"\x2B\x09\x88\0"[..], b"\x13\x08\x56\xE5\x98", b"\x13\x08"] {
        assert_refused(read(48_000, configuration), "HE-AAC");
    }
}

#[test]
fn fragments_of_unknown_length_are_all_read() {
    let (entry, defaults) =
        (aac(48_000, b"\x11\x88"), mp4_box(b"mvex", &[&numbers(b"trex", &[0, 1, 1, 1024, 4, 0], 0)]));
    // The offset of its samples passes this box and the heading of the next.
    let fragment =
        mp4_box(b"moof", &[&mp4_box(b"traf", &[&numbers(b"tfhd", &[0, 1], 0), &numbers(b"trun", &[1, 6, 60], 0)])]);
    let fragments = [fragment, mp4_box(b"mdat", &[&SILENT_AAC.repeat(6)])].concat().repeat(3);
    let loaded =
        load(&[movie(&[], &[Track::of(&entry, 48_000, [0, 4, 1024])], &defaults), fragments].concat()).unwrap();
    assert_eq!((loaded.clip.frames(), loaded.warnings), (18 * 1024, Vec::new()));
}
