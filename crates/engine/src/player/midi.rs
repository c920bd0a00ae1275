//! MIDI devices. None is opened until the user names it.

use arras_formats::midi::{CHANNELS, Message};
use midir::{MidiInput, MidiInputConnection};

use crate::audio::MidiSender;

const CLIENT: &str = "Arras";

/// A device that a player is listening to. Dropping it closes the device, and lets go of its notes.
pub struct MidiDevice {
    name: String,
    connection: Option<MidiInputConnection<()>>,
    sender: MidiSender,
}

/// The names of the devices and programs that can send MIDI.
pub fn midi_inputs() -> Result<Vec<String>, String> {
    let input = client()?;
    Ok(input.ports().iter().filter_map(|port| input.port_name(port).ok()).collect())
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

impl MidiDevice {
    pub(super) fn open(wanted: &str, sender: MidiSender) -> Result<Self, String> {
        let input = client()?;
        let named = input.ports().into_iter().filter_map(|port| Some((input.port_name(&port).ok()?, port)));
        let (mut names, ports): (Vec<_>, Vec<_>) = named.unzip();
        let index = choose(&names, wanted)?;
        let (name, forward) = (names.swap_remove(index), sender.clone());
        let hear = move |_: u64, bytes: &[u8], (): &mut ()| {
            if let Some(message) = Message::from_bytes(bytes) {
                forward.send(0, message);
            }
        };
        match input.connect(&ports[index], "in", hear, ()) {
            Ok(connection) => Ok(Self { name, connection: Some(connection), sender }),
            Err(error) => Err(format!("\"{name}\" cannot be opened: {error}; close any other program that has it")),
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }
}

impl Drop for MidiDevice {
    fn drop(&mut self) {
        self.connection = None;
        (0..CHANNELS as u8).flat_map(Message::letting_go).for_each(|message| self.sender.send(0, message));
        self.sender.take_control();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn part_of_a_name_will_do_if_it_fits_only_one() {
        let names = ["Keys 2", "Keys", "Pads"].map(String::from);
        assert_eq!([choose(&names, "Keys"), choose(&names, "pad")], [Ok(1), Ok(2)]);
        assert!(choose(&names, "key").unwrap_err().contains("\"Keys 2\" or \"Keys\""));
        assert!(choose(&names, "drum").unwrap_err().contains("no MIDI input"));
    }
}
