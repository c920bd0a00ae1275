//! What is left of a recording without its tracks and events.

use arras_core::material::{Clip, Tracks};
use arras_dsp::residue::{Separation, separate};
use arras_engine::node::material::{Failure, Job, MaterialPort, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Role};

use crate::ports;

const REMOVED: MaterialPort<Clip> = MaterialPort::new("removed");

pub static RESIDUE: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "residue",
        family: super::FAMILY,
        help: "Takes tracks and events out of a recording, and leaves its background. Tracks are subtracted, and \
               events are replaced with background learned from around them. \"removed\" is all that was taken out, \
               so the two outputs add up to the recording.",
        inputs: &[ports::CLIP.port, ports::TRACKS.port.optional(), ports::EVENTS.port.optional()],
        outputs: &[ports::CLIP.port, REMOVED.port],
        role: Role::Residue,
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(remove),
};

fn remove(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let clip = job.input(&ports::CLIP)?;
    let tracks = job.optional(&ports::TRACKS).map(AsRef::as_ref);
    let events = job.optional(&ports::EVENTS).map(AsRef::as_ref);
    let Separation { residue, removed } = separate(clip, tracks, events, job.progress)?;

    if tracks.is_none() && events.is_none() {
        job.warn("it has nothing to remove; wire tracks or events to it");
    } else if removed.peak() == 0.0 {
        job.warn("it removed nothing, because no track or event sounds within its clip");
    } else if residue.peak() == 0.0 && clip.peak() > 0.0 {
        job.warn("it found no background between the events, and is silent; try fewer or shorter events");
    }
    if tracks.is_some_and(|tracks| !can_cancel(tracks, clip.channels.len())) {
        job.warn("its tracks lack the phases of the clip's channels, and may not cancel; find them in this same clip");
    }
    Ok(Outputs::of(&ports::CLIP, residue).and(&REMOVED, removed))
}

fn can_cancel(tracks: &Tracks, channels: usize) -> bool {
    tracks.tracks.iter().all(|track| track.phases.len() == track.times.len() * channels)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;
    use std::sync::Arc;

    use arras_core::material::{Clip, Event, Events, Material, Piece, Track};

    use super::*;
    use crate::trial::{KNOCKS, NOISE_PEAK, knocks};

    fn run(clip: &Clip, others: &[(usize, Material)]) -> ([Arc<Clip>; 2], Vec<String>) {
        let inputs = [&[(0, Material::Clip(clip.clone().into()))], others].concat();
        let (outputs, warnings) = crate::trial::made(&RESIDUE, &[], &inputs);
        let [Material::Clip(residue), Material::Clip(removed)] = &outputs[..] else { panic!("it gives two clips") };
        ([residue.clone(), removed.clone()], warnings)
    }

    fn events(times: &[f64], milliseconds: usize) -> (usize, Material) {
        let event = |&time: &f64| Event::new(time, Piece::Clip(Clip::silence(1000, 1, milliseconds).into()));
        (2, Material::Events(Events { events: times.iter().map(event).collect() }.into()))
    }

    /// 440 Hz at half of full scale, for two seconds.
    fn tone(phases: Vec<f32>) -> (usize, Material) {
        let track = Track {
            times: vec![0.0, 2.0],
            frequencies: vec![440.0; 2],
            amplitudes: vec![0.5; 2],
            phases,
            ..Track::default()
        };
        (1, Material::Tracks(Tracks { channels: 1, start: 0.0, end: 2.0, tracks: vec![track], noise: None }.into()))
    }

    #[test]
    fn a_tone_and_knocks_leave_the_noise_and_the_outputs_sum_to_the_input() {
        let mut clip = knocks();
        let step = TAU * 440.0 / f64::from(clip.rate);
        clip.channels[0]
            .iter_mut()
            .enumerate()
            .for_each(|(at, sample)| *sample += 0.5 * (step * at as f64).cos() as f32);
        let ([residue, removed], warnings) = run(&clip, &[tone(vec![0.0; 2]), events(&KNOCKS, 80)]);
        assert_eq!(warnings, [""; 0]);
        assert!(residue.channels[0][500..63_500].iter().all(|sample| sample.abs() < 4.0 * NOISE_PEAK));
        let sums = residue.channels[0].iter().zip(&removed.channels[0]).map(|(left, taken)| left + taken);
        assert!(sums.zip(&clip.channels[0]).all(|(sum, input)| (sum - input).abs() <= f32::EPSILON));
    }

    #[test]
    fn each_way_of_failing_to_separate_has_its_warning() {
        let warning = |others: &[(usize, Material)]| run(&knocks(), others).1.concat();
        assert!(warning(&[]).contains("wire tracks or events"));
        assert!(warning(&[events(&[5.0], 80)]).contains("removed nothing"));
        assert!(warning(&[events(&[0.0], 2000)]).contains("no background"));
        assert!(warning(&[tone(Vec::new())]).contains("phases"));
    }

    #[test]
    fn tiny_clips_keep_their_shape() {
        for frames in [0, 1, 100] {
            let (outputs, _) = run(&Clip::silence(8000, 3, frames), &[tone(vec![0.0; 2]), events(&[0.0], 1)]);
            assert!(outputs.iter().all(|clip| clip.frames() == frames && clip.channels.len() == 3));
        }
    }
}
