//! Partials and templates on their way out to other programs, and in from them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arras_core::material::Tracks;
use arras_engine::Material;
use arras_formats::partials::{self, Format};
use arras_formats::paths;
use arras_graph::{Edit, Owner, Patch, PortType, counted, route};
use iced::Task;

use super::{Answer, App, Outcome};
use crate::dialog::{Dialog, Line, List};
use crate::model::render::{Ended, Job};

const FORMATS: [(Format, &str, &str); 4] = [
    (Format::Rbep, "SDIF RBEP", "exact; for Loris and SPEAR"),
    (Format::Trc { hop: None }, "SDIF 1TRC", "in frames; for most programs"),
    (Format::SpearPartials, "SPEAR text, by partials", "exact, without phases"),
    (Format::SpearFrames { hop: None }, "SPEAR text, by frames", "in frames, without phases"),
];

impl App {
    pub(super) fn choose_partials_format(&mut self) -> Outcome {
        self.tracks_to_export()?;
        let line = |(format, label, detail): (Format, &str, &str)| Line {
            label: label.into(),
            detail: detail.into(),
            answer: Some(Answer::ExportPartials(format)),
        };
        Ok(self.open(Dialog::List(List::new("Export partials as", FORMATS.map(line).into()))))
    }

    pub(super) fn export_partials(&mut self, format: Format, file: PathBuf) -> Outcome {
        let (tracks, out) = (self.tracks_to_export()?, file.clone());
        self.job = Some(Job::spawn(file, move |progress| {
            match partials::stage(&out, format, &tracks, None, progress).and_then(|file| file.commit()) {
                Ok(()) => Ended::Exported(counted(tracks.tracks.len(), "partial"), format.losses(&tracks)),
                Err(error) if error.is_cancelled() => Ended::Cancelled,
                Err(error) => Ended::Failed(error.to_string()),
            }
        })?);
        Ok(Task::none())
    }

    pub(super) fn tell_exported(&mut self, file: &Path, what: &str, losses: &[String]) {
        let color = if losses.is_empty() { self.palette.success } else { self.palette.warning };
        let losses: String = losses.iter().flat_map(|loss| ["\nNote: ", loss.as_str(), "."]).collect();
        self.tell(format!("Wrote {what} to {}.{losses}", file.display()), color);
    }

    /// The tracks on the selected wire, or at the selected node's first tracks output.
    fn tracks_to_export(&self) -> Result<Arc<Tracks>, String> {
        if self.job.is_some() {
            return Err("A file is being written already.".into());
        }
        let (patch, catalog) = (self.document.patch(), self.document.catalog);
        let output = self.document.only_selected().and_then(|owner| match owner {
            Owner::Node(node) => {
                Some((node, patch.spec(catalog, node)?.outputs.iter().position(|it| it.ty == PortType::Tracks)?))
            }
            Owner::Wire(wire) => {
                let (from, to) = (&patch[wire].from, &patch[wire].to);
                let route = route(patch, catalog, from, to).ok().filter(|route| route.ty == PortType::Tracks)?;
                Some((from.node, route.output))
            }
        });
        let (node, port) = output.ok_or("Select one node or wire that gives tracks.")?;
        let (status, flat) = (&self.status, self.status.flat.output(self.document.path(), node, port));
        if !Arc::ptr_eq(&status.patch, &self.heard) || flat.is_some_and(|(node, _)| status.working.contains_key(&node))
        {
            return Err("Its tracks are still being worked out.".into());
        }
        match flat.and_then(|(node, port)| status.materials.get(&node)?.get(port)) {
            Some(Material::Tracks(tracks)) => Ok(tracks.clone()),
            _ => Err("It has no tracks: it is bypassed, or something before it is missing.".into()),
        }
    }

    /// Adds the nodes that play a file of partials or a template, but not their output.
    pub(super) fn add_imported(&mut self, file: &Path) -> Result<(), String> {
        self.add_without_outputs(arras_share::recipes::opening(self.document.catalog, file)?, paths::folder_of(file))
    }

    pub(super) fn add_without_outputs(&mut self, mut part: Patch, folder: PathBuf) -> Result<(), String> {
        let catalog = self.document.catalog;
        let is_output = |&key: &_| part.spec(catalog, key).is_some_and(|spec| spec.outputs.is_empty());
        for output in part.nodes().map(|(key, _)| key).filter(is_output).collect::<Vec<_>>() {
            part.apply(catalog, Edit::RemoveNode(output)).map_err(|error| error.0)?;
        }
        self.document.add_part(part, folder, self.board.place_for_node())?;
        self.reveal_selection();
        Ok(())
    }
}
