//! The lines of a partial editor, replayed on a few partials.

#![no_main]

use arras_core::material::{Piece, Track, Tracks};
use arras_fuzz::play;
use arras_partials::editing::{Edit, EditedTracks};

/// Each paste may double the partials, so more lines would only measure the stated limit.
const MAX_LINES: usize = 6;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let tracks = (1..=3).map(harmonic).collect();
    let mut draft = EditedTracks::new(Tracks { channels: 1, start: 0.0, end: 2.0, tracks, noise: None }.into());
    for line in text.lines().take(MAX_LINES) {
        if let Ok(edit) = line.parse::<Edit>() {
            edit.to_string().parse::<Edit>().unwrap_or_else(|why| panic!("{edit}: {why}"));
        }
        let _ = draft.replay(line);
    }
    play(&Piece::Tracks(draft.tracks().clone()));
});

fn harmonic(number: u8) -> Track {
    Track {
        times: vec![0.1 * f64::from(number), 0.5, 1.0, 1.5],
        frequencies: [200.0, 200.0, 210.0, 200.0].map(|hz| hz * f32::from(number)).into(),
        amplitudes: vec![0.0, 0.2, 0.1, 0.0],
        phases: vec![0.0; 4],
        ..Track::default()
    }
}
