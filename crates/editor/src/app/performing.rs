//! Joins the performance view and the menu of a slider to the patch and the engine.

use arras_engine::Transport;
use arras_graph::{Owner, Param, Role};
use iced::widget::{column, container};
use iced::{Element, Fill, Task};

use super::{Answer, App, Message, Outcome};
use crate::dialog::{Dialog, Line, List};
use crate::model::document::Chain;
use crate::model::modulation::{self, Modulation};
use crate::perform::{self, Controls};

impl App {
    pub(super) fn controls(&self) -> Controls {
        Controls::of(self.document.whole(), self.document.catalog, &self.status)
    }

    pub(super) fn performance(&self) -> Element<'_, Message> {
        let palette = self.palette;
        let played = perform::view(self.controls(), &self.status, self.meters.peak, palette);
        let page = column![self.input_switches(), Element::from(played).map(Message::Perform)].spacing(18);
        container(page).padding(24).width(Fill).height(Fill).style(move |_| container::background(palette.board)).into()
    }

    pub(super) fn on_perform(&mut self, message: perform::Message) -> Outcome {
        match message {
            perform::Message::Moved(edit) => self.document.drag_whole([edit])?,
            perform::Message::Released => self.document.end_drag(),
            perform::Message::Set(edit) => {
                self.document.end_drag();
                self.document.drag_whole([edit])?;
                self.document.end_drag();
            }
            // A template sounds once when the transport starts, unless a pad holds it back.
            perform::Message::Trigger(node, starts) => {
                let is_stopped = self.status.transport == Transport::Stopped;
                if starts && is_stopped {
                    self.player.play();
                }
                if !is_stopped || self.status.flat.patch.role(self.document.catalog, node) == Role::Pad {
                    self.player.trigger(node, starts);
                }
            }
            perform::Message::Call(..) if self.status.transport == Transport::Stopped => {
                return Err("Press Play first: a script hears its buttons only while it runs.".into());
            }
            perform::Message::Call(node, call) => self.player.call(node, call),
        }
        Ok(Task::none())
    }

    pub(super) fn offer_modulation(&mut self, owner: Owner, param: &'static Param) -> Outcome {
        let offers = modulation::offers(&self.document, owner, param);
        if offers.is_empty() {
            return Err(format!("\"{}\" is settled before the patch plays, so nothing can move it.", param.name));
        }
        let lines = offers.into_iter().map(|(label, it)| Line {
            label,
            detail: String::new(),
            answer: Some(Answer::Modulate(it)),
        });
        Ok(self.open(Dialog::List(List::new("Choose what moves it", lines.collect()))))
    }

    pub(super) fn modulate(&mut self, modulation: Modulation) -> Outcome {
        match modulation {
            Modulation::Learn(param) => return Ok(self.learn(param)),
            Modulation::Join(wire) => {
                self.document.connect(wire, None)?;
                let newest = self.document.patch().wires().next_back().map(|(key, _)| key);
                newest.into_iter().for_each(|wire| self.document.select(wire));
            }
            Modulation::Add(kind, param) => {
                let at = self.board.place_before(param.node, kind, &self.document);
                self.document.add_chain(Chain { to: Some(param), ..Chain::of(kind, at) })?;
                self.reveal_selection();
            }
        }
        Ok(Task::none())
    }
}
