//! Audacity's label files, which are also the marks of a regions node.

#![no_main]

use std::path::Path;

use arras_core::material::{Clip, Material};
use arras_core::regions::Regions;
use arras_fuzz::assert_sound;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(arras_formats::labels::Loaded { regions: labels, .. }) =
        arras_formats::labels::parse(Path::new("file"), bytes)
    {
        let regions = Regions::new(Clip::silence(10, 1, 30).into(), labels);
        assert_sound(Material::Events(regions.events().into()));
        assert_sound(Material::Regions(regions.into()));
    }
});
