//! A fault in the code of one node silences that node, and no other.

use arras_core::Block;
use arras_core::progress::Progress;
use arras_engine::node::signal::{Layout, Processor, Signal};
use arras_engine::node::{Behaviour, Library, NodeKind};
use arras_graph::{NodeSpec, Port, PortType};
use arras_render::{RenderOptions, render_to_clip};

use super::measure::frames;
use super::studio::*;

struct Faulty;

impl Processor for Faulty {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        out.fill([f32::from(signal.frame > 1000); arras_core::BLOCK]);
        assert!(signal.frame <= 1000, "a fault that the test means");
    }
}

static FAULTY: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "faulty",
        family: "Tests",
        help: "Panics.",

        outputs: &[Port::new("audio", PortType::Audio)],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Signal { layout: |_| Layout::Source, build: |_, _| Box::new(Faulty) },
};

#[test]
fn the_rest_of_the_patch_plays_on_and_the_node_is_named() {
    let kinds = [arras_nodes::library().kinds(), &[&FAULTY]].concat();
    let (library, studio) = (Box::leak(Box::new(Library::new(&kinds, arras_nodes::library().analysis))), Studio::new());
    let patch = patch("a loader file=tone.wav; bad faulty; out output channels=1; a > out; bad > out").into();
    let options = RenderOptions { seconds: Some(0.5), ..Default::default() };
    let (clip, report) = render_to_clip(library, patch, studio.folder(), &options, &Progress::default()).unwrap();
    assert!(clip.channels[0] == tone(440.0, 1.0, 0.5)[..frames(0.5)]);
    let told = report.warnings[0].to_string();
    assert!(told.contains("\"bad\"") && told.contains("it broke off"), "{told}");
}
