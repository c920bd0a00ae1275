//! The `arras` library, as another program uses it.

use arras::{Options, Patch};

use crate::support::{PLAIN, Scratch};

#[test]
fn memory_and_files_hold_the_same_samples() {
    let scratch = Scratch::new();
    let mut patch = Patch::parse(PLAIN, scratch.path("")).unwrap();
    patch.set("tone.start", 0.25).unwrap();
    let options = Options::default().seconds(0.25);
    let sound = patch.render(&options).unwrap();
    assert_eq!((sound.rate, &sound.channels[0][..]), (48_000, &scratch.sound("tone.wav").channels[0][12_000..]));

    assert_eq!(patch.render_to_file(scratch.path("out.wav"), &options).unwrap(), sound.warnings);
    assert_eq!(scratch.sound("out.wav").channels, sound.channels);
}

#[test]
fn mistakes_are_errors() {
    let scratch = Scratch::new();
    let mut patch = Patch::open(scratch.path("plain.ron")).unwrap();
    assert!(patch.set("tone.stat", 1).unwrap_err().to_string().contains("did you mean \"start\"?"));
    for seconds in [f64::NAN, f64::INFINITY, -1.0, 1e12] {
        assert!(patch.render(&Options::default().seconds(seconds)).is_err(), "{seconds} s");
    }
    assert!(patch.render(&Options::default().rate(0)).is_err());
    patch.set("tone.file", "absent.wav").unwrap();
    assert!(patch.render(&Options::default()).unwrap_err().to_string().contains("plain.ron:4: error: node \"tone\""));
}
