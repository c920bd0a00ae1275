use super::*;

/// Noise, squares, clicks and a random walk at any level: what has made encoders choose a bad Rice parameter.
fn hostile(random: &mut Random, frames: usize) -> Vec<f32> {
    let (level, period) =
        (0.5f32.powf(random.random_range(0.0..12.0) * random.random::<f32>()), random.random_range(2..900));
    let (kind, mut walk) = (random.random_range(0..5), 0.0f32);
    let sample = |frame: usize| {
        let noise = random.random_range(-1.0..1.0);
        walk = (walk + 0.05 * noise).clamp(-1.0, 1.0);
        level
            * [
                noise,
                if (frame / period).is_multiple_of(2) { 1.0 } else { -1.0 },
                f32::from(frame.is_multiple_of(period)),
                walk,
                noise * walk,
            ][kind]
    };
    (0..frames).map(sample).collect()
}

#[test]
fn any_sound_in_flac_is_no_larger_than_its_samples_and_reads_back_whole() {
    let ((_folder, path), mut random) = (scratch("a.flac"), Random::seed_from_u64(15));
    for round in 0..120 {
        let (bits, channels) = ([Bits::Int16, Bits::Int24][round % 2], [1, 2, 2, 5][round / 2 % 4]);
        let (rate, frames) =
            ([8000, 44_100, 192_000, 250_001][random.random_range(0..4)], random.random_range(1..13_000));
        let clip = Clip::new(rate, (0..channels).map(|_| hostile(&mut random, frames)).collect());
        write(&path, &clip, Some(bits)).unwrap();
        // The stream's header, and each block's own.
        let framing = 42 + frames.div_ceil(4096) * (16 + channels);
        assert!(
            fs::metadata(&path).unwrap().len() as usize <= frames * channels * bits.count() / 8 + framing,
            "{round}"
        );
        assert_eq!(flac_codec::decode::verify(&path).unwrap(), flac_codec::decode::Verified::MD5Match);

        let wav = path.with_extension("wav");
        write(&wav, &clip, Some(bits)).unwrap();
        assert!(read_all(&path) == read_all(&wav), "{round}");
    }
}

fn crc(bytes: &[u8], bits: u32, polynomial: u32) -> u32 {
    let step = |crc: u32| (crc << 1 ^ if crc >> (bits - 1) == 1 { polynomial } else { 0 }) & ((1 << bits) - 1);
    let table: Vec<_> = (0..256).map(|byte| (0..8).fold(byte << (bits - 8), |crc, _| step(crc))).collect();
    bytes
        .iter()
        .fold(0, |crc, &byte| (crc << 8 & ((1 << bits) - 1)) ^ table[(crc >> (bits - 8)) as usize ^ usize::from(byte)])
}

/// A block of 4,096 equal 16-bit samples, with no predictor and a Rice parameter of 0: each takes twice its value in bits.
fn unary_block(number: u8, value: usize) -> Vec<u8> {
    let mut block = vec![0xFF, 0xF8, 0xC0, 0x08, number];
    block.extend([crc(&block, 8, 0x07) as u8, 0x10]);
    let first = 8 * block.len() + 10;
    block.resize((first + 4096 * (2 * value + 1)).div_ceil(8), 0);
    (1..=4096).map(|sample| first + sample * (2 * value + 1) - 1).for_each(|bit| block[bit / 8] |= 0x80 >> (bit % 8));
    block.extend((crc(&block, 16, 0x8005) as u16).to_be_bytes());
    block
}

#[test]
fn a_flac_with_a_swollen_block_opens_whole() {
    let (_folder, path) = scratch("a.flac");
    let packed = u64::from(RATE) << 44 | 15 << 36 | (3 * 4096);
    let header = [&b"fLaC\x80\0\0\x22\x10\0\x10\0\0\0\0\0\0\0"[..], &packed.to_be_bytes(), &[0; 16]].concat();
    let bytes = [header, unary_block(0, 1), unary_block(1, 20_000), unary_block(2, 3)].concat();
    assert!(bytes.len() > 20_000_000);
    fs::write(&path, bytes).unwrap();
    let samples = [1.0, 20_000.0, 3.0].map(|value| vec![value * STEP_16; 4096]).concat();
    assert!(read_all(&path) == Ok(Loaded { clip: Clip::mono(RATE, samples), regions: vec![], warnings: vec![] }));
    let last = read_part(&path, Selection { start: 1.5, ..Selection::default() }).unwrap();
    assert_eq!(last.clip.channels, [[3.0 * STEP_16; 288]]);
}

#[test]
fn a_flac_that_changes_its_rate_gives_its_first_part_with_a_warning() {
    let (_folder, path) = scratch("a.flac");
    let [mut first, second] = [48_000, 32_000].map(|rate| {
        write(&path, &noise(rate, 1, 8192), Some(Bits::Int16)).unwrap();
        fs::read(&path).unwrap()
    });
    // A stream states no length, and the second part has no header.
    first[22..26].fill(0);
    let frames = 42 + second[42..].windows(2).position(|bytes| bytes == [0xFF, 0xF8]).unwrap();
    let loaded = load(&[&first, &second[frames..]].concat()).unwrap();
    assert!(loaded.clip == noise(48_000, 1, 8192) && loaded.warnings.concat().contains("only the first"));
}
