//! A sound server of the test's own, whose only output is a null sink.

use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// Dropping it kills it, as a crash would.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

#[track_caller]
pub fn eventually<T>(mut find: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        match find() {
            Some(found) => return found,
            None => assert!(began.elapsed() < Duration::from_secs(60), "it never came about"),
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// The server in a folder, as its clients name it.
pub fn address(folder: &Path) -> String {
    format!("unix:{}/socket", folder.display())
}

/// Has a program play on the server in a folder.
pub fn connect<'a>(program: &'a mut Command, folder: &Path) -> &'a mut Command {
    let settings = format!("pcm.!default {{ type pulse server \"{}\" }}", address(folder));
    std::fs::write(folder.join("alsa.conf"), settings).unwrap();
    program.env("ALSA_CONFIG_PATH", folder.join("alsa.conf"))
}

pub fn serve(folder: &Path) -> Process {
    let mut server = Command::new("pulseaudio");
    server.args(["-n", "--exit-idle-time=-1", "--use-pid-file=no", "-L", "module-null-sink rate=48000", "-L"]);
    server.arg(format!("module-native-protocol-unix auth-anonymous=1 socket={}/socket", folder.display()));
    let server = server.envs(["HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"].map(|name| (name, folder)));
    Process(server.stderr(Stdio::null()).spawn().expect("pulseaudio is needed; scripts/test installs it"))
}
