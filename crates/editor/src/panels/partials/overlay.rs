//! What is drawn over the plot: the partials, the selection, and the drag that is under way.

use std::f32::consts::TAU;
use std::sync::Arc;

use arras_partials::editing::{Interval, Operation};
use iced::Vector;

use super::gestures::Drag;
use super::sketch::{plotted, rising};
use super::{Partials, Tool};
use crate::plot::{Area, Figure, Movement, Overlay, Spot, Zone};

/// The sides of the polygon that shows the brush.
const BRUSH_SIDES: u8 = 24;

impl Partials {
    /// Draws the selection where the drag would put it.
    pub(super) fn show_drag(&mut self) {
        self.highlight.moved = self.drag.as_ref().and_then(|drag| self.movement(drag));
    }

    fn movement(&self, drag: &Drag) -> Option<Arc<Movement>> {
        let (start, tracks) = (drag.times.0, self.stages.shown()?.draft.tracks());
        let stretched =
            |spot: Spot, start: f64, factor: f64| Spot { time: start + (spot.time - start) * factor, ..spot };
        Some(match drag.operation.clone()? {
            operation @ (Operation::Transpose(_) | Operation::Shift(_) | Operation::Flip(_)) => {
                Arc::new(move |_, spot: Spot| Spot { hz: operation.new_hz(spot.hz.into()).max(1.0) as f32, ..spot })
            }
            Operation::Move(seconds) => Arc::new(move |_, spot: Spot| Spot { time: spot.time + seconds, ..spot }),
            Operation::Stretch(factor) => Arc::new(move |_, spot| stretched(spot, start, factor)),
            Operation::StretchEach(factor) => {
                let mut starts = vec![0.0; tracks.tracks.len()];
                for (track, spans) in self.selection.by_track() {
                    starts[track] = spans[0].within(&tracks.tracks[track]).0;
                }
                Arc::new(move |track, spot| stretched(spot, starts[track], factor))
            }
            Operation::Drag(_, to) => {
                let time = self.held.map(|held| tracks.tracks[held.track].times[held.point])?;
                Arc::new(move |_, spot: Spot| if spot.time == time { plotted(to) } else { spot })
            }
            _ => return None,
        })
    }

    pub(super) fn overlay(&self) -> Overlay {
        let stage = self.stages.shown();
        let hovering = self.plot.hover.and_then(|spot| match self.tool {
            Tool::Paint => self.brush(spot),
            Tool::Cut => Some(Figure::Cursor(spot.time)),
            _ => None,
        });
        let dragging = self.drag.as_ref().and_then(|drag| self.figure(drag));
        Overlay {
            tracks: stage.map(|stage| stage.index.clone()).into_iter().collect(),
            highlight: Some(self.highlight.clone()).filter(|_| !self.selection.is_empty()),
            handles: self.tool == Tool::Point,
            figures: self.cursor.map(Figure::Cursor).into_iter().chain(hovering).chain(dragging).collect(),
            playhead: self.playhead,
            cursor: self.tool.cursor(),
            note: match stage {
                None => Some("There is nothing to edit until the partials upstream are ready."),
                Some(_) if !self.stages.has_all_edits() => Some("Replaying the edits…"),
                Some(stage) if stage.draft.tracks().tracks.is_empty() && self.tool != Tool::Draw => {
                    Some("There are no partials. Wire some in, or draw one.")
                }
                Some(_) => None,
            },
            ..Overlay::default()
        }
    }

    fn brush(&self, middle: Spot) -> Option<Figure> {
        let (viewport, radius) = (&self.plot.viewport, self.brush_radius().ok()?);
        let angles = (0..=BRUSH_SIDES).map(|side| TAU * f32::from(side) / f32::from(BRUSH_SIDES));
        let rim =
            angles.map(|angle| viewport.spot(viewport.point(middle) + Vector::new(angle.cos(), angle.sin()) * radius));
        Some(Figure::Line(rim.collect()))
    }

    fn figure(&self, drag: &Drag) -> Option<Figure> {
        let (from, to, view) = (plotted(drag.from), plotted(drag.to), self.plot.viewport.area());
        let path = || drag.path.iter().copied().map(plotted);
        let ramp = |silent: f64, full: f64| {
            let corners = [(silent, view.hz.start), (full, view.hz.end), (full, view.hz.start)];
            Figure::Line(corners.map(|(time, hz)| Spot { time, hz }).into())
        };
        let Interval(start, end) = drag.times;
        Some(match (drag.tool, &drag.operation) {
            _ if drag.from == drag.to && drag.path.len() == 1 => return None,
            (Tool::Select, _) if drag.zone != Zone::Picture => {
                Figure::Selection(Area { hz: view.hz.clone(), ..Area::between(from, to) })
            }
            (Tool::Select | Tool::Rule | Tool::Harmonics, _) => Figure::Selection(Area::between(from, to)),
            (Tool::Lasso, _) => Figure::Line(path().chain([to, from]).collect()),
            (Tool::Paint, _) => Figure::Line(path().chain([to]).collect()),
            (Tool::Draw, _) => Figure::Line(rising(&drag.path).into_iter().map(plotted).collect()),
            (_, Some(Operation::Flip(_))) => Figure::Selection(Area { times: start..end, ..Area::between(from, to) }),
            (_, Some(Operation::Gain(_))) => Figure::Line(vec![from, Spot { time: from.time, ..to }]),
            (_, Some(Operation::FadeIn(seconds))) => ramp(start, start + seconds),
            (_, Some(Operation::FadeOut(seconds))) => ramp(end, end - seconds),
            _ => return None,
        })
    }
}
