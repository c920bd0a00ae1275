use crate::*;

const CURVE: Param =
    Param::points("curve", Axis::linear("time", 0.0..=1.0), Axis::log("pitch", 0.5..=2.0), &[(0.0, 1.0)]);
const EDITS: Param = Param::lines("edits");

#[test]
fn a_curve_takes_only_ordered_points_within_its_axes() {
    assert_eq!(CURVE.parse("[[0, 2], [0, 1], [1, 0.5]]").unwrap().points().unwrap(), [(0., 2.), (0., 1.), (1., 0.5)]);
    for wrong in ["[[1, 1], [0, 1]]", "[[0, 3]]", "[[2, 1]]", "[[0, 1, 1]]", "[0, 1]", "[[NaN, 1]]", "1"] {
        assert!(CURVE.parse(wrong).unwrap_err().contains("time from 0 to 1 and pitch from 0.5 to 2"), "{wrong}");
    }
    assert!(CURVE.parse("[]").unwrap_err().contains("1 to 4096"));
    assert_eq!(Params::new(&[CURVE], &Settings::new()).points(&CURVE), [(0.0, 1.0)]);
}

#[test]
fn lines_are_saved_one_to_a_line() {
    let text = r#"(
    format: 1,
    nodes: {
        "a": (kind: "any", params: {"edits": [
            "first",
            "\"second\"",
        ], "gain": 2}),
    },
    wires: [
    ],
)
"#;
    let patch = Patch::from_ron(text).unwrap();
    assert_eq!(patch.to_ron(), text);
    let params = Params::new(&[EDITS], &patch[patch.find("a").unwrap()].params);
    assert_eq!(params.lines(&EDITS).collect::<Vec<_>>(), ["first", "\"second\""]);
    assert!(EDITS.parse("[1]").is_err());
}
