//! What the pointer and the keys do on the source. A drag changes nothing until it is let go, and is then one edit.

use std::ops::Range;

use arras_core::material::Piece;
use arras_engine::Preview;
use arras_graph::{Node, Value};
use arras_share::recipes::node_of;
use iced::mouse::Interaction;

use super::sets::{self, Mark};
use super::{Direction, Event};
use crate::model::document::Document;
use crate::model::numbers::to_step;
use crate::panels::sound::Grip;
use crate::plot::{Area, Phase, PlotGesture, Spot, Zone};

/// Marks are written to the millisecond, so none is shorter.
const STEP: f64 = 0.001;

enum Held {
    Ruler,
    New,
    Mark(Mark, Grip),
}

pub struct Drag {
    held: Held,
    from: Spot,
    /// What letting go would mark.
    pub times: Option<Range<f64>>,
}

impl Direction {
    pub(super) fn area(&self, times: &Range<f64>) -> Area {
        Area { times: times.clone(), hz: self.plot.viewport.whole().hz }
    }

    pub(super) fn held_mark(&self) -> Option<&Mark> {
        self.marks.iter().find(|mark| Some(mark.line) == self.held)
    }

    /// Of marks that overlap, an edge goes before a middle, and then the shortest.
    fn hit(&self, touch: &PlotGesture) -> Held {
        let gripped = self
            .marks
            .iter()
            .filter_map(|mark| Some((mark, Grip::across(&mark.times, touch.at.x, &self.plot.viewport)?)));
        let rank = |(mark, grip): &(&Mark, Grip)| (grip.time.is_none(), (mark.times.end - mark.times.start).to_bits());
        match gripped.min_by_key(rank) {
            _ if touch.zone == Zone::Ruler => Held::Ruler,
            Some((mark, grip)) if !touch.modifiers.shift() => Held::Mark(mark.clone(), grip),
            _ => Held::New,
        }
    }

    pub(super) fn on_gesture(&mut self, touch: PlotGesture, document: &mut Document) -> Result<Option<Event>, String> {
        let Some(clip) = self.clip.clone() else { return Ok(None) };
        match touch.phase {
            Phase::Hovered => {
                self.pointer = match self.hit(&touch) {
                    Held::Ruler => Interaction::Text,
                    Held::New => Interaction::Crosshair,
                    Held::Mark(_, grip) => grip.cursor(),
                }
            }
            Phase::Pressed { is_double } => {
                let held = self.hit(&touch);
                self.held = if let Held::Mark(mark, _) = &held { Some(mark.line) } else { None };
                self.drag = Some(Drag { held, from: touch.spot, times: None });
                return Ok(self.held.filter(|_| is_double).and_then(|_| self.hear()));
            }
            Phase::Dragged => {
                let Some(drag) = &self.drag else { return Ok(None) };
                let Area { times, .. } = match &drag.held {
                    Held::Ruler => return Ok(Some(Event::Scrub(Some((Piece::Clip(clip), touch.spot.time))))),
                    Held::New => Area::between(drag.from, touch.spot),
                    Held::Mark(mark, grip) => {
                        grip.drag(&self.area(&mark.times), drag.from, touch.spot, &self.plot.viewport)
                    }
                };
                let times = Some(to_step(times.start, STEP)..to_step(times.end, STEP));
                self.drag = self.drag.take().map(|drag| Drag { times, ..drag });
            }
            Phase::Released { has_moved } => match self.drag.take() {
                Some(Drag { held: Held::Ruler, .. }) if has_moved => return Ok(Some(Event::Scrub(None))),
                Some(Drag { held, times: Some(times), .. }) if !times.is_empty() => {
                    return self.dropped(held, &times, document);
                }
                Some(Drag { held: Held::New, from, .. }) if !has_moved => self.choose_at(from.time, document),
                _ => {}
            },
        }
        Ok(None)
    }

    /// A click on a region of another set chooses that set.
    fn choose_at(&mut self, time: f64, document: &mut Document) {
        let holds = |set: &sets::Set| {
            self.found.get(&set.output).is_some_and(|it| it.regions.iter().any(|it| (it.start..it.end).contains(&time)))
        };
        if let Some(index) = self.sets.iter().position(holds) {
            self.select(Some(index), document);
            self.held = self.marks.iter().find(|mark| mark.times.contains(&time)).map(|mark| mark.line);
        }
    }

    fn dropped(&mut self, held: Held, times: &Range<f64>, document: &mut Document) -> Result<Option<Event>, String> {
        let Some(set) = self.set() else {
            let params = [(sets::MARKS.to_owned(), Value::List(vec![sets::written(times, "")]))].into();
            let ends = crate::panels::sound::source_of(document, self.node).zip(sets::port(document, self.node));
            let (from, port) = ends.ok_or("Wire a clip to the texture first.")?;
            let marker = Node { params, ..node_of(sets::MARKER) };
            return Ok(Some(Event::AddBetween(from, marker, arras_graph::End::new(self.node, port.name))));
        };
        let why = || format!("The regions of \"{}\" are found by their node, and cannot be marked by hand.", set.name);
        let marker = set.marker.ok_or_else(why)?;
        let (line, text) = match held {
            Held::Mark(mark, _) => (Some(mark.line), sets::written(times, &mark.label)),
            _ => (None, sets::written(times, sets::label(document, marker))),
        };
        self.held = Some(sets::rewrite(document, marker, line, Some(text))?);
        Ok(None)
    }

    pub(super) fn cancel_marking(&mut self) -> bool {
        // A scrub changes nothing, and must be ended by its release.
        self.drag.take_if(|drag| !matches!(drag.held, Held::Ruler)).is_some()
    }

    pub fn remove_mark(&mut self, document: &mut Document) -> Result<(), String> {
        let held = self.set().and_then(|set| set.marker).zip(self.held.take());
        let (marker, line) = held.ok_or("Click a region that was marked by hand first.")?;
        sets::rewrite(document, marker, Some(line), None).map(drop)
    }

    pub fn hear_or_stop(&self) -> Option<Event> {
        if self.previewed.is_some() { Some(Event::Preview(None)) } else { self.hear() }
    }

    /// The mark that is held, or else all the source.
    fn hear(&self) -> Option<Event> {
        let (from, to) = self.held_mark().map_or((0.0, None), |mark| (mark.times.start, Some(mark.times.end)));
        Some(Event::Preview(Some(Preview { piece: Piece::Clip(self.clip.clone()?), from, to, looped: false })))
    }
}
