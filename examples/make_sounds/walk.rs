//! Footsteps on gravel, and the legs of a walker who has none yet.
//!
//! A step is a heel's thud and two showers of grit, in the manner of Cook's "Modeling Bill's Gait" (2002).

use std::f64::consts::PI;

use arras_core::Random;
use arras_core::line::Line;
use arras_core::material::Clip;
use rand::RngExt;

use super::signal::{Signal, band, ease, log_uniform, mix, noise, ring, silence, with_peak};
use super::space::COURTYARD;

/// The times of the recorded steps in seconds, with their force.
const STEPS: [(f64, f64); 5] = [(0.8, 1.0), (2.0, 0.8), (3.1, 0.9), (4.5, 0.7), (5.7, 0.95)];

/// When the walker's heels land, left first: a stroll that quickens, and after a pause, a hurry that slows.
const BOUTS: [&[f64]; 2] =
    [&[1.0, 1.7, 2.4, 3.05, 3.65, 4.2, 4.72, 5.22], &[7.5, 7.98, 8.46, 8.96, 9.5, 10.08, 10.7, 11.38, 12.1, 12.85]];
const FRAME_RATE: f64 = 30.0;
const SECONDS: f64 = 14.0;

pub fn recording(random: &mut Random) -> Clip {
    let mut sound =
        noise(7.0, |hz| band(hz, 150.0..900.0, 1), random).iter().map(|breeze| 0.008 * breeze).collect::<Signal>();
    for (seconds, force) in STEPS {
        mix(&mut sound, seconds, &step(random), force);
    }
    COURTYARD.record(sound, -30.0, -56.0, random)
}

fn step(random: &mut Random) -> Signal {
    let mut sound = silence(0.3);
    ring(&mut sound, random.random_range(70.0..95.0), 45.0, 1.5);
    // The heel, and then the sole: each with its delay, its stones, and the time in which they settle.
    for (delay, stones, settling) in [(0.0, 260, 0.022), (random.random_range(0.07..0.1), 120, 0.035)] {
        for _ in 0..stones {
            let (age, mut stone) = (-settling * random.random_range(0.01_f64..1.0).ln(), silence(0.01));
            ring(&mut stone, log_uniform(900.0..7000.0, random), 900.0, random.random_range(-1.0_f64..1.0).powi(3));
            mix(&mut sound, delay + age, &stone, if delay > 0.0 { 0.25 } else { 0.7 });
        }
    }
    with_peak(sound, 1.0)
}

/// A BVH file, in centimetres. The walker turns a corner as they go.
pub fn animation() -> String {
    let leg = |side: &str, x: i32| {
        format!(
            "  JOINT {side}Thigh\n  {{\n    OFFSET {x} 0 0\n    CHANNELS 1 Xrotation\n    \
             JOINT {side}Shin\n    {{\n      OFFSET 0 -45 0\n      CHANNELS 1 Xrotation\n      \
             JOINT {side}Foot\n      {{\n        OFFSET 0 -43 0\n        CHANNELS 0\n        \
             End Site\n        {{\n          OFFSET 0 -5 18\n        }}\n      }}\n    }}\n  }}\n"
        )
    };
    let frames = (SECONDS * FRAME_RATE) as u32 + 1;
    let mut text = format!(
        "HIERARCHY\nROOT Hips\n{{\n  OFFSET 0 0 0\n  CHANNELS 4 Xposition Yposition Zposition Yrotation\n{}{}}}\n\
         MOTION\nFrames: {frames}\nFrame Time: {:.7}\n",
        leg("Left", 10),
        leg("Right", -10),
        FRAME_RATE.recip()
    );
    let (paces, mut x, mut z) = (paces(), 0.0, 0.0);
    for time in (0..frames).map(|frame| f64::from(frame) / FRAME_RATE) {
        let (pace, heading) = (paces.at(time), 90.0 * ease((time - 3.0) / 6.0));
        let stride = 70.0 * (pace - paces.at(time - FRAME_RATE.recip()));
        (x, z) = (x + stride * heading.to_radians().sin(), z + stride * heading.to_radians().cos());
        let lift = ease((paces.at(time + 0.15) - pace).min(pace - paces.at(time - 0.15)) / 0.2);
        text += &format!("{x:.1} {:.1} {z:.1} {heading:.1}", 93.0 - 8.0 * (PI * pace).cos().powi(2));
        for phase in [PI * pace, PI * (pace + 1.0)] {
            text += &format!(" {:.1} {:.1}", -24.0 * phase.cos(), 55.0 * lift * phase.sin().min(0.0).powi(2));
        }
        text.push('\n');
    }
    text
}

/// The steps taken by each time. A heel lands at each whole number, and between two the feet are side by side.
fn paces() -> Line {
    let (mut points, mut taken) = (Vec::new(), 0.0);
    for heels in BOUTS {
        let (first, last) = (heels[0], heels[heels.len() - 1]);
        points.push((first - (heels[1] - first) / 2.0, taken - 0.5));
        for &heel in heels {
            points.push((heel, taken));
            taken += 1.0;
        }
        points.push((last + (last - heels[heels.len() - 2]) / 2.0, taken - 0.5));
    }
    Line::new(points)
}
