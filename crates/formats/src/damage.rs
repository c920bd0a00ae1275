//! Spoils and resaves good files, for the tests of every parser.

use std::fmt::Display;

use arras_core::Random;
use arras_core::material::Tracks;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

const ROUNDS: usize = 3000;
/// What does most harm in the place of a count or a value.
const POISONS: [&[u8]; 9] =
    [&[0xFF; 8], &[0; 8], &[0x7F, 0xEF], &[0x7F, 0x80, 0, 0], b"99999999999999999999", b"-", b"e300", b" nan ", b"\n"];

/// Has `read` take many copies of a file, each with up to three faults. It must refuse some, and take some.
pub fn each<E: Display>(good: &[u8], read: impl Fn(&[u8]) -> Result<(), E>) {
    read(good).unwrap_or_else(|error| panic!("{error}"));
    let (mut random, mut refused) = (Random::seed_from_u64(2), 0);
    for round in 0..ROUNDS {
        let mut bytes = good.to_vec();
        for _ in 0..=round % 3 {
            let at = random.random_range(0..bytes.len());
            let (until, poison) = (random.random_range(at..bytes.len()), *POISONS.choose(&mut random).unwrap());
            match random.random_range(0..7) {
                0 => bytes.truncate(at + 1),
                1 => bytes[at] = random.random(),
                2 => bytes[at] ^= 1 << random.random_range(0..8),
                3 => _ = bytes.drain(at..until),
                4 => _ = bytes.splice(at..at, bytes[at..until].to_vec()),
                5 => _ = bytes.splice(at..at, poison.to_vec()),
                _ => bytes[at..].iter_mut().zip(poison).for_each(|(byte, poison)| *byte = *poison),
            }
        }
        refused += usize::from(read(&bytes).is_err());
    }
    assert!((1..ROUNDS).contains(&refused), "{refused}");
}

/// A text in each encoding and with each line ending.
pub fn resaved(text: &str) -> Vec<Vec<u8>> {
    let encodings = |text: String| {
        let marked = format!("\u{FEFF}{text}");
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        let latin1 = text.chars().map(|character| u8::try_from(character).unwrap()).collect();
        [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), latin1, marked.into(), text.into()]
    };
    ["\n", "\r\n", "\r"].into_iter().flat_map(|end| encodings(text.replace('\n', end))).collect()
}

#[track_caller]
pub fn assert_valid(tracks: &Tracks) {
    for track in &tracks.tracks {
        let (times, count) = (&track.times, track.times.len());
        assert!(times.is_sorted_by(|a, b| a < b) && times[0] >= 0.0 && times[count - 1] <= tracks.end);
        assert!(track.frequencies.len() == count && track.amplitudes.len() == count);
        assert!([0, count].contains(&track.phases.len()) && [0, count].contains(&track.bandwidths.len()));
        assert!(track.frequencies.iter().chain(&track.amplitudes).chain(&track.phases).all(|value| value.is_finite()));
        assert!(track.bandwidths.iter().all(|share| (0.0..=1.0).contains(share)));
    }
    if let Some(noise) = &tracks.noise {
        assert!(noise.hop > 0.0 && noise.powers_at(tracks.end, 0).all(|power| power.is_finite() && power >= 0.0));
    }
}
