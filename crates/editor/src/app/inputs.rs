//! What plays the patch from outside: the computer's keys, MIDI, OSC, gamepads and the live input. All are off until
//! the user switches them on, and no patch or setting switches one on.

use arras_devices::{MidiDevice, Osc, OscEffects, midi_inputs};
use arras_engine::Transport;
use arras_graph::{Edit, End, counted};
use iced::keyboard::key::Code;
use iced::widget::tooltip::Position;
use iced::widget::{Row, row, text};
use iced::{Center, Element, Task};

use super::{Answer, App, Message, Outcome};
use crate::dialog::{Dialog, Line, List};
use crate::model::command::{Command, Input};
use crate::perform::keys::Keys;
use crate::widgets::Look;

#[derive(Default)]
pub struct Inputs {
    pub keys: Option<Keys>,
    pub osc: Option<Osc>,
    midi: Vec<MidiDevice>,
    has_gamepad: bool,
    has_live: bool,
    /// The parameter that waits for a controller to move.
    pub learning: Option<End>,
    /// OSC has a step of undo open.
    pub is_moving: bool,
    /// Whether the engine was last told to keep the transport running.
    is_held: bool,
}

impl Inputs {
    pub fn is_on(&self, input: Input) -> bool {
        match input {
            Input::Keys => self.keys.is_some(),
            Input::Osc => self.osc.is_some(),
            Input::Gamepad => self.has_gamepad,
            Input::Live => self.has_live,
        }
    }

    pub fn is_waiting(&self) -> bool {
        self.osc.is_some() || self.learning.is_some() || !self.midi.is_empty()
    }
}

impl App {
    pub(super) fn switch_input(&mut self, input: Input) -> Outcome {
        let is_on = !self.inputs.is_on(input);
        match input {
            Input::Keys => {
                self.release_keys(None);
                self.inputs.keys = is_on.then(Keys::default);
                if is_on {
                    self.player.play();
                    let words =
                        "A to L are the white keys, and the row above holds the black ones. Z and X change octave.";
                    self.tell(words.into(), self.palette.dim);
                }
            }
            Input::Osc if is_on => {
                let wake = self.wake.clone();
                self.inputs.osc = Some(Osc::listen(&self.settings.osc, self.library.catalog(), move || wake())?);
                let place = self.settings.osc.clone();
                return self.remember(|settings| settings.osc.clone_from(&place));
            }
            Input::Osc => self.inputs.osc = None,
            Input::Gamepad => {
                self.inputs.has_gamepad = is_on;
                self.player.use_gamepad(is_on);
            }
            Input::Live => {
                self.inputs.has_live = is_on;
                self.player.use_input(is_on);
            }
        }
        Ok(Task::none())
    }

    pub(super) fn press_key(&mut self, code: Code) {
        self.inputs
            .keys
            .as_mut()
            .and_then(|keys| keys.press(code))
            .into_iter()
            .for_each(|it| self.player.send_midi(it));
    }

    pub(super) fn release_keys(&mut self, code: Option<Code>) {
        self.inputs.keys.iter_mut().flat_map(|keys| keys.release(code)).for_each(|it| self.player.send_midi(it));
    }

    pub(super) fn choose_midi(&mut self) -> Outcome {
        let is_open = |name: &str| self.inputs.midi.iter().any(|device| device.name() == name);
        let mut names = midi_inputs().map_err(|why| format!("MIDI cannot be used: {why}."))?;
        let unplugged = self.inputs.midi.iter().map(|it| it.name().to_owned()).filter(|it| !names.contains(it));
        names.extend(unplugged.collect::<Vec<_>>());
        if names.is_empty() {
            return Err("No MIDI input was found. Plug one in, and choose again.".into());
        }
        let lines = names.into_iter().map(|name| Line {
            detail: if is_open(&name) { "on; choose it to switch it off" } else { "" }.into(),
            answer: Some(Answer::SwitchMidi(name.clone())),
            label: name,
        });
        let list = List::new("Choose a MIDI input", lines.collect());
        Ok(self.open(Dialog::List(list)))
    }

    pub(super) fn switch_midi(&mut self, name: &str) -> Outcome {
        match self.inputs.midi.iter().position(|device| device.name() == name) {
            Some(open) => drop(self.inputs.midi.remove(open)),
            None => self.inputs.midi.push(self.player.open_midi(name)?),
        }
        Ok(Task::none())
    }

    /// Maps the next controller that moves to the parameter. Asks for a MIDI input if none is open.
    pub(super) fn learn(&mut self, param: End) -> Task<Message> {
        self.player.moved_controller();
        self.inputs.learning = Some(param);
        let asked = if self.inputs.midi.is_empty() { self.choose_midi() } else { Ok(Task::none()) };
        let trouble = asked.as_ref().err().map(|why| format!(" {why}")).unwrap_or_default();
        self.tell(format!("Move a knob, a wheel or a pedal, or press Escape.{trouble}"), self.palette.accent);
        asked.unwrap_or_else(|_| Task::none())
    }

    /// Acts on the messages received from the inputs.
    pub(super) fn serve_inputs(&mut self) -> Outcome {
        if let Some(moved) = self.inputs.learning.as_ref().and_then(|_| self.player.moved_controller())
            && let Some(param) = self.inputs.learning.take()
        {
            let at = self.board.place_before(param.node, "controller", &self.document);
            let mut edits = arras_share::recipes::learn(self.document.patch(), self.library.catalog(), &param, moved)?;
            for edit in &mut edits {
                if let Edit::AddNode(node) = edit {
                    node.at = Some((at.x, at.y));
                }
            }
            self.document.edit_all(edits)?;
            self.tell(
                format!("{} follows that controller.", self.document.patch().end_text(&param)),
                self.palette.success,
            );
        }
        let Some(osc) = &mut self.inputs.osc else { return Ok(Task::none()) };
        let OscEffects { edits, load } = osc.serve(&self.player, self.document.whole());
        if !edits.is_empty() {
            self.inputs.is_moving = true;
            self.document.drag_whole(edits)?;
        }
        load.filter(|_| self.dialog.is_none()).map_or(Ok(Task::none()), |file| self.answered(Answer::Open(file)))
    }

    /// While templates can be started by hand, a finite patch does not stop at its end.
    pub(super) fn poll_inputs(&mut self) {
        let is_held = self.is_performing || self.inputs.osc.is_some();
        if std::mem::replace(&mut self.inputs.is_held, is_held) != is_held {
            self.player.hold(is_held);
        }
    }

    /// The status text of an input that is on, and whether the input works.
    fn state_of(&self, input: Input) -> Option<Result<String, String>> {
        match input {
            Input::Keys if self.status.transport == Transport::Stopped && self.inputs.keys.is_some() => {
                Some(Err("press Play to hear them".into()))
            }
            Input::Keys => self.inputs.keys.as_ref().map(|keys| Ok(format!("from {}", keys.lowest()))),
            Input::Gamepad => self.status.gamepad.clone(),
            Input::Live => self.status.input.clone(),
            Input::Osc => self.inputs.osc.as_ref().map(|osc| {
                let (heeded, ignored) = osc.counts();
                let words = format!("on {}, {}", osc.address(), counted(heeded as usize, "message"));
                osc.last_complaint()
                    .map_or_else(|| Ok(words.clone()), |why| Err(format!("{words}, {ignored} ignored; {why}")))
            }),
        }
    }

    /// For the status bar: a word for each input that is on.
    pub(super) fn input_lamps(&self) -> Row<'_, Message> {
        let palette = self.palette;
        let states = Input::ALL.into_iter().filter_map(|input| Some((input.name(), self.state_of(input)?)));
        let midi = self.inputs.midi.iter().map(|device| match device.is_connected() {
            true => ("MIDI", Ok(device.name().to_owned())),
            false => ("MIDI unplugged", Err(format!("{} will be heard again when it is plugged in", device.name()))),
        });
        let lamps = states.chain(midi).map(|(name, state)| {
            let color = if state.is_ok() { palette.success } else { palette.warning };
            palette.tip(palette.caption(name).color(color), state.unwrap_or_else(|why| why), Position::Top)
        });
        row(lamps).spacing(10)
    }

    /// The inputs' switches, for the performance view.
    pub(super) fn input_switches(&self) -> Element<'_, Message> {
        let palette = self.palette;
        let look = |is_on| if is_on { Look::Lit(palette.success) } else { Look::Plain };
        let midi = palette.button(look(!self.inputs.midi.is_empty()), "MIDI").on_press(Message::Command(Command::Midi));
        let switches = Input::ALL.map(|input| {
            let button = palette.button(look(self.inputs.is_on(input)), input.name());
            palette.tip(button.on_press(Message::Command(Command::Switch(input))), input.label(), Position::Bottom)
        });
        let place = palette.input("port, or address:port", &self.settings.osc).width(150);
        let place = place.on_input_maybe(self.inputs.osc.is_none().then_some(Message::OscPlace));
        let problem_list =
            Input::ALL.into_iter().filter_map(|it| Some(format!("{}: {}", it.name(), self.state_of(it)?.err()?)));
        let problem_list = palette.caption(problem_list.collect::<Vec<_>>().join("\n")).color(palette.warning);
        row![text("Play it from"), midi]
            .extend(switches)
            .push(place)
            .push(problem_list)
            .spacing(8)
            .align_y(Center)
            .into()
    }
}
