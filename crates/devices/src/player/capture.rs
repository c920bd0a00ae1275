//! Opens the system's default input. Nothing in a patch can do so.

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, FromSample, Sample, SampleFormat, SizedSample, StreamConfig};

use super::device::{hosts, labels};

/// Buffers in a second. Some systems would otherwise hand over two seconds at a time.
const BUFFERS_PER_SECOND: u32 = 100;

/// A callback that is given whole frames, interleaved, on the input's audio thread.
pub type Hear = Box<dyn FnMut(&mut dyn ExactSizeIterator<Item = f32>) + Send>;

pub struct Source {
    device: cpal::Device,
    config: cpal::SupportedStreamConfig,
}

impl Source {
    pub fn find() -> Result<Self, String> {
        let mut devices = hosts().filter_map(|host| host.default_input_device());
        let found = devices.find_map(|device| Some(Self { config: device.default_input_config().ok()?, device }));
        found.ok_or_else(|| "there is no microphone; connect one, and make it the system's input".into())
    }

    pub fn name(&self) -> String {
        let [_, name] = labels(&self.device);
        name
    }

    pub fn rate(&self) -> u32 {
        self.config.sample_rate()
    }

    pub fn channels(&self) -> usize {
        self.config.channels().into()
    }

    /// `listener` is called for each try, after the last one's has been dropped.
    pub fn open(&self, mut listener: impl FnMut() -> Hear) -> Result<cpal::Stream, String> {
        let build = match self.config.sample_format() {
            SampleFormat::F32 => build::<f32>,
            SampleFormat::F64 => build::<f64>,
            SampleFormat::I16 => build::<i16>,
            SampleFormat::I24 => build::<cpal::I24>,
            SampleFormat::I32 => build::<i32>,
            SampleFormat::U8 => build::<u8>,
            SampleFormat::U16 => build::<u16>,
            format => return Err(format!("the microphone gives only {format} samples; choose another input")),
        };
        let mut open = |buffer_size| {
            let stream = build(&self.device, StreamConfig { buffer_size, ..self.config.config() }, listener())?;
            stream.play().map(|()| stream)
        };
        let opened = open(BufferSize::Fixed(self.rate() / BUFFERS_PER_SECOND)).or_else(|_| open(BufferSize::Default));
        opened.map_err(|error| format!("the microphone cannot be opened: {error}"))
    }
}

/// Stream errors are ignored: one that matters stops the samples, and that is noticed.
fn build<T: SizedSample>(
    device: &cpal::Device,
    config: StreamConfig,
    mut hear: Hear,
) -> Result<cpal::Stream, cpal::Error>
where
    f32: FromSample<T>,
{
    let hear = move |samples: &[T], _: &_| hear(&mut samples.iter().map(|&sample| f32::from_sample(sample)));
    device.build_input_stream(config, hear, |_| {}, None)
}
