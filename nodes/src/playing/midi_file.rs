//! Gives the notes of a standard MIDI file.

use arras_core::midi::Sequence;
use arras_engine::node::material::{Failure, Job};
use arras_engine::node::{Behaviour, NodeKind};
use arras_formats::midi::{self, Reading};
use arras_graph::{NodeSpec, Param, Port, PortType, Unit};

const FILE: Param =
    Param::file("file", midi::EXTENSIONS).main().help("The MIDI file. A relative path starts at the patch's folder.");
const TRACK: Param = Param::linear("track", 1.0..=256.0, 1.0)
    .whole()
    .fixed()
    .optional("all")
    .help("The one track to take, counted from 1. The file's tempo map applies whichever it is.");
const TEMPO: Param = Param::log("tempo", 0.01..=100.0, 1.0)
    .unit(Unit::Ratio)
    .fixed()
    .main()
    .help("Multiplies the file's tempo: 2 is twice as fast. The sounds keep their own speed.");

pub static MIDI_FILE: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "midi_file",
        family: super::FAMILY,
        help: "Reads notes and controllers from a MIDI file. An instrument plays them each time that it is started.",
        outputs: &[Port::new("notes", PortType::Notes)],
        params: &[FILE, TRACK, TEMPO],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Notes(read),
};

fn read(job: &mut Job<'_>) -> Result<Sequence, Failure> {
    let params = job.params;
    if params.text(&FILE).is_empty() {
        return Err("it has no notes yet; set its \"file\"".into());
    }
    let reading = Reading { track: params.optional(&TRACK).map(|track| track as usize), speed: params.number(&TEMPO) };
    let sequence = midi::read(&job.folder.join(params.text(&FILE)), reading)?;
    if !sequence.has_notes() {
        let remedy = if reading.track.is_some() { "try another \"track\"" } else { "only its controllers are heard" };
        job.warnings.push(format!("it finds no notes; {remedy}"));
    }
    Ok(sequence)
}
