//! Frozen materials and entries of the cache, with the checksum that a forger would give them.

#![no_main]

use std::path::Path;

use arras_core::material::{Material, Piece};
use arras_core::progress::Progress;
use arras_dsp::sinusoids::{TrackSettings, track};
use arras_formats::stored::parse;
use arras_fuzz::{assert_sound, play};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let body = &bytes[..bytes.len().saturating_sub(4)];
    let sealed = [body, &crc32fast::hash(body).to_le_bytes()].concat();
    for material in parse(Path::new("file"), &sealed).into_iter().flat_map(|stored| stored.materials) {
        material.summary();
        match &material {
            Material::Tracks(tracks) => play(&Piece::Tracks(tracks.clone())),
            Material::Events(events) => events.events.iter().for_each(|event| play(&event.piece)),
            Material::Regions(regions) => assert_sound(Material::Events(regions.events().into())),
            Material::Peaks(peaks) => {
                arras_dsp::sinusoids::section(peaks, peaks.end / 2.0);
                peaks.points().count();
                track(peaks, &TrackSettings::FAITHFUL, &Progress::default()).unwrap();
            }
            _ => {}
        }
        assert_sound(material);
    }
});
