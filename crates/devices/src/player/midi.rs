//! MIDI devices. None is opened until the user names it, and one that is unplugged is waited for.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use arras_core::midi::{Action, CHANNELS, Message};
use arras_engine::audio::MidiSender;
use midir::{MidiInput, MidiInputConnection};

const CLIENT: &str = "Arras";
/// How often the system is asked for its devices. It tells of no change by itself.
const POLL: Duration = Duration::from_millis(250);

/// A device that a player is listening to. Dropping it closes the device, and lets go of its notes.
pub struct MidiDevice {
    name: String,
    is_connected: Arc<AtomicBool>,
    /// The watcher's thread ends when the sender is dropped.
    watcher: Option<(Sender<()>, JoinHandle<()>)>,
}

/// The system's MIDI inputs.
trait Ports: Send + 'static {
    type Connection: Send;
    fn names(&self) -> Vec<String>;
    fn connect(&self, name: &str, sender: MidiSender) -> Result<Self::Connection, String>;
}

impl Ports for MidiInput {
    type Connection = MidiInputConnection<()>;

    fn names(&self) -> Vec<String> {
        self.ports().iter().filter_map(|port| self.port_name(port).ok()).collect()
    }

    fn connect(&self, name: &str, sender: MidiSender) -> Result<Self::Connection, String> {
        let input = client()?;
        let port = input.ports().into_iter().find(|port| input.port_name(port).is_ok_and(|it| it == name));
        let hear = move |_: u64, bytes: &[u8], (): &mut ()| {
            if let Some(message) = Message::from_bytes(bytes) {
                sender.send(0, message);
            }
        };
        MidiInput::connect(input, &port.ok_or_else(|| format!("\"{name}\" is unplugged"))?, "in", hear, ())
            .map_err(|error| format!("\"{name}\" cannot be opened: {error}; close any other program that has it"))
    }
}

/// The names of the devices and programs that can send MIDI.
pub fn midi_inputs() -> Result<Vec<String>, String> {
    Ok(client()?.names())
}

fn client() -> Result<MidiInput, String> {
    let remedy = if cfg!(target_os = "linux") { "; load the kernel module snd-seq" } else { "" };
    MidiInput::new(CLIENT).map_err(|_| format!("this system's MIDI service cannot be reached{remedy}"))
}

/// The place of the one name that is `wanted`, or else that holds it in either case.
fn choose(names: &[String], wanted: &str) -> Result<usize, String> {
    let holds = |index: &usize| names[*index].to_lowercase().contains(&wanted.to_lowercase());
    let (exact, fitting) = (names.iter().position(|name| name == wanted), (0..names.len()).filter(holds));
    match (exact, &fitting.collect::<Vec<_>>()[..]) {
        (Some(index), _) | (None, &[index]) => Ok(index),
        (None, []) => Err(format!("there is no MIDI input called \"{wanted}\"; `arras devices --midi` lists them")),
        (None, several) => {
            let several: Vec<_> = several.iter().map(|&index| format!("\"{}\"", names[index])).collect();
            Err(format!("\"{wanted}\" could be {}; give more of the name", several.join(" or ")))
        }
    }
}

/// ALSA ends a name with the numbers of its client and its port, and a device that returns may be another client.
fn without_client(name: &str) -> (&str, &str) {
    let numbered = name.rsplit_once(' ').and_then(|(words, numbers)| Some((words, numbers.split_once(':')?)));
    numbered
        .filter(|(_, (client, _))| client.parse::<u8>().is_ok())
        .map_or((name, ""), |(words, (_, port))| (words, port))
}

/// The connection to one device, while it has one.
struct Link<P: Ports> {
    ports: P,
    name: String,
    connection: Option<P::Connection>,
    /// The names present when the device was lost. None of them is that device returning, even if it is the same model.
    others: Vec<String>,
    sender: MidiSender,
}

impl<P: Ports> Link<P> {
    fn open(ports: P, wanted: &str, sender: MidiSender) -> Result<Self, String> {
        let mut names = ports.names();
        let name = names.swap_remove(choose(&names, wanted)?);
        Ok(Self { connection: Some(ports.connect(&name, sender.clone())?), ports, name, others: Vec::new(), sender })
    }

    /// Returns whether the device is connected.
    fn follow(&mut self) -> bool {
        let names = self.ports.names();
        if self.connection.is_none() {
            let is_back =
                |name: &String| without_client(name) == without_client(&self.name) && !self.others.contains(name);
            if let Some(name) = names.into_iter().find(is_back) {
                (self.connection, self.name) = (self.ports.connect(&name, self.sender.clone()).ok(), name);
            }
        } else if !names.contains(&self.name) {
            self.close();
            self.others = names;
        }
        self.connection.is_some()
    }

    fn close(&mut self) {
        self.connection = None;
        for channel in 0..CHANNELS as u8 {
            let unbent = Message { channel, action: Action::Bend(0) };
            Message::letting_go(channel).into_iter().chain([unbent]).for_each(|message| self.sender.send(0, message));
        }
        self.sender.take_control();
    }
}

impl MidiDevice {
    pub(super) fn open(wanted: &str, sender: MidiSender) -> Result<Self, String> {
        let mut link = Link::open(client()?, wanted, sender)?;
        let (name, is_connected, (keep, kept)) = (link.name.clone(), Arc::new(AtomicBool::new(true)), channel());
        let told = is_connected.clone();
        let watch = move || {
            while kept.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                told.store(link.follow(), Relaxed);
            }
            link.close();
        };
        let thread =
            thread::Builder::new().name("arras midi".into()).spawn(watch).map_err(|error| error.to_string())?;
        Ok(Self { name, is_connected, watcher: Some((keep, thread)) })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_connected(&self) -> bool {
        self.is_connected.load(Relaxed)
    }
}

impl Drop for MidiDevice {
    fn drop(&mut self) {
        if let Some((keep, thread)) = self.watcher.take() {
            drop(keep);
            thread.join().ok();
        }
    }
}

#[cfg(test)]
mod tests {
    use arras_engine::audio::MidiInput;

    use super::*;

    impl Ports for Vec<&'static str> {
        type Connection = String;

        fn names(&self) -> Vec<String> {
            self.iter().map(|&name| name.into()).collect()
        }

        fn connect(&self, name: &str, _: MidiSender) -> Result<String, String> {
            Ok(name.into())
        }
    }

    #[test]
    fn an_unplugged_device_lets_go_of_its_notes_and_is_found_again_under_another_number() {
        let ((mut midi_input, slot), sender) = (MidiInput::new(), MidiSender::default());
        sender.attach(slot);
        sender.set_take(Some(0));
        let mut link = Link::open(vec!["Keys 20:0", "Keys 24:0"], "Keys 24:0", sender).unwrap();
        let mut follow = |names: &[&'static str]| {
            link.ports = names.into();
            link.follow();
            midi_input.gather(0, 48_000.0, None);
            (link.connection.clone(), midi_input.messages.iter().any(|it| it.1 == Message::letting_go(15)[1]))
        };
        assert_eq!(follow(&["Keys 20:0", "Keys 24:0"]), (Some("Keys 24:0".into()), false));
        assert_eq!(follow(&["Keys 20:0"]), (None, true));
        assert_eq!(follow(&["Keys 20:0", "Pads 24:0"]), (None, false));
        assert_eq!(follow(&["Keys 20:0", "Keys 28:1", "Keys 28:0"]), (Some("Keys 28:0".into()), false));
    }

    #[test]
    fn part_of_a_name_will_do_if_it_fits_only_one() {
        let names = ["Keys 2", "Keys", "Pads"].map(String::from);
        assert_eq!([choose(&names, "Keys"), choose(&names, "pad")], [Ok(1), Ok(2)]);
        assert!(choose(&names, "key").unwrap_err().contains("\"Keys 2\" or \"Keys\""));
        assert!(choose(&names, "drum").unwrap_err().contains("no MIDI input"));
    }
}
