//! One pass over a patch: sets its jobs to work, and plans what can be heard.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use arras_core::progress::Progress;
use arras_graph::{Catalog, Flat, NodeKey, Patch, Problem, Resolved, flatten, resolve};

use crate::node::material::Material;
use crate::node::{Behaviour, Library};
use crate::plan::{ActiveAudition, Draft, DryRunLength, Plan, PlanContext, Planner, audible};
use crate::work::{Evaluation, JobCache, MemoryEstimate, Pending};

#[derive(Default)]
pub struct LoadedPatch {
    pub patch: Arc<Patch>,
    /// The patch without its subpatches. Every key in the engine is one of its keys.
    pub flat: Arc<Flat>,
    pub(super) resolved: Resolved,
    folder: PathBuf,
}

impl LoadedPatch {
    pub(super) fn new(patch: Arc<Patch>, folder: PathBuf, catalog: &Catalog) -> Self {
        let flat = flatten(&patch, catalog);
        Self { resolved: resolve(&flat.patch, catalog), flat: flat.into(), patch, folder }
    }
}

/// Which materials are worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coverage {
    All,
    Audible,
    /// All of them, with none made ready to play.
    Unprepared,
}

/// What the last pass over the patch found.
#[derive(Default)]
pub struct PassResult {
    pub problems: Vec<Problem>,
    /// A piece that is in no patch is under the null key.
    pub working: HashMap<NodeKey, Progress>,
    pub materials: HashMap<NodeKey, Vec<Material>>,
    /// What would play. It is empty while the transport is playing.
    pub plan: Plan,
}

pub struct Evaluator {
    pub result: PassResult,
    pub patience: DryRunLength,
    pub(super) library: &'static Library,
    pub(super) coverage: Coverage,
    pub(super) job_cache: JobCache,
}

impl Evaluator {
    pub(super) fn new(library: &'static Library, coverage: Coverage) -> Self {
        Self {
            result: PassResult::default(),
            patience: DryRunLength::default(),
            library,
            coverage,
            job_cache: JobCache::default(),
        }
    }

    /// `old` is the plan that is playing.
    pub(super) fn pass(
        &mut self,
        source: &LoadedPatch,
        old: &Plan,
        context: PlanContext,
        listening: Option<&ActiveAudition>,
    ) -> Draft {
        let resolved = &source.resolved;
        self.job_cache.begin_pass();
        let audible = if self.coverage == Coverage::Unprepared { HashSet::new() } else { audible(resolved, listening) };
        let mut evaluation = Evaluation::new(&source.flat.patch, &source.folder, &mut self.job_cache);
        let is_evaluated = |key| self.coverage != Coverage::Audible || audible.contains(&key);
        let estimate = MemoryEstimate { resolved, is_evaluated: &is_evaluated, played: &audible, rate: context.rate };
        // What can be heard has the first call on the workers.
        let evaluate = |evaluation: &mut Evaluation<'_>, is_audible: bool| {
            for &key in resolved.order.iter().filter(|key| audible.contains(key) == is_audible) {
                let node = &resolved.nodes[key];
                if let Some(Behaviour::Material(make)) = self.library.behaviour(node.spec) {
                    evaluation.evaluate(key, node, make, &estimate);
                }
            }
        };
        evaluate(&mut evaluation, true);
        let draft = Planner::new(&mut evaluation, self.library, old, context).draft(resolved, &audible, listening);
        if self.coverage != Coverage::Audible {
            evaluate(&mut evaluation, false);
        }
        let Evaluation { values, problems, working, .. } = evaluation;
        let ready =
            |(node, value)| if let Pending::Ready(_, materials) = value { Some((node, materials)) } else { None };
        let materials = values.into_iter().filter_map(ready).collect();
        self.result = PassResult { problems, working, materials, plan: Plan::default() };
        self.job_cache.sweep();
        draft
    }
}
