//! Files with so much in them that every parameter has something to act on.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};

use super::*;
use crate::support::midi_file;

/// Two seconds of stereo: noise, overlapping notes of many pitches, levels and lengths, and knocks that all differ.
fn recording() -> Clip {
    let (mut random, rate) = (arras_core::Random::seed_from_u64(7), f64::from(RATE));
    let mut sound = vec![0.0; 2 * RATE as usize];
    let mut add = |start: f64, samples: &[f32]| {
        sound[(start * rate) as usize..].iter_mut().zip(samples).for_each(|(sum, sample)| *sum += sample);
    };
    for note in 0..12 {
        let (start, seconds) = (0.15 * f64::from(note), random.random_range(0.04..0.6));
        let (hz, level) =
            (110.0 * 2f64.powf(random.random_range(0.0..4.0)), 0.2 * random.random_range(0.2..1f64).powi(3));
        let (vibrato, glide) = (random.random_range(0.0..0.02), random.random_range(-0.1..0.1));
        for harmonic in 1..=4 {
            let ratio = f64::from(harmonic) * (1.0 + f64::from(note % 3) * random.random_range(-0.02..0.02));
            let (delay, mut phase) = (f64::from(note % 2) * random.random_range(0.0..0.06), 0.0);
            let seconds = seconds * random.random_range(0.5..1.0);
            let sample = |frame| {
                let time = f64::from(frame) / rate;
                phase += TAU * hz * ratio * (1.0 + vibrato * (TAU * 7.0 * time).sin() + glide * time) / rate;
                let envelope = (time.min(seconds - time) / 0.005).min(1.0) * (-6.0 * (time % 0.25)).exp();
                (level / f64::from(harmonic) * envelope * phase.sin()) as f32
            };
            add(start + delay, &(0..(seconds * rate) as u32).map(sample).collect::<Vec<_>>());
        }
    }
    for (knock, start) in [0.25, 0.55, 0.6, 0.7, 1.1, 1.13, 1.5].into_iter().enumerate() {
        let (level, frames) = (random.random_range(0.2..0.9), 150.0 * (1 + knock * knock % 11) as f32);
        let burst = noise(0.4, level, knock as u64).into_iter().enumerate();
        add(start, &burst.map(|(frame, sample)| sample * (-(frame as f32) / frames).exp()).collect::<Vec<_>>());
    }
    Clip::new(RATE, [1, 2].map(|seed| noise(2.0, 0.002, seed).iter().zip(&sound).map(|(a, b)| a + b).collect()).into())
}

/// A root that travels and a foot that swings unevenly, at 30 frames a second.
fn animation() -> String {
    let skeleton = "HIERARCHY\nROOT Hips\n{\nOFFSET 0 0 0\nCHANNELS 4 Xposition Yposition Zposition Zrotation\n\
        JOINT Knee\n{\nOFFSET 0 -4 0\nCHANNELS 1 Xrotation\nEnd Site\n{\nOFFSET 0 -4 0\n}\n}\n}\n\
        MOTION\nFrames: 240\nFrame Time: 0.03333\n";
    let frames = (0..240).map(|frame| f64::from(frame) / 30.0).map(|time| {
        let swing = (20.0 + 3.0 * time) * (TAU * (0.8 * time + 0.12 * time * time)).sin() + 6.0 * (23.0 * time).sin();
        format!("{time} 8 0 {} {swing}\n", 9.0 * (3.0 * time).cos())
    });
    skeleton.to_owned() + &frames.collect::<String>()
}

/// The usual studio, with `scene.wav` and `tune.mid` replaced, and with `walk.bvh` and `pair.xml`.
pub fn studio() -> Studio {
    let studio = super::studio();
    studio.add("scene.wav", &recording());
    studio.add_text("walk.bvh", &animation());
    let sliders: String = (1..=8).map(|n| format!("s{n} = slider('s{n}', 0.5, 1.5, 1)\n")).collect();
    studio.add_text(
        "sliders.lua",
        &(sliders + "play('template', {pitch = s1() * s2() * s3() * s4() * s5() * s6() * s7() * s8()})"),
    );
    studio.add_text("scatter.lua", "function partial(p) p.frequency = p.frequency * random(1, 2) end");
    let sines = |hz: u32| {
        let points = [0, 9000].map(|time| format!("<history freq='{hz}' mag='0.1' time='{time}'/>")).concat();
        format!(
            "<marble play_once='0' likelihood='1' randomness='1'><template type='1' id='{hz}' name='a'><storageinfo>\
             <detstorage><track>{points}</track></detstorage></storageinfo></template></marble>"
        )
    };
    let bag = format!("<storageinfo><bagstorage>{}{}</bagstorage></storageinfo>", sines(300), sines(500));
    studio.add_text("pair.xml", &format!("<template type='7' id='1' name='pair'>{bag}</template>"));
    let notes = (0..24).map(|note| vec![0x90 + note % 3, 45 + 2 * note, 100]);
    let controllers = (0..3).map(|index| vec![0xB0 + index, 1 + index, 30 + 30 * index]);
    let messages: Vec<_> = controllers.chain(notes).chain([vec![0xE0, 0, 80], vec![0x80, 45, 0]]).collect();
    let track: Vec<_> = messages.iter().zip(0..).map(|(bytes, index)| (20 * index, &bytes[..])).collect();
    std::fs::write(studio.folder().join("tune.mid"), midi_file(&[&track, &[(30, &[0x90, 100, 100])]])).unwrap();
    studio
}
