//! Finds what lies behind an ALSA device. Its plug-ins take any number of channels, and silently drop those that the
//! card or the sound server lacks.

use std::io::BufReader;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use alsa::pcm::{ChmapPosition, HwParams};
use alsa::{Direction, Output, PCM};
use arras_core::channels::Speaker::{self, *};
use pulseaudio::protocol::{self, Command};

use super::outputs::Outputs;

/// The order of a device that states none.
const USUAL_ORDER: [Speaker; 8] =
    [FrontLeft, FrontRight, BackLeft, BackRight, FrontCentre, LowFrequency, SideLeft, SideRight];
const SERVER_TIMEOUT: Duration = Duration::from_secs(1);

/// How many of so many channels would be heard. A sound server that does not say gives `None`.
pub fn heard_channels(name: &str, count: usize) -> Option<usize> {
    let Some(setup) = open(name, count).and_then(|pcm| describe(&pcm)) else { return Some(count) };
    if setup.contains("PulseAudio") || setup.contains("PipeWire") {
        return server_channels().map(|channels| channels.min(count));
    }
    // The setup of each plug-in is listed, down to that of the card.
    let stated = |line: &str| line.trim().strip_prefix("channels")?.trim().strip_prefix(':')?.trim().parse().ok();
    Some(setup.lines().filter_map(stated).fold(count, usize::min))
}

pub fn outputs(name: &str, count: usize) -> Outputs {
    let stated = (count > 2).then(|| open(name, count)?.get_chmap().ok()).flatten();
    let stated = stated.and_then(|map| Vec::<ChmapPosition>::from(&map).into_iter().map(speaker).collect());
    Outputs::new(count, stated.unwrap_or_else(|| USUAL_ORDER.into_iter().take(count).collect()))
}

fn open(name: &str, count: usize) -> Option<PCM> {
    let pcm = PCM::new(name, Direction::Playback, true).ok()?;
    let params = HwParams::any(&pcm).ok()?;
    params.set_channels(count as u32).ok()?;
    _ = params.set_rate_near(arras_engine::DEFAULT_RATE, alsa::ValueOr::Nearest);
    pcm.hw_params(&params).ok()?;
    drop(params);
    Some(pcm)
}

fn describe(pcm: &PCM) -> Option<String> {
    let mut text = Output::buffer_open().ok()?;
    pcm.dump(&mut text).ok().map(|()| text.to_string())
}

fn speaker(position: ChmapPosition) -> Option<Speaker> {
    use ChmapPosition::{FC, FL, FR, LFE, RC, RL, RR, SL, SR};
    let positions = [FL, FR, RL, RR, FC, LFE, SL, SR, RC];
    positions.into_iter().zip(USUAL_ORDER.into_iter().chain([BackCentre])).find(|it| it.0 == position).map(|it| it.1)
}

/// The channels of the default output of PulseAudio, or of PipeWire, which speaks its protocol.
fn server_channels() -> Option<usize> {
    let socket = UnixStream::connect(pulseaudio::socket_path_from_env()?).ok()?;
    socket.set_read_timeout(Some(SERVER_TIMEOUT)).ok()?;
    let cookie = pulseaudio::cookie_path_from_env().and_then(|path| std::fs::read(path).ok()).unwrap_or_default();
    let (mut socket, version) = (BufReader::new(socket), protocol::MAX_VERSION);
    let greeting = protocol::AuthParams { version, supports_shm: false, supports_memfd: false, cookie };
    protocol::write_command_message(socket.get_mut(), 0, &Command::Auth(greeting), version).ok()?;
    let version =
        version.min(protocol::read_reply_message::<protocol::AuthReply>(&mut socket, version).ok()?.1.version);
    let question = protocol::GetSinkInfo { index: None, name: Some(protocol::DEFAULT_SINK.into()) };
    protocol::write_command_message(socket.get_mut(), 1, &Command::GetSinkInfo(question), version).ok()?;
    let (_, sink) = protocol::read_reply_message::<protocol::SinkInfo>(&mut socket, version).ok()?;
    Some(sink.channel_map.num_channels().into())
}
