//! Makes new instances.

use arras_core::voice::Voice;
use rand::RngExt;

use super::instance::{Body, Inherited, Instance, Source, VoiceState};
use super::{InstanceList, ScheduleView, VoicePool};
use crate::audio::{Asset, Role, StartEvent};
use crate::node::template::{Pieces, State, Transform};
use crate::node::{Clock, Launch};

/// Starts through one wire are shown no closer together than this.
const BEAT_SECONDS: f64 = 0.01;

impl VoicePool {
    pub(super) fn start_root(
        &mut self,
        list: &mut InstanceList,
        step: usize,
        tables: &mut ScheduleView<'_>,
    ) -> Option<usize> {
        let (body, frame) = (body_of(step, None, tables)?, self.frame as f64);
        self.taps.beat(StartEvent { frame, step: tables.steps[step].id, link: None, transform: Transform::NONE });
        self.insert(list, Instance::new(step, frame, body))
    }

    /// Starts what a template has asked for. `from` is the frame before which a start is late.
    pub(super) fn launch(
        &mut self,
        list: &mut InstanceList,
        parent: usize,
        (launch, from): (Launch, f64),
        tables: &mut ScheduleView<'_>,
    ) -> Option<usize> {
        let Instance { step: parent_step, draws, keeper, .. } = self.instances[parent];
        let link = launch.child.map(|child| tables.steps[parent_step].links.start + child);
        let step = link.map_or(parent_step, |link| tables.links[link].source);
        let child_settings = link.map(|link| tables.links[link].child_settings);
        let pieces = child_settings.map_or(Pieces::Inherit, |child_settings| child_settings.pieces);
        let draws = pieces == Pieces::One || (pieces == Pieces::Inherit && draws);
        let body = body_of(step, link.filter(|_| draws), tables)?;
        let stretch =
            child_settings.map_or(1.0, |child_settings| child_settings.transform.stretch) * launch.transform.stretch;
        let mut child = self.child_of(parent, step, (launch.time, from), body, tables);
        child.skip /= stretch;
        let child = Instance { link, draws, own: launch.transform, ..child };
        if child.start >= self.instances[parent].inherited.cutoff - 0.5 {
            return None;
        }
        let is_kept =
            !launch.is_bounded && tables.steps[step].is_endless && child_settings.is_some_and(|p| p.length.is_none());
        if is_kept {
            while let Some(earlier) = self.instances.unkeep(keeper, |_, kept| kept.link == link) {
                self.stop(earlier, child.start, tables);
            }
        }
        if let Some(link) = link.map(|link| &mut tables.links[link]).filter(|link| child.start >= link.quiet_until) {
            link.quiet_until = child.start + BEAT_SECONDS * self.rate;
            let transform = link.child_settings.transform.and(launch.transform);
            self.taps.beat(StartEvent {
                frame: child.start,
                step: tables.steps[step].id,
                link: Some(link.id),
                transform,
            });
        }
        let index = self.insert(list, child)?;
        if is_kept {
            self.instances.keep(keeper, index);
        } else if link.is_none() {
            self.instances[index].keeper = keeper;
        }
        Some(index)
    }

    /// Starts one piece of the events that a `Body::Score` plays.
    pub(super) fn start_piece(
        &mut self,
        list: &mut InstanceList,
        score: usize,
        (asset, piece): (usize, usize),
        times: (f64, f64),
        tables: &ScheduleView<'_>,
    ) -> bool {
        let body = Body::Voice(VoiceState::new(asset, Source::Piece { piece, voice: Voice::default() }));
        let child = self.child_of(score, self.instances[score].step, times, body, tables);
        self.taps.beat(StartEvent {
            frame: child.start,
            step: tables.steps[child.step].id,
            link: None,
            transform: Transform::NONE,
        });
        child.start < self.instances[score].inherited.cutoff - 0.5 && self.insert(list, child).is_some()
    }

    /// Crosses over from a voice to the same place in the asset that has replaced its own. A piece of events has no
    /// such place, and only fades.
    pub(super) fn succeed(&mut self, list: &mut InstanceList, index: usize, tables: &mut ScheduleView<'_>) {
        let old = self.instances[index];
        let Body::Voice(old_voice) = old.body else { return };
        let ramp = self.edit_ramp(self.frame as f64);
        self.instances[index].leave(ramp);
        let Some(Body::Voice(mut voice_state)) = body_of(old.step, None, tables) else { return };
        if let (Source::Piece { piece, voice }, Asset::Sounds(sounds), Source::Piece { voice: successor, .. }) =
            (old_voice.source, &tables.assets[old_voice.asset], &mut voice_state.source)
        {
            *successor =
                Voice::at(voice.position(&sounds.sounds[piece])).seeded(tables.states[old.step].random.random());
        }
        if let (Source::Queue { time, .. }, Source::Queue { time: resumed, .. }) =
            (old_voice.source, &mut voice_state.source)
        {
            *resumed = time;
        }
        (voice_state.event_number, voice_state.ring_position) =
            (old_voice.event_number, old_voice.ring_position.afresh());
        let rise = if old_voice.gains.is_some() { Some(ramp) } else { old.rise };
        let Some(successor) = self.insert(list, Instance { body: Body::Voice(voice_state), rise, ..old }) else {
            return;
        };
        if let Some(keeper) = old.parent.map(|parent| self.instances[parent].keeper)
            && self.instances.unkeep(keeper, |kept, _| kept == index).is_some()
        {
            self.instances.keep(keeper, successor);
        }
    }

    /// A child whose own time is 0 at its parent's `time`. If that is before the frame `from`, it fades in from there.
    fn child_of(
        &self,
        parent: usize,
        step: usize,
        (time, from): (f64, f64),
        body: Body,
        tables: &ScheduleView<'_>,
    ) -> Instance {
        let elder = &self.instances[parent];
        let clock = elder.inherited.clock;
        let is_late = clock.frame_of(time) < from - 0.5;
        let start = if is_late { from } else { clock.frame_of(time) };
        let is_quantizer = tables.steps[elder.step].quantizer().is_some();
        Instance {
            parent: Some(parent),
            quantizer: if is_quantizer { Some(parent) } else { elder.quantizer },
            born: time,
            skip: if is_late { clock.position_at(from) - time } else { 0.0 },
            rise: is_late.then(|| self.quick_ramp(from)),
            ..Instance::new(step, start, body)
        }
    }
}

/// What an instance of a step is. Events are one piece if there is a link to draw it through, and a score if not.
fn body_of(step: usize, draw_through: Option<usize>, tables: &mut ScheduleView<'_>) -> Option<Body> {
    if let Some(asset) = tables.steps[step].script_queues {
        return Some(Body::Script { asset, queue: None });
    }
    let Role::Asset(asset) = tables.steps[step].role else { return Some(Body::Template(State::default())) };
    let piece = match (&tables.assets[asset], draw_through) {
        (Asset::ScriptQueues(_) | Asset::Carried, _) => return None,
        (Asset::StreamQueues(_), _) => {
            return Some(Body::Voice(VoiceState::new(
                asset,
                Source::Queue { queue: None, time: 0.0, is_starved: false },
            )));
        }
        (Asset::Sounds(sounds), _) if sounds.sounds.is_empty() => return None,
        (Asset::Sounds(sounds), None) if sounds.times.is_some() => return Some(Body::Score),
        (Asset::Sounds(sounds), Some(link)) if sounds.sounds.len() > 1 => {
            let (count, random) = (sounds.sounds.len(), &mut tables.states[step].random);
            let piece = match tables.links[link].last_piece {
                Some(last) => (last + random.random_range(1..count)) % count,
                None => random.random_range(0..count),
            };
            *tables.links[link].last_piece.insert(piece)
        }
        (Asset::Sounds(_), _) => 0,
    };
    Some(Body::Voice(VoiceState::new(asset, Source::Piece { piece, voice: Voice::default() })))
}

impl Instance {
    pub(super) fn new(step: usize, start: f64, body: Body) -> Self {
        let never = f64::INFINITY;
        let clock = Clock::new(start, 0.0, 1.0);
        Self {
            is_live: true,
            step,
            link: None,
            parent: None,
            children: 0,
            next: None,
            quantizer: None,
            keeper: 0,
            first_kept: None,
            next_kept: None,
            own: Transform::NONE,
            draws: false,
            start,
            born: 0.0,
            skip: 0.0,
            natural_end: never,
            is_first: true,
            is_triggered: false,
            is_passive: false,
            tag: 0,
            rise: None,
            fall: None,
            cutoff: never,
            inherited: Inherited {
                clocked_stretch: f64::NAN,
                total: Transform::NONE,
                clock,
                cutoff: never,
                closes_at: never,
                is_over: false,
                note: None,
                is_struck: false,
            },
            body,
        }
    }
}
