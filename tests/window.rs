//! Runs the real window on an X server of its own, and works it with xdotool.
//!
//! Nothing here counts on the machine's speed. Each gesture is followed by a wait for its result, in the window's
//! title or on the disk, and is made again more slowly if the result does not come.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use arras_graph::Patch;

use crate::server::Process;
use crate::support::Scratch;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);
/// The seconds between the steps of a gesture, at each try.
const PAUSES: [f32; 6] = [0.3, 0.6, 1.2, 2.5, 5.0, 10.0];

struct Desktop {
    scratch: Scratch,
    display: String,
    _server: Process,
}

fn within(time: Duration, mut is_so: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !is_so() {
        if start.elapsed() > time {
            return false;
        }
        sleep(Duration::from_millis(50));
    }
    true
}

impl Desktop {
    fn new() -> Self {
        let mut server = Command::new("Xvfb");
        server.args(["-displayfd", "1", "-noreset", "-nolisten", "tcp", "-screen", "0", "1280x720x24"]);
        let server = server.stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut server = Process(server.expect("Xvfb is needed; scripts/test installs it"));
        let mut number = String::new();
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        assert!(!number.is_empty(), "Xvfb did not start");
        let scratch = Scratch::new();
        // With these settings ALSA has no device, so that a test is never heard.
        scratch.write("alsa.conf", "");
        Self { scratch, display: format!(":{}", number.trim()), _server: server }
    }

    fn xdotool(&self, arguments: &str) -> String {
        let output = Command::new("xdotool").args(arguments.split_whitespace()).env("DISPLAY", &self.display).output();
        String::from_utf8(output.expect("xdotool is needed; scripts/test installs it").stdout).unwrap().trim().into()
    }

    fn title(&self) -> String {
        self.xdotool("search --onlyvisible --name Arras getwindowname")
    }

    fn launch(&self) -> Process {
        assert!(within(PATIENCE, || self.title().is_empty()), "the last window is still there");
        let mut arras = self.scratch.command("");
        arras.env("DISPLAY", &self.display).env_remove("WAYLAND_DISPLAY").env("WINIT_X11_SCALE_FACTOR", "1");
        arras.env("ARRAS_HOME", self.scratch.path("home")).env("ALSA_CONFIG_PATH", self.scratch.path("alsa.conf"));
        let arras = Process(arras.env("ICED_BACKEND", "tiny-skia").spawn().unwrap());
        assert!(within(PATIENCE, || !self.title().is_empty()), "no window opened");
        arras
    }

    /// `steps` are xdotool's commands, between semicolons.
    #[track_caller]
    fn perform(&self, steps: &str, mut has_worked: impl FnMut() -> bool) {
        for pause in PAUSES.map(Duration::from_secs_f32) {
            // With no window manager, nothing else gives it the keyboard.
            self.xdotool("search --onlyvisible --name Arras windowfocus");
            for step in steps.split(';') {
                sleep(pause);
                self.xdotool(step);
            }
            if within(Duration::from_secs(3) + 4 * pause, &mut has_worked) {
                return;
            }
        }
        panic!("\"{steps}\" did nothing; the title is \"{}\"", self.title());
    }

    /// The text of every autosave.
    fn autosaved(&self) -> String {
        let files = fs::read_dir(self.scratch.path("home/autosave")).into_iter().flatten().flatten();
        let copies = files.map(|file| file.path()).filter(|file| file.extension().is_some_and(|it| it == "unsaved"));
        copies.filter_map(|file| fs::read_to_string(file).ok()).collect()
    }

    fn add(&self, kind: &str, x: u32, y: u32) {
        let steps = format!("key Escape; mousemove {x} {y}; key Tab; type {kind}; key Return");
        self.perform(&steps, || self.autosaved().contains(kind));
    }

    /// The kinds in the saved patch, each once, and the number of its wires.
    fn saved(&self) -> (Vec<String>, usize) {
        let patch = Patch::from_ron(&fs::read_to_string(self.scratch.path("woven.ron")).unwrap()).unwrap();
        let mut kinds: Vec<_> = patch.nodes().map(|(_, node)| node.kind.clone()).collect();
        kinds.sort();
        kinds.dedup();
        (kinds, patch.wires().len())
    }
}

#[test]
fn the_window_builds_and_saves_a_patch_and_recovers_its_work_after_a_kill() {
    let desktop = Desktop::new();
    let arras = desktop.launch();
    desktop.add("reverb", 100, 200);
    desktop.add("output", 500, 200);
    let wire = "key Escape; mousemove 250 240; mousedown 1; mousemove 400 220; mousemove 540 200; mouseup 1";
    desktop.perform(wire, || desktop.autosaved().contains("from:"));
    desktop.perform("key Escape; key ctrl+s; type woven; key Return", || desktop.title() == "woven.ron - Arras");
    assert_eq!(desktop.saved(), (vec!["output".into(), "reverb".into()], 1));

    desktop.add("lfo", 100, 500);
    drop(arras);
    assert_eq!(desktop.saved().0, ["output", "reverb"]);

    let mut arras = desktop.launch();
    desktop.perform("key Return", || desktop.title() == "woven.ron* - Arras");
    desktop.perform("key ctrl+s", || desktop.title() == "woven.ron - Arras");
    assert_eq!(desktop.saved(), (vec!["lfo".into(), "output".into(), "reverb".into()], 1));
    desktop.perform("key ctrl+q", || arras.0.try_wait().unwrap().is_some_and(|status| status.success()));
    assert_eq!(desktop.autosaved(), "");
}
