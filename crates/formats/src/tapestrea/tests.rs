//! One scene, written in both formats.

use std::path::Path;

use super::*;
use crate::damage;
use crate::exchange::{self, Contents};

/// A timeline that holds itself, a missing timeline, a background, and a bag of a loop, a knock twice and a script.
const TAP: &str = "6 10\nscène timeline\n1 1 0.5 0.5 0.5 0.5\n88200 0 4\n\
    10 66150 0 0.1\n99 0 0 0.2\n11 0 0 0.3\n12 4.41e+004 0 0.4\n0\n0\n1\n\
    4 11\nrain residue\n1 1 1 0.5 0.5 0.5\n13 12 0\n1/far away/rain\n0\n1out\n9 1 0\n0.25 0.3 9 2 0 1\n1\n\
    7 12\nbag bag\n1 1 1 0.25 0 4\n4\n13 0 1 2\n14 0 3 1.5\n14 1 1 0\n15 0 1 2\n1\n\
    5 13\nflock loop\n2 3 1 0.5 0.5 0.5\n1.5\n\
    1 13\nchirp deterministic\n1 1 1 0.5 0.5 0.5\nnum_tracks 2\n\
    track 2 1 2 44541 44982 0 0\n440 0.1 0 44541 1 1\n450 0.2 0 44982 1 1\n\
    track 1 1 2 44100 44100 0 0\n880 0.1 0 44100 1 1\n1\n\
    2 14\nknock transient\n1 1 1 0.5 0.5 0.5\nframe 4 2 0\n0.5 -0.25\n1\n\
    9 14\nknock raw\n1 2 1 0.5 0.5 0.5\nframe 4 2 0\n0.5 -0.25\n1\n\
    8 15\nplan script\n1 1 1 0.5 0.5 0.5\n";

const XML: &str = r#"<?xml version="1.0"?>
<template type="6" id="10" name="scène"><storageinfo><tlstorage duration="88200">
<instance id="10" start_time="66150"/><instance><id>99</id><start_time>0</start_time></instance>
<instance start_time="0"><template type="4" id="11" name="rain"><storageinfo><resstorage>
  <filename>/far away/rain</filename><wavelettree requested_levels="12" ts_percentage="0.25" ts_kfactor="0.3"
  ts_stoplevel="9" ts_start_level="2" ts_randflip="0" ts_ancfirst="1"/></resstorage></storageinfo></template></instance>
<instance start_time="44100"><template type="7" id="12" name="bag"><storageinfo><bagstorage>
  <marble play_once="0" likelihood="1" randomness="2"><template type="5" id="13" name="flock"><storageinfo>
    <loopstorage randomness="1.5"><event><template type="1" id="13" name="chirp"><storageinfo><detstorage>
      <track><history freq="440" mag="0.1" time="44541"/><history freq="450" mag="0.2" time="44982"/></track>
      <track><history index="0"><freq>880</freq><mag>0.1</mag><time>44100</time></history></track>
    </detstorage></storageinfo></template></event></loopstorage></storageinfo>
    <synthesisinfo><time_stretch>2</time_stretch><freq_warp>3</freq_warp></synthesisinfo></template></marble>
  <marble play_once="0" likelihood="3" randomness="1.5"><template type="2" id="14" name="knock"><storageinfo>
    <transtorage><frame wsize="2"><samples>PwAAAL6A
    AAA=</samples></frame></transtorage></storageinfo></template></marble>
  <marble play_once="1" likelihood="1" randomness="0"><template type="9" id="14" name="knock"><storageinfo>
    <rawstorage><frame wsize="2"><samples>PwAAAL6AAAA=</samples></frame></rawstorage></storageinfo>
    <synthesisinfo freq_warp="2"/></template></marble>
  <marble play_once="0" likelihood="1" randomness="2"><template type="8" id="15" name="plan"/></marble>
</bagstorage></storageinfo><synthesisinfo pan="0.25" periodicity="0" density="4"/></template></instance>
</tlstorage></storageinfo><synthesisinfo gain="0.5"/><analysisinfo/></template>
"#;

fn read(bytes: &[u8]) -> Result<Scene, String> {
    match exchange::parse(Path::new("file"), bytes).map_err(|error| error.to_string())? {
        Contents::Scene(scene) => Ok(scene),
        _ => Err("no template".into()),
    }
}

#[test]
fn every_kind_of_template_is_read() {
    let Scene { templates, sounds, warnings } = read(TAP.as_bytes()).unwrap();
    let names: Vec<_> = templates.iter().map(|template| template.name.as_str()).collect();
    assert_eq!(names, ["rain", "chirp", "flock", "knock", "knock", "bag", "scène"]);
    let Body::Background(rain) = &templates[0].body else { panic!("{templates:?}") };
    assert_eq!((&*rain.file, rain.levels, rain.start_level, rain.ancestors_first), ("/far away/rain", 12.0, 2.0, true));
    assert_eq!(templates[2].body, Body::Loop { template: 1, randomness: 1.5 });
    assert_eq!(templates[2].settings, Settings { stretch: 2.0, pitch: 3.0, ..Settings::DEFAULT });
    assert_eq!([&templates[3].body, &templates[4].body], [&Body::Sound(1); 2]);
    let item = |template, once, likelihood, randomness| Item { template, once, likelihood, randomness };
    let items = vec![item(2, true, 1.0, 2.0), item(3, false, 3.0, 1.5), item(4, true, 1.0, 0.0)];
    assert_eq!(templates[5].body, Body::Bag(items));
    let placings = vec![Placement { template: 0, time: 0.0 }, Placement { template: 5, time: 1.0 }];
    assert_eq!(templates[6].body, Body::Timeline { duration: 2.0, repeat: Some(1.5), placings });
    assert!(warnings.len() == 2 && warnings[0].contains("\"plan\" is left out") && warnings[1].contains("id, 99"));

    let [Piece::Tracks(chirp), Piece::Clip(knock)] = &sounds[..] else { panic!("{sounds:?}") };
    assert_eq!((knock.rate, &knock.channels[0][..]), (44_100, &[0.5, -0.25][..]));
    let samples =
        |track: usize| chirp.tracks[track].times.iter().map(|time| (time * 44_100.0).round()).collect::<Vec<_>>();
    assert_eq!([0, 1].map(samples), [vec![441.0, 882.0, 1010.0], vec![0.0, 64.0, 128.0]]);
    assert_eq!(chirp.tracks[0].amplitudes, [0.0, std::f32::consts::FRAC_PI_4, 0.0]);
    assert_eq!(chirp.tracks[1].amplitudes, [0.0, std::f32::consts::FRAC_PI_8, 0.0]);

    let file = read(b"3 1\nsong soundfile\n1 1 1 0.5 0.5 0.5\nC:\\my sounds\\a.wav\n").unwrap();
    assert_eq!(file.templates[0].body, Body::File("C:\\my sounds\\a.wav".into()));
}

#[test]
fn both_formats_read_alike_however_they_were_saved() {
    let expected = read(TAP.as_bytes()).unwrap();
    for text in [TAP, XML, &TAP.replace('.', ","), &XML.replace('.', ",").replacen(',', ".", 1)] {
        damage::resaved(text).iter().for_each(|bytes| assert_eq!(read(bytes).unwrap(), expected));
    }
}

#[test]
fn damage_is_told_with_its_place_and_cause() {
    let deep_xml = r#"<template type="5" id="1"><storageinfo><loopstorage><event>"#.repeat(50_000)
        + &"</event></loopstorage></storageinfo></template>".repeat(50_000);
    let script = "8 1\nplan script\n1 1 1 1 1 1\n";
    let crowd =
        format!("7 1\nbag bag\n1 1 1 1 1 1\n3000\n{}{}", "1 0 1 1 ".repeat(3000), format!("1 {script}").repeat(3000));
    for (text, expected) in [
        (TAP.replace("num_tracks 2", "num_tracks 99999999999"), "line 44: \"1\" is not \"track\""),
        (TAP[..TAP.find("-0.25").unwrap()].into(), "line 49: the file ends before the last of 2 samples"),
        (TAP.replace("440 0.1", "440 loud"), "line 40: \"loud\" is not a number"),
        (TAP.replace("1/far", "/far"), "line 16: \"/far away/rain\" is not 0, or 1 and a path"),
        (format!("{TAP}1"), "line 60: there is more"),
        (script.into(), "its template is a script"),
        ("5 1\na loop\n1 1 1 1 1 1\n2\n".repeat(50_000), "line 129 is past the limit of 32 templates one inside"),
        (crowd, "past the limit of 3000 templates"),
        (deep_xml, "line 1 is past the limit of 32"),
        (XML.replace("mag=\"0.2\"", ""), "line 10: <history> lacks its \"mag\""),
        (XML.replace("wsize=\"2\"", "wsize=\"99999999999\""), "line 15: it has 2 of its 99999999999 samples"),
        (XML[..XML.find("<event>").unwrap()].into(), "line 9: the file ends within an element"),
        (XML.replace("</event>", "</even>"), "line 12: expected"),
        ("<svg/>".into(), "neither SDIF nor"),
    ] {
        let message = read(text.as_bytes()).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn any_damage_gives_an_error_or_a_valid_scene() {
    let check = |Scene { templates, sounds, .. }| {
        assert!(!templates.is_empty());
        for (index, template) in templates.iter().enumerate() {
            assert!(match &template.body {
                Body::Sound(sound) => *sound < sounds.len(),
                Body::Loop { template, .. } => *template < index,
                Body::Timeline { placings, .. } => placings.iter().all(|it| it.template < index && it.time.is_finite()),
                Body::Bag(items) => items.iter().all(|item| item.template < index),
                Body::File(file) | Body::Background(Background { file, .. }) => !file.contains('\r'),
            });
        }
        for sound in &sounds {
            match sound {
                Piece::Tracks(tracks) => damage::assert_valid(tracks),
                Piece::Clip(clip) => assert!(clip.channels[0].iter().all(|sample| sample.is_finite())),
            }
        }
    };
    [TAP, XML].iter().for_each(|good| damage::each(good.as_bytes(), |bytes| read(bytes).map(check)));
}
