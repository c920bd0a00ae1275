//! What a player shows of a playing patch, and records of it. It plays on a sound server of the test's own.

use std::process::Command;
use std::sync::Arc;

use arras_core::material::{Clip, Piece};
use arras_core::progress::Progress;
use arras_devices::{Microphone, Player, RecordingState, Status};
use arras_engine::{Audition, Preview, Transport};
use arras_formats::sound::read;
use arras_nodes::library;

use super::measure::*;
use super::studio::*;
use crate::server::{self, eventually};

const PATCH: &str =
    "a loader file=tone.wav; l loop density=4 periodicity=1 randomness=1 length=0.2 pitch=2; b bus; w lfo
    c loader file=tone.wav; out output; a > l; l > b; w > b.pan depth=0.01; b > out";

#[track_caller]
fn until(player: &Player, holds: impl Fn(&Status) -> bool) -> Arc<Status> {
    eventually(|| Some(player.status()).filter(|status| holds(status)))
}

/// ALSA takes its settings from the environment, so the test runs itself again in a process that has them.
#[test]
fn a_player_shows_records_and_outlives_its_device() {
    let Some(folder) = std::env::var_os("ARRAS_TEST_SERVER") else {
        let folder = tempfile::tempdir().unwrap();
        let mut again = Command::new(std::env::current_exe().unwrap());
        again.arg("a_player_shows_records_and_outlives_its_device").env("ARRAS_TEST_SERVER", folder.path());
        let output = server::connect(&mut again, folder.path()).output().unwrap();
        let said = String::from_utf8_lossy(&output.stdout);
        return assert!(said.contains("1 passed"), "{said}");
    };
    let serve = || server::serve(folder.as_ref());
    let (studio, patch, server) = (Studio::new(), Arc::new(patch(PATCH)), serve());
    let [a, b, c, w] = ["a", "b", "c", "w"].map(|name| patch.find(name).unwrap());
    let player = Player::new(library(), None, || {});
    player.set_patch(patch.clone(), studio.folder().into());
    let stopped = until(&player, |status| status.steps.len() == 5);
    let steps: Vec<_> = stopped.steps.iter().map(|step| (step.name.as_str(), &step.reads[..], step.writes)).collect();
    assert_eq!(
        steps,
        [("a", &[][..], None), ("l", &[], Some(0)), ("w", &[], None), ("b", &[0], Some(1)), ("out", &[1], Some(0))]
    );

    eventually(|| std::path::Path::new(&folder).join("socket").exists().then_some(()));
    let (live, heard) = (studio.folder().join("live.wav"), studio.folder().join("heard.wav"));
    player.record(Some(live.clone()));
    player.probe(Some((b, 0)));
    player.play();
    let microphone = Microphone::start(heard.clone());
    let playing = until(&player, |status| status.readings.seconds > 1.3 && status.activity[&(b, 0)].peak > Some(0.3));
    let starts: Vec<_> = playing.pulses.iter().filter(|pulse| pulse.node == a).collect();
    assert!(starts.len() >= 5 && starts.iter().all(|pulse| pulse.pitch == 2.0 && pulse.wire.is_some()));
    assert_near(starts[1].seconds - starts[0].seconds, 0.25, 1e-6);
    assert!(playing.activity[&(w, 0)].control.is_some() && playing.steps[1].load > 0.0);
    assert_near(
        frequency(
            &until(&player, |status| status.scope.as_ref().is_some_and(|scope| scope.samples.len() == 4096))
                .scope
                .as_ref()
                .unwrap()
                .samples,
        ),
        880.0,
        5.0,
    );

    player.record(None);
    until(&player, |status| status.recording.as_ref().is_some_and(|it| it.state == RecordingState::Saved));
    let recorded = read(&live, &Default::default(), &Progress::default()).unwrap().clip;
    let options =
        arras_render::RenderOptions { seconds: Some(recorded.seconds()), rate: recorded.rate, ..Default::default() };
    assert!(recorded.seconds() > 1.0 && recorded == studio.render_with(PATCH, &options).0, "live and rendered differ");

    eventually(|| (microphone.status().1 > 0.1 && microphone.status().0.seconds > 1.0).then_some(()));
    microphone.finish();
    eventually(|| (microphone.status().0.state == RecordingState::Saved).then_some(()));
    let heard = read(&heard, &Default::default(), &Progress::default()).unwrap().clip;
    assert_near(frequency(&heard.channels[0]) * f64::from(heard.rate) / f64::from(RATE), 880.0, 5.0);

    player.audition(Some(Audition { node: c, output: 0, from: 0.0, to: None }));
    until(&player, |status| status.audition.is_some());
    let before = until(&player, |status| status.audition.is_none()).readings.seconds;
    let piece = Piece::Clip(Clip::mono(RATE, tone(660.0, 0.5, 0.1)).into());
    player.scrub(Some((piece.clone(), 0.25)));
    until(&player, |status| status.preview == Some(0.25));
    player.preview(Some(Preview { piece, from: 0.3, to: None, looped: false }));
    until(&player, |status| status.preview.is_none());
    drop(server);
    until(&player, |status| status.device.is_err());
    let _server = serve();
    let back = until(&player, |status| status.device.is_ok());
    assert!(back.transport == Transport::Playing && back.readings.seconds >= before);
    until(&player, |status| status.readings.seconds > back.readings.seconds + 0.2);
}
