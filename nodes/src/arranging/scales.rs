//! The scales that have names.

/// The first is the default.
pub const NAMES: &[&str] = &{
    let mut names = [""; SCALES.len()];
    let mut index = 0;
    while index < names.len() {
        names[index] = SCALES[index].0;
        index += 1;
    }
    names
};

enum Degrees {
    /// Of equal temperament, below the octave.
    Semitones(&'static [u8]),
    /// Over the first, up to its double.
    Harmonics(&'static [u8]),
}

const SCALES: [(&str, Degrees); 15] = [
    ("chromatic", Degrees::Semitones(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11])),
    ("major", Degrees::Semitones(&[0, 2, 4, 5, 7, 9, 11])),
    ("minor", Degrees::Semitones(&[0, 2, 3, 5, 7, 8, 10])),
    ("harmonic_minor", Degrees::Semitones(&[0, 2, 3, 5, 7, 8, 11])),
    ("dorian", Degrees::Semitones(&[0, 2, 3, 5, 7, 9, 10])),
    ("phrygian", Degrees::Semitones(&[0, 1, 3, 5, 7, 8, 10])),
    ("lydian", Degrees::Semitones(&[0, 2, 4, 6, 7, 9, 11])),
    ("mixolydian", Degrees::Semitones(&[0, 2, 4, 5, 7, 9, 10])),
    ("pentatonic", Degrees::Semitones(&[0, 2, 4, 7, 9])),
    ("minor_pentatonic", Degrees::Semitones(&[0, 3, 5, 7, 10])),
    ("blues", Degrees::Semitones(&[0, 3, 5, 6, 7, 10])),
    ("whole_tone", Degrees::Semitones(&[0, 2, 4, 6, 8, 10])),
    ("octaves", Degrees::Semitones(&[0])),
    ("just_major", Degrees::Harmonics(&[24, 27, 30, 32, 36, 40, 45])),
    ("harmonics", Degrees::Harmonics(&[8, 9, 10, 11, 12, 13, 14, 15])),
];

/// The ratios of a scale, from 1 to 2.
pub fn named(name: &str) -> Option<Vec<f64>> {
    let mut ratios: Vec<_> = match SCALES.iter().find(|(known, _)| *known == name)?.1 {
        Degrees::Semitones(steps) => steps.iter().map(|&step| (f64::from(step) / 12.0).exp2()).collect(),
        Degrees::Harmonics(numbers) => {
            numbers.iter().map(|&number| f64::from(number) / f64::from(numbers[0])).collect()
        }
    };
    ratios.push(2.0);
    Some(ratios)
}
