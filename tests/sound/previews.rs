//! Pieces that are in no patch, previewed and scrubbed.

use arras_core::material::{Clip, Piece, Track, Tracks};
use arras_core::progress::Progress;
use arras_engine::Preview;

use super::measure::*;
use super::studio::*;

const PATCH: &str = "a loader file=long.wav; b bus; out output channels=1; a > b; b > out";

fn studio() -> Studio {
    let studio = Studio::new();
    studio.add_mono("long.wav", tone(440.0, 4.0, 0.5));
    studio
}

fn left(live: &mut Live<'_>, seconds: f64) -> Vec<f32> {
    let channels = live.renderer.channels();
    live.seconds(seconds).into_iter().step_by(channels).collect()
}

/// A second of a glide at amplitude 0.5, with no fade at its ends: as a clip, and as a track that begins at 3 s.
fn glides(from: f64, to: f64) -> [Piece; 2] {
    let sample = |frame: u32| {
        let time = f64::from(frame) / f64::from(RATE);
        0.5 * (std::f64::consts::TAU * time * (from + (to - from) * time / 2.0)).cos() as f32
    };
    let (times, frequencies) = (vec![3.0, 4.0], vec![from as f32, to as f32]);
    let tracks = vec![Track { times, frequencies, amplitudes: vec![0.5; 2], ..Track::default() }];
    let tracks = Tracks { channels: 1, start: 3.0, end: 4.0, tracks, noise: None };
    [Piece::Clip(Clip::mono(RATE, (0..RATE).map(sample).collect()).into()), Piece::Tracks(tracks.into())]
}

fn preview(live: &mut Live<'_>, piece: &Piece, (from, to): (f64, f64), looped: bool) {
    let preview = Preview { piece: piece.clone(), from: piece.start() + from, to: Some(piece.start() + to), looped };
    live.renderer.preview(Some(preview), &Progress::default()).unwrap();
}

fn scrub(live: &mut Live<'_>, piece: &Piece, seconds: f64) {
    live.renderer.scrub(Some((piece.clone(), piece.start() + seconds)), &Progress::default()).unwrap();
}

#[test]
fn a_preview_plays_its_passage_with_no_click_and_no_transport() {
    let studio = studio();
    for piece in glides(400.0, 500.0) {
        let mut live = studio.stopped(patch(PATCH));
        preview(&mut live, &piece, (0.2, 0.6), false);
        let heard = [vec![0.0; 2], left(&mut live, 0.5)].concat();
        assert_near(frequency(&heard[frames(0.1)..frames(0.3)]), 440.0, 0.5);
        assert_near(peak(&heard), 0.5 / 2f64.sqrt(), 0.001);
        assert_near(*clicks(&heard).last().unwrap() as f64, frames(0.4) as f64, 2.0);
        assert!(roughness(&heard, 440.0) < 0.001, "{}", roughness(&heard, 440.0));
    }
}

#[test]
fn a_loop_repeats_exactly_and_an_edited_piece_goes_on_from_its_place() {
    let studio = studio();
    for (piece, edited) in glides(400.0, 500.0).into_iter().zip(glides(420.0, 520.0)) {
        let mut live = studio.stopped(patch(PATCH));
        preview(&mut live, &piece, (0.1, 0.601), true);
        let mut heard = left(&mut live, 1.2);
        assert!(heard[..frames(0.6)].iter().zip(&heard[frames(0.501)..]).all(|(a, b)| (a - b).abs() < 1e-4));
        preview(&mut live, &edited, (0.1, 0.601), true);
        heard.extend(left(&mut live, 0.2));
        assert_near(frequency(&heard[frames(1.25)..frames(1.35)]), 460.0, 2.0);
        assert!(roughness(&heard, 440.0) < 0.002, "{}", roughness(&heard, 440.0));
    }
}

#[test]
fn a_scrub_holds_a_moment_and_follows_both_ways() {
    let studio = studio();
    for piece in glides(400.0, 500.0) {
        let (mut live, mut heard) = (studio.stopped(patch(PATCH)), vec![0.0; 2]);
        for seconds in [0.5, 0.9, 0.1, 0.3] {
            scrub(&mut live, &piece, seconds);
            let held = left(&mut live, 0.4);
            assert_near(frequency(&held[frames(0.15)..]), 400.0 + 100.0 * seconds, 1.0);
            assert_near(rms(&held[frames(0.15)..]), 0.25, 0.01);
            heard.extend(held);
        }
        live.renderer.scrub(None, &Progress::default()).unwrap();
        heard.extend(left(&mut live, 0.1));
        assert_eq!(peak(&heard[frames(1.65)..]), 0.0);
        assert!(roughness(&heard, 440.0) < 0.002, "{}", roughness(&heard, 440.0));
    }
}

#[test]
fn both_outlast_edits_while_the_patch_plays_on_unheard() {
    let studio = studio();
    let undisturbed = studio.play(patch(PATCH)).seconds(1.2);
    for (piece, is_scrub) in glides(460.0, 460.0).iter().flat_map(|piece| [(piece, false), (piece, true)]) {
        let mut live = studio.play(patch(PATCH));
        let mut heard = live.seconds(0.2);
        if is_scrub {
            scrub(&mut live, piece, 0.5)
        } else {
            preview(&mut live, piece, (0.0, 1.0), false)
        }
        heard.extend(live.seconds(0.2));
        live.replace(&format!("{PATCH}; idle bus; idle > out"));
        // Ending the other kind changes nothing.
        let end = |live: &mut Live<'_>, is_scrub: bool| match is_scrub {
            true => live.renderer.scrub(None, &Progress::default()).unwrap(),
            false => live.renderer.preview(None, &Progress::default()).unwrap(),
        };
        end(&mut live, !is_scrub);
        heard.extend(live.seconds(0.4));
        assert!(roughness(&heard[frames(0.3)..], 460.0) < 1e-4);
        assert_near(frequency(&heard[frames(0.3)..]), 460.0, 0.5);
        end(&mut live, is_scrub);
        heard.extend(live.seconds(0.4));
        assert!(heard[frames(0.9)..] == undisturbed[frames(0.9)..]);
        assert!(roughness(&heard, 450.0) < 0.001, "{}", roughness(&heard, 450.0));
    }
}

#[test]
fn any_time_of_any_piece_is_safe() {
    let studio = studio();
    let empty = Tracks { channels: 1, start: 1.0, end: 1.0, tracks: Vec::new(), noise: None };
    let tiny = [Clip::silence(RATE, 2, 0), Clip::mono(8000, vec![0.5]), Clip::new(RATE, vec![vec![0.5; 100]; 70])];
    let pieces = tiny.map(|clip| Piece::Clip(clip.into())).into_iter().chain([Piece::Tracks(empty.into())]);
    let mut live = studio.stopped(patch(PATCH));
    for piece in pieces.chain(glides(400.0, 30_000.0)) {
        for time in [f64::NAN, f64::NEG_INFINITY, -1.0, 0.0, 1e-4, 1.0, f64::INFINITY] {
            preview(&mut live, &piece, (time, 0.5), true);
            let mut heard = live.seconds(0.01);
            preview(&mut live, &piece, (0.0, time), true);
            heard.extend(live.seconds(0.01));
            scrub(&mut live, &piece, time);
            heard.extend(live.seconds(0.05));
            assert!(heard.iter().all(|sample| sample.abs() < 2.0), "at {time}");
        }
    }
}
