//! The engine inside another program, which owns the audio thread and the transport.

mod guest;

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, Weak};

use arras_dsp::progress::Progress;
use arras_graph::{NodeKey, Param, Patch, Problem};

use crate::audio::{Feed, HANDLES, start_feeder};
use crate::conductor::{Conductor, Scope, Transport};
use crate::node::Library;
use crate::render::missing_output;
pub use guest::Guest;

/// Each is served by a thread of its own, and in a bounce also by the guest.
type Feeds = Arc<Mutex<Vec<Weak<Mutex<Feed>>>>>;

/// The half that loads and compiles. Its owner calls [`update`](Self::update) on a thread that may wait.
pub struct Hosted {
    library: &'static Library,
    conductor: Conductor,
    feeds: Feeds,
    /// Until there is a guest, the rate is unknown and nothing is worked out.
    has_guest: bool,
    has_patch: bool,
}

impl Hosted {
    pub fn new(library: &'static Library) -> Self {
        let (conductor, _) = Conductor::new(library, crate::DEFAULT_RATE, Scope::Audible);
        Self { library, conductor, feeds: Feeds::default(), has_guest: false, has_patch: false }
    }

    /// Makes the half for the audio thread, in place of any other. `rate` is within [`RATES`](crate::RATES).
    pub fn guest(&mut self, rate: u32) -> Guest {
        self.has_guest = true;
        let mut runner = self.conductor.replace_runner(rate);
        runner.make_resident();
        Guest::new(runner, rate, self.feeds.clone())
    }

    /// Plays a patch, as an edit of any that is playing. Each handle holds a parameter of a node of the flat patch.
    pub fn set_patch(&mut self, patch: Arc<Patch>, folder: PathBuf, handles: &[Option<(&str, &Param)>; HANDLES]) {
        self.conductor.set_patch(patch, folder);
        let find = |(place, handle): (usize, &Option<(&str, &Param)>)| -> Option<(usize, NodeKey, u32)> {
            let (node, param) = (*handle)?;
            Some((place, self.conductor.flat.patch.find(node)?, param.id))
        };
        self.conductor.handles = handles.iter().enumerate().filter_map(find).collect();
        self.conductor.play();
        self.has_patch = true;
    }

    /// Fades out, so that the next patch starts afresh.
    pub fn clear(&mut self) {
        self.conductor.stop();
        self.conductor.set_patch(Arc::default(), PathBuf::new());
        self.has_patch = false;
    }

    /// Does what has become possible. Gives whether the guest has been sent all that there is to send.
    pub fn update(&mut self) -> bool {
        if !self.has_guest {
            return true;
        }
        self.conductor.update();
        self.conductor.collect_faults();
        if !self.conductor.feeds.is_empty()
            && let Ok(mut feeds) = self.feeds.lock()
        {
            feeds.retain(|feed| feed.strong_count() > 0);
            for feed in self.conductor.feeds.drain(..).map(|feed| Arc::new(Mutex::new(feed))) {
                feeds.push(Arc::downgrade(&feed));
                start_feeder(move || serve(&feed));
            }
        }
        self.conductor.findings.working.is_empty() && self.conductor.transport != Transport::Waiting
    }

    /// How far the work under way has got, from 0 to 1.
    pub fn progress(&self) -> Option<f32> {
        self.conductor.findings.working.values().map(Progress::fraction).reduce(f32::min)
    }

    pub fn problems(&self) -> Vec<Problem> {
        let mut problems = self.conductor.problems();
        problems.extend(missing_output(self.library, &self.conductor.flat).filter(|_| self.has_patch));
        problems
    }

    pub fn voices(&self) -> usize {
        if self.has_patch { self.conductor.gauges().voices.load(Relaxed) } else { 0 }
    }
}

fn serve(feed: &Mutex<Feed>) -> bool {
    feed.lock().is_ok_and(|mut feed| feed.serve())
}
