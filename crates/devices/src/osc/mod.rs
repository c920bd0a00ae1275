//! Open Sound Control over UDP. `docs/performing.md` lists the addresses.
//!
//! A thread reads packets into a bounded inbox. The owner of the patch empties that at its own pace, so a flood costs
//! a bounded share of one core, and reaches the audio thread as no more edits than a hand on a slider makes.

mod packet;
mod pattern;
mod request;
mod socket;

use std::collections::{HashSet, VecDeque};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use arras_engine::Transport;
use arras_graph::{Catalog, Edit, Patch};
use request::{Context, Request};
use rosc::OscType;
use socket::{MAX_WAITING, Received, Socket};

use crate::{Player, Status};

/// The most requests of each kind that one call of `serve` acts on.
const MAX_TRIGGERS: usize = 64;
const MAX_PATTERNS: usize = 16;
const MAX_REPLIES: usize = 4;
/// The least time between loads, and between starts, which cost too much to allow a flood of them.
const REST: Duration = Duration::from_millis(250);

/// A port that is listened to until this is dropped.
pub struct Osc {
    socket: Socket,
    catalog: &'static Catalog,
    accepted: u64,
    ignored: u64,
    last_complaint: Option<String>,
    /// Messages that wait for the ones before them to take effect.
    waiting: VecDeque<Received>,
    /// Starts of templates and calls to scripts, which wait for the edits that came before them.
    deferred: Vec<Request>,
    /// After a load, a start or a stop: how many commands the player must have acted on, once that is known.
    barrier: Option<Option<u64>>,
    /// When a patch was last loaded, and the transport last started.
    last_load: Option<Instant>,
    last_start: Option<Instant>,
}

/// What only the owner of the patch can do.
#[derive(Debug, Default)]
pub struct OscEffects {
    pub edits: Vec<Edit>,
    pub load: Option<PathBuf>,
}

/// What one call of `serve` has gathered.
#[derive(Default)]
struct Batch {
    /// The edits, each with the name of what it sets.
    sets: Vec<(String, Vec<Edit>)>,
    replies: Vec<SocketAddr>,
    load: Option<PathBuf>,
    triggers: usize,
    patterns: usize,
}

fn perform(player: &Player, request: Request) {
    match request {
        Request::Trigger(node, starts) => player.trigger(node, starts),
        Request::Call(node, call) => player.call(node, call),
        _ => {}
    }
}

impl Osc {
    /// `place` is a port on 127.0.0.1, or `ADDRESS:PORT`. Port 0 is any that is free. `on_news` is called, on any
    /// thread, when there is something to [`serve`](Self::serve).
    pub fn listen(
        place: &str,
        catalog: &'static Catalog,
        on_news: impl Fn() + Send + Sync + 'static,
    ) -> Result<Self, String> {
        let socket = Socket::bind(Self::parse(place)?, on_news)?;
        let (waiting, deferred, barrier, last_load, last_start) = Default::default();
        Ok(Self {
            socket,
            catalog,
            accepted: 0,
            ignored: 0,
            last_complaint: None,
            waiting,
            deferred,
            barrier,
            last_load,
            last_start,
        })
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

    /// How many messages were acted on, and how many were bad or too many.
    pub fn counts(&self) -> (u64, u64) {
        (self.accepted, self.ignored + self.socket.refused())
    }

    /// What was wrong with the last bad message.
    pub fn last_complaint(&self) -> Option<String> {
        self.last_complaint.clone().or_else(|| {
            (self.socket.refused() > 0)
                .then(|| "a message was no OSC, had a type of no use, or was one of too many".into())
        })
    }

    /// Acts on what has come, in its order. `patch` is the one that the player was given last, and the player must be
    /// given what is asked before this is called again.
    pub fn serve(&mut self, player: &Player, patch: &Patch) -> OscEffects {
        self.deferred.drain(..).for_each(|request| perform(player, request));
        self.waiting.extend(self.socket.take());
        self.ignored += self.waiting.drain(..self.waiting.len().saturating_sub(MAX_WAITING)).len() as u64;
        let status = player.status();
        if self.barrier.as_mut().is_some_and(|wanted| status.commands < *wanted.get_or_insert(player.commands())) {
            return OscEffects::default();
        }
        self.barrier = None;
        let context = Context { patch, catalog: self.catalog, status: &status };
        let mut batch = Batch::default();
        while self.barrier.is_none()
            && batch.patterns < MAX_PATTERNS
            && let Some(message) = self.waiting.pop_front()
        {
            let requests = match context.read(&message) {
                Err(_) if pattern::is_pattern(&message.address) => {
                    batch.patterns += 1;
                    context.read_pattern(&message)
                }
                request => request.map(|request| vec![request]),
            };
            if requests.iter().flatten().any(|request| self.must_wait(request, &batch)) {
                // Of a flood of loads or starts, only the last counts.
                if self.waiting.iter().any(|later| later.address == message.address && later.arguments != [0.0.into()])
                {
                    self.count(&message, Ok(()));
                    continue;
                }
                self.waiting.push_front(message);
                break;
            }
            let outcome = requests.and_then(|all| all.into_iter().try_for_each(|it| self.act(player, it, &mut batch)));
            self.count(&message, outcome);
        }
        batch.replies.into_iter().for_each(|to| self.socket.send(to, "/status", self.report(&status)));
        if !self.deferred.is_empty() || batch.patterns == MAX_PATTERNS {
            self.socket.wake();
        }

        // Of the messages to one address, the last counts.
        let mut seen = HashSet::new();
        let kept: Vec<_> = batch.sets.into_iter().rev().filter(|(target, _)| seen.insert(target.clone())).collect();
        OscEffects { edits: kept.into_iter().rev().flat_map(|(_, edits)| edits).collect(), load: batch.load }
    }

    fn must_wait(&self, request: &Request, batch: &Batch) -> bool {
        let is_resting = |last: Option<Instant>| last.is_some_and(|at| at.elapsed() < REST);
        match request {
            Request::Load(_) => is_resting(self.last_load),
            Request::Transport(true) => is_resting(self.last_start) || !batch.sets.is_empty(),
            _ => false,
        }
    }

    fn act(&mut self, player: &Player, request: Request, batch: &mut Batch) -> Result<(), String> {
        match request {
            Request::Edit(target, edits) => batch.sets.push((target, edits)),
            Request::Trigger(..) if batch.triggers == MAX_TRIGGERS => return Err("it is one start too many".into()),
            Request::Trigger(..) | Request::Call(..) => {
                batch.triggers += usize::from(matches!(request, Request::Trigger(..)));
                if batch.sets.is_empty() { perform(player, request) } else { self.deferred.push(request) }
            }
            Request::Status(_) if batch.replies.len() == MAX_REPLIES => {
                return Err("it is one query too many".into());
            }
            Request::Status(to) => batch.replies.push(to),
            Request::Load(file) => {
                self.deferred.clear();
                (batch.load, self.last_load, self.barrier) = (Some(file), Some(Instant::now()), Some(None));
            }
            Request::Transport(starts) => {
                self.deferred.clear();
                self.barrier = Some(None);
                player.stop();
                if starts {
                    self.last_start = Some(Instant::now());
                    player.play();
                }
            }
            Request::Nothing => {}
        }
        Ok(())
    }

    fn count(&mut self, message: &Received, outcome: Result<(), String>) {
        /// An address is untrusted text, and goes to a terminal.
        const MAX_SHOWN: usize = 300;
        match outcome {
            Ok(()) => self.accepted += 1,
            Err(why) => {
                let words = format!("{}: {why}", message.address);
                self.last_complaint = Some(words.chars().filter(|it| !it.is_control()).take(MAX_SHOWN).collect());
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
        let (readings, (accepted, ignored)) = (status.readings, self.counts());
        let whole = |count: u64| OscType::Int(count.try_into().unwrap_or(i32::MAX));
        vec![
            transport.into(),
            (readings.seconds as f32).into(),
            whole(readings.voices as u64),
            readings.load.into(),
            whole(readings.dropouts),
            whole(accepted),
            whole(ignored),
            status.patch.title().into(),
        ]
    }
}
