//! Keeps a good version of the patch playing. Dropping it fades the sound out.

use std::collections::HashSet;
use std::sync::Arc;

use arras_core::midi::{Action, Message, Sequence};
use arras_devices::{MidiDevice, Player};
use arras_engine::Transport;
use arras_graph::{Edit, Problem};

use super::monitor::Monitor;
use crate::Error;
use crate::document::Document;

pub struct Session {
    /// The open MIDI inputs, each with whether it was connected when last checked. Dropping one closes it.
    midi_devices: Vec<(MidiDevice, bool)>,
    /// The channel and number of each controller that has been named to the user.
    controllers: HashSet<(u8, u8)>,
    pub player: Player,
    pub monitor: Monitor,
    /// What the player was given last.
    pub current: Document,
    /// The newest version whose materials were all made.
    good: Option<Document>,
    /// How many times the player has been asked to play.
    plays: u64,
    /// The current version came from a file, which the user is told once it plays.
    is_reloaded: bool,
}

impl Session {
    pub fn start(
        document: Document,
        device: Option<String>,
        (sequence, inputs): (Option<Arc<Sequence>>, &[String]),
    ) -> Result<Self, Error> {
        let player = Player::unwatched(arras_nodes::library(), device);
        let monitor = Monitor::new();
        let devices = inputs.iter().map(|name| player.open_midi(name)).collect::<Result<Vec<_>, _>>();
        let devices = devices.map_err(Error::new)?;
        devices.iter().for_each(|device| monitor.say(format!("listening to {}", device.name())));
        player.set_midi(sequence);
        let mut session = Self {
            midi_devices: devices.into_iter().map(|device| (device, true)).collect(),
            controllers: HashSet::new(),
            player,
            monitor,
            current: document.clone(),
            good: None,
            plays: 0,
            is_reloaded: false,
        };
        session.play(document);
        Ok(session)
    }

    /// Acts on the player's status. Gives the seconds played so far, or nothing once the patch has ended.
    pub fn follow(&mut self) -> Result<Option<f64>, Error> {
        self.name_controller();
        for (device, was_connected) in &mut self.midi_devices {
            if std::mem::replace(was_connected, device.is_connected()) != *was_connected {
                let news = if *was_connected {
                    "is back"
                } else {
                    "was unplugged; its notes are let go, and it is waited for"
                };
                self.monitor.say(format!("{} {news}", device.name()));
            }
        }
        let status = self.player.status();
        let seconds = status.readings.seconds;
        let is_about = |document: &Document| Arc::ptr_eq(&document.patch, &status.patch);
        if !is_about(&self.current) || status.plays < self.plays {
            return Ok(Some(seconds));
        }
        if !self.good.as_ref().is_some_and(is_about) {
            if status.problems.iter().any(Problem::is_error) {
                let refusal = self.current.refusal(&status.problems);
                let Some(good) = self.good.clone() else { return Err(refusal) };
                self.reload(Err(refusal));
                self.play(good);
                return Ok(Some(seconds));
            }
            if status.working.is_empty() && self.good.replace(self.current.clone()).is_some() && self.is_reloaded {
                self.monitor.say(format!("{}: reloaded", self.current.name()));
            }
        }
        self.monitor.show(&self.current, &status)?;
        Ok((status.transport != Transport::Stopped).then_some(seconds))
    }

    /// Prints a controller's name when it first moves, so that it can be put in the patch.
    fn name_controller(&mut self) {
        if let Some(Message { channel, action: Action::Control { number, .. } }) = self.player.moved_controller()
            && self.controllers.insert((channel, number))
        {
            self.monitor.say(format!("controller {number} moved, on channel {}", channel + 1));
        }
    }

    pub fn reload(&mut self, loaded: Result<Document, Error>) {
        match loaded {
            Ok(document) => {
                self.is_reloaded = true;
                self.play(document);
            }
            Err(error) => self.monitor.say(format!("{error}\n{}: playing the last good version", self.current.name())),
        }
    }

    /// These edits last until the patch is read again, and are not written to its file.
    pub fn edit(&mut self, edits: Vec<Edit>) {
        if edits.is_empty() {
            return;
        }
        for why in edits.into_iter().filter_map(|edit| self.current.apply(edit).err()) {
            self.monitor.say(format!("warning: {why}"));
        }
        self.is_reloaded = false;
        self.player.set_patch(self.current.patch.clone(), self.current.folder.clone());
    }

    /// What is playing goes on. A broken version may have stopped the transport, which then starts again.
    fn play(&mut self, document: Document) {
        self.player.set_patch(document.patch.clone(), document.folder.clone());
        self.player.play();
        self.plays += 1;
        self.current = document;
    }
}
