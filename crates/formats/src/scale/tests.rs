//! Scales whose every ratio is known.

use super::*;
use crate::damage;

fn read_back(name: &str, bytes: &[u8]) -> Result<Vec<f64>, String> {
    parse(Path::new(name), bytes).map_err(|error| error.to_string())
}

#[test]
fn scala_pitches_are_cents_or_ratios_with_remarks() {
    let file = b"! a.scl\r\nS\xFCd\r\n 5\r\n!\r\n-1200.0 cents\r\n5 / 4 (3.9)\r\n\
        3541774862152233910272/2361183241434822606848\r\n2400.\r\n3\r\nnotes";
    assert_eq!(read_back("a.SCL", file).unwrap(), [0.5, 1.25, 1.5, 4.0, 3.0]);
    assert_eq!(read_back("blank.scl", b"!\n\n1\n2/1").unwrap(), [2.0]);
}

#[test]
fn a_falling_period_is_turned_over() {
    assert_eq!(read_back("a.scl", b"bell\n2\n3/2\n-1200.0").unwrap(), [1.5, 2.0]);
}

#[test]
fn lists_keep_their_order_and_pitch_tables_are_sorted() {
    assert_eq!(read_back("a.txt", b"3/2, 1.25 # thirds\n2").unwrap(), [1.5, 1.25, 2.0]);
    assert_eq!(read_back("a.qz", b"# a table\r\n \r\nf 3\r\n2\r\n1\r\n1.5").unwrap(), [1.0, 1.5, 2.0]);
}

#[test]
fn errors_give_the_line_and_the_cause() {
    let crowded = "2\n".repeat(MAX_DEGREES + 1);
    for (name, text, expected) in [
        ("a.scl", "!\nname\n2\n3/0\n2", "line 4: expected a pitch"),
        ("a.scl", "name\nmany\n2", "line 2: expected the number of entries, but found \"many\""),
        ("a.scl", "name\n3\n3/2\n2", "line 2: the count is 3, but 2"),
        ("a.scl", "name", "line 1: the file ends before the number"),
        ("a.txt", "1.5\nNaN", "line 2: expected a ratio"),
        ("a.txt", "-2", "line 1: expected a ratio"),
        ("a.txt", "1.5\n\n1", "line 3: the last pitch is the period"),
        ("a.txt", &crowded, "line 4097: a scale has at most 4096"),
        ("a.qz", "#\nt 1 0.5", "line 2: expected p or f"),
        ("a.kbm", "! map", "keyboard mapping"),
    ] {
        let message = read_back(name, text.as_bytes()).unwrap_err();
        assert!(message.contains(name) && message.contains(expected), "{message}");
    }
}

#[test]
fn a_decimal_comma_is_told_from_one_that_parts_entries() {
    for (name, text) in [
        ("a.scl", "é\n2\n701,9550008653874\n1200,"),
        ("a.scl", "é\n2\n3/2, a fifth\n2, an octave"),
        ("a.qz", "f 2\n1,5\n2"),
        ("a.txt", "1,5 2"),
        ("a.txt", "1,5; 2,0"),
        ("a.txt", "1,5, 2"),
        ("a.txt", "1.5,2"),
        ("a.txt", "3/2,2"),
    ] {
        for bytes in damage::resaved(text) {
            let scale = read_back(name, &bytes).unwrap();
            assert!(scale.len() == 2 && (scale[0] - 1.5).abs() < 1e-12 && scale[1] == 2.0, "{text}: {scale:?}");
        }
    }
}

#[test]
fn times_have_no_period_and_an_empty_table_is_no_error() {
    let times = |text: &str| parse_times(Path::new("a.qz"), text.as_bytes()).map_err(|error| error.to_string());
    assert_eq!(times("# beats\nt 4\n0.5\n0\n0,125\n0.25").unwrap(), [0.125, 0.25, 0.5]);
    assert_eq!(times("1/4, 1").unwrap(), [0.25, 1.0]);
    assert!(times("f 1 2").unwrap_err().contains("line 1: expected t"));
    assert!(times("t 0").unwrap().is_empty());
    assert!(read_back("a.qz", b"p 0").unwrap().is_empty() && read_back("a.scl", b"none\n0\n!").unwrap().is_empty());
}

const JUST: [f64; 4] = [1.125, 1.25, 1.5, 2.0];
/// Four keys from A, of which the second is silent. The key under A is tuned to 330 Hz.
const MAPPING: &str = "! map\n4\n0\n127\n69\n68\n330.0\n4\n! keys\n0\nx\n2\n3\n";

fn mapped(text: &str) -> Result<Option<Tuning>, String> {
    let keyboard = Keyboard::parse(Path::new("a.kbm"), text.as_bytes()).map_err(|error| error.to_string())?;
    Ok(keyboard.tune(&JUST))
}

#[test]
fn a_keyboard_chooses_degrees_and_sets_the_pitch() {
    assert_eq!(mapped(MAPPING).unwrap(), Some(Tuning { root: 1.0, degrees: vec![1.25, 1.5, 2.0] }));
    let late = MAPPING.replace("keys\n0", "keys\nx");
    assert_eq!(mapped(&late).unwrap(), Some(Tuning { root: 1.25, degrees: vec![1.2, 2.0] }));
    // With no map, each key is the next degree. So A is two above the key that is tuned to 330 Hz.
    let linear = mapped("0\n0\n127\n69\n67\n330,0\n0").unwrap();
    assert_eq!(linear, Some(Tuning { root: 330.0 * 1.6 / 440.0, degrees: JUST.into() }));
    assert!(mapped(&MAPPING.replace("68", "70")).unwrap_err().contains("line 6: the reference key has no degree"));
    assert!(mapped("12\n0\n127").unwrap_err().contains("line 3: the file ends before the middle key"));
}

#[test]
fn any_damage_gives_an_error_or_a_valid_table() {
    let is_positive = |entries: &[f64]| entries.iter().all(|entry| entry.is_finite() && *entry > 0.0);
    let is_scale = |degrees: &[f64]| is_positive(degrees) && degrees.last().is_none_or(|&period| period > 1.0);
    for (name, text) in [("a.scl", "! a\nname\n3\n-30,5 low\n5/4\n1200.\n"), ("a.qz", "#\nf 2\n1.5 2"), ("a", "9/8, 2")]
    {
        damage::each(text.as_bytes(), |bytes| read_back(name, bytes).map(|scale| assert!(is_scale(&scale))));
    }
    damage::each(b"t 3\n0 0.5 2", |bytes| parse_times(Path::new("a"), bytes).map(|times| assert!(is_positive(&times))));
    damage::each(MAPPING.as_bytes(), |bytes| {
        let tuning = Keyboard::parse(Path::new("a"), bytes).map(|keyboard| keyboard.tune(&JUST));
        tuning.map(|tuning| assert!(tuning.is_none_or(|it| is_positive(&[it.root]) && is_scale(&it.degrees))))
    });
}
