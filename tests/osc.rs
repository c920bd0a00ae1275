//! `arras play --osc`, driven over loopback and heard at a null sink.

use std::fs::{self, File};
use std::net::UdpSocket;
use std::process::{Command, Stdio};
use std::time::Duration;

use rosc::{OscBundle, OscMessage, OscPacket, OscType};

use crate::server::{self, Process, eventually};
use crate::support::{Scratch, frequency};

const PATCH: &str = r#"(format: 1, title: "First", nodes: {
    "hum": (kind: "oscillator", params: {"frequency": 440, "gain": -12}),
    "tone": (kind: "loader", params: {"file": "tone.wav"}),
    "flock": (kind: "loop", params: {"density": 2, "periodicity": 1, "randomness": 1, "pitch": 2, "tape": true}),
    "hit": (kind: "pad"),
    "out": (kind: "output"),
}, wires: [(from: "hum", to: "out"), (from: "tone", to: "flock"), (from: "flock", to: "hit"), (from: "hit", to: "out")])"#;

struct Stage {
    scratch: Scratch,
    socket: UdpSocket,
    _arras: Process,
    sink: Option<[Process; 2]>,
}

impl Stage {
    fn new() -> Self {
        let scratch = Scratch::new();
        let folder = scratch.path("");
        scratch.write("first.ron", PATCH);
        scratch.write("second.ron", PATCH.replace("440", "300").replace("First", "Second"));
        let sink = Self::sink(&scratch);
        let mut arras = scratch.command("play first.ron --osc 0");
        let arras = server::connect(&mut arras, &folder).stderr(File::create(scratch.path("said")).unwrap());
        let arras = Process(arras.spawn().unwrap());
        let address = eventually(|| {
            let said = fs::read_to_string(scratch.path("said")).ok()?;
            Some(said.split_once("listening for OSC on ")?.1.split_once('\n')?.0.to_owned())
        });
        assert!(address.starts_with("127.0.0.1:"), "{address}");
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.connect(address).unwrap();
        socket.set_read_timeout(Some(Duration::from_millis(300))).unwrap();
        Self { scratch, socket, _arras: arras, sink: Some(sink) }
    }

    /// A sound server, and what records from it into `heard`.
    fn sink(scratch: &Scratch) -> [Process; 2] {
        let folder = scratch.path("");
        fs::remove_file(scratch.path("socket")).ok();
        let server = server::serve(&folder);
        eventually(|| scratch.path("socket").exists().then_some(()));
        let mut ear = Command::new("parec");
        ear.args(["-s", &server::address(&folder), "-d", "null.monitor", "--format=float32le", "--rate=48000"]);
        let ear = ear.args(["--channels=1", "--latency-msec=20"]).env("HOME", &folder);
        [
            Process(ear.stdout(File::create(scratch.path("heard")).unwrap()).stderr(Stdio::null()).spawn().unwrap()),
            server,
        ]
    }

    fn send(&self, address: &str, args: impl IntoIterator<Item = OscType>) {
        let message = OscMessage { addr: address.into(), args: args.into_iter().collect() };
        self.socket.send(&rosc::encoder::encode(&OscPacket::Message(message)).unwrap()).unwrap();
    }

    fn bundle(&self, messages: &[(&str, &[OscType])]) {
        let message = |&(address, args): &(&str, &[OscType])| OscMessage { addr: address.into(), args: args.into() };
        let content = messages.iter().map(message).map(OscPacket::Message).collect();
        let bundle = OscPacket::Bundle(OscBundle { timetag: (0, 1).into(), content });
        self.socket.send(&rosc::encoder::encode(&bundle).unwrap()).unwrap();
    }

    fn status(&self) -> Vec<OscType> {
        eventually(|| {
            self.send("/status", []);
            let mut bytes = [0; 1024];
            let length = self.socket.recv(&mut bytes).ok()?;
            let (_, OscPacket::Message(reply)) = rosc::decoder::decode_udp(&bytes[..length]).ok()? else { return None };
            Some(reply.args)
        })
    }

    #[track_caller]
    fn hear(&self, hz: Option<f64>) {
        eventually(|| self.heard(hz));
    }

    /// Whether the last 50 ms are a tone of this frequency, or with none silence.
    fn heard(&self, hz: Option<f64>) -> Option<()> {
        let bytes = self.scratch.bytes("heard");
        let (samples, _) = bytes.as_chunks::<4>();
        let last: Vec<_> =
            samples[samples.len().checked_sub(2400)?..].iter().map(|it| f32::from_le_bytes(*it)).collect();
        let crossings = last.windows(2).filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0).count();
        let is_loud = last.iter().any(|sample| sample.abs() > 0.01);
        hz.map_or(!is_loud, |hz| is_loud && crossings > 2 && (frequency(&last, 48_000) - hz).abs() < 1.0).then_some(())
    }
}

#[test]
fn messages_change_what_a_null_sink_hears_and_bad_ones_are_counted() {
    let stage = Stage::new();
    stage.hear(Some(440.0));
    stage.send("/hum/frequency", [660.0f32.into()]);
    stage.hear(Some(660.0));
    stage.send("/hum/gain", [(-120).into()]);
    stage.hear(None);
    stage.send("/hit/start", []);
    stage.hear(Some(880.0));
    stage.send("/hit/stop", []);
    eventually(|| (stage.status()[2] == 0.into()).then_some(()));

    stage.socket.send(b"no OSC").unwrap();
    stage.send("/hum/frequncy", [1.into()]);
    stage.send("/hum/frequency", [f32::NAN.into()]);
    stage.send("/hum/frequency", ["high".into()]);
    eventually(|| (stage.status()[6] == 4.into()).then_some(()));

    stage.send("/load", ["nowhere.ron".into()]);
    eventually(|| String::from_utf8(stage.scratch.bytes("said")).ok()?.contains("last good version").then_some(()));
    stage.send("/load", ["second.ron".into()]);
    stage.hear(Some(300.0));
    eventually(|| (stage.status()[7] == "Second".into()).then_some(()));

    (0..20_000).for_each(|step| stage.send("/hum/frequency", [(200 + step % 700).into()]));
    // What is sent during a flood may be dropped with it.
    eventually(|| {
        stage.send("/hum/frequency", [1000.into()]);
        stage.heard(Some(1000.0))
    });
    assert_eq!(stage.scratch.bytes("first.ron"), PATCH.as_bytes());
}

#[test]
fn a_bundle_acts_in_its_order_and_a_pattern_reaches_every_match() {
    let stage = Stage::new();
    stage.bundle(&[("/load", &["second.ron".into()]), ("/start", &[]), ("/h?m/freq*", &[500.into()])]);
    stage.hear(Some(500.0));
    assert_eq!(stage.status()[7], "Second".into());
    stage.socket.send(b"/stop\0\0\0").unwrap();
    stage.hear(None);
    stage.bundle(&[
        ("/start", &[]),
        ("/{hum,none}/gain", &[(-120).into()]),
        ("/*t/start", &[]),
        ("/x*/gain", &[0.into()]),
    ]);
    stage.hear(Some(880.0));
    assert_eq!(stage.status()[6], 1.into());
}

#[test]
fn a_place_that_is_no_port_or_is_taken_is_refused() {
    let (scratch, taken) = (Scratch::new(), UdpSocket::bind("127.0.0.1:0").unwrap());
    scratch.run("play plain.ron --osc 70000", 2).told(&["a port up to 65535"]);
    let port = taken.local_addr().unwrap().port();
    scratch.run(&format!("play plain.ron --osc {port}"), 1).told(&["cannot listen", "another port"]);
}

#[test]
fn playing_resumes_with_its_changes_when_a_killed_sound_server_returns() {
    let mut stage = Stage::new();
    stage.send("/hum/frequency", [660.into()]);
    stage.hear(Some(660.0));
    let before = stage.scratch.bytes("said").len();
    stage.sink = None;
    let said = |stage: &Stage| String::from_utf8_lossy(&stage.scratch.bytes("said")[before..]).into_owned();
    eventually(|| ["was lost", "no sound device"].iter().any(|words| said(&stage).contains(words)).then_some(()));
    stage.sink = Some(Stage::sink(&stage.scratch));
    stage.hear(Some(660.0));
    eventually(|| said(&stage).contains("playing on").then_some(()));
}
