//! Ties timelines, and instruments that play a file, to a host's transport.
//!
//! The outermost of them is an anchor: it plays nothing itself, and never ends. Whenever the transport starts or jumps,
//! it starts a pass of its own step, which joins in at the host's time.

use super::instance::Body;
use super::{InstanceList, ScheduleView, VoicePool};
use crate::node::Launch;
use crate::node::template::{Pieces, TemplateRole, Transform};

impl VoicePool {
    pub(super) fn is_anchor(&self, index: usize, tables: &ScheduleView<'_>) -> bool {
        let step = &tables.steps[self.instances[index].step];
        let has_file = || step.open_links().any(|link| tables.steps[tables.links[link].source].sequence().is_some());
        let mut line = std::iter::successors(Some(&self.instances[index]), |it| Some(&self.instances[it.parent?]));
        tables.inputs.host.is_some()
            && (matches!(step.template_role(), TemplateRole::Timeline) || (step.keyboard().is_some() && has_file()))
            && line.all(|it| {
                let is_passed_on =
                    it.link.is_some_and(|link| tables.links[link].child_settings.pieces == Pieces::Inherit);
                let is_plain = matches!(it.body, Body::Template(_)) && !it.is_passive && !it.is_triggered;
                is_plain && (is_passed_on || it.parent.is_none())
            })
    }

    pub(super) fn follow_host(&mut self, list: &mut InstanceList, index: usize, tables: &mut ScheduleView<'_>) -> f64 {
        let (anchor, Some(host)) = (self.instances[index], &tables.inputs.host) else { return 0.0 };
        if let Some(offset) = host.turn.or(anchor.is_first.then_some(0)) {
            let (frame, zero) =
                (self.frame as f64 + offset as f64, host.seconds.map(|it| self.frame as f64 - it * self.rate));
            while let Some(pass) = self.instances.unkeep(index, |_, _| true) {
                self.stop(pass, frame, tables);
            }
            let launch = zero.map(|zero| Launch::of(None, anchor.inherited.clock.position_at(zero), Transform::NONE));
            let launch = launch.map(|launch| (Launch { is_bounded: true, ..launch }, frame));
            if let Some(pass) = launch.and_then(|launch| self.launch(list, index, launch, tables)) {
                self.instances[pass].keeper = pass;
                self.instances.keep(index, pass);
            }
        }
        anchor.inherited.cutoff
    }
}
