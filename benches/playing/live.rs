//! The tapestry on the system's sound device, under constant edits and re-analysis.

use std::sync::Arc;
use std::thread::sleep;
use std::time::Duration;

use arras_devices::Player;
use arras_graph::settings_at;

use crate::{FOLDER, gallery_patch, resident_megabytes};

const EDITS_A_SECOND: u32 = 20;
const SECONDS_BETWEEN_ANALYSES: u32 = 3;

pub fn run(minutes: u32) {
    let (library, mut patch) = (arras_nodes::library(), gallery_patch("tapestry"));
    let named = |kind: &str| patch.nodes().find(|(_, node)| node.kind == kind).unwrap().1.name.clone();
    let [flock, analyzer, reverb] = ["loop", "sinusoidal_analyzer", "reverb"].map(named);
    let player = Player::new(library, None, || ());
    player.set_patch(patch.clone(), FOLDER.into());
    player.play();
    println!("minute  played s  dropouts  underruns     MB");
    for edit in 1..=minutes * 60 * EDITS_A_SECOND {
        let sway = (f64::from(edit) / 17.0).sin();
        let (address, value) = match edit % (SECONDS_BETWEEN_ANALYSES * EDITS_A_SECOND) {
            0 => (format!("{analyzer}.threshold"), -70.0 + 10.0 * sway),
            step if step % 2 == 0 => (format!("{flock}.density"), 6.0 + 5.0 * sway),
            _ => (format!("{reverb}.decay"), 2.0 + sway),
        };
        for edit in settings_at(&patch, library.catalog(), &address, &value.to_string()).unwrap() {
            Arc::make_mut(&mut patch).apply(library.catalog(), edit).unwrap();
        }
        player.set_patch(patch.clone(), FOLDER.into());
        sleep(Duration::from_secs(1) / EDITS_A_SECOND);
        if edit % (60 * EDITS_A_SECOND) == 0 {
            let status = player.status();
            status.device.as_ref().expect("a sound device is needed");
            let (minute, readings) = (edit / 60 / EDITS_A_SECOND, &status.readings);
            let megabytes = resident_megabytes().unwrap_or(f64::NAN);
            println!(
                "{minute:6} {:9.1} {:9} {:10} {megabytes:6.1}",
                readings.seconds, readings.dropouts, readings.underruns
            );
        }
    }
}
