//! The spectrum of one frame. It stands beside the spectrogram and shares its scale, so each peak is level with its track.

use arras_core::peaks::SectionBin;
use arras_graph::PortType;
use iced::advanced::Renderer as _;
use iced::{Point, Renderer, Size, Vector};

use super::paint::{Painter, strokes};
use super::{GAP, GUTTER};
use crate::widgets::theme::mix;
use crate::widgets::{area, block, write};

/// The levels across the spectrum, down from the first line of the grid above the recording's peak.
const RANGE_DB: f32 = 120.0;
const GRID_DB: f32 = 20.0;
const LINE: f32 = 17.0;

impl Painter<'_> {
    pub(super) fn side(&self, renderer: &mut Renderer) {
        let (plot, viewport, palette) = (self.plot, &self.plot.viewport, self.palette);
        let left = viewport.size.width + GAP;
        let size @ Size { width, height } = Size::new(plot.size.width - GUTTER - left - GAP, viewport.size.height);
        let Some((time, section)) = self.overlay.spectrum.as_ref().filter(|_| width > 0.0) else { return };
        let most_db = (plot.peak_db() / GRID_DB).ceil() * GRID_DB;
        let at = |hz: f32, db: f32| {
            let x = (1.0 + (db - most_db) / RANGE_DB).clamp(0.0, 1.0) * width;
            Point::new(x, viewport.y(hz).clamp(-height, 2.0 * height))
        };
        let (mut levels, mut thresholds) = (Vec::new(), Vec::new());
        for row in section.bins.chunk_by(|one, other| at(one.hz, 0.0).y as i32 == at(other.hz, 0.0).y as i32) {
            // The threshold is that of the loudest bin in a row of pixels, so the lines cross where the bins' do.
            let loudest = row.iter().max_by(|one, other| one.level_db.total_cmp(&other.level_db));
            let Some(&SectionBin { hz, level_db, threshold_db }) = loudest else { continue };
            levels.push(at(hz, level_db));
            thresholds.extend(threshold_db.map(|db| at(hz, db)));
        }
        renderer.with_translation(Vector::new(left, 0.0), |renderer| {
            let top = 3.0 - plot.corner().y;
            write(renderer, &format!("Spectrum at {time:.3} s"), area(4.0, top, width - 4.0, LINE), palette.text);
            if !thresholds.is_empty() {
                block(renderer, area(4.0, top + 1.5 * LINE, 10.0, 2.0), palette.warning, 0.0);
                write(renderer, "threshold", area(20.0, top + LINE, width - 20.0, LINE), palette.dim);
                block(renderer, area(6.0, top + 2.5 * LINE - 3.0, 6.0, 6.0), palette.peak_ink, 3.0);
                let peaks = arras_graph::counted(section.peaks.len(), "peak");
                write(renderer, &peaks, area(20.0, top + 2.0 * LINE, width - 20.0, LINE), palette.dim);
            }
            block(renderer, area(0.0, 0.0, width, height), palette.spectrogram[0], 0.0);
            for line in 1..(RANGE_DB / GRID_DB) as u8 {
                let db = most_db - GRID_DB * f32::from(line);
                let x = at(0.0, db).x;
                block(renderer, area(x, 0.0, 1.0, height), mix(palette.spectrogram[0], palette.line, 0.4), 0.0);
                if line % 2 == 1 {
                    let words = if line == 1 { format!("{db} dB") } else { db.to_string() };
                    write(renderer, &words, area(x - 12.0, -LINE, 48.0, LINE), palette.faint);
                }
            }
            renderer.with_layer(area(0.0, 0.0, width, height), |renderer| {
                strokes(
                    renderer,
                    size,
                    &[(&levels, palette.port(Some(PortType::Clip))), (&thresholds, palette.warning)],
                );
            });
            renderer.with_layer(area(0.0, 0.0, width, height), |renderer| {
                for Point { x, y } in section.peaks.iter().map(|&(hz, db)| at(hz, db)) {
                    block(renderer, area(x - 2.5, y - 2.5, 5.0, 5.0), palette.peak_ink, 2.5);
                }
            });
        });
    }
}
