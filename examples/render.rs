//! Builds a patch of one sound and renders it: `cargo run --example render -- SOUND OUT.wav`.

use arras::{Options, Patch};

const PATCH: &str = r#"(format: 1, nodes: {
    "sound": (kind: "loader"),
    "peaks": (kind: "sinusoidal_analyzer"),
    "tones": (kind: "tracker"),
    "crowd": (kind: "loop", params: {"density": 1, "randomness": 1.5, "gain": -12}),
    "out": (kind: "output"),
}, wires: [
    (from: "sound", to: "peaks"), (from: "peaks", to: "tones"), (from: "tones", to: "crowd"), (from: "crowd", to: "out"),
])"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, sound, out] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("give a sound, and a file to write".into());
    };
    let mut patch = Patch::parse(PATCH, ".")?;
    patch.set("sound.file", sound)?;
    for warning in patch.render_to_file(out, &Options::default().seconds(10.0))? {
        eprintln!("{warning}");
    }
    Ok(())
}
