//! The engine inside another program, which owns the audio thread and the transport.

mod processor;

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, Weak};

use arras_core::progress::Progress;
use arras_graph::{NodeKey, Param, Patch, Problem};
pub use processor::PluginProcessor;

use crate::audio::HANDLES;
use crate::control::{Coverage, Engine, Transport};
use crate::feeders::{Feed, start_feeder};
use crate::missing_output;
use crate::node::Library;

/// Each feed is served by a thread of its own, and in a bounce also by the processor.
type Feeds = Arc<Mutex<Vec<Weak<Mutex<Feed>>>>>;

/// The half that loads and compiles. Its owner calls [`update`](Self::update) on a thread that may wait.
pub struct PluginEngine {
    library: &'static Library,
    engine: Engine,
    feeds: Feeds,
    /// Until there is a processor, the rate is unknown and nothing is worked out.
    has_processor: bool,
    has_patch: bool,
}

impl PluginEngine {
    pub fn new(library: &'static Library) -> Self {
        let (engine, _) = Engine::new(library, crate::DEFAULT_RATE, Coverage::Audible);
        Self { library, engine, feeds: Feeds::default(), has_processor: false, has_patch: false }
    }

    /// Makes the half for the audio thread, in place of any other. `rate` is within [`RATES`](crate::RATES).
    pub fn processor(&mut self, rate: u32) -> PluginProcessor {
        self.has_processor = true;
        let mut runner = self.engine.replace_runner(rate);
        runner.make_resident();
        PluginProcessor::new(runner, rate, self.feeds.clone())
    }

    /// Plays a patch, as an edit of any that is playing. Each handle holds a parameter of a node of the flat patch.
    pub fn set_patch(&mut self, patch: Arc<Patch>, folder: PathBuf, handles: &[Option<(&str, &Param)>; HANDLES]) {
        self.engine.set_patch(patch, folder);
        let find = |(place, handle): (usize, &Option<(&str, &Param)>)| -> Option<(usize, NodeKey, u32)> {
            let (node, param) = (*handle)?;
            Some((place, self.engine.source.flat.patch.find(node)?, param.id))
        };
        self.engine.link.handles = handles.iter().enumerate().filter_map(find).collect();
        self.engine.play();
        self.has_patch = true;
    }

    /// Fades out, so that the next patch starts afresh.
    pub fn clear(&mut self) {
        self.engine.stop();
        self.engine.set_patch(Arc::default(), PathBuf::new());
        self.has_patch = false;
    }

    /// Does what has become possible. Gives whether the processor has been sent all that there is to send.
    pub fn update(&mut self) -> bool {
        if !self.has_processor {
            return true;
        }
        self.engine.update();
        self.engine.collect_faults();
        if !self.engine.link.feeds.is_empty()
            && let Ok(mut feeds) = self.feeds.lock()
        {
            feeds.retain(|feed| feed.strong_count() > 0);
            for feed in self.engine.link.feeds.drain(..).map(|feed| Arc::new(Mutex::new(feed))) {
                feeds.push(Arc::downgrade(&feed));
                start_feeder(move || serve(&feed));
            }
        }
        self.engine.evaluator.result.working.is_empty() && self.engine.transport != Transport::Waiting
    }

    /// How far the work under way has got, from 0 to 1.
    pub fn progress(&self) -> Option<f32> {
        self.engine.evaluator.result.working.values().map(Progress::fraction).reduce(f32::min)
    }

    pub fn problems(&self) -> Vec<Problem> {
        let mut problems = self.engine.problems();
        problems.extend(missing_output(self.library, &self.engine.source.flat).filter(|_| self.has_patch));
        problems
    }

    pub fn voices(&self) -> usize {
        if self.has_patch { self.engine.stats().voices.load(Relaxed) } else { 0 }
    }
}

fn serve(feed: &Mutex<Feed>) -> bool {
    feed.lock().is_ok_and(|mut feed| feed.serve())
}
