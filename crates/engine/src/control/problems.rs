//! Gathers what is wrong with a patch: in its text, in its jobs, and as it plays.

use std::sync::atomic::Ordering::Relaxed;

use arras_graph::{Problem, Severity};

use super::Engine;
use crate::audio::{MAX_WAITING_MIDI, PANICKED};
use crate::work::REPORT_IT;

impl Engine {
    pub fn problems(&self) -> Vec<Problem> {
        let reset = "its sound grew past any number, so it was reset; turn down the gains before it";
        let faults = self
            .link
            .reset_nodes
            .iter()
            .map(|&node| Problem::new(Severity::Warning, &self.source.flat.patch, node, reset));
        let found = self.source.resolved.problems.iter().chain(&self.evaluator.result.problems).cloned();
        self.source
            .flat
            .problems(found.chain(faults).chain(self.engine_problems()).chain(self.conflicts()).chain(self.messages()))
    }

    pub(crate) fn faults(&self) -> usize {
        let panics = self.link.meters.iter().map(|meter| &meter.has_panicked).chain([&self.stats().has_panicked]);
        let feeders = self.conflicts().chain(self.messages()).chain(self.evaluator.result.problems.iter().cloned());
        self.link.reset_nodes.len()
            + panics.filter(|flag| flag.load(Relaxed)).count()
            + feeders.filter(|it| it.message.ends_with(REPORT_IT)).count()
    }

    /// The panics and the lost MIDI of this take.
    fn engine_problems(&self) -> impl Iterator<Item = Problem> {
        let (patch, stats) = (&self.source.flat.patch, self.stats());
        let panicked =
            self.link.meters.iter().zip(&self.link.plan.units).filter(|(meter, _)| meter.has_panicked.load(Relaxed));
        let nodes = panicked.filter_map(|(_, unit)| patch.find(&unit.name));
        let lost = || {
            format!(
                "more than {MAX_WAITING_MIDI} MIDI messages came at once; the rest were lost, and all notes released"
            )
        };
        let general = [
            stats.has_panicked.load(Relaxed).then(|| format!("the engine has stopped: {PANICKED}")),
            stats.has_lost_midi.load(Relaxed).then(lost),
        ];
        let general = general
            .into_iter()
            .flatten()
            .map(|words| Problem { severity: Severity::Warning, ..Problem::general(None, words) });
        nodes.map(|node| Problem::new(Severity::Warning, patch, node, PANICKED)).chain(general)
    }

    /// What the streams that are playing were asked for and could not give.
    fn conflicts(&self) -> impl Iterator<Item = Problem> {
        let patch = &self.source.flat.patch;
        let streams =
            self.link.plan.units.iter().filter_map(|unit| Some((unit.stream_status()?, patch.find(&unit.name)?)));
        streams.flat_map(move |(stream_status, node)| {
            stream_status.conflicts().into_iter().map(move |told| Problem::new(Severity::Warning, patch, node, told))
        })
    }

    /// Notes the nodes that the runner has had to reset.
    pub fn collect_faults(&mut self) {
        for (meter, unit) in self.link.meters.iter().zip(&self.link.plan.units) {
            let is_in_patch = || self.source.flat.patch.find(&unit.name) == Some(unit.node);
            if meter.is_faulty.swap(false, Relaxed) && is_in_patch() && !self.link.reset_nodes.contains(&unit.node) {
                self.link.reset_nodes.push(unit.node);
            }
        }
    }

    /// What the scripts that are playing have said, but for what their dry runs foretold.
    fn messages(&self) -> impl Iterator<Item = Problem> {
        let patch = &self.source.flat.patch;
        let scripts =
            self.link.plan.units.iter().filter_map(|unit| Some((unit.script.as_ref()?, patch.find(&unit.name)?)));
        let messages = scripts.flat_map(move |(script, node)| {
            script.mailbox.messages().into_iter().map(move |told| Problem::new(Severity::Warning, patch, node, told))
        });
        messages.filter(|report| !self.evaluator.result.problems.contains(report))
    }
}
