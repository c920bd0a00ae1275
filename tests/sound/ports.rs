//! Nodes with several audio inputs and outputs, and with latency.

use std::collections::VecDeque;
use std::sync::LazyLock;

use arras_core::Block;
use arras_core::progress::Progress;
use arras_engine::Library;
use arras_engine::node::signal::{Layout, Processor, Signal, split_outputs};
use arras_engine::node::{Behaviour, NodeKind, Setup};
use arras_graph::{NodeSpec, Port, PortType};
use arras_render::{RenderOptions, Stem, render_to_file};

use super::studio::{Studio, patch};

const A: Port = Port::new("a", PortType::Audio);
const B: Port = Port::new("b", PortType::Audio);
const LATENCY: usize = 100;

/// Gives each input at the other's output, and a control of a half.
static SWAP: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "swap",
        inputs: &[A, B],
        outputs: &[A, B, Port::new("half", PortType::Control)],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Signal { layout: |_| Layout::AsInputs, build: |_, _| Box::new(Swap) },
};
static LATE: NodeKind = NodeKind {
    spec: NodeSpec { kind: "late", inputs: &[A], outputs: &[A], ..NodeSpec::PLAIN },
    behaviour: Behaviour::Signal { layout: late, build: |_, _| Box::new(Late(vec![0.0; LATENCY].into())) },
};
static LIBRARY: LazyLock<Library> = LazyLock::new(|| arras_nodes::library().with(&[&SWAP, &LATE]));

struct Swap;

impl Processor for Swap {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        let [a, b] = split_outputs(out);
        signal.mix_port_into(&B, a);
        signal.mix_port_into(&A, b);
    }

    fn control(&self, _: usize) -> f64 {
        0.5
    }
}

fn late(setup: &mut Setup<'_>) -> Layout {
    setup.latency_frames = LATENCY;
    Layout::AsInputs
}

struct Late(VecDeque<f32>);

impl Processor for Late {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        signal.mix_into(out);
        for sample in &mut out[0] {
            self.0.rotate_left(1);
            std::mem::swap(sample, &mut self.0[LATENCY - 1]);
        }
    }
}

/// The samples that are not 0, with their frames: of the mix, and then of each stem.
fn render(text: &str, stems: &[&str]) -> Vec<Vec<(usize, f32)>> {
    let studio = Studio::new();
    let text = format!("out output channels=1; one loader file=click.wav; half bus gain=-6.0206; one > half; {text}");
    let path = |name: &str| studio.folder().join(format!("{name}.wav"));
    let stems: Vec<_> = stems.iter().map(|&node| Stem { node: node.into(), path: path(node) }).collect();
    let options = RenderOptions { seconds: Some(0.01), stems, ..RenderOptions::default() };
    render_to_file(&LIBRARY, patch(&text).into(), studio.folder(), &options, &path("mix"), &Progress::default())
        .unwrap();
    let read = |path: &std::path::Path| {
        let clip = arras_formats::sound::read(path, &Default::default(), &Progress::default()).unwrap().clip;
        assert_eq!(clip.frames(), 480);
        let rounded = clip.channels[0].iter().map(|sample| (sample * 1000.0).round() / 1000.0);
        rounded.enumerate().filter(|(_, sample)| *sample != 0.0).collect()
    };
    [read(&path("mix"))].into_iter().chain(options.stems.iter().map(|stem| read(&stem.path))).collect()
}

#[test]
fn each_port_carries_its_own_signal() {
    let swapped = |wires: &str| render(&format!("it swap; one > it.a; half > it.b; {wires}"), &[]).remove(0);
    assert_eq!(swapped("it.a > out"), [(0, 0.5)]);
    assert_eq!(swapped("it.b > out"), [(0, 1.0)]);
    // A half of this depth is 20 dB of the gain's 144.
    assert_eq!(swapped("it.b > out; it.half > out.gain depth=-0.27778"), [(0, 0.1)]);
}

#[test]
fn parallel_paths_outputs_and_stems_line_up_around_a_node_with_latency() {
    let chain = "first late; second late; one > first; first > second; sum bus; second > sum; half > sum; sum > out";
    assert_eq!(render(chain, &["half", "sum"]), [[(0, 1.5)], [(0, 0.5)], [(0, 1.5)]]);
    assert_eq!(
        render("first late; one > first; first > out; other output channels=1; half > other", &[]),
        [[(0, 1.5)]]
    );
}
