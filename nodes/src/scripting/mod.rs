//! Nodes that run Lua, in a sandbox. `docs/scripting.md` is their manual.

mod api;
mod pattern;
mod run;
mod sandbox;
pub mod script;
pub mod track_script;

use arras_engine::node::material::Job;
use arras_graph::Param;

const FAMILY: &str = "Scripts";
/// The longest program.
const MAX_BYTES: usize = 1 << 20;

const CODE: Param = Param::lines("code").main().help("The program, in Lua 5.4.");
const FILE: Param = Param::file("file", &["lua"])
    .help("A file that holds the program instead. A relative path starts at the patch's folder.");

fn source(job: &mut Job<'_>) -> Result<String, String> {
    let (code, file) = (job.params.lines(&CODE).collect::<Vec<_>>().join("\n"), job.params.text(&FILE));
    if file.is_empty() {
        let limit = format!("its code is longer than the limit of {} MiB", MAX_BYTES >> 20);
        return if code.len() > MAX_BYTES { Err(limit) } else { Ok(code) };
    }
    if !code.trim().is_empty() {
        job.warn("it runs its \"file\", and not its \"code\"; unset one of them");
    }
    arras_formats::text::read(&job.folder.join(file), MAX_BYTES as u64).map_err(|error| error.to_string())
}
