//! A new kind of node in one file, and a patch that uses it: `cargo run --example add_node`.
//!
//! To make it a part of Arras, move all but `main` to `nodes/src`, and list it in `KINDS`. Nodes are written against the
//! inner crates, which may change from one release to the next.

use std::path::Path;
use std::sync::LazyLock;

use arras_dsp::progress::Progress;
use arras_dsp::{BLOCK, Block};
use arras_engine::node::signal::{Layout, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind};
use arras_engine::{Library, RenderOptions};
use arras_graph::{NodeSpec, Param, Patch, Port, PortType};

const DRIVE: Param = Param::linear("drive", 1.0..=20.0, 4.0).main().help("The gain before the peaks are rounded off.");

static SATURATOR: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "saturator",
        family: "Signals",
        help: "Rounds off the peaks of a sound.",
        inputs: &[Port::new("in", PortType::Audio).many()],
        outputs: &[Port::new("audio", PortType::Audio)],
        params: &[DRIVE],
    },
    behaviour: Behaviour::Signal { layout: |_| Layout::AsInputs, build: |_, _| Box::new(Saturator) },
};

struct Saturator;

impl Processor for Saturator {
    /// This runs on the audio thread, so it must not allocate, lock or panic.
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        signal.mix_into(out);
        // A parameter has a value for each end of the block. Gliding between them keeps a change from clicking.
        let [from, to] = signal.values.map(|values| values.get(&DRIVE) as f32);
        for block in out {
            for (frame, sample) in block.iter_mut().enumerate() {
                *sample = (*sample * (from + (to - from) * frame as f32 / BLOCK as f32)).tanh();
            }
        }
    }
}

const PATCH: &str = r#"(format: 1, nodes: {
    "tone": (kind: "oscillator", params: {"gain": 0}),
    "warm": (kind: "saturator", params: {"drive": 10}),
    "out": (kind: "output"),
}, wires: [(from: "tone", to: "warm"), (from: "warm", to: "out")])"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    static KINDS: LazyLock<Vec<&NodeKind>> = LazyLock::new(|| [arras_nodes::library().kinds(), &[&SATURATOR]].concat());
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| Library::new(&KINDS));
    let patch = Patch::from_ron(PATCH).map_err(|problem| problem.message)?;
    let options = RenderOptions { seconds: Some(1.0), ..RenderOptions::default() };
    let (clip, _) =
        arras_engine::render_to_clip(&LIBRARY, patch.into(), Path::new("."), &options, &Progress::default())?;
    let power = clip.channels[0].iter().map(|sample| sample * sample).sum::<f32>() / clip.frames() as f32;
    println!("The sine has become nearly a square: its mean power is {power:.2}, where a square's is 1.");
    Ok(())
}
