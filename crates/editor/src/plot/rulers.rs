//! The rulers of time and frequency.

use iced::{Renderer, Size};

use super::paint::Painter;
use super::{GAP, GUTTER, RULER, Viewport, WAVEFORM};
use crate::widgets::theme::SMALL_TEXT;
use crate::widgets::{area, block, ruler, text_width, write};

/// The least pixels from one frequency's label to the next.
const LABEL_PIXELS: f32 = 24.0;
/// On a logarithmic scale that spans more than this ratio, the marks repeat in each decade.
const WIDE_RATIO: f32 = 5.0;
/// The marks of a decade, in the order that they claim room.
const DECADE: [f32; 10] = [1.0, 2.0, 5.0, 3.0, 7.0, 1.5, 4.0, 6.0, 8.0, 9.0];

/// The round frequencies in view that there is room to label.
fn marks(viewport: &Viewport) -> Vec<f32> {
    let hz = viewport.area().hz;
    let decades = || (0..7).map(|power| 10_f32.powi(power));
    if viewport.is_log() && hz.end > WIDE_RATIO * hz.start {
        let mut marks = Vec::new();
        for mark in DECADE.into_iter().flat_map(|it| decades().map(move |decade| it * decade)) {
            let is_clear = |other: &f32| (viewport.y(mark) - viewport.y(*other)).abs() >= LABEL_PIXELS;
            if (-0.5..viewport.size.height + 0.5).contains(&viewport.y(mark)) && marks.iter().all(is_clear) {
                marks.push(mark);
            }
        }
        return marks;
    }
    let least = hz.end - viewport.hz(LABEL_PIXELS);
    let mut steps = decades().flat_map(|decade| [decade, 2.0 * decade, 5.0 * decade]);
    let step = steps.find(|&step| step >= least).unwrap_or(hz.end);
    ((hz.start / step).ceil() as u32..=(hz.end / step) as u32).map(|number| number as f32 * step).collect()
}

fn label(hz: f32) -> String {
    if hz >= 1000.0 && hz % 100.0 == 0.0 { format!("{}k", hz / 1000.0) } else { hz.to_string() }
}

impl Painter<'_> {
    pub(super) fn rulers(&self, renderer: &mut Renderer) {
        let (viewport, palette, top) = (&self.plot.viewport, self.palette, -self.plot.corner().y);
        let Size { width, height } = viewport.size;
        for (time, has_label) in ruler::lines(viewport.times(), viewport.seconds_per_pixel()) {
            let (x, length) = (viewport.x(time), if has_label { RULER - 5.0 } else { 4.0 });
            block(renderer, area(x, top + RULER - length, 1.0, length), palette.line, 0.0);
            let words = ruler::label(time);
            if has_label && x + 5.0 + text_width(&words, SMALL_TEXT) < width {
                write(renderer, &words, area(x + 5.0, top, 70.0, RULER - 2.0), palette.dim);
            }
        }
        let at_left = |renderer: &mut Renderer, words: &str, y: f32| {
            let x = -8.0 - text_width(words, SMALL_TEXT);
            write(renderer, words, area(x.max(-GUTTER), y - 8.0, GUTTER, 16.0), palette.dim);
        };
        for hz in marks(viewport) {
            let y = viewport.y(hz).min(height - 1.0);
            block(renderer, area(-4.0, y, 4.0, 1.0), palette.faint, 0.0);
            at_left(renderer, &label(hz), y.min(height - 5.0));
        }
        if self.plot.waveform().is_some_and(|it| it.peak > 0.0) {
            at_left(renderer, &format!("{} dB", self.plot.peak_db().round() as i32), 8.0 - GAP - WAVEFORM);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_frequency_ruler_has_round_marks_on_both_scales() {
        let labels =
            |is_log| marks(&Viewport::of(0.0..1.0, 22_050.0, is_log)).into_iter().map(label).collect::<Vec<_>>();
        assert_eq!(labels(false), ["0", "5k", "10k", "15k", "20k"]);
        assert_eq!(labels(true), ["100", "1k", "10k", "20", "300", "3k"]);
    }
}
