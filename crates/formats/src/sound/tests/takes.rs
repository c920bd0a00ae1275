use super::*;

const NAMES: [&str; 3] = ["take.wav", "take.aiff", "take.flac"];

#[test]
fn a_take_opens_under_its_own_name_at_every_moment() {
    let samples = &noise(RATE, 1, 20_000).channels[0];
    for name in NAMES {
        let (folder, path) = scratch(name);
        let mut take = TakeWriter::create(&path, RATE, 1).unwrap();
        for (chunk, count) in samples.chunks(5000).zip(1..) {
            take.write(chunk).unwrap();
            let Loaded { clip, warnings, .. } = read_all(&path).unwrap();
            assert!(
                warnings.is_empty() && clip.channels[0] == samples[..take.frames() as usize],
                "{name}: {warnings:?}"
            );
            assert!(clip.frames() + 4096 > count * 5000, "{name}");
        }
        take.finish().unwrap();
        assert!(read_all(&path).unwrap().clip.channels[0] == *samples && take.frames() == 20_000);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}

#[test]
fn a_failed_write_leaves_all_that_came_before() {
    let clip = noise(RATE, 1, 8192);
    for name in NAMES {
        let (_folder, path) = scratch(name);
        let mut take = TakeWriter::create(&path, RATE, 1).unwrap();
        take.write(&clip.channels[0]).unwrap();
        // As a full disk leaves it: with a part of the write that then fails.
        File::options().append(true).open(&path).unwrap().write_all(&[0x55; 5001]).unwrap();
        take.write(&[f32::NAN]).unwrap_err();
        take.finish().unwrap();
        assert!(read_all(&path) == Ok(Loaded { clip: clip.clone(), regions: vec![], warnings: vec![] }), "{name}");
    }
}

#[test]
fn a_take_replaces_nothing_and_goes_only_when_discarded() {
    let (_folder, path) = scratch("take.wav");
    TakeWriter::create(&path, RATE, 1).unwrap().write(&[0.5; 10]).unwrap();
    assert_refused(TakeWriter::create(&path, RATE, 1), "there already");
    assert_eq!(read_all(&path).unwrap().clip.channels, [[0.5; 10]]);
    let other = path.with_file_name("other.wav");
    TakeWriter::create(&other, RATE, 1).unwrap().discard();
    assert!(!other.exists());
}
