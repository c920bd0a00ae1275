//! The modules import one another in one direction only.

use std::path::Path;

const LAYERS: [&str; 9] = ["model", "widgets", "plot", "panels", "dialog", "board", "inspector", "perform", "app"];

fn source(path: &Path) -> String {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| source(&entry.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path).unwrap(),
    }
}

#[test]
fn no_layer_uses_a_later_one_and_the_model_does_not_use_iced() {
    for (index, layer) in LAYERS.into_iter().enumerate() {
        let source = source(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer));
        let grouped = source.split("crate::{").skip(1).flat_map(|rest| rest.split('}').next().unwrap().split(", "));
        let used: Vec<_> = grouped.chain(source.split("crate::").skip(1)).collect();
        for later in &LAYERS[index + 1..] {
            assert!(!used.iter().any(|path| path.starts_with(later)), "{layer} uses {later}");
        }
        assert_eq!(source.contains("iced::"), index > 0, "{layer}");
    }
}

#[test]
fn every_panel_that_a_node_declares_exists() {
    for spec in arras_nodes::library().catalog().specs().iter().filter(|spec| spec.panel.is_some()) {
        let rig = super::rig::Rig::new(&format!(r#""it": (kind: "{}")"#, spec.kind), "");
        assert_eq!(crate::panels::Kind::of(&rig.app.document, rig.key_of("it")).map(|kind| kind.name), spec.panel);
    }
}
