//! Scala's scales and keyboard mappings, and tables of pitches and times.

#![no_main]

use std::path::Path;

use arras_formats::scale::{Keyboard, parse, parse_times};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for degrees in ["a.scl", "a.qz"].into_iter().flat_map(|name| parse(Path::new(name), bytes)) {
        assert!(are_positive(&degrees) && degrees.last().is_none_or(|&period| period > 1.0), "{degrees:?}");
    }
    if let Ok(times) = parse_times(Path::new("a.qz"), bytes) {
        assert!(are_positive(&times), "{times:?}");
    }
    if let Some(tuning) = Keyboard::parse(Path::new("a.kbm"), bytes).ok().and_then(|it| it.tune(&[1.125, 1.5, 2.0])) {
        assert!(are_positive(&[tuning.root]) && are_positive(&tuning.degrees), "{tuning:?}");
    }
});

fn are_positive(values: &[f64]) -> bool {
    values.iter().all(|value| value.is_finite() && *value > 0.0)
}
