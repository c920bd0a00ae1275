use arras_core::Random;
use arras_core::bank::synthesize;
use arras_core::material::Track;
use arras_core::progress::Progress;
use rand::{RngExt, SeedableRng};

use super::*;

const RATE: u32 = 16_000;

/// A steady partial of amplitude 0.1, with a breakpoint every `hop` seconds.
fn steady(hz: f32, from: f64, to: f64, hop: f64) -> Track {
    let last = ((to - from) / hop).round() as usize;
    Track {
        times: (0..=last).map(|point| from + point as f64 * hop).collect(),
        frequencies: vec![hz; last + 1],
        amplitudes: (0..=last).map(|point| if point == 0 || point == last { 0.0 } else { 0.1 }).collect(),
        ..Track::default()
    }
}

fn draft(tracks: Vec<Track>) -> EditedTracks {
    EditedTracks::new(Tracks { channels: 1, start: 0.0, end: 2.0, tracks, noise: None }.into())
}

/// Three harmonics of 200 Hz for the first second, and a short unrelated partial at 530 Hz after them.
fn scene(hop: f64) -> EditedTracks {
    let harmonics = [200.0, 400.0, 600.0].map(|hz| steady(hz, 0.0, 1.0, hop));
    draft(harmonics.into_iter().chain([steady(530.0, 1.2, 1.4, hop)]).collect())
}

fn edited(mut draft: EditedTracks, lines: &[&str]) -> EditedTracks {
    for line in lines {
        draft.replay(line).unwrap_or_else(|mismatch| panic!("\"{line}\" {mismatch}"));
        assert_sound(&draft, line);
    }
    draft
}

/// The invariants of the material, and silence at both ends of each partial.
fn assert_sound(draft: &EditedTracks, line: &str) {
    let tracks = draft.tracks();
    for track in &tracks.tracks {
        let (count, width) = (track.times.len(), track.times.len() * tracks.channels);
        assert!(count > 0 && track.times.is_sorted_by(|a, b| a < b), "{line}");
        assert!(tracks.start <= track.times[0] && track.times[count - 1] <= tracks.end, "{line}");
        assert_eq!((track.frequencies.len(), track.amplitudes.len()), (count, width), "{line}");
        assert!([0, width].contains(&track.phases.len()) && [0, count].contains(&track.bandwidths.len()), "{line}");
        assert!([&track.frequencies, &track.amplitudes, &track.phases].into_iter().flatten().all(|it| it.is_finite()));
        assert_eq!([track.amplitudes[0], track.amplitudes[width - 1]], [0.0; 2], "{line}");
    }
    assert!(draft.selected.spans().iter().all(|span| span.track < tracks.tracks.len()), "{line}");
}

/// The frequency and amplitude of each partial that sounds at a time, from low to high.
fn heard(draft: &EditedTracks, time: f64) -> Vec<(f64, f64)> {
    let alive = draft.tracks().tracks.iter().filter(|track| selection::life(track).holds(time));
    let points = alive.map(|track| crate::reshape::resampled(track, &[time]));
    let rounded = |value: f32, steps: f64| (f64::from(value) * steps).round() / steps;
    let mut heard: Vec<_> =
        points.map(|at| (rounded(at.frequencies[0], 10.0), rounded(at.amplitudes[0], 1e3))).collect();
    heard.sort_by(|a, b| a.0.total_cmp(&b.0));
    heard
}

fn lives(draft: &EditedTracks) -> Vec<(f64, f64)> {
    let lives = draft.tracks().tracks.iter().map(selection::life);
    lives.map(|life| ((life.0 * 1e3).round() / 1e3, (life.1 * 1e3).round() / 1e3)).collect()
}

/// Each span's track and times, to the millisecond.
fn selected(draft: &EditedTracks, steps: &str) -> Vec<(usize, f64, f64)> {
    let (selection, _) = draft.select(&format!("delete: {steps}").parse::<Edit>().unwrap().steps);
    let spans = selection.spans().iter().map(|span| (span.track, span.within(&draft.tracks().tracks[span.track])));
    spans.map(|(track, it)| (track, (it.0 * 1e3).round() / 1e3, (it.1 * 1e3).round() / 1e3)).collect()
}

fn samples(draft: &EditedTracks) -> Vec<f32> {
    synthesize(draft.tracks(), RATE, 2 * RATE as usize, &Progress::default()).unwrap().channels.remove(0)
}

const EVERY_FORM: [&str; 18] = [
    "transpose -1.5 st: click 0.5/200, harmonics 0.5/200 within 0.1; found 3",
    "shift 25 Hz: rectangle 0.2..0.6 s ..450 Hz, invert",
    "flip 100..700 Hz: all, minus lasso 0.1/100 0.9/100 0.5/900",
    "move 0.25 s: same, whole",
    "stretch 0.5: rectangle 0.3..0.9 s .. Hz",
    "stretch each 2: rule length ..0.5 s level -40.. dB frequency 100..900 Hz",
    "gain -6 dB: rule",
    "paint -12 dB within 0.05 s 2 st along 0.3/300 0.6/500: all",
    "paint 3 dB within 0.1 s 500 Hz along 0.5/400: all",
    "fade in 0.1 s: all",
    "fade out 0.2 s: same",
    "cut at 0.45 s: all",
    "join: all",
    "copy: rectangle 0.4..0.8 s .. Hz",
    "paste at 1.5 s",
    "draw -20 dB along 0.1/1000 0.5/1200 0.7/900; found 1",
    "drag 0.5 s to 0.55/1300: same",
    "keep: all, minus rectangle 0.2..0.21 s .. Hz",
];

#[test]
fn a_line_is_written_as_it_was_read() {
    for line in EVERY_FORM.into_iter().chain(["delete: all"]) {
        assert_eq!(line.parse::<Edit>().unwrap().to_string(), line);
    }
    let why = |line: &str| line.parse::<Edit>().unwrap_err();
    assert_eq!(why("transpose 3 Hz: all"), "\"Hz\" stands where \"st\" should");
    assert_eq!(why("stretch 0: all"), "\"0\" stands where a number from 0.01 to 100 should");
    assert_eq!(why("delete: lasso 0/1 1/1"), "seconds/Hz is missing");
    assert_eq!(title_of(EVERY_FORM[15]), "draw -20 dB");
}

#[test]
fn gestures_select_the_same_stretches_wherever_the_breakpoints_lie() {
    for scene in [scene(0.01), scene(0.1)] {
        assert_eq!(selected(&scene, "click 0.5/410"), [(1, 0.0, 1.0)]);
        assert_eq!(selected(&scene, "click 0.5/480"), []);
        assert_eq!(
            selected(&scene, "harmonics 0.5/200 within 0.1, minus click 0.2/400"),
            [(0, 0.0, 1.0), (2, 0.0, 1.0)]
        );
        assert_eq!(selected(&scene, "rectangle 0.25..1.33 s 500..700 Hz"), [(2, 0.25, 1.0), (3, 1.2, 1.33)]);
        assert_eq!(selected(&scene, "rectangle 0.25..0.3 s ..300 Hz, whole"), [(0, 0.0, 1.0)]);
        // The triangle's sides pass 200 Hz a quarter of the way up, and 400 Hz three quarters.
        assert_eq!(selected(&scene, "lasso 0.1/100 0.9/100 0.5/500"), [(0, 0.2, 0.8), (1, 0.4, 0.6)]);
        let outside = "rectangle 0.25..0.75 s ..300 Hz, rectangle .. s 300.. Hz, invert";
        assert_eq!(selected(&scene, outside), [(0, 0.0, 0.25), (0, 0.75, 1.0)]);
        assert_eq!(selected(&scene, "rule length ..0.5 s"), [(3, 1.2, 1.4)]);
        assert_eq!(selected(&scene, "rule level -21..-19 dB frequency 300..500 Hz"), [(1, 0.0, 1.0)]);
        assert_eq!(selected(&scene, "rule level -19.. dB"), []);
    }
}

#[test]
fn frequencies_and_gains_change_within_the_selection_alone() {
    let lines = ["transpose 12 st: rectangle 0.4..0.6 s 500..700 Hz", "shift 30 Hz: same", "gain -20 dB: same"];
    let draft = edited(scene(0.01), &lines);
    assert_eq!(heard(&draft, 0.5), [(200.0, 0.1), (400.0, 0.1), (1230.0, 0.01)]);
    assert_eq!([heard(&draft, 0.39), heard(&draft, 0.61)], [0, 1].map(|_| heard(&scene(0.01), 0.5)));
    let flipped = edited(scene(0.01), &["flip 200..700 Hz: rectangle .. s ..450 Hz"]);
    assert_eq!(heard(&flipped, 0.5), [(500.0, 0.1), (600.0, 0.1), (700.0, 0.1)]);
}

#[test]
fn fades_and_paint_shape_even_a_sparse_partial() {
    let faded = edited(scene(0.1), &["fade in 0.6 s: click 0.5/200", "fade out 0.4 s: click 0.5/400"]);
    assert_eq!(heard(&faded, 0.15), [(200.0, 0.025), (400.0, 0.1), (600.0, 0.1)]);
    assert_eq!(heard(&faded, 0.8), [(200.0, 0.1), (400.0, 0.05), (600.0, 0.1)]);
    let mut painted = scene(0.1);
    assert_eq!(painted.replay("paint -20 dB within 0.04 s 100 Hz along 0.55/400: all"), Ok(1));
    let levels = [0.51, 0.53, 0.55, 0.59].map(|time| heard(&painted, time)[1].1);
    assert_eq!(levels, [0.1, 0.032, 0.01, 0.1]);
}

#[test]
fn the_two_stretches_follow_spears_formulas() {
    let two = || draft(vec![steady(200.0, 0.2, 0.4, 0.01), steady(300.0, 0.6, 1.0, 0.01)]);
    assert_eq!(lives(&edited(two(), &["stretch 3: all"])), [(0.2, 0.8), (1.4, 2.6)]);
    assert_eq!(lives(&edited(two(), &["stretch each 3: all"])), [(0.2, 0.8), (0.6, 1.8)]);
    assert_eq!(edited(two(), &["stretch 0.5: all"]).tracks().end, 1.6);
    let part = edited(two(), &["stretch 2: rectangle 0.7..0.8 s .. Hz"]);
    assert_eq!((lives(&part), selected(&part, "same")), (vec![(0.2, 0.4), (0.6, 1.1)], vec![(1, 0.7, 0.9)]));
}

#[test]
fn moving_takes_a_piece_out_and_stops_at_time_zero() {
    let moved = edited(scene(0.01), &["move 2 s: rectangle 0.4..0.6 s ..300 Hz"]);
    assert_eq!(lives(&moved)[..3], [(0.0, 0.402), (0.598, 1.0), (2.398, 2.602)]);
    assert_eq!(lives(&edited(moved, &["move -9 s: same"]))[2], (0.0, 0.204));
}

#[test]
fn a_cut_cannot_be_heard_and_joining_mends_it() {
    // The first cut gives the partials phases, which they need for their samples to be compared.
    let whole = edited(scene(0.01), &["cut at 0.1 s: all"]);
    let cut = edited(whole.clone(), &["cut at 0.503 s: all"]);
    assert_eq!(cut.tracks().tracks.len(), 10);
    let (before, after) = (samples(&whole), samples(&cut));
    assert!(before[..RATE as usize].iter().zip(&after).all(|(before, after)| (before - after).abs() < 1e-4));
    let joined = edited(cut, &["join: rectangle ..1 s .. Hz"]);
    assert_eq!(lives(&joined), lives(&scene(0.01)));
    assert_eq!([heard(&joined, 0.1), heard(&joined, 0.503)], [0, 1].map(|_| heard(&scene(0.01), 0.5)));
}

#[test]
fn joining_bridges_a_gap_with_a_glide() {
    let joined = edited(scene(0.01), &["join: click 0.5/600, click 1.3/530"]);
    assert_eq!(heard(&joined, 1.1), [(565.0, 0.1)]);
    assert_eq!(scene(0.01).replay("join: rectangle ..1 s .. Hz"), Err(ReplayMismatch::Nothing));
}

#[test]
fn partials_are_deleted_kept_pasted_drawn_and_dragged() {
    let pasted = edited(scene(0.01), &["copy: click 1.3/530", "delete: same", "paste at 2.5 s", "shift 70 Hz: same"]);
    assert_eq!((heard(&pasted, 1.3), heard(&pasted, 2.6)), (vec![], vec![(600.0, 0.1)]));
    let kept = edited(scene(0.01), &["keep: click 1.3/530"]);
    assert_eq!((lives(&kept), kept.tracks().start), (vec![(1.2, 1.4)], 1.2));
    let drawn = edited(scene(0.01), &["draw -6.0206 dB along 1.5/1000 1.7/2000 1.9/1000"]);
    assert_eq!(heard(&drawn, 1.6), [(1500.0, 0.5)]);
    assert_eq!(heard(&edited(drawn, &["drag 1.69 s to 1.6/3000: same"]), 1.6), [(3000.0, 0.5)]);
}

#[test]
fn no_operation_on_part_of_a_partial_clicks() {
    let operations = ["delete", "keep", "gain -40 dB", "transpose 1 st", "move 0.7 s", "stretch 0.01", "fade in 0.1 s"];
    for operation in operations {
        let line = format!("{operation}: rectangle 0.3031..0.6012 s .. Hz");
        let samples = samples(&edited(draft(vec![steady(200.0, 0.0, 1.0, 0.01)]), &[&line]));
        // The tone's own second difference is 0.0006, and a step's would be up to 0.1.
        let roughest = samples.windows(3).map(|it| (it[0] - 2.0 * it[1] + it[2]).abs()).fold(0.0, f32::max);
        assert!(roughest < 0.003, "{operation}: {roughest}");
    }
}

#[test]
fn a_replay_on_another_analysis_tells_what_differs() {
    let mut other = draft(vec![steady(201.0, 0.01, 0.99, 0.007)]);
    assert_eq!(other.replay("gain -6 dB: click 0.5/200; found 1"), Ok(1));
    assert_eq!(other.replay("gain 6 dB: click 1.3/530; found 1"), Err(ReplayMismatch::Nothing));
    assert_eq!(other.replay("shift 9 Hz: click 0.5/200, click 0.5/400"), Err(ReplayMismatch::Missed { missed: 1 }));
    assert_eq!(other.replay("shift 5 Hz: all; found 4"), Err(ReplayMismatch::Drifted { was: 4, now: 1 }));
    assert!(matches!(other.replay("shift five Hz: all"), Err(ReplayMismatch::Unreadable(_))));
    assert_eq!(other.replay("delete: same"), Err(ReplayMismatch::Nothing));
    assert_eq!(other.replay("move 604800 s: all"), Err(ReplayMismatch::TooLong));
    assert_eq!(heard(&other, 0.5), [(215.0, 0.05)]);
}

#[test]
fn removing_a_line_hands_its_selection_to_the_next() {
    let mut lines = ["shift 1 Hz: all", "shift 2 Hz: click 1/2", "delete: same, invert"].map(String::from).to_vec();
    remove_line(&mut lines, 1);
    assert_eq!(lines, ["shift 1 Hz: all", "delete: click 1/2, invert"]);
    let mut lines = ["shift 1 Hz: all", "paste at 1 s", "delete: same"].map(String::from).to_vec();
    remove_line(&mut lines, 1);
    assert_eq!(lines[1], "delete: minus all");
}

#[test]
fn damaged_lines_in_any_order_leave_sound_partials() {
    const SPLINTERS: [&str; 14] = ["", "0", "9", "-", ".", "..", "e5", "e-9", "nan", "/", ",", ":", "é", " 600000"];
    let stereo = |track: &Track| Track {
        amplitudes: track.amplitudes.iter().flat_map(|&level| [level, level / 2.0]).collect(),
        phases: vec![1.0; 2 * track.times.len()],
        bandwidths: vec![0.5; track.times.len()],
        ..track.clone()
    };
    let mono = edited(scene(0.02), &EVERY_FORM);
    let wide = Tracks {
        channels: 2,
        tracks: scene(0.02).tracks.tracks.iter().map(stereo).collect(),
        ..Tracks::clone(&scene(0.02).tracks)
    };
    let (mut random, mut applied, mut unread) = (Random::seed_from_u64(5), 0, 0);
    for round in 0..300 {
        let mut draft = if round % 2 == 0 { mono.clone() } else { EditedTracks::new(wide.clone().into()) };
        for _ in 0..20 {
            let mut line = EVERY_FORM[random.random_range(0..EVERY_FORM.len())].to_owned();
            let at = random.random_range(0..line.len() - 1);
            line.replace_range(at..at + random.random_range(0..2), SPLINTERS[random.random_range(0..SPLINTERS.len())]);
            if random.random_bool(0.4) {
                line = EVERY_FORM[random.random_range(0..EVERY_FORM.len())].to_owned();
            }
            let before = draft.tracks().clone();
            match draft.replay(&line) {
                Err(ReplayMismatch::Unreadable(_)) => unread += usize::from(Arc::ptr_eq(&before, draft.tracks())),
                outcome => applied += usize::from(outcome.is_ok()),
            }
            assert_sound(&draft, &line);
        }
    }
    assert!(applied > 1000 && unread > 1000, "{applied} {unread}");
}
