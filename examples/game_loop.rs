//! Steers a patch from a game's loop, as a player walks into a wood: `cargo run --example game_loop`.

use arras::Patch;

const RATE: u32 = 48_000;
const TICKS_A_SECOND: u32 = 60;
const SECONDS: u32 = 10;

fn main() -> Result<(), arras::Error> {
    let mut wood = Patch::open(concat!(env!("CARGO_MANIFEST_DIR"), "/patches/flock.ron"))?.perform(RATE)?;
    let mut samples = vec![0.0; (RATE / TICKS_A_SECOND) as usize * wood.channels()];
    for second in 0..SECONDS {
        let mut peak: f32 = 0.0;
        for tick in 0..TICKS_A_SECOND {
            let nearness = f64::from(second * TICKS_A_SECOND + tick) / f64::from(SECONDS * TICKS_A_SECOND);
            wood.set("flock.density", 2.0 + 20.0 * nearness)?;
            wood.set("out.gain", -30.0 * (1.0 - nearness))?;
            wood.fill(&mut samples);
            // A game would now queue the samples with its own mixer.
            peak = samples.iter().fold(peak, |peak, sample| peak.max(sample.abs()));
        }
        println!("{second:2} s {}", "#".repeat((peak * 100.0) as usize));
    }
    Ok(())
}
