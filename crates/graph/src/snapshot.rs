//! Snapshots of all settings. Each node and wire carries its own part of every snapshot, so that the part follows it
//! through renames and into subpatches, and goes when it goes.

use std::collections::BTreeSet;

use crate::param::Param;
use crate::patch::{Owner, Patch};
use crate::resolve::route;
use crate::spec::Catalog;
use crate::value::{Params, Settings, Value};

/// As many as MIDI has programs.
const MAX_SNAPSHOTS: usize = 128;

impl Patch {
    /// The names of the snapshots, oldest first. They belong to the outermost patch, and cover its subpatches.
    pub fn snapshots(&self) -> impl Iterator<Item = &str> {
        self.snapshots.iter().map(String::as_str)
    }

    /// Every path that the patch names, once, in subpatches and snapshots too.
    pub fn files(&self, catalog: &Catalog) -> Vec<String> {
        let mut files = BTreeSet::new();
        self.clone().map_files(catalog, |path| {
            files.extend((!path.is_empty()).then(|| path.to_owned()));
            path.to_owned()
        });
        files.into_iter().collect()
    }

    /// Replaces every path that the patch names, in subpatches and snapshots too.
    pub fn map_files(&mut self, catalog: &Catalog, mut change: impl FnMut(&str) -> String) {
        self.change_settings(catalog, |declared, settings| {
            for param in declared {
                if let Some(path) = settings.get(param.name).and_then(|value| param.file_in(value)) {
                    settings.insert(param.name.into(), Value::Text(change(path)));
                }
            }
        });
    }

    /// Visits the settings of every node and wire, in subpatches and snapshots too, with their declarations.
    pub fn change_settings(&mut self, catalog: &Catalog, mut change: impl FnMut(&'static [Param], &mut Settings)) {
        self.each_level(&mut |level| {
            for owner in level.holders() {
                let declared = level.declared(catalog, owner).unwrap_or_default();
                change(declared, level.settings_mut(owner));
                level.record_mut(owner).snapshots.values_mut().for_each(|settings| change(declared, settings));
            }
        });
    }

    /// The parameters of a node or wire, unless it is of an unknown kind or is broken.
    pub fn declared(&self, catalog: &Catalog, owner: Owner) -> Option<&'static [Param]> {
        match owner {
            Owner::Node(key) => Some(self.spec(catalog, key)?.params),
            Owner::Wire(key) => {
                let wire = self.wire(key)?;
                Some(route(self, catalog, &wire.from, &wire.to).ok()?.params)
            }
        }
    }

    /// The nodes and wires whose settings are their own, which those of a subpatch are not.
    fn holders(&self) -> Vec<Owner> {
        let mut owners = self.owners();
        owners.retain(|owner| !matches!(owner, Owner::Node(key) if self[*key].inner.is_some()));
        owners
    }

    pub(crate) fn check_new_snapshot(&self, name: &str) -> Result<(), String> {
        if name.trim().is_empty() {
            Err("a snapshot needs a name".into())
        } else if self.snapshots.len() >= MAX_SNAPSHOTS && self.check_snapshot(name).is_err() {
            Err(format!("a patch holds at most {MAX_SNAPSHOTS} snapshots"))
        } else {
            Ok(())
        }
    }

    pub(crate) fn check_snapshot(&self, name: &str) -> Result<(), String> {
        self.snapshots()
            .find(|&it| it == name)
            .map(drop)
            .ok_or_else(|| format!("there is no snapshot called \"{name}\""))
    }

    /// Lists the snapshots that a file names, and then any others that its nodes and wires have a part of.
    pub(crate) fn list_snapshots(&mut self, named: Vec<String>) -> Result<(), String> {
        let mut found = BTreeSet::new();
        for (_, level) in self.levels() {
            let records = level.owners().into_iter().filter_map(|owner| level.record(owner));
            found.extend(records.flat_map(|record| record.snapshots.keys().cloned()));
        }
        for name in named.into_iter().chain(found) {
            self.check_new_snapshot(&name)?;
            self.list_snapshot(name);
        }
        Ok(())
    }

    fn list_snapshot(&mut self, name: String) {
        if !self.snapshots.contains(&name) {
            self.snapshots.push(name);
        }
    }

    pub(crate) fn store_snapshot(&mut self, catalog: &Catalog, name: String) {
        self.each_level(&mut |level| {
            for owner in level.holders() {
                let settings = level.settings(owner).cloned().unwrap_or_default();
                if !settings.is_empty() || level.declared(catalog, owner).is_none_or(|params| !params.is_empty()) {
                    level.record_mut(owner).snapshots.insert(name.clone(), settings);
                }
            }
        });
        self.list_snapshot(name);
    }

    pub(crate) fn recall_snapshot(&mut self, name: &str) {
        self.each_level(&mut |level| {
            for owner in level.holders() {
                if let Some(settings) = level.record(owner).and_then(|record| record.snapshots.get(name)) {
                    *level.settings_mut(owner) = settings.clone();
                }
            }
        });
    }

    /// Numbers that can move while the patch plays go evenly along their sliders. All else changes half-way, so that
    /// a morph analyses nothing again at every step.
    pub(crate) fn morph_snapshots(&mut self, catalog: &Catalog, names: &[String; 2], share: f64) {
        self.each_level(&mut |level| {
            for owner in level.holders() {
                let stored = |name: &String| level.record(owner)?.snapshots.get(name);
                let Some(ends) = stored(&names[0]).zip(stored(&names[1])).map(<[_; 2]>::from) else { continue };
                let node = match owner {
                    Owner::Node(key) => key,
                    Owner::Wire(key) => level[key].to.node,
                };
                let (mut settings, declared) =
                    (ends[usize::from(share >= 0.5)].clone(), level.declared(catalog, owner));
                let moves = |param: &&Param| level.spec(catalog, node).is_some_and(|spec| spec.takes_control(param));
                let ends = ends.map(|end| Params::new(declared.unwrap_or_default(), end));
                for param in declared.unwrap_or_default().iter().filter(moves).filter(|_| share.fract() != 0.0) {
                    if let (Some(range), [Some(from), Some(to)]) =
                        (param.range(), ends.each_ref().map(|end| end.optional(param)))
                        && from != to
                    {
                        let travel = range.travel(from) + (range.travel(to) - range.travel(from)) * share;
                        settings.insert(param.name.into(), range.value_at(travel).into());
                    }
                }
                *level.settings_mut(owner) = settings;
            }
        });
    }

    pub(crate) fn retain_snapshots(&mut self, keep: impl Fn(&str) -> bool) {
        self.each_level(&mut |level| {
            level.snapshots.retain(|name| keep(name));
            level.loose.iter_mut().for_each(|(_, record)| record.snapshots.retain(|name, _| keep(name)));
            for owner in level.owners() {
                level.record_mut(owner).snapshots.retain(|name, _| keep(name));
            }
        });
    }
}
