//! Tables and BVH files, with each way of reading them.

#![no_main]

use std::path::Path;

use arras_core::material::Material;
use arras_core::progress::Progress;
use arras_formats::motion::{Measure, Options, parse};
use arras_fuzz::assert_sound;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for (rate, measure) in [(None, Measure::Body), (Some(30.0), Measure::World), (None, Measure::Channels)] {
        match parse(Path::new("file"), bytes, Options { rate, measure }, &Progress::default()) {
            Ok(loaded) => assert_sound(Material::Motion(loaded.motion.into())),
            Err(error) => drop(error.to_string()),
        }
    }
});
