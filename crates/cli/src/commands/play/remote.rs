//! The OSC port of `arras play`.

use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant};

use arras_devices::{Osc, OscEffects};
use arras_graph::counted;

use super::session::Session;
use crate::Error;
use crate::document::catalog;

/// The least time between two calls of `serve`, so that a flood makes no more edits than a dragged slider.
const PAUSE: Duration = Duration::from_millis(5);
/// Bad messages are reported no more often than this.
const QUIET: Duration = Duration::from_secs(2);

pub struct RemoteControl {
    osc: Osc,
    served_at: Instant,
    /// How many messages had been ignored when the user was last told, and when that was.
    told: Option<(u64, Instant)>,
}

impl RemoteControl {
    /// A message wakes the calling thread from a park.
    pub fn listen(place: &str) -> Result<Self, Error> {
        let caller = thread::current();
        let osc = Osc::listen(place, catalog(), move || caller.unpark()).map_err(Error::new)?;
        Ok(Self { osc, served_at: Instant::now(), told: None })
    }

    pub fn announce(&self, session: &Session) {
        session.monitor.say(format!("listening for OSC on {}", self.osc.address()));
    }

    /// Acts on what has come, and gives any patch that is asked for.
    pub fn serve(&mut self, session: &mut Session) -> Option<PathBuf> {
        thread::sleep(PAUSE.saturating_sub(self.served_at.elapsed()));
        self.served_at = Instant::now();
        let OscEffects { edits, load } = self.osc.serve(&session.player, &session.current.patch);
        session.edit(edits);
        let (_, ignored) = self.osc.counts();
        if self.told.is_none_or(|(told, at)| ignored > told && at.elapsed() >= QUIET)
            && let Some(why) = self.osc.last_complaint()
        {
            session.monitor.say(format!("warning: {} ignored so far; {why}", counted(ignored as usize, "OSC message")));
            self.told = Some((ignored, Instant::now()));
        }
        load
    }

    pub fn sum_up(&self, session: &Session) {
        let (heeded, ignored) = self.osc.counts();
        session.monitor.say(format!("{} heeded, {ignored} ignored", counted(heeded as usize, "OSC message")));
    }
}
