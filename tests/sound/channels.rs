//! Channel layouts, from a file through a patch and into a file.

use arras_core::channels::ChannelLayout::{self, AmbiX, FuMa, Plain, Ring, Speakers};
use arras_core::channels::masks;
use arras_core::material::Clip;
use arras_formats::sound;
use arras_render::RenderOptions;

use super::measure::*;
use super::studio::*;
use crate::support::Scratch;

/// A tone in one channel, and silence in the others.
fn only_in(channel: usize, count: usize, layout: ChannelLayout) -> Clip {
    let mut clip = Clip { layout, ..Clip::silence(RATE, count, frames(1.0)) };
    clip.channels[channel] = tone(997.0, 1.0, 0.5);
    clip
}

fn render(studio: &Studio, text: &str) -> Clip {
    studio.render_with(text, &RenderOptions { seconds: Some(1.0), ..Default::default() }).0
}

#[test]
fn the_centre_of_a_film_stays_in_the_centre_through_any_stage() {
    let studio = Studio::new();
    studio.add("film.wav", &only_in(2, 6, Speakers(masks::FIVE_ONE)));
    for stage in [
        "a > out",
        "t transform stretch=2; b bus; a > t; t > b; b > out",
        "p sinusoidal_analyzer; t tracker; a > p; p > t; t > out",
        "t overlap_add_texture; a > t; t > out",
    ] {
        let stereo = render(&studio, &format!("a loader file=film.wav; out output; {stage}")).channels;
        stereo.iter().for_each(|side| assert_near(peak(&side[frames(0.3)..frames(0.7)]), 0.3536, 0.01));
        let whole = render(&studio, &format!("a loader file=film.wav; out output channels=6; {stage}"));
        assert!(whole.layout == Speakers(masks::FIVE_ONE) && peak(&whole.channels[0]) < 0.001, "{stage}");
    }
}

#[test]
fn sounds_of_two_layouts_meet_by_their_speakers() {
    let studio = Studio::new();
    studio.add("film.wav", &Clip { layout: Speakers(masks::FIVE_ONE), ..Clip::silence(RATE, 6, 10) });
    studio.add("quad.wav", &only_in(2, 4, Speakers(masks::QUAD)));
    let text =
        "a loader file=film.wav; b loader file=quad.wav; mix bus; out output channels=6; a > mix; b > mix; mix > out";
    let peaks: Vec<_> = render(&studio, text).channels.iter().map(|it| (10.0 * peak(it)).round()).collect();
    assert_eq!(peaks, [0.0, 0.0, 0.0, 0.0, 5.0, 0.0]);
}

#[test]
fn a_ring_in_stereo_keeps_its_sides_and_its_level() {
    let studio = Studio::new();
    let text = |angle: i32, out: &str| {
        format!("a loader file=tone.wav; p panner scatter=0 angle={angle}; a > p; p > out; {out}")
    };
    for (angle, wanted) in [(-90, [0.5, 0.0]), (90, [0.0, 0.5]), (0, [0.3536; 2]), (180, [0.3536; 2])] {
        let sound = render(&studio, &text(angle, "out output")).channels;
        sound.iter().zip(wanted).for_each(|(side, wanted)| assert_near(peak(side), wanted, 0.001));
    }
    assert_eq!(render(&studio, &text(0, "out output channels=8")).layout, Ring);
}

#[test]
fn every_format_keeps_every_layout() {
    let scratch = Scratch::new();
    let speakers = [(6, 0x137), (3, 0xB), (6, masks::FIVE_ONE), (8, masks::SEVEN_ONE)].map(|it| (it.0, Speakers(it.1)));
    for (count, layout) in speakers.into_iter().chain([(8, Plain), (8, Ring), (4, AmbiX), (4, FuMa)]) {
        sound::write(&scratch.path("a.wav"), &only_in(0, count, layout), None).unwrap();
        for (from, to) in [("a.wav", "b.flac"), ("b.flac", "c.aiff"), ("c.aiff", "d.wav")] {
            let is_warned = scratch.run(&format!("convert {from} -o {to}"), 0).err.contains("warning");
            assert_eq!(is_warned, to == "b.flac" && !matches!(layout, Speakers(_)));
            assert_eq!(scratch.sound(to).layout, layout, "{to}");
        }
    }
}

#[test]
fn loudness_weighs_each_channel_by_its_speaker() {
    // A 997 Hz sine at half of full scale reads -9.03 LUFS in a front channel.
    let lufs = |channel| sound::loudness(&only_in(channel, 6, Speakers(masks::FIVE_ONE)), 0..frames(1.0));
    assert_near(lufs(2).unwrap(), -9.03, 0.1);
    assert_near(lufs(4).unwrap(), -9.03 + 1.49, 0.1);
    assert_eq!(lufs(3), None);
}

#[test]
fn a_response_of_four_channels_is_true_stereo() {
    let (studio, mut room) = (Studio::new(), Clip::silence(RATE, 4, 400));
    [0.4, 0.2, 0.1, 0.3].into_iter().enumerate().for_each(|(path, gain)| room.channels[path][100 * path] = gain);
    studio.add("room.wav", &room);
    studio.add("in.wav", &Clip::new(RATE, vec![vec![1.0, 0.0], vec![0.0, 1.0]]));
    let text = "a loader file=in.wav; r loader file=room.wav; c convolver normalize=false; out output";
    let sound = render(&studio, &format!("{text}; a > c.in; r > c.response; c > out")).channels;
    let taps = |side: &Vec<f32>| -> Vec<_> {
        side.iter().map(|it| (it * 100.0).round() as i32).enumerate().filter(|(_, it)| *it != 0).collect()
    };
    assert_eq!(sound.iter().map(taps).collect::<Vec<_>>(), [[(0, 40), (201, 10)], [(100, 20), (301, 30)]]);
}
