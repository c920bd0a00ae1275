//! What the left button does: it sets the cursor, scrubs, draws and adjusts the selection, and moves a region's edges.

use arras_core::material::Piece;
use arras_graph::{Edit, NodeKey};
use iced::mouse::Interaction;

use super::rectangle::{End, Grip};
use super::{Event, SoundView, extract};
use crate::model::document::Document;
use crate::plot::{Area, Phase, PlotGesture, Spot, Zone};

/// A rectangle that is drawn flatter than this, in pixels, takes every frequency.
const FLAT: f32 = 3.0;

#[derive(Clone)]
enum Held {
    Ruler,
    New,
    Selection(Grip, Area),
    Region(NodeKey, Grip, Area),
}

pub struct Drag {
    held: Held,
    from: Spot,
    /// The selection to go back to if the drag is called off.
    before: Option<Area>,
    has_edited: bool,
}

impl SoundView {
    /// The part of the recording that is analysed or cut, if that has been narrowed.
    pub(super) fn region(&self, document: &Document) -> Option<(NodeKey, Area)> {
        let (node, whole) = (self.sources.region?, self.plot.viewport.whole());
        let is_set = |name: &&str| document.patch()[node].params.contains_key(*name);
        let [start, end, low, high] = extract::EDGES.map(|name| document.number(node.into(), name));
        let times = start.unwrap_or(whole.times.start)..end.unwrap_or(whole.times.end);
        let hz = low.map_or(whole.hz.start, |hz| hz as f32)..high.map_or(whole.hz.end, |hz| hz as f32);
        extract::EDGES.iter().any(is_set).then_some((node, Area { times, hz }))
    }

    fn hit(&self, touch: &PlotGesture, document: &Document) -> Held {
        let grip = |area: &Area| Grip::at(area, touch, &self.plot.viewport);
        let selection = self.selection.clone().and_then(|area| Some(Held::Selection(grip(&area)?, area)));
        // An edge that is not set lies at the border of the view, where a new selection is as likely meant.
        let region = self.region(document).and_then(|(node, area)| {
            let (Grip { time, hz }, [start, end, low, high]) = (grip(&area)?, extract::EDGES);
            let if_set = |held: Option<End>, low, high| {
                held.filter(|&it| document.patch()[node].params.contains_key(if it == End::Low { low } else { high }))
            };
            let grip = Grip { time: if_set(time, start, end), hz: if_set(hz, low, high) };
            (grip != Grip::default()).then_some(Held::Region(node, grip, area))
        });
        if touch.zone == Zone::Ruler { Held::Ruler } else { selection.or(region).unwrap_or(Held::New) }
    }

    pub(super) fn on_gesture(&mut self, touch: PlotGesture, document: &mut Document) -> Result<Option<Event>, String> {
        match touch.phase {
            Phase::Hovered => {
                self.pointer = match self.hit(&touch, document) {
                    Held::Ruler => Interaction::Text,
                    Held::New => Interaction::Crosshair,
                    Held::Selection(grip, _) | Held::Region(_, grip, _) => grip.cursor(),
                }
            }
            Phase::Pressed { is_double } => match self.hit(&touch, document) {
                Held::Selection(_, area) if is_double => self.plot.viewport.show(&area),
                held => {
                    document.end_drag();
                    self.drag =
                        Some(Drag { held, from: touch.spot, before: self.selection.clone(), has_edited: false });
                }
            },
            Phase::Dragged => return self.dragged(&touch, document),
            Phase::Released { has_moved } => {
                let Some(Drag { held, .. }) = self.drag.take() else { return Ok(None) };
                document.end_drag();
                self.selection
                    .take_if(|it| it.times.is_empty() || it.hz.is_empty() || !has_moved && matches!(held, Held::New));
                match (held, &self.selection) {
                    _ if !has_moved => self.cursor = Some(touch.spot.time),
                    (Held::Ruler, _) => return Ok(Some(Event::Scrub(None))),
                    (Held::New | Held::Selection(..), Some(area)) => {
                        self.cursor = Some(area.times.start.midpoint(area.times.end));
                        self.preview_state.follow(area);
                    }
                    _ => {}
                }
            }
        }
        Ok(None)
    }

    fn dragged(&mut self, touch: &PlotGesture, document: &mut Document) -> Result<Option<Event>, String> {
        let (viewport, to, clip) = (self.plot.viewport, touch.spot, self.recording().cloned());
        let Some(drag) = &mut self.drag else { return Ok(None) };
        match &drag.held {
            Held::Ruler => {
                self.cursor = Some(to.time);
                self.preview_state.forget();
                return Ok(clip.map(|clip| Event::Scrub(Some((Piece::Clip(clip), to.time)))));
            }
            Held::New if clip.is_none() => {}
            Held::New => {
                let is_flat = touch.zone == Zone::Waveform || (viewport.y(drag.from.hz) - touch.at.y).abs() < FLAT;
                let area = Area::between(drag.from, to);
                self.selection = Some(if is_flat { Area { hz: viewport.whole().hz, ..area } } else { area });
            }
            Held::Selection(grip, area) => self.selection = Some(grip.drag(area, drag.from, to, &viewport)),
            Held::Region(node, grip, area) => {
                let Area { times, hz } = grip.drag(area, drag.from, to, &viewport);
                let settings = extract::settings(&times, &hz);
                let are_held = [grip.time, grip.time, grip.hz, grip.hz].map(|end| end.is_some());
                let edit = |((name, value), is_held): ((&str, f64), bool)| {
                    let range = document.param((*node).into(), name).filter(|_| is_held)?.range()?;
                    Some(Edit::Set {
                        owner: (*node).into(),
                        param: name.into(),
                        value: Some(range.clamp(value).into()),
                    })
                };
                let edits: Vec<_> = settings.into_iter().zip(are_held).filter_map(edit).collect();
                document.drag(edits)?;
                drag.has_edited = true;
            }
        }
        Ok(None)
    }

    /// Calls off the drag that is under way, and says whether there was one.
    pub(super) fn cancel_tool(&mut self, document: &mut Document) -> bool {
        // A scrub changes nothing, and must be ended by its release.
        let Some(drag) = self.drag.take_if(|drag| !matches!(drag.held, Held::Ruler)) else { return false };
        self.selection = drag.before;
        if drag.has_edited {
            document.undo();
        }
        true
    }
}
