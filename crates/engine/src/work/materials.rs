//! One pass over a patch's material nodes: finds which are ready, and sets to work those that can begin.

use std::collections::{HashMap, HashSet, VecDeque};
use std::path::Path;
use std::sync::Arc;

use arras_core::channels::Channels;
use arras_core::progress::Progress;
use arras_graph::{NodeKey, Patch, Problem, ResolvedNode, Severity};

use super::{JobCache, JobOutput, Key, KeyMaker, MemoryEstimate, Poll};
use crate::node::material::{Failure, Job, Make, Material, material_type};

/// What there is, so far, of something that a node needs.
#[derive(Clone)]
pub enum Pending<T> {
    Ready(Key, T),
    Coming,
    /// There will be none. The node that is at fault has a problem which says why.
    Missing,
}

pub struct Evaluation<'a> {
    pub patch: &'a Patch,
    pub folder: &'a Path,
    pub job_cache: &'a mut JobCache,
    pub values: HashMap<NodeKey, Pending<Vec<Material>>>,
    pub problems: Vec<Problem>,
    pub working: HashMap<NodeKey, Progress>,
}

impl<'a> Evaluation<'a> {
    pub fn new(patch: &'a Patch, folder: &'a Path, job_cache: &'a mut JobCache) -> Self {
        Self { patch, folder, job_cache, values: HashMap::new(), problems: Vec::new(), working: HashMap::new() }
    }

    /// So many channels of a node's sound, in the layout of the nearest clip at or before it that has as many. Tracks
    /// and textures have none of their own.
    pub fn channels_of(&self, node: NodeKey, count: usize) -> Channels {
        let (mut queue, mut seen) = (VecDeque::from([node]), HashSet::from([node]));
        while let Some(node) = queue.pop_front().filter(|_| count > 2) {
            let outputs = (0..).map(|output| self.output(node, output));
            let materials =
                outputs.map_while(|it| if let Pending::Ready(_, material) = it { Some(material) } else { None });
            if let Some(found) =
                materials.filter_map(|it| it.channel_set()).find(|it| it.count() == count && *it != count.into())
            {
                return found;
            }
            queue.extend(self.patch.wires_into(node).map(|(_, wire)| wire.from.node).filter(|&it| seen.insert(it)));
        }
        count.into()
    }

    /// The node's sources must have been evaluated before it.
    pub fn evaluate(&mut self, key: NodeKey, node: &ResolvedNode, make: Make, estimate: &MemoryEstimate<'_>) {
        let clips = node.links.iter().filter_map(|link| match self.output(link.source, link.output) {
            Pending::Ready(_, Material::Clip(clip)) => Some(estimate.bytes(key, &clip)),
            _ => None,
        });
        self.job_cache.bytes_to_come = clips.max().unwrap_or(0);
        let maker = KeyMaker::new(node.spec.kind).params(&node.params, self.folder);
        let value = self.run(key, node, maker, move |job, hash| {
            let (materials, hash) = super::make::materials(job, make, hash)?;
            let bytes = materials.iter().map(Material::bytes).sum();
            Ok(((materials, hash), bytes))
        });
        self.job_cache.bytes_to_come = 0;
        self.values.insert(key, value.then(|_, (materials, hash)| Pending::Ready(hash, materials)));
    }

    /// Has a job run on a node's inputs, once they are all ready. `work` is told the job's key, and gives its
    /// result and the size of that.
    pub fn run<T: Clone + Send + Sync + 'static>(
        &mut self,
        key: NodeKey,
        node: &ResolvedNode,
        mut maker: KeyMaker,
        work: impl FnOnce(&mut Job<'_>, Key) -> Result<(T, usize), Failure> + Send + 'static,
    ) -> Pending<T> {
        let is_wired = |input: usize| node.links.iter().any(|link| link.input == input);
        if node.spec.inputs.iter().enumerate().any(|(input, port)| !port.optional && !is_wired(input)) {
            return Pending::Missing;
        }
        let (mut inputs, mut wires, mut is_waiting) = (Vec::new(), Vec::new(), false);
        for link in node.links.iter().filter(|link| node.spec.inputs[link.input].ty.is_material()) {
            match self.output(link.source, link.output) {
                Pending::Ready(_, material) if !node.spec.inputs[link.input].ty.takes(material_type(&material)) => {
                    let (source, wanted) = (&self.patch[link.source].name, node.spec.inputs[link.input].ty.name());
                    let given = material_type(&material).name();
                    let message = format!(
                        "it needs {wanted}, but the file of \"{source}\" holds {given}; wire \"{source}.{given}\" to \
                         an input that takes that, or choose another file"
                    );
                    self.report(Severity::Error, key, &message);
                    return Pending::Missing;
                }
                Pending::Ready(source, material) => {
                    maker = maker.with((link.input, source));
                    let name = self.patch.wire_name(&self.patch[link.wire]);
                    if !node.spec.inputs[link.input].wire_params.is_empty() {
                        let hash = if node.spec.is_material() { KeyMaker::params } else { KeyMaker::fixed_params };
                        maker = hash(maker.text(name), &link.params, self.folder);
                    }
                    inputs.push((link.input, material));
                    wires.push((name.to_owned(), link.params.clone()));
                }
                Pending::Coming => is_waiting = true,
                Pending::Missing => return Pending::Missing,
            }
        }
        if is_waiting {
            self.working.insert(key, Progress::default());
            return Pending::Coming;
        }
        let spec = node.spec;
        let (params, folder, hash) = (node.params.clone(), self.folder.to_owned(), maker.key());
        let made = self.want(key, hash, move |progress| {
            let (inputs, wires) = (&inputs[..], &wires[..]);
            let mut job = Job { spec, params: &params, folder: &folder, progress, inputs, wires, warnings: Vec::new() };
            let (value, bytes) = work(&mut job, hash)?;
            Ok(JobOutput { value, bytes, warnings: job.warnings })
        });
        made.map(|made| made.value.clone())
    }

    pub fn output(&self, node: NodeKey, output: usize) -> Pending<Material> {
        match self.values.get(&node) {
            Some(Pending::Ready(key, materials)) => materials.get(output).map_or(Pending::Missing, |material| {
                Pending::Ready(KeyMaker::new("output").with((key, output)).key(), material.clone())
            }),
            Some(Pending::Coming) => Pending::Coming,
            Some(Pending::Missing) | None => Pending::Missing,
        }
    }

    /// Asks the job cache, and books its progress, warnings or failure to a node.
    pub fn want<T: Send + Sync + 'static>(
        &mut self,
        node: NodeKey,
        key: Key,
        work: impl FnOnce(&Progress) -> Result<JobOutput<T>, Failure> + Send + 'static,
    ) -> Pending<Arc<JobOutput<T>>> {
        match self.job_cache.want(key, work) {
            Poll::Ready(made) => {
                made.warnings.iter().for_each(|warning| self.report(Severity::Warning, node, warning));
                Pending::Ready(key, made)
            }
            Poll::Working(progress) => {
                self.working.insert(node, progress);
                Pending::Coming
            }
            Poll::Failed(message) => {
                self.report(Severity::Error, node, &message);
                Pending::Missing
            }
        }
    }

    pub fn report(&mut self, severity: Severity, node: NodeKey, message: &str) {
        self.problems.push(Problem::new(severity, self.patch, node, message));
    }
}

impl<T> Pending<T> {
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Pending<U> {
        self.then(|key, value| Pending::Ready(key, change(value)))
    }

    pub fn then<U>(self, next: impl FnOnce(Key, T) -> Pending<U>) -> Pending<U> {
        match self {
            Self::Ready(key, value) => next(key, value),
            Self::Coming => Pending::Coming,
            Self::Missing => Pending::Missing,
        }
    }
}
