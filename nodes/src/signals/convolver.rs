//! Plays a sound through another, as through a room whose echo that is.

use std::any::Any;
use std::borrow::Cow;
use std::sync::Arc;

use arras_core::channels::ChannelLayout;
use arras_core::material::Clip;
use arras_core::mix::add_ramped;
use arras_core::progress::Progress;
use arras_core::resample::convert_rate;
use arras_core::{BLOCK, Block};
use arras_dsp::signals::{Convolution, Response};
use arras_engine::DEFAULT_RATE;
use arras_engine::node::material::{Failure, Job, MaterialPort};
use arras_engine::node::signal::{Layout, MAX_SIGNAL_CHANNELS, Processor, ProcessorFactory, Signal};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param};

use super::{INPUTS, OUTPUTS, mix_wet};

/// A minute at 48 kHz. Both the work and the memory grow with it.
const MAX_FRAMES: f64 = 2_880_000.0;
/// How far resampling spreads a sharp end.
const RINGING_FRAMES: usize = 512;

const MIX: Param =
    Param::linear("mix", 0.0..=1.0, 1.0).main().help("0 is the dry sound alone, and 1 the convolved sound alone.");
const NORMALIZE: Param = Param::switch("normalize", true)
    .fixed()
    .help("Scales the response so that white noise keeps its level. Off, a recording as response is very loud.");

const RESPONSE: MaterialPort<Clip> = MaterialPort::new("response");

pub static CONVOLVER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "convolver",
        family: super::FAMILY,
        help: "Plays a sound through any clip, which answers each sample as a room would. The clip may be a room's \
               recorded echo, or a bell, or rain. Four channels on a stereo sound are true stereo: left to left, left \
               to right, right to left and right to right. There is no latency.",
        inputs: &[INPUTS[0], RESPONSE.port],
        outputs: OUTPUTS,
        params: &[MIX, NORMALIZE],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::PreparedSignal(prepare),
};

struct Convolver {
    paths: Vec<Path>,
    wet: Vec<Block>,
    is_ringing: bool,
}

/// From one channel of the sound into one of the result.
struct Path {
    from: usize,
    into: usize,
    convolution: Convolution,
}

fn prepare(job: &mut Job<'_>, rate: u32) -> Result<ProcessorFactory, Failure> {
    let clip = job.input(&RESPONSE)?;
    let most_seconds = MAX_FRAMES / f64::from(rate);
    if clip.seconds() > most_seconds {
        return Err(format!("its response is longer than {most_seconds:.0} s; load a shorter part").into());
    }
    if clip.peak() == 0.0 {
        job.warn("its response is silent");
    }
    let own = responses(
        &clip.with_samples(clip.channels.iter().take(MAX_SIGNAL_CHANNELS).cloned().collect()),
        job,
        rate,
        1.0,
    )?;
    let is_ambisonic = matches!(clip.layout, ChannelLayout::AmbiX | ChannelLayout::FuMa);
    // What a stereo sound goes through, if the response has more channels: each as [from, into].
    let stereo: Vec<([usize; 2], _)> = match clip.channels.len() {
        ..=2 => Vec::new(),
        4 if !is_ambisonic => {
            [[0, 0], [0, 1], [1, 0], [1, 1]].into_iter().zip(responses(clip, job, rate, 2.0)?).collect()
        }
        _ => [[0, 0], [1, 1]].into_iter().zip(responses(&in_stereo(clip), job, rate, 1.0)?).collect(),
    };
    let layout = if own.len() > 1 { Layout::Spread } else { Layout::AsInputs };
    let bytes = own.iter().chain(stereo.iter().map(|path| &path.1)).map(|response| response.bytes()).sum();
    // Spectra take twice the room of their samples.
    let held_seconds = clip.seconds() * stereo.len().max(2) as f64;
    let build = move |channels| {
        let each = own.iter().cycle().take(channels).enumerate().map(|(channel, it)| ([channel; 2], it.clone()));
        let paths = if channels == 2 && !stereo.is_empty() { stereo.clone() } else { each.collect() };
        let path =
            |([from, into], response): ([usize; 2], _)| Path { from, into, convolution: Convolution::new(response) };
        Convolver { paths: paths.into_iter().map(path).collect(), wet: vec![[0.0; BLOCK]; channels], is_ringing: false }
    };
    Ok(ProcessorFactory::new(layout, bytes, build).holding(held_seconds))
}

/// One for each channel. `paths` of them add up in each channel of the result.
fn responses(clip: &Clip, job: &Job<'_>, rate: u32, paths: f64) -> Result<Vec<Arc<Response>>, Failure> {
    let heard = at_rate(clip, rate, job.progress)?;
    // At a higher rate, more samples add up.
    let gain = if job.params.switch(&NORMALIZE) {
        let measured = if rate == DEFAULT_RATE { heard.clone() } else { at_rate(clip, DEFAULT_RATE, job.progress)? };
        let energy: f64 = measured.channels.iter().flatten().map(|&sample| f64::from(sample).powi(2)).sum();
        let level = (clip.channels.len() as f64 / paths / energy).sqrt();
        if energy > 0.0 { level * f64::from(DEFAULT_RATE) / f64::from(rate) } else { 0.0 }
    } else {
        f64::from(clip.rate) / f64::from(rate)
    };
    Ok(heard.channels.iter().map(|samples| Arc::new(Response::new(samples, gain as f32))).collect())
}

/// Resampling spreads a sharp start to before time 0. That part is mirrored onto what follows, which keeps its level.
fn at_rate<'a>(clip: &'a Clip, rate: u32, progress: &Progress) -> Result<Cow<'a, Clip>, Failure> {
    if clip.rate == rate {
        return Ok(Cow::Borrowed(clip));
    }
    // A whole second is a whole number of frames at both rates.
    let (lead, silence) = (rate as usize, vec![0.0; clip.rate as usize]);
    let delayed = clip.with_samples(
        clip.channels.iter().map(|samples| [&silence, &samples[..], &[0.0; RINGING_FRAMES]].concat()).collect(),
    );
    let mut converted = convert_rate(&delayed, rate, progress)?;
    for samples in &mut converted.channels {
        let (before, after) = samples.split_at_mut(lead);
        after.iter_mut().skip(1).zip(before.iter().rev()).for_each(|(after, before)| *after += before);
        samples.drain(..lead);
    }
    Ok(Cow::Owned(converted))
}

fn in_stereo(clip: &Clip) -> Clip {
    let mut stereo = Clip::silence(clip.rate, 2, clip.frames());
    for (channel, samples) in clip.channels.iter().enumerate() {
        for (side, gain) in stereo.channels.iter_mut().zip(clip.channel_set().route(channel, 2.into())) {
            side.iter_mut().zip(samples).for_each(|(side, sample)| *side += gain * sample);
        }
    }
    stereo
}

impl Processor for Convolver {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        let mix = signal.values.map(|values| values.get(&MIX));
        signal.mix_into(out);
        self.is_ringing = false;
        self.wet.fill([0.0; BLOCK]);
        for Path { from, into, convolution } in &mut self.paths {
            let mut block = out.get(*from).copied().unwrap_or([0.0; BLOCK]);
            convolution.process(&mut block);
            add_ramped(&mut self.wet[*into], &block, 1.0, 1.0);
            self.is_ringing |= mix[1] > 0.0 && convolution.is_ringing();
        }
        out.iter_mut().zip(&self.wet).for_each(|(block, wet)| mix_wet(block, wet, mix));
    }

    fn is_ringing(&self) -> bool {
        self.is_ringing
    }

    fn reset(&mut self) {
        self.paths.iter_mut().for_each(|path| path.convolution.reset());
    }

    fn take_over(&mut self, narrower: &mut dyn Any) {
        for old in narrower.downcast_mut::<Self>().into_iter().flat_map(|old| &mut old.paths) {
            let same = self.paths.iter_mut().find(|new| (new.from, new.into) == (old.from, old.into));
            same.filter(|new| new.convolution.has_response_of(&old.convolution))
                .into_iter()
                .for_each(|new| std::mem::swap(new, old));
        }
    }
}
