//! The patch of `arras extend`.

use std::ops::Range;

use arras_graph::{Edit, Patch, Value, Wire};

use super::{Recipe, SOURCE, number};

pub const GUIDE: &str = "guide";
const TEXTURE: &str = "texture";
const AVOIDED: &str = "avoided";

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum Method {
    /// Crossfades long segments; the smoothest, but it cannot be directed
    OverlapAdd,
    /// Rearranges fine detail too; for steady noise
    Wavelet,
    /// Joins grains cut where the sound is calmest; for fire, engines and crowds
    NaturalGrain,
    /// Joins grains cut where the timbre changes; for scenes with distinct events
    SelfSimilarity,
}

/// What a texture is told. Only [`Method::OverlapAdd`] cannot be told anything.
pub struct Direction<'a> {
    /// Seconds in the source.
    pub avoid: &'a [Range<f64>],
    pub guide: Option<&'a str>,
}

/// Grows a sound without end.
pub fn patch(file: &str, method: Method, direction: &Direction<'_>, channels: usize) -> Patch {
    let (kind, grains) = match method {
        Method::OverlapAdd => ("overlap_add_texture", None),
        Method::Wavelet => ("wavelet_texture", None),
        Method::NaturalGrain => ("grain_texture", Some("natural".into())),
        Method::SelfSimilarity => ("grain_texture", Some("self_similarity".into())),
    };
    let mut recipe = Recipe::default();
    recipe.node(SOURCE, "loader", (0, 0), &[("file", Some(file.into()))]);
    recipe.node(TEXTURE, kind, (2, 0), &[("method", grains)]);
    recipe.node("out", "output", (3, 0), &[("channels", number(channels as f64))]);
    recipe.chain(&[SOURCE, TEXTURE, "out"]);
    if !direction.avoid.is_empty() {
        let marks = direction.avoid.iter().map(|span| Value::Text(format!("{} {}", span.start, span.end)));
        recipe.node(AVOIDED, "regions", (1, 1), &[("marks", Some(Value::List(marks.collect())))]);
        recipe.chain(&[SOURCE, AVOIDED]);
        let wire = recipe.joining(AVOIDED, "texture.regions");
        recipe.apply(Edit::Connect(Wire { params: [("weight".into(), Value::from(-1.0))].into(), ..wire }));
    }
    if let Some(guide) = direction.guide {
        recipe.node(GUIDE, "loader", (1, 2), &[("file", Some(guide.into()))]);
        recipe.chain(&[GUIDE, "texture.guide"]);
    }
    recipe.0
}
