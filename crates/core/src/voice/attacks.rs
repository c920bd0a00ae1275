//! Finds the moments of a clip that stretching must keep sharp.
//!
//! An attack is a short cell whose energy, after a first difference has tilted it towards the treble, stands well
//! above that of every cell just before. Comparing with the greatest rather than the mean passes over the pulses of a
//! low note. A miss costs only some blur, and a false alarm only some unevenness of time.

use crate::material::Clip;

const CELL_SECONDS: f64 = 0.003;
/// The cells looked back over span a cycle of 33 Hz.
const HISTORY_CELLS: usize = 10;
/// The rise in energy that makes an attack: 6 dB.
const RISE: f64 = 4.0;
/// Cells more than 60 dB under the loudest are not heard as attacks.
const FLOOR: f64 = 1e-6;
/// Attacks closer than about a vocoder frame cannot be kept apart.
const MIN_GAP_SECONDS: f64 = 0.045;

/// The frames at which attacks begin, rising.
pub(super) fn find_attacks(clip: &Clip) -> Vec<f64> {
    let rate = f64::from(clip.rate);
    let cell_frames = (CELL_SECONDS * rate).ceil().max(1.0) as usize;
    let frames_of = |cell: usize| (cell * cell_frames).max(1)..((cell + 1) * cell_frames).min(clip.frames());
    let energy_at = |frame: usize| -> f64 {
        clip.channels.iter().map(|channel| (f64::from(channel[frame]) - f64::from(channel[frame - 1])).powi(2)).sum()
    };
    let cells: Vec<f64> =
        (0..clip.frames().div_ceil(cell_frames)).map(|cell| frames_of(cell).map(energy_at).sum()).collect();
    let floor = FLOOR * cells.iter().copied().fold(0.0, f64::max);

    let mut attacks: Vec<(f64, f64)> = Vec::new();
    for (cell, &energy) in cells.iter().enumerate().skip(1) {
        // The cell just before is left out, for the attack may have begun in it.
        let before = cells[(cell - 1).saturating_sub(HISTORY_CELLS)..cell - 1].iter().copied().fold(floor, f64::max);
        if energy <= RISE * before {
            continue;
        }
        let frames = frames_of(cell - 1).start..frames_of(cell).end;
        let peak = frames.clone().map(energy_at).fold(0.0, f64::max);
        let frame = frames.clone().find(|&frame| energy_at(frame) * RISE >= peak).unwrap_or(frames.start) as f64;
        match attacks.last_mut() {
            Some(last) if frame - last.0 < MIN_GAP_SECONDS * rate => {
                if energy > RISE * last.1 {
                    *last = (frame, energy);
                }
            }
            _ => attacks.push((frame, energy)),
        }
    }
    attacks.into_iter().map(|(frame, _)| frame).collect()
}
