use super::*;
use crate::damage;

const TABLE: &str = "time,hauteur é,x\n0,1.5,-2\n0.5,1250.25,0\n1,3,4\n1.5,0.125,8\n";

/// An arm that lies along x. In the second frame its root has moved, and turned about z; in the third its elbow bends.
const ARM: &str = "HIERARCHY\nROOT épaule\n{\n OFFSET 0 0 0\n CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation \
    Yrotation\n JOINT Fore Arm {\n  OFFSET 2 0 0\n  CHANNELS 2 Zrotation Yrotation\n  End Site\n  {\n   OFFSET 1 0 0\n  }\n \
    }\n}\nMOTION\nFrames: 3\nFrame Time: .25\n0 0 0 -179 0 0 0 0\n5 6 7 90 0 0 0 0\n0 0 0 0 0 0 90 90\n";

fn load_with(bytes: &[u8], options: Options) -> Result<Loaded, String> {
    parse(Path::new("a"), bytes, options, &Progress::default()).map_err(|error| error.to_string())
}

fn load(text: &str) -> Result<Loaded, String> {
    load_with(text.as_bytes(), Options::default())
}

fn at_rate(text: &str, rate: f64) -> Loaded {
    load_with(text.as_bytes(), Options { rate: Some(rate), ..Options::default() }).unwrap()
}

fn clean() -> Loaded {
    let columns = vec![vec![1.5, 1250.25, 3.0, 0.125], vec![-2.0, 0.0, 4.0, 8.0]];
    Loaded { motion: Motion { hop: 0.5, names: vec!["hauteur é".into(), "x".into()], columns }, warnings: Vec::new() }
}

#[test]
fn a_table_reads_the_same_however_a_spreadsheet_saved_it() {
    let continental = TABLE.replace(',', ";").replace('.', ",");
    let quoted = |table: &str| table.lines().map(|line| format!("\"{}\"\n", line.replace(';', "\",\""))).collect();
    for text in [
        TABLE.into(),
        continental.clone(),
        continental.replace(';', "\t"),
        continental.replace("1250", "1.250"),
        continental.replace("1250", "1\u{A0}250"),
        quoted(&continental),
        TABLE.replace("1250.25", "\"1,250.25\""),
        TABLE.replace(',', " , "),
        TABLE.replace("-2", "(2)"),
        TABLE.replace("\n0,", "\n,").replace("\n1.5,", "\nNaN,"),
        TABLE.replace('\n', ",,\n,,,,\n\n"),
        format!("sep=;\n{continental}"),
        format!("Walk, take \"3;;\n;;\n2024;;\n{continental}"),
        format!("Walk 3\n\nRate,120\n{TABLE}"),
        format!("# a remark\n# {}", TABLE.replace("\n1,", "\n# another\n1,")),
        TABLE.replace("x\n", "x\ns,m,m\n"),
        TABLE.replace("\n1,", "\ntime,hauteur é,x\n1,"),
        TABLE.replace("x\n", "x,remark\n").replace("0\n", "0,heel down\n"),
        "Frame,Time (ms),hauteur é,x\n1,2000,1.5,-2\n2,2500,1250.25,0\n3,3000,3,4\n4,3500,1.25e-1,8".into(),
        ",hauteur é,x,t\n0,1.5,-2,0:59.5\n1,1250.25,0,1:00\n2,3,#N/A,1:00.5\n3,0.125,8,1:01".into(),
    ] {
        for bytes in damage::resaved(&text) {
            assert_eq!(load_with(&bytes, Options::default()), Ok(clean()), "{text}");
        }
    }
}

#[test]
fn a_table_needs_no_heading_and_no_separator() {
    for text in ["0 1.5\n0.5 3\n1 2.5", "0,1.5\n0.5,3\n1,2.5", "0 1,5\n0,5 3\n1 2,5", "0,0  1,5\n0,5  3,0\n1,0  2,5"] {
        let wanted = Motion { hop: 0.5, names: vec!["column 2".into()], columns: vec![vec![1.5, 3.0, 2.5]] };
        assert_eq!(load(text).unwrap().motion, wanted, "{text}");
    }
    assert_eq!(at_rate("height\n1,5\n2,25\n", 10.0).motion.columns, [[1.5, 2.25]]);
    assert_eq!(at_rate("a,b\n1,5\n7,25\n", 10.0).motion.columns, [[1.0, 7.0], [5.0, 25.0]]);
}

#[test]
fn uneven_rows_are_put_on_a_grid_and_rounded_times_are_not() {
    let keys = load("time,x\n0,0\n0.1,1\n1,10\n").unwrap().motion;
    assert_eq!((keys.frames(), keys.columns[0][5], keys.columns[0][55]), (101, 0.5, 5.5));
    assert_eq!(load("time,x\n0,0\n0.03,1\n0.07,5\n0.1,2\n").unwrap().motion.columns, [[0.0, 1.0, 5.0, 2.0]]);
    assert_eq!(at_rate("frame,x\n10,0\n12,1\n14,0\n", 25.0).motion.hop, 0.08);
    assert_eq!(at_rate(TABLE, 4.0).motion, Motion { hop: 0.25, ..clean().motion });
}

#[test]
fn a_guess_is_told() {
    assert!(load(&format!("{TABLE}Total,1255,10\n")).unwrap().warnings[0].contains("line 6 on, where \"Total\""));
    assert!(load(&TABLE.replace("time", "aika")).unwrap().warnings[0].contains("\"aika\" for seconds"));
    assert!(at_rate("1,5\n7,25\n", 1.0).warnings[0].contains("two whole numbers"));
    assert!(load("time,x\n0,\"1,250\"\n1,\"2,500\"\n").unwrap().warnings[0].contains("\"1,250\""));
}

#[test]
fn a_bad_file_is_refused_with_its_cause() {
    for (text, wanted) in [
        ("", "fewer than two rows"),
        ("time,x\n0,1\n", "fewer than two rows"),
        ("time\n0\n1\n", "no column of numbers beside"),
        ("x,y\n3,1\n1,2\n2,1\n", "set the \"rate\""),
        ("time,x\n0,1\n1,2\n2,oops\n3,1\n4,1\n", "line 4 has \"oops\""),
        ("time,x\n0,oops\n1,2\n2,1\n3,1\n", "line 2 has \"oops\""),
        ("time,x\n0,1\n1,2\n0.5,1\n", "on line 4 the time goes back from 1 to 0.5"),
        ("time,x\n0,0,1,5\n0,5,2,5\n1,0,3,5\n", "line 2 has 4 cells under a heading of 2"),
        ("time,x\n0,1\n1,1e30\n", "line 3 has the number 1e30"),
        ("time,x\n0,1\n1e9,2\n", "at most a day"),
        ("time,x\n1,1\n1,2\n", "last 0 s"),
        (&ARM.replace("Yrotation\n  End", "Wrotation\n  End"), "line 8 has \"Wrotation\""),
        (&ARM.replace("5 6 7", "5 6"), "line 19 has 7 numbers, but the skeleton has 8"),
        (&ARM.replace(".25", "0"), "last 0 s"),
        (&ARM[..100], "line 5 has"),
    ] {
        let error = load(text).unwrap_err();
        assert!(error.contains(wanted), "{text}: {error}");
    }
}

#[test]
fn a_skeleton_is_posed_in_the_world_or_from_its_root() {
    let arm = |measure| load_with(ARM.as_bytes(), Options { rate: None, measure }).unwrap().motion;
    let tip =
        |motion: &Motion, frame: usize| [6, 7, 8].map(|column| (motion.columns[column][frame] * 1e3).round() / 1e3);
    let (world, body, channels) = (arm(Measure::World), arm(Measure::Body), arm(Measure::Channels));
    assert_eq!((world.hop, world.names[3].as_str(), world.names[8].as_str()), (0.25, "Fore Arm.x", "Fore Arm_end.z"));
    assert_eq!([tip(&world, 1), tip(&body, 1)], [[5.0, 9.0, 7.0], [3.0, 0.0, 0.0]]);
    // The turn about y is made in the frame that the turn about z has left. In the other order the tip would rise.
    assert_eq!(tip(&body, 2), [2.0, 0.0, -1.0]);
    assert_eq!(
        (channels.names[3].as_str(), &channels.columns[3][..]),
        ("épaule.Zrotation", &[-179.0, -270.0, -360.0][..])
    );
    for bytes in damage::resaved(ARM) {
        assert_eq!(load_with(&bytes, Options::default()).unwrap().motion, body);
    }
}

#[test]
fn a_skeleton_that_was_cut_short_gives_its_whole_frames() {
    let loaded = load(&ARM[..ARM.len() - 6]).unwrap();
    assert!(loaded.motion.frames() == 2 && loaded.warnings[0].contains("2 of its 3 frames"));
}

#[test]
fn a_damaged_file_gives_an_error_or_a_sound_motion() {
    for good in [TABLE, ARM] {
        damage::each(good.as_bytes(), |bytes| {
            load_with(bytes, Options::default()).map(|Loaded { motion, .. }| {
                assert!(motion.hop > 0.0 && motion.frames() >= 2 && motion.names.len() == motion.columns.len());
                assert!(
                    motion.columns.iter().all(|it| it.len() == motion.frames() && it.iter().all(|it| it.is_finite()))
                );
            })
        });
    }
}
