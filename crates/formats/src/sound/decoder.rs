//! Decodes through symphonia, and keeps going past damage where it can.

use std::fs::File;
use std::io::ErrorKind;

use symphonia::core::codecs::audio::well_known::{CODEC_ID_AC3, CODEC_ID_EAC3, CODEC_ID_OPUS};
use symphonia::core::codecs::audio::{AudioCodecId, AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error as SymphoniaError;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;

use super::mended::Mended;
use super::source::{Layout, Source, cut_short_warning};
use super::{Fault, check_layout};
use crate::error::Problem;

/// Streams with no header of their own. Their length is a guess from the bit rate, unless the encoder left a tag.
const BARE_STREAMS: [&str; 4] = ["mp1", "mp2", "mp3", "aac"];

pub(super) struct Decoder {
    packets: Packets,
    layout: Layout,
    /// The length that the header states, where that is not a guess.
    promised_frames: Option<u64>,
    was_cut_short: bool,
    /// The opening frames, decoded early because only they tell the true rate and channels of some files.
    opening: Option<Vec<f32>>,
    frames: u64,
    /// The samples in the last good packet. A damaged one becomes as much silence, so that what follows keeps its time.
    packet_samples: usize,
    damaged_packets: usize,
    ending: Option<Ending>,
}

struct Packets {
    format: Box<dyn FormatReader>,
    codec: Box<dyn AudioDecoder>,
    track_id: u32,
}

enum Step {
    Sound { rate: u32, channels: usize },
    Damaged(SymphoniaError),
    End(Ending),
}

#[derive(Clone, Copy)]
enum Ending {
    Clean,
    Broken,
    NewStream,
}

impl Decoder {
    pub fn open(file: File, file_bytes: u64) -> Result<Self, Problem> {
        let file = Mended::new(file, file_bytes).map_err(Problem::Reading)?;
        let was_cut_short = file.was_cut_short();
        let stream = MediaSourceStream::new(Box::new(file), Default::default());
        let format = symphonia::default::get_probe()
            .probe(&Hint::new(), stream, Default::default(), Default::default())
            .map_err(explain)?;
        let track = format.default_track(TrackType::Audio).or(format.first_track(TrackType::Audio));
        let track = track.ok_or(Fault::NoTrack)?.clone();
        let params = track.codec_params.as_ref().and_then(|params| params.audio()).ok_or(Fault::NoTrack)?;
        let registry = symphonia::default::get_codecs();
        if registry.get_audio_decoder(params.codec).is_none() {
            return Err(Fault::Unsupported(codec_name(params.codec).into()).into());
        }
        if let (Some(rate), Some(channels)) = (params.sample_rate, &params.channels) {
            check_layout(rate, channels.count())?;
        }
        let container = format.format_info().short_name;
        let is_guess = BARE_STREAMS.contains(&container) && track.delay.is_none();
        // Trimming to a length that is only a guess would throw sound away.
        let codec =
            registry.make_audio_decoder(params, &AudioDecoderOptions::default().gapless(!is_guess)).map_err(explain)?;
        let is_pcm = codec.codec_info().short_name.starts_with("pcm");

        let mut packets = Packets { format, codec, track_id: track.id };
        let mut opening = Vec::new();
        let stated = params.sample_rate.zip(params.channels.as_ref().map(|channels| channels.count()));
        let (mut damaged_packets, mut last_damage, mut ending) = (0, None, None);
        let (rate, channels) = loop {
            match packets.step(&mut opening)? {
                Step::Sound { rate, channels } => break (rate, channels),
                Step::Damaged(error) => (damaged_packets, last_damage) = (damaged_packets + 1, Some(error)),
                Step::End(how) => {
                    ending = Some(how);
                    let nothing = || last_damage.take().map_or(Fault::NoTrack.into(), explain);
                    break stated.filter(|_| damaged_packets == 0).ok_or_else(nothing)?;
                }
            }
        };
        check_layout(rate, channels)?;

        // A recorder that is still writing states the largest length that it can. The file's size is nearer the truth.
        let room = match params.bits_per_sample {
            Some(bits) if is_pcm => file_bytes / (u64::from(bits / 8).max(1) * channels as u64),
            _ => u64::MAX,
        };
        Ok(Self {
            packets,
            layout: Layout { rate, channels, frames: track.num_frames.map(|frames| frames.min(room)) },
            // ffmpeg rounds the length of a CAF file up to whole packets.
            promised_frames: track.num_frames.filter(|_| !is_guess && container != "caf"),
            was_cut_short,
            packet_samples: opening.len(),
            opening: Some(opening),
            frames: 0,
            damaged_packets,
            ending,
        })
    }
}

impl Source for Decoder {
    fn layout(&self) -> Layout {
        self.layout
    }

    fn next(&mut self, interleaved: &mut Vec<f32>) -> Result<bool, Problem> {
        if self.ending.is_some() {
            return Ok(false);
        }
        if let Some(opening) = self.opening.take() {
            *interleaved = opening;
        } else {
            match self.packets.step(interleaved)? {
                Step::Sound { rate, channels } if (rate, channels) == (self.layout.rate, self.layout.channels) => {
                    self.packet_samples = interleaved.len();
                }
                Step::Sound { .. } => self.ending = Some(Ending::NewStream),
                Step::Damaged(_) => {
                    self.damaged_packets += 1;
                    *interleaved = vec![0.0; self.packet_samples];
                }
                Step::End(how) => self.ending = Some(how),
            }
        }
        if self.ending.is_none() {
            self.frames += (interleaved.len() / self.layout.channels) as u64;
        }
        Ok(self.ending.is_none())
    }

    fn warnings(&self) -> Vec<String> {
        let is_short =
            self.was_cut_short.then_some(true).or(self.promised_frames.map(|promised| self.frames < promised));
        let ending = match (self.ending, is_short) {
            (Some(Ending::NewStream), _) => {
                Some("the file joins several recordings, and only the first is used; split it to use the others".into())
            }
            (Some(_), Some(true)) | (Some(Ending::Broken), None) => {
                Some(cut_short_warning(self.frames, self.layout.rate))
            }
            _ => None,
        };
        let damage = (self.damaged_packets > 0)
            .then(|| format!("the file is damaged; packets that could not be decoded: {}", self.damaged_packets));
        damage.into_iter().chain(ending).collect()
    }
}

impl Packets {
    /// Decodes the sound track's next packet.
    fn step(&mut self, interleaved: &mut Vec<f32>) -> Result<Step, Problem> {
        let packet = loop {
            match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track_id => break packet,
                Ok(Some(_)) => {}
                Ok(None) => return Ok(Step::End(Ending::Clean)),
                Err(SymphoniaError::ResetRequired) => return Ok(Step::End(Ending::NewStream)),
                Err(error) => match explain(error) {
                    problem @ Problem::Reading(_) => return Err(problem),
                    _ => return Ok(Step::End(Ending::Broken)),
                },
            }
        };
        Ok(match self.codec.decode(&packet) {
            Ok(sound) => {
                sound.copy_to_vec_interleaved(interleaved);
                Step::Sound { rate: sound.spec().rate(), channels: sound.spec().channels().count() }
            }
            Err(error) => Step::Damaged(error),
        })
    }
}

fn explain(error: SymphoniaError) -> Problem {
    match error {
        SymphoniaError::IoError(error) if error.raw_os_error().is_some() => Problem::Reading(error),
        SymphoniaError::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => {
            Fault::Damaged("it ends before its sound begins".into()).into()
        }
        SymphoniaError::Unsupported(what) if what.contains("no suitable format reader") => Fault::Unrecognised.into(),
        SymphoniaError::Unsupported(what) if what.contains("missing") => Fault::Damaged(what.into()).into(),
        SymphoniaError::Unsupported(what) => Fault::Unsupported(format!("this kind of file ({what})")).into(),
        SymphoniaError::DecodeError(what) => Fault::Damaged(what.into()).into(),
        other => Fault::Damaged(other.to_string()).into(),
    }
}

fn codec_name(codec: AudioCodecId) -> &'static str {
    match codec {
        CODEC_ID_OPUS => "Opus",
        CODEC_ID_AC3 | CODEC_ID_EAC3 => "Dolby Digital",
        _ => "this file's codec",
    }
}
