//! Gives a patch the contents of another, as when its file has been changed by another program.

use std::collections::HashMap;

use crate::patch::{End, Node, Patch, Wire};

impl Patch {
    /// Nodes whose names and kinds stay keep their keys, so that what is selected, open or playing follows them.
    pub(super) fn replace(&mut self, new: &Self) {
        self.wires().map(|(key, _)| key).collect::<Vec<_>>().into_iter().for_each(|key| self.remove_wire(key));
        let is_gone = |node: &Node| new.find(&node.name).is_none_or(|key| new[key].kind != node.kind);
        let gone: Vec<_> = self.nodes().filter(|(_, node)| is_gone(node)).map(|(key, _)| key).collect();
        gone.into_iter().for_each(|key| self.remove_node(key));

        let mut keys = HashMap::new();
        for (theirs, node) in new.nodes() {
            let (mut node, record) = (node.clone(), new.record(theirs.into()).cloned().unwrap_or_default());
            let Some(ours) = self.find(&node.name) else {
                keys.insert(theirs, self.insert_node(node, record));
                continue;
            };
            if let (Some(old), Some(inner)) = (&self[ours].inner, &mut node.inner) {
                let mut replaced = Self::clone(old);
                replaced.replace(inner);
                *inner = replaced.into();
            }
            self.replace_node(ours, node, record);
            keys.insert(theirs, ours);
        }
        for (key, wire) in new.wires() {
            let end = |end: &End| End { node: keys[&end.node], port: end.port.clone() };
            let wire = Wire { from: end(&wire.from), to: end(&wire.to), ..wire.clone() };
            self.insert_wire(wire, new.record(key.into()).cloned().unwrap_or_default());
        }
        self.notes().map(|(key, _)| key).collect::<Vec<_>>().into_iter().for_each(|key| self.notes.remove(key));
        new.notes().for_each(|(key, note)| _ = self.notes.adopt(&new.notes, key, note.at));

        self.border = new.border.clone();
        self.border.retain(|opening| keys.get(&opening.node).map(|&key| opening.node = key).is_some());
        (self.title, self.details, self.seed) = (new.title.clone(), new.details.clone(), new.seed);
        (self.loose, self.snapshots) = (new.loose.clone(), new.snapshots.clone());
        (self.render, self.comments) = (new.render, new.comments.clone());
    }
}
