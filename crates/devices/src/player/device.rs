//! Finds and opens sound devices, through cpal.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use arras_core::channels::Channels;
use arras_engine::RATES;
use arras_engine::audio::Stats;
use arras_graph::suggest;
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, ErrorKind, FromSample, SampleFormat, SizedSample, StreamConfig, SupportedBufferSize};

use super::callback::Callback;
use super::outputs::{self, Outputs};

/// The buffer that is asked for. Some systems give two seconds unasked, in which no edit is heard at once.
const BUFFER_SECONDS: f64 = 0.02;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Device {
    pub id: String,
    pub name: String,
    pub rate: u32,
    pub channels: usize,
}

/// The state that a stream's threads report.
#[derive(Default)]
pub struct Health {
    pub is_lost: AtomicBool,
    /// The stream had a possibly passing error, and has not asked for sound since. ALSA's PulseAudio plug-in starts so.
    pub is_stalled: AtomicBool,
}

impl Device {
    pub(super) fn is_jack(&self) -> bool {
        self.id.starts_with("jack:") || self.id == "alsa:jack"
    }
}

/// The outputs of every sound system that is built in.
pub fn devices() -> Vec<Device> {
    outputs().filter_map(|handle| Choice::of(handle, None, 2.into()).ok()).map(|choice| choice.device).collect()
}

pub fn hosts() -> impl Iterator<Item = cpal::Host> {
    // ALSA would print several lines about each card that is not there. That is suppressed where possible.
    #[cfg(target_os = "linux")]
    alsa::Output::local_error_handler().ok();
    let default = cpal::default_host();
    let default_id = default.id();
    let others = cpal::available_hosts().into_iter().filter(move |id| *id != default_id);
    [default].into_iter().chain(others.filter_map(|id| cpal::host_from_id(id).ok()))
}

fn outputs() -> impl Iterator<Item = cpal::Device> {
    hosts().filter_map(|host| host.output_devices().ok()).flatten()
}

pub fn labels(handle: &cpal::Device) -> [String; 2] {
    let id = handle.id().map(|id| id.to_string()).unwrap_or_default();
    let name = handle.description().map_or_else(|_| id.clone(), |description| description.name().to_owned());
    [id, name]
}

/// How many channels of a device it is of any use to open for a patch.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
fn usable_channels(id: &str, patch: Channels) -> usize {
    let wanted = outputs::count_for(patch);
    #[cfg(target_os = "linux")]
    if let Some(name) = id.strip_prefix("alsa:").filter(|_| wanted > 2) {
        // Whatever a sound server has, it folds speakers that it knows into that.
        let unknown = if outputs::has_speakers(patch) && wanted <= 8 { wanted } else { 2 };
        return super::alsa_outputs::heard_channels(name, wanted).unwrap_or(unknown);
    }
    wanted
}

/// A device, and the way to open it.
pub struct Choice {
    pub device: Device,
    handle: cpal::Device,
    config: cpal::SupportedStreamConfig,
}

impl Choice {
    /// Keeps to `rate`, and gives each of `channels` a place, where the device can.
    pub fn find(wanted: Option<&str>, rate: Option<u32>, channels: Channels) -> Result<Self, String> {
        let Some(wanted) = wanted else {
            let mut choices = hosts().filter_map(|host| host.default_output_device());
            let found = choices.find_map(|handle| Self::of(handle, rate, channels).ok());
            return found.ok_or_else(|| "there is no sound device; connect one, or start the sound server".into());
        };
        let mut known = Vec::new();
        for handle in outputs() {
            let labels = labels(&handle);
            if labels.iter().any(|label| label.eq_ignore_ascii_case(wanted)) {
                return Self::of(handle, rate, channels);
            }
            known.extend(labels);
        }
        let hint = suggest(wanted, known.iter().map(String::as_str));
        Err(format!("there is no sound device \"{wanted}\"{}", hint.unwrap_or("; `arras devices` lists them".into())))
    }

    fn of(handle: cpal::Device, rate: Option<u32>, channels: Channels) -> Result<Self, String> {
        let [id, name] = labels(&handle);
        let default =
            handle.default_output_config().map_err(|error| format!("\"{name}\" cannot be opened: {error}"))?;
        let rate = rate.unwrap_or(default.sample_rate()).clamp(*RATES.start(), *RATES.end());
        let least = usable_channels(&id, channels).max(default.channels().into());
        let supported = handle.supported_output_configs().into_iter().flatten();
        let config = supported
            .filter(|range| range.sample_format() == default.sample_format())
            .filter_map(|range| range.try_with_sample_rate(rate))
            .min_by_key(|config| {
                (usize::from(config.channels()) < least, usize::from(config.channels()).abs_diff(least))
            })
            .unwrap_or(default);
        if !RATES.contains(&config.sample_rate()) {
            return Err(format!(
                "\"{name}\" runs at {} Hz, which is past the limit of {}",
                config.sample_rate(),
                RATES.end()
            ));
        }
        let device = Device { id, name, rate: config.sample_rate(), channels: config.channels().into() };
        Ok(Self { device, handle, config })
    }

    pub fn outputs(&self) -> Outputs {
        #[cfg(target_os = "linux")]
        if let Some(name) = self.device.id.strip_prefix("alsa:") {
            return super::alsa_outputs::outputs(name, self.device.channels);
        }
        Outputs::in_wav_order(self.device.channels)
    }

    /// The buffer sizes to try, best first.
    pub fn buffer_sizes(&self) -> impl Iterator<Item = BufferSize> + use<> {
        let frames = ((BUFFER_SECONDS * f64::from(self.device.rate)) as u32).next_power_of_two() / 2;
        let fixed = match *self.config.buffer_size() {
            SupportedBufferSize::Range { min, max } => Some(BufferSize::Fixed(frames.max(min).min(max))),
            SupportedBufferSize::Unknown => None,
        };
        fixed.into_iter().chain([BufferSize::Default])
    }

    pub fn open(
        &self,
        buffer_size: BufferSize,
        callback: Callback,
        stats: Arc<Stats>,
        health: Arc<Health>,
    ) -> Result<cpal::Stream, String> {
        let (owner, reported) = (std::thread::current(), health.clone());
        let on_error = move |error: cpal::Error| match error.kind() {
            ErrorKind::Xrun => drop(stats.dropouts.fetch_add(1, Relaxed)),
            ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied => {}
            kind => {
                let flag = if kind == ErrorKind::BackendError { &reported.is_stalled } else { &reported.is_lost };
                flag.store(true, Relaxed);
                owner.unpark();
            }
        };
        let config = StreamConfig { buffer_size, ..self.config.config() };
        let build = match self.config.sample_format() {
            SampleFormat::F32 => Self::build::<f32>,
            SampleFormat::F64 => Self::build::<f64>,
            SampleFormat::I8 => Self::build::<i8>,
            SampleFormat::I16 => Self::build::<i16>,
            SampleFormat::I24 => Self::build::<cpal::I24>,
            SampleFormat::I32 => Self::build::<i32>,
            SampleFormat::I64 => Self::build::<i64>,
            SampleFormat::U8 => Self::build::<u8>,
            SampleFormat::U16 => Self::build::<u16>,
            SampleFormat::U24 => Self::build::<cpal::U24>,
            SampleFormat::U32 => Self::build::<u32>,
            SampleFormat::U64 => Self::build::<u64>,
            format => {
                return Err(format!("\"{}\" takes only {format} samples; choose another device", self.device.name));
            }
        };
        let start = || build(self, config, callback, health, Box::new(on_error));
        // JACK sees to its own threads, and the null device never waits.
        #[cfg(target_os = "linux")]
        let stream = if self.device.is_jack() || self.device.id == "alsa:null" {
            start()
        } else {
            super::priority::favoured(start)
        };
        #[cfg(not(target_os = "linux"))]
        let stream = start();
        let stream = stream.and_then(|stream| stream.play().map(|()| stream));
        stream.map_err(|error| format!("\"{}\" cannot be opened: {error}", self.device.name))
    }

    fn build<T: SizedSample + FromSample<f32>>(
        &self,
        config: StreamConfig,
        mut callback: Callback,
        health: Arc<Health>,
        on_error: Box<dyn FnMut(cpal::Error) + Send>,
    ) -> Result<cpal::Stream, cpal::Error> {
        let fill = move |samples: &mut [T], _: &_| {
            health.is_stalled.store(false, Relaxed);
            callback.fill(samples);
        };
        self.handle.build_output_stream(config, fill, on_error, None)
    }
}
