//! Sound files in every container: whole, and a part from within.

#![no_main]

use std::panic;

use arras_core::material::Material;
use arras_core::progress::Progress;
use arras_core::regions::Regions;
use arras_formats::sound::{Loaded, Selection, read};
use arras_fuzz::{assert_sound, file};

libfuzzer_sys::fuzz_target!(init: forgive_decoders(), |bytes: &[u8]| {
    let path = file("sound", bytes);
    // A few bytes can hold hours of compressed silence, so both selections have an end.
    for (start, end) in [(0.0, 0.1), (0.01, 0.02)] {
        match read(&path, &Selection { start, end: Some(end), channel: None }, &Progress::default()) {
            Ok(Loaded { clip, regions, .. }) => {
                assert_sound(Material::Regions(Regions { clip: clip.into(), regions, calls: Vec::new() }.into()))
            }
            Err(error) => drop(error.to_string()),
        }
    }
});

/// Arras turns a panic in another crate's decoder into an error. Any that escapes is still a finding.
fn forgive_decoders() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if panic.location().is_none_or(|place| place.file().contains("crates/formats")) {
            report(panic);
        }
    }));
}
