//! Gathers a patch and all that it needs into a bundle. Which parameters are paths comes from their declarations, so a
//! new kind of node needs nothing here.
//!
//! A bundle is handed on, so it has no folders, names none, and takes no file by a way that its sender cannot see.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use arras_core::progress::Progress;
use arras_formats::bundle::{self, Member};
use arras_formats::guard::Guard;
use arras_formats::names::Names;
use arras_formats::{atomic, exchange, kinds, paths};
use arras_graph::{Catalog, Patch, Problem, Severity, flatten, resolve};

use crate::save::map_paths;
use crate::trim::{Part, Usage, Uses};
use crate::{Error, Origin};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PackOptions {
    /// Packs only the parts of recordings that the patch uses.
    pub trims: bool,
    /// Takes the files outside the patch's folder that links and templates lead to.
    pub follows_links: bool,
}

/// What would go into a bundle.
#[derive(Debug)]
pub struct Packing {
    pub files: Vec<PackedFile>,
    /// The patch's mistakes, which are packed with it. The files of a node of an unknown kind cannot be found.
    pub warnings: Vec<Problem>,
    catalog: &'static Catalog,
    patch: Patch,
    folder: PathBuf,
    uses: Uses,
}

#[derive(Clone, Debug)]
pub struct PackedFile {
    /// The file's name in the bundle.
    pub name: String,
    /// Where the file really is, with all links followed.
    pub source: PathBuf,
    pub bytes: u64,
    pub usage: Option<Usage>,
    /// The link or template that leads to the file, if it is outside the patch's folder and the patch does not say so.
    pub through: Option<String>,
    /// The paths by which the patch names the file.
    paths: Vec<String>,
    /// The paths by which each template names the file.
    in_templates: Vec<(PathBuf, String)>,
}

impl PackedFile {
    /// Whether trimming would leave some of the file out. A template plays all of a recording.
    pub fn can_be_trimmed(&self) -> bool {
        self.in_templates.is_empty() && self.usage.is_some_and(|usage| !usage.is_whole())
    }

    /// A template's recording is left out unless links are followed, since the patch plays without it.
    pub fn is_left_out(&self, options: PackOptions) -> bool {
        self.through.is_some() && self.paths.is_empty() && !options.follows_links
    }
}

impl Packing {
    /// `folder` is what the patch's paths are relative to, and `origin` the bundle that it came from, if any.
    pub fn new(
        catalog: &'static Catalog,
        (patch, folder): (&Patch, &Path),
        origin: Option<&Origin>,
    ) -> Result<Self, String> {
        let (folder, named) = (paths::real(folder), patch.files(catalog));
        refuse_missing(&named, &folder)?;
        let mut contents = Contents { folder: &folder, names: Names::default(), places: HashMap::new(), files: vec![] };
        contents.names.take_like(bundle::PATCH);
        for path in named {
            contents.add_named(path)?;
        }
        for extra in origin.iter().flat_map(|origin| &origin.extras) {
            contents.add(extra);
        }
        for index in 0..contents.files.len() {
            contents.add_recordings_of(&contents.files[index].source.clone());
        }
        let (mut files, uses) = (contents.files, Uses::of(catalog, patch));
        files.iter_mut().for_each(|file| file.usage = uses.usage(&file.paths, &file.source));
        Ok(Self { files, warnings: mistakes(catalog, patch), catalog, patch: patch.clone(), folder, uses })
    }

    /// Says that the patch was made from a template, which chose its files, so that none outside is taken unseen.
    pub fn attribute_to_template(&mut self, template: &Path) {
        let outside = self.files.iter_mut().filter(|file| !file.source.starts_with(&self.folder));
        outside.for_each(|file| file.through = Some(the_template(template)));
    }

    /// A line on a file: its name, where it is from, and how much of it is used.
    pub fn describe(&self, file: &PackedFile, options: PackOptions) -> String {
        let way = paths::relative(&file.source, &self.folder);
        let is_plain = way.trim_start_matches("./") == file.name || bundle::name_on_shelf(&file.source).is_some();
        let from = if is_plain { String::new() } else { format!(", from {way}") };
        let through = file.through.as_ref().map(|it| format!(", through {it}")).unwrap_or_default();
        let amount = match file.usage.filter(|_| file.can_be_trimmed()) {
            _ if file.is_left_out(options) => ": left out".into(),
            Some(Usage { used_seconds, seconds, leaves_channels }) => format!(
                ": {used_seconds:.1} s of {seconds:.1} s{} used, and {} packed",
                if leaves_channels { " in some channels" } else { "" },
                if options.trims { "only that" } else { "all" }
            ),
            None => String::new(),
        };
        format!("{}{from}{through}{amount}", file.name)
    }

    /// Refuses a file that the patch reaches through a link, unless links are to be followed.
    pub fn check(&self, options: PackOptions) -> Result<(), String> {
        let hidden =
            self.files.iter().find(|it| !options.follows_links && !it.paths.is_empty() && it.through.is_some());
        hidden.map_or(Ok(()), |file| {
            let (through, way) =
                (file.through.as_deref().unwrap_or_default(), paths::relative(&file.source, &self.folder));
            Err(format!(
                "{through} leads out of the patch's folder, to {way:?}; if that is to be handed on, copy it there"
            ))
        })
    }

    pub fn write(&self, out: &Path, options: PackOptions, progress: &Progress) -> Result<(), Error> {
        self.check(options).map_err(|cause| Error::refused(out, cause))?;
        Guard::new(self.files.iter().map(|file| &file.source)).check([out])?;
        let scratch =
            tempfile::tempdir().map_err(|error| arras_formats::Error::writing(&std::env::temp_dir(), error))?;
        let files: Vec<_> = self.files.iter().filter(|file| !file.is_left_out(options)).collect();
        let (trimmed, whole): (Vec<&PackedFile>, Vec<&PackedFile>) =
            files.iter().partition(|file| options.trims && file.can_be_trimmed());
        let mut members = Vec::new();
        for file in &whole {
            members.push(Member::new(file.name.clone(), self.without_folders(file, &files, scratch.path())?));
        }
        let trimming = if trimmed.is_empty() { 0.0 } else { 0.7 };
        let parts = self.trim(&trimmed, &mut members, scratch.path(), &progress.stage(0.0, trimming))?;
        let patch = self.renamed(&parts).to_ron();
        members.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(bundle::write(out, &patch, &members, &progress.stage(trimming, 1.0))?)
    }

    /// A template as a file in `scratch` that names its recordings as the bundle does, and any other file as it is.
    fn without_folders(&self, file: &PackedFile, all: &[&PackedFile], scratch: &Path) -> Result<PathBuf, Error> {
        let names = all.iter().flat_map(|other| {
            let own = other.in_templates.iter().filter(|(template, _)| *template == file.source);
            own.map(|(_, path)| (path.clone(), other.name.clone()))
        });
        let text =
            exchange::is_template(&file.source).then(|| exchange::without_folders(&file.source, &names.collect()));
        let Some(text) = text.flatten() else { return Ok(file.source.clone()) };
        let copy = scratch.join(&file.name);
        Ok(atomic::write(&copy, text.as_bytes()).map(|()| copy)?)
    }

    /// Adds a member for each part that is used of these files, and gives their names.
    fn trim(
        &self,
        files: &[&PackedFile],
        members: &mut Vec<Member>,
        scratch: &Path,
        progress: &Progress,
    ) -> Result<Vec<(Part, String)>, Error> {
        let mut names = Names::default();
        members.iter().map(|member| &*member.name).chain([bundle::PATCH]).for_each(|name| _ = names.take_like(name));
        let parts = files
            .iter()
            .flat_map(|file| file.paths.iter().flat_map(|path| self.uses.parts(path)).map(move |it| (file, it)));
        let (share, mut named) = (1.0 / parts.clone().count() as f32, Vec::new());
        for (index, (file, (part, used))) in parts.enumerate() {
            let progress = progress.stage(index as f32 * share, (index + 1) as f32 * share);
            let written = part.write(&file.source, used, &scratch.join(format!("part {index}")), &progress)?;
            let name = Path::new(&file.name).with_extension(written.extension().unwrap_or_default());
            let name = names.take_like(&name.to_string_lossy());
            // The silence in a float WAV deflates to nothing.
            members.push(Member {
                is_deflated: paths::has_extension(&written, &["wav"]),
                name: name.clone(),
                file: written,
            });
            named.push((part.clone(), name));
        }
        Ok(named)
    }

    /// The patch, naming each file as the bundle does.
    fn renamed(&self, parts: &[(Part, String)]) -> Patch {
        // Until all paths are replaced, a part goes by one that no file can have.
        let stand_in = |index: usize| format!("\0{index}");
        let whole = self.files.iter().flat_map(|it| it.paths.iter().map(|path| (path.clone(), &it.name)));
        let names: HashMap<_, _> =
            whole.chain(parts.iter().enumerate().map(|(index, (_, name))| (stand_in(index), name))).collect();
        let as_path = |name: &str| paths::relative(&self.folder.join(name), &self.folder);
        let mut patch = self.patch.clone();
        patch.change_settings(self.catalog, |declared, settings| {
            let part = Part::of(declared, settings);
            if let Some(index) = parts.iter().position(|(trimmed, _)| Some(trimmed) == part.as_ref()) {
                Part::replace_in(settings, &stand_in(index));
            }
        });
        map_paths(self.catalog, &mut patch, &self.folder, |path| {
            names.get(path).map_or_else(|| paths::last_part(path).into(), |name| as_path(name))
        });
        patch
    }
}

fn the_template(file: &Path) -> String {
    format!("the template {:?}", paths::name_of(file))
}

fn refuse_missing(named: &[String], folder: &Path) -> Result<(), String> {
    const MAX_LISTED: usize = 10;
    let missing: Vec<_> = named.iter().filter(|path| !folder.join(path).exists()).map(|it| format!("{it:?}")).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let listed = missing[..missing.len().min(MAX_LISTED)].join(", ");
    let more = if missing.len() > MAX_LISTED { " and more" } else { "" };
    let remedy = "correct the path where a node or snapshot has it";
    Err(format!("a bundle needs every file, but there is no such file as {listed}{more}; {remedy}"))
}

fn mistakes(catalog: &Catalog, patch: &Patch) -> Vec<Problem> {
    let flat = flatten(patch, catalog);
    let errors = flat.problems(resolve(&flat.patch, catalog).problems).into_iter().filter(Problem::is_error);
    let warning = |error: Problem| {
        let message = format!("{} (packed as it is, without any file that it names)", error.message);
        let is_unread = error.owner.is_some_and(|owner| flat.patch.declared(catalog, owner).is_none());
        Problem { severity: Severity::Warning, message: if is_unread { message } else { error.message }, ..error }
    };
    errors.map(warning).collect()
}

struct Contents<'a> {
    folder: &'a Path,
    names: Names,
    /// The index of each file, by its real path.
    places: HashMap<PathBuf, usize>,
    files: Vec<PackedFile>,
}

impl Contents<'_> {
    fn add(&mut self, file: &Path) -> &mut PackedFile {
        let source = paths::real(file);
        let index = *self.places.entry(source.clone()).or_insert_with(|| {
            let (name, bytes) = (self.names.take_like(&paths::name_of(file)), file.metadata().map_or(0, |it| it.len()));
            let (paths, in_templates) = Default::default();
            self.files.push(PackedFile { name, source, bytes, usage: None, through: None, paths, in_templates });
            self.files.len() - 1
        });
        &mut self.files[index]
    }

    /// A stranger's patch may name any file on the computer, in a node that never reads it.
    fn add_named(&mut self, path: String) -> Result<(), String> {
        let (folder, file) = (self.folder, self.folder.join(&path));
        let way = paths::relative(&file, folder);
        let (seems_inside, added) = (!way.starts_with("../") && !paths::is_absolute(&way), self.add(&file));
        if !added.source.starts_with(folder) {
            if !kinds::is_readable(&added.source) {
                let way = paths::relative(&added.source, folder);
                return Err(format!(
                    "{path:?} is {way:?}, outside the patch's folder, and no node can read it; correct the path"
                ));
            }
            added.through = added.through.take().or(seems_inside.then(|| format!("the link {path:?}")));
        }
        added.paths.push(path);
        Ok(())
    }

    fn add_recordings_of(&mut self, template: &Path) {
        for (path, file) in exchange::files_named_by(template) {
            let source = paths::real(&file);
            let is_near = source.starts_with(self.folder) || source.starts_with(paths::folder_of(template));
            // A bundle reaches nothing outside itself, whatever the options.
            if !is_near && bundle::name_on_shelf(template).is_some() {
                continue;
            }
            let is_new = !self.places.contains_key(&source);
            let added = self.add(&file);
            added.in_templates.push((template.to_owned(), path));
            if is_new && !is_near {
                added.through = Some(the_template(template));
            }
        }
    }
}
