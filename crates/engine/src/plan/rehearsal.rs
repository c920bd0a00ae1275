//! Runs a script once, unheard, to learn whether it ends, what it declares, and what goes wrong with it.

use std::collections::{HashMap, HashSet};

use arras_dsp::progress::Progress;

use crate::audio::{Casting, playing};
use crate::node::material::Failure;
use crate::node::script::{Act, Deed, Interface};

/// A script that is still going after this much effort is taken to be endless. It is about a tenth of a second.
const EFFORT: u64 = 1_000_000;
const MOST_MENTIONS: usize = 256;

#[derive(Debug, Default)]
pub struct Outline {
    pub ends: bool,
    /// The wires whose last sound it neither stopped nor gave a length.
    pub left_playing: HashSet<String>,
    pub interface: Interface,
    /// The first use of each name, and each failure, with its line.
    pub mentions: Vec<(Option<usize>, Act)>,
}

pub fn rehearse(casting: &Casting, progress: &Progress) -> Result<Outline, Failure> {
    let (mut playing, mut outline) = (playing(casting, 0)?, Outline::default());
    let (mut open, mut seen) = (HashMap::new(), HashSet::new());
    while let Some(time) = playing.next().filter(|_| playing.run().effort() < EFFORT) {
        progress.report(playing.run().effort() as usize, EFFORT as usize)?;
        for Deed { line, act, .. } in playing.advance(time.next_up()) {
            match &act {
                Act::Play { wire, tag, length, .. } if length.is_none_or(f64::is_infinite) => {
                    open.insert(wire.clone(), *tag);
                }
                Act::StopOne(stopped) => open.retain(|_, tag| tag != stopped),
                Act::StopAll(wire) => drop(open.remove(wire)),
                _ => {}
            }
            let (Act::Play { wire: name, .. } | Act::StopAll(name) | Act::Set { address: name, .. } | Act::Fail(name)) =
                &act
            else {
                continue;
            };
            if seen.len() < MOST_MENTIONS && !seen.contains(name) {
                seen.insert(name.clone());
                outline.mentions.push((line, act));
            }
        }
    }
    let (ends, interface) = (playing.ended_at().is_some(), playing.run().interface());
    Ok(Outline { ends, left_playing: open.into_keys().collect(), interface, ..outline })
}
