//! Patches in any encoding: read, expanded, resolved, drawn, and written again.

#![no_main]

use std::sync::LazyLock;

use arras_fuzz::file;
use arras_graph::{Axis, Catalog, MAX_FILE_BYTES, NodeSpec, Param, Patch, Port, PortType, diagram, flatten, resolve};

const fn spec(kind: &'static str, ports: [&'static [Port]; 2], params: &'static [Param]) -> NodeSpec {
    NodeSpec { kind, inputs: ports[0], outputs: ports[1], params, ..NodeSpec::PLAIN }
}

const CLIP: &[Port] = &[Port::new("clip", PortType::Clip)];
const SOUND: &[Port] = &[Port::new("sound", PortType::Template)];
const TIME: Param = Param::skewed("time", 0.0..=1e6, 0.0, 1.0);
const PLACED: &[Port] = &[SOUND[0].many().wire_params(&[TIME])];
const AXIS: Axis = Axis::linear("place", 0.0..=1.0);
const MODE: Param = Param::choice("mode", &["nearest", "sequence"]);

/// Every kind of parameter and wire. The real library would bring the whole engine into this build.
const SPECS: &[NodeSpec] = &[
    spec("loader", [&[], CLIP], &[Param::file("file", &["wav"]), Param::lines("marks")]),
    spec("band", [CLIP, CLIP], &[Param::points("curve", AXIS, AXIS, &[(0.0, 0.0)]), Param::text("label")]),
    spec("loop", [SOUND, SOUND], &[Param::log("density", 0.001..=1000.0, 0.5), Param::switch("tape", false)]),
    spec("timeline", [PLACED, SOUND], &[Param::table("scale", &["major"]), MODE]),
    spec("lfo", [&[], &[Port::new("control", PortType::Control)]], &[TIME]),
    spec(
        "output",
        [&[Port::new("audio", PortType::Audio).many()], &[]],
        &[Param::linear("channels", 1.0..=16.0, 2.0).whole().fixed()],
    ),
];
static CATALOG: LazyLock<Catalog> = LazyLock::new(|| Catalog::new(SPECS));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = arras_formats::text::read(&file("patch.ron", bytes), MAX_FILE_BYTES) else { return };
    let Ok(patch) = Patch::from_ron(&text) else { return };
    let flat = flatten(&patch, &CATALOG);
    for problem in flat.problems(resolve(&flat.patch, &CATALOG).problems) {
        problem.in_file("patch.ron");
    }
    diagram(&patch, &CATALOG);
    let saved = patch.to_ron();
    let reopened = Patch::from_ron(&saved).unwrap_or_else(|problem| panic!("{problem}\n{saved}"));
    assert_eq!(reopened.to_ron(), saved);
});
