//! The plug-in's own thread: opens and packs patches, follows the editor's saves, and drives the engine.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::process::Child;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::mpsc::Receiver;
use std::thread;
use std::time::{Duration, Instant};

use arras_engine::{HANDLES, PluginEngine};
use arras_graph::{Severity, counted};
use arras_share::{Opened, Watch, folders};

use super::macros::{self, Macro};
use super::{Job, Report, Shared, lock};
use crate::sources::{self, PatchSource};
use crate::state::{Places, PluginState};
use crate::{catalog, launch};

const TICK: Duration = Duration::from_millis(40);

pub struct Worker {
    shared: Arc<Shared>,
    engine: PluginEngine,
    state: Arc<PluginState>,
    /// What is playing. It holds the unpacked files in their place.
    opened: Option<Opened>,
    macros: Vec<Macro>,
    left_out: usize,
    /// Why the last thing that was asked for could not be done.
    failure: Option<String>,
    /// The copy that the editor works on.
    followed: Option<(PathBuf, Watch)>,
    editor: Option<Child>,
    jobs_done: u64,
}

impl Worker {
    pub fn new(shared: Arc<Shared>) -> Self {
        Self {
            shared,
            engine: PluginEngine::new(arras_nodes::library()),
            state: Arc::default(),
            opened: None,
            macros: Vec::new(),
            left_out: 0,
            failure: None,
            followed: None,
            editor: None,
            jobs_done: 0,
        }
    }

    pub fn run(mut self, jobs: &Receiver<Job>) {
        loop {
            for job in jobs.try_iter() {
                match job {
                    Job::Begin(source) => self.attempt(|worker| worker.begin(&(*source)?)),
                    Job::Choose(file) => {
                        self.attempt(|worker| worker.begin(&sources::read(&file)?).map(|()| worker.tell_host()))
                    }
                    Job::Restore(state) => self.attempt(|worker| worker.restore(state)),
                    Job::Edit => self.attempt(Self::edit),
                    Job::Activate(rate, reply) => _ = reply.send(self.engine.processor(rate)),
                    Job::Finish(reply) => _ = reply.send(()),
                    Job::Quit => return,
                }
                self.jobs_done += 1;
            }
            self.follow_editor();
            let is_ready = self.engine.update();
            self.publish();
            if is_ready {
                self.shared.ready.store(self.jobs_done, Release);
            }
            thread::park_timeout(TICK);
        }
    }

    /// A failure also goes to the host's log, for those who use no window.
    fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Result<(), String>) {
        let done = catch_unwind(AssertUnwindSafe(|| work(self)));
        self.failure =
            done.unwrap_or_else(|_| Err("It broke off; this is a fault in Arras, so please report it.".into())).err();
        self.failure.iter().for_each(|failure| nice_plug::nice_error!("{failure}"));
    }

    /// The patch is played from its state, so that it sounds now as it will when the project is next opened.
    fn begin(&mut self, PatchSource { name, opened, .. }: &PatchSource) -> Result<(), String> {
        let places = macros::places(&macros::find(&opened.patch, &Places::default()).0);
        let failed = |why| format!("{name} cannot be kept in the project: {why}");
        let state = PluginState::pack(opened, name, &places).map_err(failed)?;
        let opened = state.open().map_err(failed)?;
        self.clear(state.into());
        self.play(opened);
        *lock(&self.shared.brought) = self.macros.iter().map(|it| (it.place, it.value)).collect();
        Ok(())
    }

    /// A host may give back the state that it has just taken, as for an undo of a knob, and the sound then goes on.
    fn restore(&mut self, state: Arc<PluginState>) -> Result<(), String> {
        lock(&self.shared.brought).clear();
        if self.opened.is_none() || state.0 != self.state.0 {
            self.clear(state);
            let opened = self.state.open().map_err(|why| format!("The project's patch cannot be opened: {why}"))?;
            self.play(opened);
        }
        Ok(())
    }

    fn keep(&mut self, state: Arc<PluginState>) {
        *lock(&self.shared.state) = state.clone();
        self.state = state;
    }

    fn tell_host(&self) {
        self.shared.on_change.get().into_iter().for_each(|tell| tell());
    }

    fn clear(&mut self, state: Arc<PluginState>) {
        self.keep(state);
        self.engine.clear();
        (self.opened, self.followed, self.editor) = (None, None, None);
        (self.macros, self.left_out) = (Vec::new(), 0);
    }

    fn play(&mut self, opened: Opened) {
        (self.macros, self.left_out) = macros::find(&opened.patch, &self.state.places());
        let mut handles = [None; HANDLES];
        self.macros.iter().for_each(|it| handles[it.place] = Some((it.name.as_str(), it.param)));
        self.engine.set_patch(opened.patch.clone().into(), opened.folder.clone(), &handles);
        self.opened = Some(opened);
    }

    fn edit(&mut self) -> Result<(), String> {
        let file = match &self.followed {
            Some((file, _)) if file.exists() => file.clone(),
            _ => self.state.unpack(&self.free_folder()?).map_err(|why| format!("The patch cannot be copied: {why}"))?,
        };
        let mut watch = Watch::new(&file, || ());
        watch.follow(sources::read(&file).map(|source| files_of(&source.opened)).unwrap_or_default());
        self.followed = Some((file.clone(), watch));
        if self.editor.is_none() {
            self.editor = Some(launch::editor(&file)?);
        }
        Ok(())
    }

    fn free_folder(&self) -> Result<PathBuf, String> {
        let (parent, letters) = (folders::home().join("plug-in"), self.state.name().chars());
        let name: String = letters.map(|it| if it.is_alphanumeric() { it } else { '-' }).take(40).collect();
        let made = std::fs::create_dir_all(&parent)
            .and_then(|()| tempfile::Builder::new().prefix(&format!("{name} ")).tempdir_in(&parent));
        Ok(made.map_err(|error| format!("{} cannot be written: {error}", parent.display()))?.keep())
    }

    fn follow_editor(&mut self) {
        if let Some(status) = self.editor.as_mut().and_then(|editor| editor.try_wait().ok().flatten()) {
            self.editor = None;
            if !status.success() {
                self.attempt(|_| Err(format!("The editor has failed ({status}). Run arras in a terminal to see why.")));
            }
        }
        if let Some((file, watch)) = &mut self.followed
            && watch.has_changed(Instant::now())
        {
            let file = file.clone();
            self.jobs_done += 1;
            self.shared.asked.fetch_add(1, Relaxed);
            self.attempt(|worker| {
                worker.reload(&file).map_err(|why| format!("{why}\nThe last good version plays on."))
            });
        }
    }

    /// The patch is played from the editor's files, so that what has been analysed stays so from save to save.
    fn reload(&mut self, file: &std::path::Path) -> Result<(), String> {
        let PatchSource { opened, .. } = sources::read(file)?;
        self.followed.iter_mut().for_each(|(_, watch)| watch.follow(files_of(&opened)));
        let (macros, _) = macros::find(&opened.patch, &self.state.places());
        let name = [opened.patch.title(), self.state.name()].into_iter().find(|name| !name.is_empty());
        self.keep(PluginState::pack(&opened, name.unwrap_or_default(), &macros::places(&macros))?.into());
        self.tell_host();
        let changed = macros.iter().filter(|it| !self.macros.contains(it));
        lock(&self.shared.brought).extend(changed.map(|it| (it.place, it.value)));
        self.play(opened);
        Ok(())
    }

    fn publish(&self) {
        let failure = self.failure.iter().map(|failure| (Severity::Error, failure.clone()));
        let problems = self.engine.problems().into_iter().map(|problem| (problem.severity, problem.to_string()));
        let crowded = (self.left_out > 0).then(|| {
            (
                Severity::Warning,
                format!("The host has room for {HANDLES} macros, and leaves out {}.", counted(self.left_out, "other")),
            )
        });
        *lock(&self.shared.report) = Report {
            name: self.state.name().into(),
            macros: self.macros.clone(),
            messages: failure.chain(problems).chain(crowded).collect(),
            progress: self.engine.progress(),
            voices: self.engine.voices(),
            is_following: self.followed.is_some(),
            has_patch: self.opened.is_some(),
        };
    }
}

fn files_of(opened: &Opened) -> Vec<PathBuf> {
    arras_share::files_of(catalog(), &opened.patch, &opened.folder)
}
