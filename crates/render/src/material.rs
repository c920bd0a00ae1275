//! Works out what one output gives as a material, and nothing that it does not need.

use std::path::Path;
use std::sync::Arc;

use arras_core::BLOCK;
use arras_core::material::{Curve, Tracks};
use arras_core::progress::Progress;
use arras_engine::node::Library;
use arras_engine::{Audition, Material, Renderer, evaluate};
use arras_graph::{Edit, End, Flat, Made, Node, NodeKey, Patch, PortType, Problem, Severity, Wire, flatten};

use super::{PREPARING, RenderError, RenderOptions, refuse_errors, render_to_clip};

/// The most values taken of a control: six hours at 48 kHz, in 256 MiB.
const MAX_CONTROL_POINTS: usize = 1 << 24;

/// `end` is `node.port`, or `node` for its first output of tracks. The problems are warnings.
pub fn render_to_tracks(
    library: &'static Library,
    patch: &Patch,
    folder: &Path,
    end: &str,
    progress: &Progress,
) -> Result<(Arc<Tracks>, Vec<Problem>), RenderError> {
    let no_tracks = || refusal(end, "gives no tracks; name a tracker, say");
    let (_, level, address) = patch.descend(end).map_err(RenderError::Option)?;
    let (node, port) = level.output(library.catalog(), address).map_err(RenderError::Option)?;
    let outputs = level.spec(library.catalog(), node).map_or(&[][..], |spec| spec.outputs);
    let is_wanted = |&index: &usize| outputs[index].ty == PortType::Tracks && (index == port || !address.contains('.'));
    let port = (0..outputs.len()).find(is_wanted).ok_or_else(no_tracks)?;
    match Source::new(library, patch, end, port)?.evaluate(folder, progress)? {
        (Material::Tracks(tracks), problems) => Ok((tracks, problems)),
        _ => Err(no_tracks()),
    }
}

/// What `options.node` gives: a material as it is, a template or audio as a clip, and a control as a curve.
/// The problems are warnings.
pub fn render_to_material(
    library: &'static Library,
    patch: &Arc<Patch>,
    folder: &Path,
    options: &RenderOptions,
    progress: &Progress,
) -> Result<(Material, Vec<Problem>), RenderError> {
    options.check().map_err(RenderError::Option)?;
    let end = options.node.as_deref().ok_or_else(|| RenderError::Option("name a node".into()))?;
    let (_, level, address) = patch.descend(end).map_err(RenderError::Option)?;
    let (node, port) = level.output(library.catalog(), address).map_err(RenderError::Option)?;
    match level.spec(library.catalog(), node).and_then(|spec| spec.outputs.get(port)).map(|port| port.ty) {
        Some(PortType::Control) => Source::new(library, patch, end, port)?.follow(folder, options, progress),
        Some(ty) if ty.is_material() && (options.seconds.is_some() || options.rate != arras_engine::DEFAULT_RATE) => {
            Err(refusal(end, &format!("is kept whole, as {}; leave out the length and the rate", ty.name())))
        }
        Some(ty) if ty.is_material() => Source::new(library, patch, end, port)?.evaluate(folder, progress),
        _ => {
            let (clip, mut report) = render_to_clip(library, patch.clone(), folder, options, progress)?;
            let silent = (report.peak == 0.0).then(|| "the result is silent".to_owned());
            let stolen = (report.stolen > 0).then(|| format!("for want of voices, {} were cut short", report.stolen));
            let warning = |words| Problem { severity: Severity::Warning, ..Problem::general(None, words) };
            report.warnings.extend(silent.into_iter().chain(stolen).map(warning));
            Ok((Material::Clip(clip.into()), report.warnings))
        }
    }
}

fn refusal(end: &str, cause: &str) -> RenderError {
    RenderError::Option(format!("\"{end}\" {cause}"))
}

/// An output, in a flat patch of only the nodes that lead to it.
struct Source<'a> {
    library: &'static Library,
    end: &'a str,
    flat: Flat,
    needed: Arc<Patch>,
    node: NodeKey,
    port: usize,
}

impl<'a> Source<'a> {
    fn new(library: &'static Library, patch: &Patch, end: &'a str, port: usize) -> Result<Self, RenderError> {
        let (catalog, flat) = (library.catalog(), flatten(patch, library.catalog()));
        let (path, level, address) = patch.descend(end).map_err(RenderError::Option)?;
        let (node, _) = level.output(catalog, address).map_err(RenderError::Option)?;
        let is_active = |&(node, _): &(NodeKey, usize)| flat.patch.node(node).is_some_and(|it| !it.bypass);
        let source = flat.output(&path, node, port).filter(is_active);
        let (node, port) = source.ok_or_else(|| refusal(end, "is bypassed; name the node that feeds it"))?;

        let mut needed = Patch::clone(&flat.patch);
        for (other, _) in flat.patch.nodes().filter(|&(other, _)| !flat.patch.reaches(other, node)) {
            needed.apply(catalog, Edit::RemoveNode(other)).map_err(|error| RenderError::Option(error.0))?;
        }
        Ok(Self { library, end, flat, needed: needed.into(), node, port })
    }

    fn evaluate(self, folder: &Path, progress: &Progress) -> Result<(Material, Vec<Problem>), RenderError> {
        let evaluated = evaluate(self.library, self.needed.clone(), folder, progress)?;
        let problems = self.flat.problems(evaluated.problems);
        refuse_errors(problems.clone())?;
        let material = evaluated.materials.get(&self.node).and_then(|outputs| outputs.get(self.port));
        Ok((material.ok_or_else(|| self.unwired())?.clone(), problems))
    }

    /// The value of a control in each block.
    fn follow(
        self,
        folder: &Path,
        options: &RenderOptions,
        progress: &Progress,
    ) -> Result<(Material, Vec<Problem>), RenderError> {
        let seconds = options.seconds.ok_or_else(|| RenderError::Endless { node: self.end.into() })?;
        let hop = BLOCK as f64 / f64::from(options.rate);
        let blocks = (seconds / hop).ceil() as usize + 1;
        if blocks > MAX_CONTROL_POINTS {
            let most = (MAX_CONTROL_POINTS - 1) as f64 * hop;
            return Err(refusal(self.end, &format!("is a control, of which at most {} s are kept", most.floor())));
        }
        let mut renderer = Renderer::new(self.library, options.rate);
        renderer.engine.set_patch(self.with_listener()?.into(), folder.to_owned());
        renderer.engine.play();
        // A renderer's meters move only during an audition.
        let audition = Audition { node: self.node, output: self.port, from: 0.0, to: None };
        renderer.audition(Some(audition), &progress.stage(0.0, PREPARING))?;
        let problems = self.flat.problems(renderer.problems());
        refuse_errors(problems.clone())?;

        let (mut unheard, progress) = (vec![0.0; BLOCK * renderer.channels()], progress.stage(PREPARING, 1.0));
        let mut stroke = Vec::with_capacity(blocks);
        for block in 0..blocks {
            renderer.serve();
            renderer.pull(&mut unheard);
            let engine = &renderer.engine;
            let place = engine.link.plan.units.iter().position(|unit| unit.node == self.node);
            let value = engine.link.meters[place.ok_or_else(|| self.unwired())?].control(self.port);
            stroke.push((block as f64 * hop, value.into()));
            progress.report(block, blocks)?;
        }
        Ok((Material::Curve(Curve { strokes: vec![stroke] }.into()), problems))
    }

    /// A control runs only if it reaches an output, so this gives it one to move.
    fn with_listener(&self) -> Result<Patch, RenderError> {
        let (catalog, mut patch) = (self.library.catalog(), Patch::clone(&self.needed));
        let mut outputs = catalog.specs().iter().filter(|spec| spec.outputs.is_empty());
        let found = outputs.find_map(|spec| Some((spec.kind, spec.params.iter().find(|it| spec.takes_control(it))?)));
        let (kind, param) = found.ok_or_else(|| RenderError::Option("there is no kind of output node".into()))?;
        let output = Node { name: patch.free_name(kind), kind: kind.into(), ..Node::default() };
        let mut apply = |edit| patch.apply(catalog, edit).map_err(|error| RenderError::Option(error.0));
        if let Made::Node(output) = apply(Edit::AddNode(output))? {
            apply(Edit::Connect(Wire::new(End::new(self.node, self.port_name()), End::new(output, param.name))))?;
        }
        Ok(patch)
    }

    fn port_name(&self) -> &'static str {
        self.needed.spec(self.library.catalog(), self.node).map_or("", |spec| spec.outputs[self.port].name)
    }

    fn unwired(&self) -> RenderError {
        refusal(self.end, "has nothing to work from; wire its inputs")
    }
}
