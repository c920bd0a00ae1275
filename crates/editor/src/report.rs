//! What the engine last said about each node and wire, in the form that the views show.

use std::collections::HashMap;

use arras_engine::Status;
use arras_graph::{NodeKey, Owner, Problem};

#[derive(Debug, Default, PartialEq)]
pub struct Report {
    /// Errors first.
    pub problems: Vec<Problem>,
    /// The progress of each node that is being worked out, from 0 to 1.
    pub working: HashMap<NodeKey, f32>,
    /// What each finished material holds, in a few words.
    pub summaries: HashMap<NodeKey, String>,
    /// Indices into `problems`.
    owned: HashMap<Owner, Vec<usize>>,
}

impl Report {
    pub fn new(status: &Status) -> Self {
        let mut problems = status.problems.clone();
        problems.sort_by_key(|problem| !problem.is_error());
        let mut owned: HashMap<_, Vec<_>> = HashMap::new();
        for (index, problem) in problems.iter().enumerate() {
            if let Some(owner) = problem.owner {
                owned.entry(owner).or_default().push(index);
            }
        }
        let summaries = status.materials.iter().filter_map(|(&key, outputs)| Some((key, outputs.first()?.summary())));
        Self { problems, working: status.working.clone(), summaries: summaries.collect(), owned }
    }

    /// Errors first.
    pub fn problems_of(&self, owner: impl Into<Owner>) -> impl Iterator<Item = &Problem> {
        self.owned.get(&owner.into()).into_iter().flatten().map(|&index| &self.problems[index])
    }
}
