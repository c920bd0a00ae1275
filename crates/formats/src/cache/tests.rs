use super::*;

/// Ten entries, and not eleven, leave the slack free.
const LIMIT: u64 = 45_000;

fn cache() -> (tempfile::TempDir, Cache) {
    let folder = tempfile::tempdir().unwrap();
    let cache = Cache::new(folder.path().join("not/yet"), LIMIT);
    (folder, cache)
}

fn put_frames(cache: &Cache, name: &str, level: f32, frames: usize) {
    let materials = vec![Material::Clip(Clip::mono(8000, vec![level; frames]).into())];
    cache.put(name, &Stored { materials, notes: vec!["a warning".into()] }, &[], &Progress::default());
}

fn put(cache: &Cache, name: &str, level: f32) {
    put_frames(cache, name, level, 1000);
}

fn level(cache: &Cache, name: &str) -> Option<f32> {
    let stored = cache.get(name, &[], &Progress::default())?;
    assert_eq!(stored.notes, ["a warning"]);
    Some(stored.materials[0].clip()?.peak())
}

fn age(path: &Path, seconds: u64) {
    let then = SystemTime::now() - Duration::from_secs(seconds);
    File::options().write(true).open(path).unwrap().set_modified(then).unwrap();
}

#[test]
fn an_entry_that_is_damaged_or_misnamed_is_absent_until_it_is_put_again() {
    let (_folder, cache) = cache();
    put(&cache, "other", 0.25);
    let other = fs::read(cache.path("other")).unwrap();
    let flipped = [&other[..99], &[other[99] ^ 1], &other[100..]].concat();
    for bad in [&[][..], &other[..2000], &flipped, &other] {
        fs::write(cache.path("one"), bad).unwrap();
        assert_eq!(level(&cache, "one"), None);
        put(&cache, "one", 0.5);
        assert_eq!(level(&cache, "one"), Some(0.5));
    }
}

#[test]
fn the_size_is_bounded_and_what_was_used_last_is_kept() {
    let (_folder, cache) = cache();
    put(&cache, "favourite", 1.0);
    for number in 0..30 {
        age(&cache.path("favourite"), 1000);
        assert_eq!(level(&cache, "favourite"), Some(1.0));
        put(&cache, &number.to_string(), 0.5);
        age(&cache.path(&number.to_string()), 100 - number);
        assert!(cache.usage().bytes <= LIMIT);
    }
    let kept: Vec<_> = (0..30).filter(|number| level(&cache, &number.to_string()).is_some()).collect();
    assert_eq!(kept, Vec::from_iter(21..30));
    put_frames(&cache, "huge", 0.5, 6000);
    assert_eq!((level(&cache, "huge"), cache.usage().entries), (None, 10));
}

#[test]
fn only_its_own_files_are_removed() {
    let (_folder, cache) = cache();
    fs::create_dir_all(cache.folder()).unwrap();
    let files = ["song.wav", "killed.arras-part", "busy.arras-part"].map(|name| cache.folder().join(name));
    for (path, seconds) in files.iter().zip([9000, 9000, 5]) {
        fs::write(path, [0; 2 * LIMIT as usize]).unwrap();
        age(path, seconds);
    }
    put(&cache, "one", 0.5);
    assert_eq!(files.each_ref().map(|path| path.exists()), [true, false, true]);
    cache.clear().unwrap();
    assert_eq!((fs::read_dir(cache.folder()).unwrap().count(), files[0].exists()), (1, true));
}

#[test]
fn a_folder_that_cannot_be_made_keeps_nothing() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let cache = Cache::new(file.path().join("cache"), LIMIT);
    put(&cache, "one", 0.5);
    assert_eq!((level(&cache, "one"), cache.usage()), (None, Usage::default()));
}
