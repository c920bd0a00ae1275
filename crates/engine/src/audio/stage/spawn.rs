//! Makes new instances.

use arras_dsp::voice::Voice;
use rand::RngExt;

use super::instance::{Body, Instance, Legacy, Sounding, Source};
use super::{Performance, Stage, Tables};
use crate::audio::{Asset, Beat, Role};
use crate::node::template::{Pieces, State, Transform};
use crate::node::{Clock, Launch};

/// Starts through one wire are shown no closer together than this.
const BEAT_SECONDS: f64 = 0.01;

impl Stage {
    pub(super) fn start_root(&mut self, list: &mut Performance, step: usize, tables: &mut Tables<'_>) -> Option<usize> {
        let (body, frame) = (body_of(step, None, tables)?, self.frame as f64);
        self.taps.beat(Beat { frame, step: tables.steps[step].id, link: None, transform: Transform::NONE });
        self.insert(list, Instance::new(step, frame, body))
    }

    /// Starts what a template has asked for. `from` is the frame before which a start is late.
    pub(super) fn launch(
        &mut self,
        list: &mut Performance,
        parent: usize,
        (launch, from): (Launch, f64),
        tables: &mut Tables<'_>,
    ) -> Option<usize> {
        let Instance { step: parent_step, draws, keeper, .. } = self.instances[parent];
        let link = launch.child.map(|child| tables.steps[parent_step].links.start + child);
        let step = link.map_or(parent_step, |link| tables.links[link].source);
        let passage = link.map(|link| tables.links[link].passage);
        let pieces = passage.map_or(Pieces::Inherit, |passage| passage.pieces);
        let draws = pieces == Pieces::One || (pieces == Pieces::Inherit && draws);
        let body = body_of(step, link.filter(|_| draws), tables)?;
        let stretch = passage.map_or(1.0, |passage| passage.transform.stretch) * launch.transform.stretch;
        let mut child = self.child_of(parent, step, (launch.time, from), body, tables);
        child.skip /= stretch;
        let child = Instance { link, draws, own: launch.transform, ..child };
        if child.start >= self.instances[parent].legacy.cutoff - 0.5 {
            return None;
        }
        let is_kept =
            !launch.is_bounded && tables.steps[step].is_endless && passage.is_some_and(|p| p.length.is_none());
        if is_kept {
            while let Some(earlier) = self.unkeep(keeper, |_, kept| kept.link == link) {
                self.stop(earlier, child.start, tables);
            }
        }
        if let Some(link) = link.map(|link| &mut tables.links[link]).filter(|link| child.start >= link.quiet_until) {
            link.quiet_until = child.start + BEAT_SECONDS * self.rate;
            let transform = link.passage.transform.and(launch.transform);
            self.taps.beat(Beat { frame: child.start, step: tables.steps[step].id, link: Some(link.id), transform });
        }
        let index = self.insert(list, child)?;
        if is_kept {
            self.keep(keeper, index);
        } else if link.is_none() {
            self.instances[index].keeper = keeper;
        }
        Some(index)
    }

    /// Starts one piece of the events that a score plays.
    pub(super) fn start_piece(
        &mut self,
        list: &mut Performance,
        score: usize,
        (asset, piece): (usize, usize),
        times: (f64, f64),
        tables: &Tables<'_>,
    ) -> bool {
        let body = Body::Voice(Sounding::new(asset, Source::Piece { piece, voice: Voice::default() }));
        let child = self.child_of(score, self.instances[score].step, times, body, tables);
        self.taps.beat(Beat {
            frame: child.start,
            step: tables.steps[child.step].id,
            link: None,
            transform: Transform::NONE,
        });
        child.start < self.instances[score].legacy.cutoff - 0.5 && self.insert(list, child).is_some()
    }

    /// Crosses over from a voice to the same place in the asset that has replaced its own. A piece of events has no
    /// such place, and only fades.
    pub(super) fn succeed(&mut self, list: &mut Performance, index: usize, tables: &mut Tables<'_>) {
        let old = self.instances[index];
        let Body::Voice(old_sounding) = old.body else { return };
        let ramp = self.edit_ramp(self.frame as f64);
        self.instances[index].leave(ramp);
        let Some(Body::Voice(mut sounding)) = body_of(old.step, None, tables) else { return };
        if let (Source::Piece { piece, voice }, Asset::Sounds(sounds), Source::Piece { voice: successor, .. }) =
            (old_sounding.source, &tables.assets[old_sounding.asset], &mut sounding.source)
        {
            *successor =
                Voice::at(voice.position(&sounds.sounds[piece])).seeded(tables.memories[old.step].random.random());
        }
        if let (Source::Lane { time, .. }, Source::Lane { time: resumed, .. }) =
            (old_sounding.source, &mut sounding.source)
        {
            *resumed = time;
        }
        (sounding.ticket, sounding.orbit) = (old_sounding.ticket, old_sounding.orbit.afresh());
        let rise = if old_sounding.gains.is_some() { Some(ramp) } else { old.rise };
        let Some(successor) = self.insert(list, Instance { body: Body::Voice(sounding), rise, ..old }) else { return };
        if let Some(keeper) = old.parent.map(|parent| self.instances[parent].keeper)
            && self.unkeep(keeper, |kept, _| kept == index).is_some()
        {
            self.keep(keeper, successor);
        }
    }

    pub(super) fn keep(&mut self, keeper: usize, index: usize) {
        self.instances[index].next_kept = self.instances[keeper].first_kept.replace(index);
    }

    /// A child whose own time is 0 at its parent's `time`. If that is before the frame `from`, it fades in from there.
    fn child_of(
        &self,
        parent: usize,
        step: usize,
        (time, from): (f64, f64),
        body: Body,
        tables: &Tables<'_>,
    ) -> Instance {
        let elder = &self.instances[parent];
        let clock = elder.legacy.clock;
        let is_late = clock.frame_of(time) < from - 0.5;
        let start = if is_late { from } else { clock.frame_of(time) };
        let is_shaper = tables.steps[elder.step].shaper().is_some();
        Instance {
            parent: Some(parent),
            shaper: if is_shaper { Some(parent) } else { elder.shaper },
            born: time,
            skip: if is_late { clock.position_at(from) - time } else { 0.0 },
            rise: is_late.then(|| self.quick_ramp(from)),
            ..Instance::new(step, start, body)
        }
    }
}

/// What an instance of a step is. Events are one piece if there is a link to draw it through, and a score if not.
fn body_of(step: usize, draw_through: Option<usize>, tables: &mut Tables<'_>) -> Option<Body> {
    if let Some(asset) = tables.steps[step].prompter {
        return Some(Body::Script { asset, lane: None });
    }
    let Role::Asset(asset) = tables.steps[step].role else { return Some(Body::Template(State::default())) };
    let piece = match (&tables.assets[asset], draw_through) {
        (Asset::Prompter(_) | Asset::Inherited, _) => return None,
        (Asset::Lanes(_), _) => {
            return Some(Body::Voice(Sounding::new(asset, Source::Lane { lane: None, time: 0.0, is_starved: false })));
        }
        (Asset::Sounds(sounds), _) if sounds.sounds.is_empty() => return None,
        (Asset::Sounds(sounds), None) if sounds.times.is_some() => return Some(Body::Score),
        (Asset::Sounds(sounds), Some(link)) if sounds.sounds.len() > 1 => {
            let (count, random) = (sounds.sounds.len(), &mut tables.memories[step].random);
            let piece = match tables.links[link].last_piece {
                Some(last) => (last + random.random_range(1..count)) % count,
                None => random.random_range(0..count),
            };
            *tables.links[link].last_piece.insert(piece)
        }
        (Asset::Sounds(_), _) => 0,
    };
    Some(Body::Voice(Sounding::new(asset, Source::Piece { piece, voice: Voice::default() })))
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
            shaper: None,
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
            legacy: Legacy {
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
