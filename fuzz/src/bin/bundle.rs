//! Bundles: their directories, the names in them, and their patches. Nothing is unpacked.

#![no_main]

use std::io::Cursor;
use std::path::{Component, Path};

use arras_formats::bundle::{Bundle, within};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(mut bundle) = Bundle::new(Path::new("file"), Cursor::new(bytes), bytes.len() as u64) {
        bundle.files().chain([bundle.patch_name()]).for_each(assert_inside);
        let _ = bundle.patch_text(1 << 20);
    }
    if let Some(name) = str::from_utf8(bytes).ok().and_then(|path| within("a/b", path)) {
        assert_inside(&name);
    }
});

fn assert_inside(name: &str) {
    let is_plain = Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
    assert!(is_plain && !name.contains(['\\', ':']), "{name:?}");
}
