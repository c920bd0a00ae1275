//! From an edit to its first block of sound, for patches of several sizes.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use arras_core::BLOCK;
use arras_core::progress::Progress;
use arras_engine::Renderer;
use arras_graph::Patch;
use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};

/// The program's own.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/patches");

/// Strands of five nodes from one loader. An edited patch has one wire more, so that its schedule differs.
fn patch(nodes: usize, is_edited: bool) -> Arc<Patch> {
    let mut text = String::from(r#""bird": (kind: "loader", params: {"file": "sounds/birdsong.flac", "end": 0.8}),"#);
    let mut wires = String::from(if is_edited { r#"(from: "bird", to: "out"),"# } else { "" });
    for strand in 0..nodes / 5 {
        for kind in ["transform", "loop", "lfo", "filter", "bus"] {
            write!(text, r#""{kind}{strand}": (kind: "{kind}"),"#).unwrap();
        }
        let [transform, repeat, filter, bus] =
            ["transform", "loop", "filter", "bus"].map(|kind| format!("{kind}{strand}"));
        for pair in ["bird", &transform, &repeat, &filter, &bus, "out"].windows(2) {
            write!(wires, r#"(from: "{}", to: "{}"),"#, pair[0], pair[1]).unwrap();
        }
        write!(wires, r#"(from: "lfo{strand}", to: "{filter}.frequency"),"#).unwrap();
    }
    Patch::from_ron(&format!(r#"(format: 1, nodes: {{{text} "out": (kind: "output")}}, wires: [{wires}])"#))
        .unwrap()
        .into()
}

fn edit_to_sound(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("edit to sound");
    for nodes in [300, 1000, 3000] {
        let (versions, mut renderer) =
            ([patch(nodes, false), patch(nodes, true)], Renderer::new(arras_nodes::library(), 48_000));
        let mut versions = versions.iter().cycle();
        let mut edit = || {
            renderer.set_patch(versions.next().unwrap().clone(), Path::new(FOLDER), &Progress::default()).unwrap();
            renderer.serve();
            renderer.pull(&mut [0.0; 2 * BLOCK])
        };
        edit();
        group.sample_size(20).bench_function(BenchmarkId::new("nodes", nodes), |bencher| bencher.iter(&mut edit));
        assert_eq!(renderer.problems(), []);
    }
}

criterion_group!(benches, edit_to_sound);
criterion_main!(benches);
