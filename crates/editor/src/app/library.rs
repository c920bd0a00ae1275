//! Freezes outputs into the library, and plays each file that is pointed at in its browser.

use std::path::{Path, PathBuf};

use arras_formats::exchange::{self, FROZEN_EXTENSION};
use arras_formats::names::portable;
use arras_formats::{bundle, paths, sound};
use arras_graph::{NodeKey, Owner, PortType, route};
use arras_render::{RenderError, RenderOptions};
use iced::Task;

use super::{App, Message, Outcome, Purpose};
use crate::dialog::{Browser, Dialog};
use crate::model::command::Command;
use crate::model::document::PATCH_EXTENSION;
use crate::model::render::{Ended, Form, Job};
use crate::model::requests::FreezeTarget;
use crate::model::sample::Sample;
use crate::model::settings::make_folder;
use crate::widgets::Background;

#[derive(Default)]
pub struct Auditions {
    samples: Background<PathBuf, Result<Sample, String>>,
    /// The file that was last played, and how many times the browser had asked to hear one again by then.
    played: Option<(PathBuf, usize)>,
}

impl App {
    fn library_folder(&self) -> PathBuf {
        let folder = self.home.join("library");
        if make_folder(&folder).is_ok() { folder } else { self.usual_folder() }
    }

    /// The output of the selected wire, or the selected node's first output.
    pub(super) fn output_to_freeze(&self) -> Option<FreezeTarget> {
        let (document, patch) = (&self.document, self.document.patch());
        let (node, port) = match document.only_selected()? {
            Owner::Node(node) => (node, 0),
            Owner::Wire(wire) => {
                let wire = patch.wire(wire)?;
                (wire.from.node, route(patch, document.catalog, &wire.from, &wire.to).ok()?.output)
            }
        };
        let (port, name) = (patch.spec(document.catalog, node)?.outputs.get(port), patch[node].name.clone());
        let outer = |(depth, &key): (usize, &NodeKey)| {
            Some(format!("{}/", document.whole().within(&document.path()[..depth])?.node(key)?.name))
        };
        let mut address = document.path().iter().enumerate().map(outer).collect::<Option<String>>()? + &name;
        address.extend(port.iter().flat_map(|port| [".", port.name]));
        Some(FreezeTarget { address, name, is_played: !port.map_or(PortType::Audio, |port| port.ty).is_material() })
    }

    pub(super) fn ask_to_freeze(&mut self) -> Outcome {
        if self.job.is_some() {
            return Err("A file is being written already.".into());
        }
        let output = self.output_to_freeze().ok_or("Select one node, or the wire from one of its outputs.")?;
        Ok(self.browse(Purpose::Freeze(output)))
    }

    pub(super) fn freeze_browser(&self, output: FreezeTarget, file: Option<&Path>) -> Browser {
        let usual = || self.library_folder().join(portable(&format!("{}.{FROZEN_EXTENSION}", output.name)));
        let (file, title) = (file.map_or_else(usual, Path::to_owned), format!("Freeze {}", output.address));
        let is_played = output.is_played;
        let browser =
            Browser::to_write(Purpose::Freeze(output), &title, "Freeze", &file, &[FROZEN_EXTENSION], self.guard());
        if is_played { browser.with_form(Form::default()) } else { browser }
    }

    pub(super) fn freeze(&mut self, output: FreezeTarget, form: Option<&Form>, file: PathBuf) -> Outcome {
        let options = form.map(Form::options).transpose()?.unwrap_or_default();
        let options = RenderOptions { node: Some(output.address.clone()), ..options };
        let (library, out) = (self.library, file.clone());
        let (patch, base) = (self.document.whole().clone(), self.document.base().to_owned());
        self.job = Some(Job::spawn(file, move |progress| {
            match arras_share::freeze(library, (&patch, &base), &options, &out, progress) {
                Ok((summary, warnings)) => Ended::Exported(summary, warnings.iter().map(ToString::to_string).collect()),
                Err(_) if progress.is_cancelled() => Ended::Cancelled,
                Err(RenderError::Endless { .. }) => Ended::EndlessOutput(output),
                Err(error) => Ended::Failed(error.to_string()),
            }
        })?);
        Ok(Task::none())
    }

    pub(super) fn library_browser(&self) -> Browser {
        let extensions = [exchange::EXTENSIONS, sound::EXTENSIONS, &[PATCH_EXTENSION, bundle::EXTENSION]].concat();
        Browser::to_read(Purpose::Library, Command::Library.label().into(), "Add", &self.library_folder(), extensions)
    }

    pub(super) fn add_from_library(&mut self, file: &Path) -> Outcome {
        if paths::has_extension(file, sound::EXTENSIONS) {
            self.add_loader(file)?;
        } else if paths::has_extension(file, exchange::EXTENSIONS) {
            self.add_imported(file)?;
        } else {
            let opened = arras_share::open(self.document.catalog, file, &Default::default());
            let opened = opened.map_err(|error| error.to_string())?;
            self.add_without_outputs(opened.patch, paths::real(&opened.folder))?;
            self.document.hold(opened.bundle);
        }
        Ok(Task::none())
    }

    /// Call this after every update.
    pub(super) fn poll_library(&mut self) -> Task<Message> {
        let browser = if let Some(Dialog::Browser(browser)) = &mut self.dialog { Some(browser) } else { None };
        let wanted = browser.as_ref().and_then(|browser| browser.to_hear());
        if self.auditions.played != wanted && self.auditions.played.take().is_some() {
            self.player.preview(None);
        }
        let Some((browser, wanted)) = browser.zip(wanted) else {
            self.auditions = Auditions::default();
            return Task::none();
        };
        let (library, samples) = (self.library, &mut self.auditions.samples);
        let task = samples.want(wanted.0.clone(), move |file, progress| {
            Some(Sample::of(library, file, progress)).filter(|_| !progress.is_cancelled())
        });
        let sample = samples.get_for(&wanted.0);
        browser.show(sample.cloned());
        if let Some(Ok(sample)) = sample.filter(|_| self.auditions.played.is_none()) {
            self.player.preview(sample.preview.clone());
            self.auditions.played = Some(wanted);
        }
        task.map(|()| Message::Engine)
    }
}
