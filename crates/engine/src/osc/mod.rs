//! Open Sound Control over UDP. `docs/performing.md` lists the addresses.
//!
//! A thread reads packets into a bounded inbox. The owner of the patch empties that at its own pace, so a flood costs
//! a bounded share of one core, and reaches the audio thread as no more edits than a hand on a slider makes.

mod request;
mod socket;

use std::collections::HashSet;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use arras_graph::{Catalog, Edit, Patch};
use rosc::OscType;

use crate::{Player, Status, Transport};
use request::{Context, Request};
use socket::{Letter, Socket};

/// The most of each that one serving acts on.
const MOST_TRIGGERS: usize = 16;
const MOST_REPLIES: usize = 4;
/// Loading a patch, or starting the transport again, takes more than a flood should be able to ask for.
const REST: Duration = Duration::from_millis(250);

/// A port that is listened to until this is dropped.
pub struct Osc {
    socket: Socket,
    catalog: &'static Catalog,
    heeded: u64,
    ignored: u64,
    last_complaint: Option<String>,
    /// The last load, start or stop that waits for its turn, and when one last had it.
    upheaval: Option<Request>,
    last_upheaval: Option<Instant>,
}

/// What only the owner of the patch can do.
#[derive(Debug, Default)]
pub struct Asked {
    pub edits: Vec<Edit>,
    pub load: Option<PathBuf>,
}

impl Osc {
    /// `place` is a port on 127.0.0.1, or `ADDRESS:PORT`. Port 0 is any that is free. `on_news` is called on another
    /// thread when there is something to [`serve`](Self::serve).
    pub fn listen(place: &str, catalog: &'static Catalog, on_news: impl Fn() + Send + 'static) -> Result<Self, String> {
        let socket = Socket::bind(Self::parse(place)?, on_news)?;
        Ok(Self { socket, catalog, heeded: 0, ignored: 0, last_complaint: None, upheaval: None, last_upheaval: None })
    }

    pub fn parse(place: &str) -> Result<SocketAddr, String> {
        let port = place.trim().parse::<u16>().map(|port| SocketAddr::from(([127, 0, 0, 1], port)));
        let address = port.or_else(|_| place.trim().parse());
        address
            .map_err(|_| "give a port up to 65535, such as 9000, or an address and a port, such as 0.0.0.0:9000".into())
    }

    pub fn address(&self) -> SocketAddr {
        self.socket.address()
    }

    /// How many messages it has acted on, and how many were bad or too many.
    pub fn counts(&self) -> (u64, u64) {
        (self.heeded, self.ignored + self.socket.refused())
    }

    /// What was wrong with the last bad message.
    pub fn last_complaint(&self) -> Option<String> {
        self.last_complaint
            .clone()
            .or_else(|| (self.socket.refused() > 0).then(|| "a packet was no OSC, or one of too many".into()))
    }

    /// Acts on all that has come. `patch` is the one that the player was given last.
    pub fn serve(&mut self, player: &Player, patch: &Patch) -> Asked {
        let status = player.status();
        let context = Context { patch, catalog: self.catalog, status: &status };
        let (mut sets, mut triggers, mut replies) = (Vec::new(), 0, Vec::new());
        for letter in self.socket.take() {
            let outcome = context.read(&letter).and_then(|request| {
                match request {
                    Request::Edit(target, edits) => sets.push((target, edits)),
                    Request::Trigger(..) if triggers == MOST_TRIGGERS => return Err("it is one start too many".into()),
                    Request::Trigger(node, starts) => {
                        triggers += 1;
                        player.trigger(node, starts);
                    }
                    Request::Call(node, call) => player.call(node, call),
                    Request::Status(_) if replies.len() == MOST_REPLIES => {
                        return Err("it is one query too many".into());
                    }
                    Request::Status(to) => replies.push(to),
                    Request::Load(_) | Request::Transport(_) => self.upheaval = Some(request),
                    Request::Nothing => {}
                }
                Ok(())
            });
            self.count(&letter, outcome);
        }
        replies.into_iter().for_each(|to| self.socket.send(to, "/status", self.report(&status)));

        // Of the messages to one address, the last counts.
        let mut seen = HashSet::new();
        let kept: Vec<_> = sets.into_iter().rev().filter(|(target, _)| seen.insert(target.clone())).collect();
        let mut asked = Asked { edits: kept.into_iter().rev().flat_map(|(_, edits)| edits).collect(), load: None };
        if let Some(request) = self.upheaval.take_if(|_| self.last_upheaval.is_none_or(|at| at.elapsed() >= REST)) {
            self.last_upheaval = Some(Instant::now());
            match request {
                Request::Load(file) => asked.load = Some(file),
                Request::Transport(true) => {
                    player.stop();
                    player.play();
                }
                _ => player.stop(),
            }
        }
        asked
    }

    fn count(&mut self, letter: &Letter, outcome: Result<(), String>) {
        /// An address is a stranger's text, and goes to a terminal.
        const MOST_SHOWN: usize = 300;
        match outcome {
            Ok(()) => self.heeded += 1,
            Err(why) => {
                let words = format!("{}: {why}", letter.address);
                self.last_complaint = Some(words.chars().filter(|it| !it.is_control()).take(MOST_SHOWN).collect());
                self.ignored += 1;
            }
        }
    }

    fn report(&self, status: &Status) -> Vec<OscType> {
        let transport = match status.transport {
            Transport::Stopped => "stopped",
            Transport::Waiting => "waiting",
            Transport::Playing => "playing",
        };
        let (readings, (heeded, ignored)) = (status.readings, self.counts());
        let whole = |count: u64| OscType::Int(count.try_into().unwrap_or(i32::MAX));
        vec![
            transport.into(),
            (readings.seconds as f32).into(),
            whole(readings.voices as u64),
            readings.load.into(),
            whole(readings.dropouts),
            whole(heeded),
            whole(ignored),
            status.patch.title().into(),
        ]
    }
}
