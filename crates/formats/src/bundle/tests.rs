use std::fs;
use std::io::{Cursor, Write};
use std::path::Path;

use arras_core::progress::Progress;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::*;
use crate::{Error, damage};

fn zipped(files: &[(&str, &[u8])], method: CompressionMethod) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(name, SimpleFileOptions::DEFAULT.compression_method(method)).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn named(names: &[&str]) -> Vec<u8> {
    zipped(&names.iter().map(|name| (*name, name.as_bytes())).collect::<Vec<_>>(), CompressionMethod::STORE)
}

fn opened(bytes: &[u8]) -> Result<Bundle<Cursor<&[u8]>>, Error> {
    Bundle::new(Path::new("x.arras"), Cursor::new(bytes), bytes.len() as u64)
}

#[track_caller]
fn assert_refused(bytes: &[u8], words: &str) {
    let message = opened(bytes).map(drop).unwrap_err().to_string();
    assert!(message.starts_with("x.arras: ") && message.contains(words), "{message}");
}

/// Changes the size that the last file states, in both of the places that have it.
fn stating(mut bytes: Vec<u8>, size: u32) -> Vec<u8> {
    for (signature, offset) in [(b"PK\x03\x04", 22), (b"PK\x01\x02", 24)] {
        let at = bytes.windows(4).rposition(|four| four == signature).unwrap() + offset;
        bytes[at..at + 4].copy_from_slice(&size.to_le_bytes());
    }
    bytes
}

#[test]
fn names_that_lead_out_or_clash_are_refused() {
    for name in ["../x", "a/../../x", "..\\x", "/x", "\\x", "C:\\x", "C:x", "a/.. /x", "a/nul.wav", "..\tx"] {
        assert_refused(&named(&[PATCH, name]), "leads out of the bundle");
    }
    assert_refused(&named(&[PATCH, "a.wav", "A.WAV"]), "twice");
    assert_refused(&named(&[PATCH, "a", "a/b"]), "twice");

    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    zip.add_symlink("a.wav", "../b.wav", SimpleFileOptions::DEFAULT).unwrap();
    assert_refused(&zip.finish().unwrap().into_inner(), "the link \"a.wav\"");
}

#[test]
fn the_patch_is_found_in_a_folder_that_was_zipped_by_hand() {
    let bytes = named(&["__MACOSX/._a.ron", "piece\\a.RON", "piece/parts/patch.ron"]);
    assert_eq!(opened(&bytes).unwrap().patch_name(), "piece/a.RON");
    assert_eq!(opened(&named(&["a.ron", PATCH])).unwrap().patch_name(), PATCH);
    assert_refused(&named(&["a.ron", "b.ron"]), "several patches");
    assert_refused(&named(&["a.wav"]), "no patch");
    assert_refused(b"(format: 1)", "not a bundle");
}

#[test]
fn contents_past_the_limits_are_refused_whatever_size_they_state() {
    let bytes = zipped(&[(PATCH, b"()"), ("big.wav", &vec![0; 1 << 20])], CompressionMethod::DEFLATE);
    assert_refused(&stating(bytes.clone(), 300 << 20), "300 MiB, which is past the limit of 256 MiB");

    let folder = tempfile::tempdir().unwrap();
    let understated = stating(bytes, 100);
    let unpacked = opened(&understated).unwrap().unpack(&folder.path().join("a/b"), &Progress::default());
    assert!(unpacked.unwrap_err().to_string().contains("\"big.wav\" in it is damaged"));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);

    let names: Vec<_> = (0..MAX_FILES).map(|number| number.to_string()).chain([PATCH.into()]).collect();
    assert_refused(&named(&names.iter().map(String::as_str).collect::<Vec<_>>()), "limit of 20000 files");
}

#[test]
fn damage_is_an_error_and_never_other_contents() {
    let text = "(format: 1, nodes: {}, wires: [])";
    damage::each(&zipped(&[(PATCH, text.as_bytes()), ("a.wav", b"sound")], CompressionMethod::DEFLATE), |bytes| {
        opened(bytes)?.patch_text(1000).map(|found| assert_eq!(found, text))
    });
}

#[test]
fn the_shelf_mends_damage_and_clears_only_what_is_not_in_use() {
    let shelf = tempfile::tempdir().unwrap();
    let shelve = |name: &str, shelf: &Path| {
        Unpacked::new(&mut opened(&named(&[PATCH, name])).unwrap(), Some(shelf), &Progress::default()).unwrap()
    };
    let held = shelve("a/one", shelf.path());
    let file = held.folder().join("a/one");
    assert_eq!(name_on_shelf(&file), Some(Path::new("a/one")));
    fs::write(&file, "a/two").unwrap();
    assert_eq!(shelve("a/one", shelf.path()).folder(), held.folder());
    assert_eq!(fs::read(&file).unwrap(), b"a/one");

    let idle = shelve("other", shelf.path()).folder().to_owned();
    shelf::clear(shelf.path(), 5, 1);
    assert!(idle.exists());
    shelf::clear(shelf.path(), 4, 1);
    assert!(file.exists() && !idle.exists());

    // A file cannot serve as the shelf folder.
    let temporary = shelve("other", &file);
    let folder = temporary.folder().to_owned();
    assert!(folder.join("other").is_file());
    drop(temporary);
    assert!(!folder.exists());
}
