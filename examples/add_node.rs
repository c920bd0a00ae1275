//! A new kind of node with two inputs, and a patch that uses it: `cargo run --example add_node`.
//!
//! To make it a part of Arras, move all but `main` to `nodes/src`, and list it in `KINDS`. Nodes are written against the
//! inner crates, which may change from one release to the next.

use std::f64::consts::FRAC_PI_2;
use std::path::Path;
use std::sync::LazyLock;

use arras_core::Block;
use arras_core::progress::Progress;
use arras_engine::Library;
use arras_engine::node::signal::{Layout, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param, Patch, Port, PortType};
use arras_render::RenderOptions;

const A: Port = Port::new("a", PortType::Audio).many();
const B: Port = Port::new("b", PortType::Audio).many();
const POSITION: Param = Param::linear("position", 0.0..=1.0, 0.5).main().help("0 is a alone, and 1 is b alone.");

static CROSSFADER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "crossfader",
        family: "Signals",
        help: "Fades from one sound to another, at constant power.",
        inputs: &[A, B],
        outputs: &[Port::new("audio", PortType::Audio)],
        params: &[POSITION],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Signal { layout: |_| Layout::AsInputs, build: |_, _| Box::new(Crossfader) },
};

struct Crossfader;

impl Processor for Crossfader {
    /// This runs on the audio thread, so it must not allocate, lock or panic.
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        // A parameter has a value for each end of the block. Ramping between them keeps a change from clicking.
        let angles = signal.values.map(|values| values.get(&POSITION) * FRAC_PI_2);
        for input in signal.inputs() {
            let gains = angles.map(if input.port == A.name { f64::cos } else { f64::sin });
            for (channel, out) in out.iter_mut().enumerate().take(input.channels.len()) {
                input.add(channel, out, gains);
            }
        }
    }
}

const PATCH: &str = r#"(format: 1, nodes: {
    "tone": (kind: "oscillator"),
    "hiss": (kind: "noise"),
    "fade": (kind: "crossfader", params: {"position": 0.25}),
    "out": (kind: "output"),
}, wires: [(from: "tone", to: "fade.a"), (from: "hiss", to: "fade.b"), (from: "fade", to: "out")])"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| arras_nodes::library().with(&[&CROSSFADER]));
    let patch = Patch::from_ron(PATCH).map_err(|problem| problem.message)?;
    let options = RenderOptions { seconds: Some(1.0), ..RenderOptions::default() };
    let (clip, _) =
        arras_render::render_to_clip(&LIBRARY, patch.into(), Path::new("."), &options, &Progress::default())?;
    println!("A tone and some noise, with a peak of {:.2}.", clip.peak());
    Ok(())
}
