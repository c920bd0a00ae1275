//! Runs a script once, unheard, to learn whether it ends, what it declares, and what goes wrong with it.

use std::collections::{HashMap, HashSet};

use arras_core::progress::Progress;

use crate::feeders::{ScriptConfig, playing};
use crate::node::material::Failure;
use crate::node::script::{Interface, ScriptAction, ScriptEvent};

/// About a tenth of a second of work, and about three seconds: half a million notes.
const SHORT_EFFORT: u64 = 1_000_000;
const LONG_EFFORT: u64 = 30_000_000;
/// A long dry run follows a script for six hours of its sound.
const LONG_SECONDS: f64 = 21_600.0;
const MAX_MENTIONS: usize = 256;

/// How far a script is followed before it is taken to be endless.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum DryRunLength {
    /// Not so far that an edit waits.
    #[default]
    Short,
    /// For a render that has no other way to know its length.
    Long,
}

impl DryRunLength {
    fn effort_at(self, seconds: f64) -> u64 {
        if self == Self::Long && seconds < LONG_SECONDS { LONG_EFFORT } else { SHORT_EFFORT }
    }
}

#[derive(Debug, Default)]
pub struct DryRun {
    pub ends: bool,
    /// The time that it had reached, if it was still going when the dry run gave up.
    pub left_at: Option<f64>,
    /// The wires whose last sound it neither stopped nor gave a length.
    pub left_playing: HashSet<String>,
    pub interface: Interface,
    /// The first use of each name, and each failure, with its line.
    pub mentions: Vec<(Option<usize>, ScriptAction)>,
}

pub fn dry_run(config: &ScriptConfig, patience: DryRunLength, progress: &Progress) -> Result<DryRun, Failure> {
    let (mut playing, mut dry_run) = (playing(config, 0)?, DryRun::default());
    let (mut open, mut seen) = (HashMap::new(), HashSet::new());
    // What waits for longer than any render lasts never comes.
    while let Some(time) = playing.next().filter(|time| *time <= crate::MAX_SECONDS) {
        let (effort, most) = (playing.run().effort(), patience.effort_at(time));
        if effort >= most {
            dry_run.left_at = Some(time);
            break;
        }
        progress.report(effort as usize, most as usize)?;
        for ScriptEvent { line, act, .. } in playing.advance(time.next_up()) {
            match &act {
                ScriptAction::Play { wire, tag, length, .. } if length.is_none_or(f64::is_infinite) => {
                    open.insert(wire.clone(), *tag);
                }
                ScriptAction::StopOne(stopped) => open.retain(|_, tag| tag != stopped),
                ScriptAction::StopAll(wire) => drop(open.remove(wire)),
                _ => {}
            }
            let (ScriptAction::Play { wire: name, .. }
            | ScriptAction::StopAll(name)
            | ScriptAction::Set { address: name, .. }
            | ScriptAction::Fail(name)) = &act
            else {
                continue;
            };
            if seen.len() < MAX_MENTIONS && !seen.contains(name) {
                seen.insert(name.clone());
                dry_run.mentions.push((line, act));
            }
        }
    }
    let (ends, interface) = (playing.ended_at().is_some(), playing.run().interface());
    Ok(DryRun { ends, left_playing: open.into_keys().collect(), interface, ..dry_run })
}
