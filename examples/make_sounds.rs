//! Synthesises the demonstration sounds from physical models. Every run gives the same files.
//!
//! ```sh
//! cargo run --no-default-features --example make_sounds [FOLDER]
//! ```
//!
//! The folder is `patches/sounds` unless one is given. Its README lists the times that patches rely on.

#[path = "make_sounds"]
mod sounds {
    pub mod bell;
    pub mod birds;
    pub mod drips;
    pub mod knocks;
    pub mod rain;
    pub mod saw;
    pub mod scene;
    pub mod surf;
    pub mod walk;

    mod signal;
    mod space;
    mod syrinx;
}

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use arras_core::Random;
use arras_core::material::Clip;
use arras_formats::atomic;
use arras_formats::sound::{self, Bits};
use rand::SeedableRng;
use sounds::{bell, birds, drips, knocks, rain, saw, scene, surf, walk};

type Recipe = fn(&mut Random) -> Clip;

const SOUNDS: [(&str, Recipe); 9] = [
    ("birdsong.flac", birds::recording),
    ("bell.flac", bell::recording),
    ("knocks.flac", knocks::recording),
    ("drips.flac", drips::recording),
    ("surf.flac", surf::recording),
    ("rain.flac", rain::recording),
    ("scene.flac", scene::recording),
    ("steps.flac", walk::recording),
    ("saw.flac", saw::recording),
];

type Animation = fn() -> String;

const MOTIONS: [(&str, Animation); 3] =
    [("walk.bvh", walk::animation), ("saw.csv", saw::recorded_motion), ("saw-again.csv", saw::silent_motion)];

/// Each sound starts from this afresh, so that changing one leaves the others alone.
const SEED: u64 = 1;

fn main() -> ExitCode {
    let default_folder = || Path::new(env!("CARGO_MANIFEST_DIR")).join("patches/sounds");
    let folder = std::env::args_os().nth(1).map_or_else(default_folder, PathBuf::from);
    for (name, recipe) in SOUNDS {
        let (path, clip) = (folder.join(name), recipe(&mut Random::seed_from_u64(SEED)));
        if let Err(error) = sound::write(&path, &clip, Some(Bits::Int16)) {
            eprintln!("{error}");
            return ExitCode::FAILURE;
        }
        println!("{} ({:.1} s)", path.display(), clip.seconds());
    }
    for (name, animation) in MOTIONS {
        if let Err(error) = atomic::write(&folder.join(name), animation().as_bytes()) {
            eprintln!("{error}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}
