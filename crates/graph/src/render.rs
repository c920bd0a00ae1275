//! How a patch was last rendered in the window, which its render dialog opens with.

use serde::Deserialize;

use crate::patch::Patch;

/// What is unset is as `arras render` has it without a flag.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default, rename = "Render")]
pub struct RenderSettings {
    pub seconds: Option<f64>,
    pub rate: Option<u32>,
    pub bits: Option<u32>,
    pub lufs: Option<f64>,
    pub stems: bool,
}

impl RenderSettings {
    /// The fields that are set, as RON.
    pub(crate) fn fields(&self) -> Vec<String> {
        let Self { seconds, rate, bits, lufs, stems } = *self;
        let numbers =
            [("seconds", seconds), ("rate", rate.map(f64::from)), ("bits", bits.map(f64::from)), ("lufs", lufs)];
        let numbers = numbers.into_iter().filter_map(|(name, it)| Some(format!("{name}: {}", crate::Value::from(it?))));
        numbers.chain(stems.then(|| "stems: true".into())).collect()
    }
}

impl Patch {
    pub fn render_settings(&self) -> RenderSettings {
        self.render
    }
}
