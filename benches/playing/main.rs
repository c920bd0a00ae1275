//! What a mean would hide: the slowest block, and what happens after hours. `docs/performance.md` has the commands.

mod deadline;
mod endurance;
mod live;

use std::path::Path;
use std::sync::Arc;

use arras_core::progress::Progress;
use arras_engine::Renderer;
use arras_graph::Patch;

/// The program's own.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/patches");
const RATE: u32 = 48_000;

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] | ["deadline"] => deadline::run(),
        ["endurance", name, hours] => endurance::run(name, hours.parse().expect("a whole number of hours")),
        ["live", minutes] => live::run(minutes.parse().expect("a whole number of minutes")),
        _ => eprintln!("give one of: deadline, endurance PATCH HOURS, live MINUTES"),
    }
}

fn gallery_patch(name: &str) -> Arc<Patch> {
    Patch::from_ron(&std::fs::read_to_string(format!("{FOLDER}/{name}.ron")).unwrap()).unwrap().into()
}

fn start(patch: &Arc<Patch>, folder: &Path) -> Renderer {
    let mut renderer = Renderer::new(arras_nodes::library(), RATE);
    renderer.set_patch(patch.clone(), folder, &Progress::default()).unwrap();
    assert_eq!(renderer.problems(), []);
    renderer
}

/// Only Linux tells.
fn resident_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse::<f64>().ok()? / 1000.0)
}
