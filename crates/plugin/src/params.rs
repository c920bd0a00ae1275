//! What the host automates and saves.

use std::collections::BTreeMap;
use std::sync::Arc;

use arras_engine::HANDLES;
use nice_plug::prelude::*;

use crate::loader::Loader;
use crate::state::PluginState;

pub struct PluginParams {
    pub macros: [FloatParam; HANDLES],
    pub loader: Loader,
}

impl PluginParams {
    pub fn new(loader: Loader, values: [f32; HANDLES]) -> Self {
        let param = |place: usize| {
            FloatParam::new(format!("Macro {}", place + 1), values[place], FloatRange::Linear { min: 0.0, max: 1.0 })
                .with_value_to_string(Arc::new(|value| format!("{value:.3}")))
        };
        Self { macros: std::array::from_fn(param), loader }
    }
}

// SAFETY: the pointers are to fields of the bank, and the framework keeps the bank's `Arc` for as long as it uses them.
// The derived form would skip a saved field that it cannot read, where the user must be told.
#[allow(unsafe_code)]
unsafe impl Params for PluginParams {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        self.macros
            .iter()
            .zip(1..)
            .map(|(it, number)| (format!("macro_{number}"), it.as_ptr(), String::new()))
            .collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        self.loader.state().0
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        self.loader.restore(PluginState(fields.clone()));
    }
}
