//! The patch of `arras extend`.

use std::ops::Range;

use arras_graph::{Catalog, Edit, Patch, Value, Wire};

use super::{PatchBuilder, SOURCE, number};

pub const GUIDE: &str = "guide";
const TEXTURE: &str = "texture";
const AVOIDED: &str = "avoided";

/// The directions that are given to a texture.
pub struct TextureDirection<'a> {
    /// Seconds in the source.
    pub avoid: &'a [Range<f64>],
    pub guide: Option<&'a str>,
}

/// Grows a sound without end, by a kind of texture and perhaps one of its methods.
pub fn patch(
    catalog: &Catalog,
    file: &str,
    (kind, method): (&str, Option<&str>),
    steering: &TextureDirection<'_>,
    channels: usize,
) -> Patch {
    let mut builder = PatchBuilder::new(catalog);
    builder.node(SOURCE, "loader", (0, 0), &[("file", Some(file.into()))]);
    builder.node(TEXTURE, kind, (2, 0), &[("method", method.map(Value::from))]);
    builder.node("out", "output", (3, 0), &[("channels", number(channels as f64))]);
    builder.chain(&[SOURCE, TEXTURE, "out"]);
    if !steering.avoid.is_empty() {
        let marks = steering.avoid.iter().map(|span| Value::Text(format!("{} {}", span.start, span.end)));
        builder.node(AVOIDED, "regions", (1, 1), &[("marks", Some(Value::List(marks.collect())))]);
        builder.chain(&[SOURCE, AVOIDED]);
        let wire = builder.joining(AVOIDED, "texture.regions");
        builder.apply(Edit::Connect(Wire { params: [("weight".into(), Value::from(-1.0))].into(), ..wire }));
    }
    if let Some(guide) = steering.guide {
        builder.node(GUIDE, "loader", (1, 2), &[("file", Some(guide.into()))]);
        builder.chain(&[GUIDE, "texture.guide"]);
    }
    builder.patch
}
