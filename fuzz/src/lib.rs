//! What the fuzz targets share. Each asks more than that its parser survives: what it accepts must be fit to use.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use arras_core::BLOCK;
use arras_core::material::{Material, Piece};
use arras_core::progress::Progress;
use arras_core::voice::{PitchStretch, Sound, Voice, VoiceMemory};
use arras_formats::stored::{self, Stored};

const RATE: u32 = 8000;

/// Puts the bytes in a file, for a reader that takes only paths. `scripts/fuzz` removes the folder.
pub fn file(name: &str, bytes: &[u8]) -> PathBuf {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| tempfile::tempdir().unwrap().keep());
    let path = FOLDER.join(name);
    fs::write(&path, bytes).unwrap();
    path
}

/// Panics unless the material keeps the promises of its type, which storing it checks.
pub fn assert_sound(material: Material) {
    let (name, mut bytes) = (Path::new("stored"), Vec::new());
    let stored = Stored { materials: vec![material], notes: Vec::new() };
    stored::encode(name, &mut bytes, &stored, &[], &Progress::default()).unwrap();
    stored::parse(name, &bytes).unwrap();
}

/// Checks a piece, and plays moments from its start and its middle.
pub fn play(piece: &Piece) {
    match piece {
        Piece::Tracks(tracks) => assert_sound(Material::Tracks(tracks.clone())),
        // Any clip that is sound plays as any other does, and converting its rate is slow.
        Piece::Clip(clip) => return assert_sound(Material::Clip(clip.clone())),
    }
    let sound = Sound::prepare(piece, RATE, &Progress::default()).unwrap();
    let (mut memory, mut out) = (VoiceMemory::new(RATE, 1), vec![[0.0; BLOCK]; sound.channels()]);
    for (share, pitch) in [(0.0, 1.0), (0.5, 1.5)] {
        let mut voice = Voice::at(share * sound.seconds());
        for _ in 0..3 {
            voice.render(&sound, &mut memory, PitchStretch { pitch, stretch: 1.0 }, 0, &mut out);
        }
        voice.release(&mut memory);
    }
}
