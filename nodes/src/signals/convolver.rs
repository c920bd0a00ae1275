//! Plays a sound through another, as through a room whose echo that is.

use std::any::Any;
use std::sync::Arc;

use arras_dsp::Block;
use arras_dsp::material::Clip;
use arras_dsp::resample::convert_rate;
use arras_dsp::signals::{Convolution, Response};
use arras_engine::node::material::{Failure, Job};
use arras_engine::node::signal::{Kit, Layout, MAX_CHANNELS, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param, Port, PortType};

use super::{INPUTS, OUTPUTS, mix_wet};

/// A minute at 48 kHz. Both the work and the memory grow with it.
const MOST_FRAMES: f64 = 2_880_000.0;

const MIX: Param =
    Param::linear("mix", 0.0..=1.0, 1.0).main().help("0 is the dry sound alone, and 1 the convolved sound alone.");
const NORMALIZE: Param = Param::switch("normalize", true)
    .fixed()
    .help("Scales the response so that white noise keeps its level. Off, a recording as response is very loud.");

pub static CONVOLVER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "convolver",
        family: super::FAMILY,
        help: "Plays a sound through any clip, which answers each sample as a room would. The clip may be a room's \
               recorded echo, or a bell, or rain. There is no latency.",
        inputs: &[INPUTS[0], Port::new("response", PortType::Clip)],
        outputs: OUTPUTS,
        params: &[MIX, NORMALIZE],
    },
    behaviour: Behaviour::PreparedSignal(prepare),
};

struct Convolver {
    channels: Vec<Convolution>,
    is_ringing: bool,
}

fn prepare(job: &mut Job<'_>, rate: u32) -> Result<Kit, Failure> {
    let clip = job.clip(1)?;
    let most_seconds = MOST_FRAMES / f64::from(rate);
    if clip.seconds() > most_seconds {
        return Err(format!("its response is longer than {most_seconds:.0} s; load a shorter part").into());
    }
    let heard = Clip { rate: clip.rate, channels: clip.channels.iter().take(MAX_CHANNELS).cloned().collect() };
    let heard = if clip.rate == rate { heard } else { convert_rate(&heard, rate, job.progress)? };
    let energy: f64 = heard.channels.iter().flatten().map(|&sample| f64::from(sample).powi(2)).sum();
    let gain = if energy == 0.0 {
        job.warn("its response is silent");
        0.0
    } else if job.params.switch(&NORMALIZE) {
        (heard.channels.len() as f64 / energy).sqrt()
    } else {
        // At a higher rate, more samples add up.
        f64::from(clip.rate) / f64::from(rate)
    };
    let responses: Vec<_> =
        heard.channels.iter().map(|samples| Arc::new(Response::new(samples, gain as f32))).collect();
    let layout = if responses.len() > 1 { Layout::Spread } else { Layout::AsInputs };
    let bytes = responses.iter().map(|response| response.bytes()).sum();
    let build = move |channels| Convolver {
        channels: responses.iter().cycle().take(channels).cloned().map(Convolution::new).collect(),
        is_ringing: false,
    };
    // Spectra take twice the room of their samples.
    Ok(Kit::new(layout, bytes, build).holding(2.0 * clip.seconds()))
}

impl Processor for Convolver {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        let mix = signal.values.map(|values| values.get(&MIX));
        signal.mix_into(out);
        self.is_ringing = false;
        for (block, convolution) in out.iter_mut().zip(&mut self.channels) {
            let mut wet = *block;
            convolution.process(&mut wet);
            mix_wet(block, &wet, mix);
            self.is_ringing |= mix[1] > 0.0 && convolution.is_ringing();
        }
    }

    fn is_ringing(&self) -> bool {
        self.is_ringing
    }

    fn reset(&mut self) {
        self.channels.iter_mut().for_each(Convolution::reset);
    }

    fn take_over(&mut self, narrower: &mut dyn Any) {
        let old = narrower.downcast_mut::<Self>().into_iter().flat_map(|old| &mut old.channels);
        self.channels.iter_mut().zip(old).for_each(|(new, old)| std::mem::swap(new, old));
    }
}
