//! Songs in the manner of four garden birds, and a lone chirp.

use arras_core::Random;
use arras_core::material::Clip;
use arras_core::units::db_to_amplitude;
use rand::RngExt;

use super::signal::{Signal, mix, silence};
use super::space::WOOD;
use super::syrinx::Syllable;

/// Syllables, each with the pause after it in seconds and its level in dB.
type Phrase = [(Syllable, f64, f64)];

const CHIRP: Syllable = Syllable::new(0.2, &[2.5, 3.6, 4.5, 4.3, 3.4, 3.0, 3.3, 3.9]).flutter(42.0, 0.012);

/// Fluted low notes, then a thin twitter.
const BLACKBIRD: &Phrase = &[
    (Syllable::new(0.17, &[1.6, 1.85, 1.9, 1.88]), 0.05, -4.0),
    (Syllable::new(0.13, &[2.1, 2.6, 2.55, 2.2]), 0.03, -1.0),
    (Syllable::new(0.22, &[1.75, 1.7, 2.0, 2.35, 2.3]).flutter(31.0, 0.025), 0.06, 0.0),
    (Syllable::new(0.09, &[2.9, 2.7, 2.0]), 0.04, -3.0),
    (Syllable::new(0.2, &[2.2, 2.75, 2.8, 2.45, 2.5]).flutter(68.0, 0.035), 0.07, -2.0),
    (Syllable::new(0.05, &[7.2, 6.1, 4.6]), 0.03, -13.0),
    (Syllable::new(0.05, &[4.8, 6.8, 5.6]), 0.02, -12.0),
    (Syllable::new(0.15, &[6.3, 6.6, 5.9]).flutter(115.0, 0.08), 0.0, -14.0),
];

/// High wisps that tumble into a warble.
const ROBIN: &Phrase = &[
    (Syllable::new(0.21, &[7.4, 7.7, 7.5, 7.4, 6.8]), 0.08, -10.0),
    (Syllable::new(0.16, &[5.4, 6.6, 6.1, 6.9, 5.7]).flutter(74.0, 0.05), 0.07, -5.0),
    (Syllable::new(0.27, &[4.1, 3.4, 2.6, 2.9, 2.35, 2.3, 2.35]).flutter(48.0, 0.02), 0.1, -2.0),
    (Syllable::new(0.07, &[6.2, 5.0, 4.7]), 0.025, -6.0),
    (Syllable::new(0.06, &[3.1, 3.9, 3.3]), 0.025, -4.0),
    (Syllable::new(0.07, &[5.8, 4.7, 4.4]), 0.025, -5.0),
    (Syllable::new(0.06, &[2.8, 3.6, 3.0]), 0.04, -4.0),
    (Syllable::new(0.24, &[5.6, 5.0, 5.3, 4.6, 4.5]).flutter(27.0, 0.045), 0.0, -6.0),
];

/// "Tea-cher", sung over and over.
const GREAT_TIT: &Phrase = &[
    (Syllable::new(0.09, &[6.3, 5.6, 5.45, 5.5, 5.2]), 0.035, -4.0),
    (Syllable::new(0.13, &[4.2, 3.65, 3.6, 3.6, 3.45]), 0.085, -1.0),
];

/// Three trills, each lower than the last, with how often each syllable comes.
const CHAFFINCH_TRILLS: [(Syllable, usize); 3] = [
    (Syllable::new(0.065, &[4.6, 6.9, 6.2, 4.4]), 4),
    (Syllable::new(0.05, &[6.2, 4.6, 3.5, 3.7]), 6),
    (Syllable::new(0.04, &[4.9, 3.3, 2.4]), 6),
];

const CHAFFINCH_FLOURISH: &Phrase = &[
    (Syllable::new(0.08, &[2.7, 3.6, 5.8]), 0.02, -2.0),
    (Syllable::new(0.22, &[4.2, 5.6, 4.7, 3.2, 2.5]).flutter(105.0, 0.09), 0.0, -2.0),
];

pub fn recording(random: &mut Random) -> Clip {
    let mut sound = silence(12.0);
    mix(&mut sound, 0.5, &chirp(random), 1.0);
    mix(&mut sound, 1.5, &blackbird(random), 1.0);
    mix(&mut sound, 3.7, &robin(random), 1.0);
    mix(&mut sound, 6.0, &great_tit(random), 0.7);
    mix(&mut sound, 8.1, &chaffinch(random), 0.9);
    mix(&mut sound, 10.8, &chirp(random), 0.6);
    mix(&mut sound, 11.15, &chirp(random), 0.7);
    WOOD.record(sound, -20.0, -55.0, random)
}

pub fn chirp(random: &mut Random) -> Signal {
    CHIRP.sing(1.0, random)
}

pub fn blackbird(random: &mut Random) -> Signal {
    sing(BLACKBIRD, random)
}

pub fn robin(random: &mut Random) -> Signal {
    sing(ROBIN, random)
}

pub fn great_tit(random: &mut Random) -> Signal {
    sing(&GREAT_TIT.repeat(4), random)
}

pub fn chaffinch(random: &mut Random) -> Signal {
    let trills = CHAFFINCH_TRILLS.iter().flat_map(|&(syllable, count)| std::iter::repeat_n(syllable, count));
    // It starts softly and swells.
    let swelling = trills.zip(0..).map(|(syllable, index)| (syllable, 0.04, (1.5 * f64::from(index) - 14.0).min(-2.0)));
    sing(&swelling.chain(CHAFFINCH_FLOURISH.iter().copied()).collect::<Vec<_>>(), random)
}

fn sing(phrase: &Phrase, random: &mut Random) -> Signal {
    let pitch = random.random_range(0.97..1.03);
    let mut song = Vec::new();
    for (syllable, pause_seconds, level_db) in phrase {
        let gain = db_to_amplitude(level_db + random.random_range(-1.0..1.0));
        song.extend(syllable.sing(pitch, random).iter().map(|sample| sample * gain));
        song.extend(silence(pause_seconds * random.random_range(0.9..1.1)));
    }
    song
}
