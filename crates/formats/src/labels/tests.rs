use super::*;
use crate::damage;

const TYPED: &str = "0.500000\t1.250000\tporte fermée\n\\\t100.0\t2000.0\n2,5\t2,5\t7\n\n# typed\n3 4\n5 bird\n";
const RAVEN: &str = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow Freq (Hz)\tBegin File\tCall\n\
                     1\tWaveform 1\t1\t1.0\t1.5\t100\ta.wav\tdoor\n1\tSpectrogram 1\t1\t1.0\t1.5\t100\ta.wav\tdoor\n\
                     2\tSpectrogram 1\t1\t63.0\t63.5\t100\ta.wav\tlong step\n";

fn labels(bytes: &[u8]) -> Result<Loaded, String> {
    parse(Path::new("a.txt"), bytes).map_err(|error| error.to_string())
}

#[track_caller]
fn assert_reads(text: &str, expected: &[(f64, f64, &str)]) {
    let regions: Vec<_> =
        expected.iter().map(|&(start, end, label)| Region { start, end, label: label.into() }).collect();
    for bytes in damage::resaved(text) {
        assert_eq!(labels(&bytes), Ok(Loaded { regions: regions.clone(), warnings: Vec::new() }), "{text}");
    }
}

#[test]
fn typed_labels_may_mix_tabs_spaces_and_decimal_marks() {
    assert_reads(TYPED, &[(0.5, 1.25, "porte fermée"), (2.5, 2.5, "7"), (3.0, 4.0, ""), (5.0, 5.0, "bird")]);
    assert_reads(
        "# start of the walk\n1,5 2,5 door, then; more\n3,5 bird\n",
        &[(1.5, 2.5, "door, then; more"), (3.5, 3.5, "bird")],
    );
}

#[test]
fn the_tables_of_every_program_give_the_same_labels() {
    for text in [
        RAVEN,
        "#,Name,Start,End,Length\nR1,door,0:01.000,0:01.500,0:00.500\nR2,long step,1:03.000,1:03.500,0:00.500\n",
        "Name\tStart\tDuration\tTime Format\tType\tDescription\ndoor\t0:01.000\t0:00.500\tdecimal\tCue\t\n\
         long step\t2064384\t16384\t32768 Hz\tCue\tfar\n",
        "1.000000000\t5\t0.500000000\tdoor\n63.000000000\t7\t0.500000000\tlong step\n",
        "1.000000000,440,0.500000000,0.8,door\n63.000000000,220,0.500000000,0.8,long step\n",
        "TIME,VALUE,DURATION,LABEL\n1,5,0.5,door\n63,7,0.5,long step\n",
        "Walk, day 2\n\nLabel,EndTime (ms),StartTime (ms)\ndoor,1500,1000\nlong step,63500,63000\n",
        "start end label\n1 1.5 door\n63 63.5 long step\n",
        "Anfang;Ende;Geräusch\n1;1,5;door\n63;63,5;long step\n",
        "1.0,1.5,door\n63.0,63.5,long step\n",
        "1, 1.5, door\n63, 63.5, \"long step\"\n",
        "door,1,1.5\nlong step,63,63.5\n",
        "1,1.5,0.5,door\n63,63.5,0.5,long step\n",
        "\"1.0\"\t\"1.5\"\t\"door\"\n\"63.0\"\t\"63.5\"\t\"long step\"\n",
        "0:01.0 0:01.5 door\n0:01:03 0:01:03.5 long step\n",
    ] {
        assert_reads(text, &[(1.0, 1.5, "door"), (63.0, 63.5, "long step")]);
    }
}

#[test]
fn moments_have_no_length() {
    for text in [
        "1.000000000,door\n3.000000000,step\n",
        "1.000000000,440,door\n3.000000000,2,step\n",
        "#,Name,Start,End,Length\nM1,door,1,,\nM2,step,3,,\n",
    ] {
        assert_reads(text, &[(1.0, 1.0, "door"), (3.0, 3.0, "step")]);
    }
}

#[test]
fn a_label_stays_as_it_was_written() {
    let texts = ["\"open", "12\" disc", "a, b; c", "\"a\" and \"b\"", "#4", "7"];
    let file: String = texts.iter().map(|text| format!("1\t2\t{text}\n")).collect();
    assert_reads(&file, &texts.map(|text| (1.0, 2.0, text)));
    assert_reads("name,start,end\n#4,1,2\n\"a, \"\"b\"\"\",1,2\n", &[(1.0, 2.0, "#4"), (1.0, 2.0, "a, \"b\"")]);
}

#[test]
fn a_guess_is_told() {
    let pairs = labels(b"1,2\n3,4\n").unwrap();
    assert!(pairs.regions.iter().map(|it| (it.start, it.end)).eq([(1.0, 2.0), (3.0, 4.0)]));
    assert!(pairs.warnings.concat().contains("two whole numbers"));
    assert!(labels(b"start,koniec\n1,2\n").unwrap().warnings.concat().contains("\"koniec\""));
}

#[test]
fn a_bad_line_is_named() {
    for (text, expected) in [
        ("1 2\nstart end", "line 2 is not a label"),
        ("inf 2", "line 1 is not"),
        ("2 1 x", "before its start"),
        ("\t2.0\tdoor\n3.0\t3.5\tstep\n", "line 1 has no start"),
        ("#REF!\t2\tdoor\n3\t4\tstep\n", "line 1 has no start"),
        ("1\t2.o\tdoor\n3\t4\tstep\n", "line 1 has no end"),
        ("1,0.5,0.9,door\n2,3.5,3.9,step\n", "line 1 has three numbers"),
        ("#,Name,Start,End,Length\nR1,door,1.1.00,2.1.00,1.0.00\n", "line 2 has no start in seconds"),
        ("Name\tStart\tDuration\tTime Format\nx\t01:02:03\t00:00:00\t75 fps\n", "line 2 count frames"),
        ("FRAME,LABEL\n44100,door\n", "line 2 count frames"),
    ] {
        let message = labels(text.as_bytes()).unwrap_err();
        assert!(message.contains(expected), "{text}: {message}");
    }
}

#[test]
fn a_damaged_file_gives_an_error_or_sound_regions() {
    for text in [TYPED, RAVEN] {
        damage::each(text.as_bytes(), |bytes| {
            let are_sound = |loaded: Loaded| loaded.regions.iter().all(|it| it.start <= it.end && it.end.is_finite());
            parse(Path::new("a.txt"), bytes).map(|loaded| assert!(are_sound(loaded)))
        });
    }
}
