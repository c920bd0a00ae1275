//! SDIF, ATS, SPEAR's text, and TAPESTREA's templates.

#![no_main]

use std::path::Path;

use arras_core::material::Piece;
use arras_formats::exchange::{Contents, parse};
use arras_formats::tapestrea::{Body, Scene};
use arras_fuzz::{assert_sound, play};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match parse(Path::new("file"), bytes) {
    Ok(Contents::Partials(partials)) => play(&Piece::Tracks(partials.into_tracks().into())),
    Ok(Contents::Scene(scene)) => check(&scene),
    Ok(Contents::Frozen(material, _)) => assert_sound(material),
    Err(error) => drop(error.to_string()),
});

fn check(scene: &Scene) {
    assert!(!scene.templates.is_empty());
    for (own, template) in scene.templates.iter().enumerate() {
        match &template.body {
            Body::Sound(sound) => assert!(*sound < scene.sounds.len()),
            Body::Loop { template, .. } => assert!(*template < own),
            Body::Timeline { placings, .. } => assert!(placings.iter().all(|placing| placing.template < own)),
            Body::Bag(items) => assert!(items.iter().all(|item| item.template < own)),
            Body::File(_) | Body::Background(_) => {}
        }
    }
    scene.sounds.iter().for_each(play);
}
