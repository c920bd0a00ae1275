//! The nodes that take a rectangle out of a recording, as each of the three kinds of template in Misra's TAPESTREA
//! (2009, section 3.2).

use std::ops::Range;

use arras_graph::{Catalog, Node, Value};

use super::node_of;

/// The parameters that say which rectangle a node reads.
pub const EDGES: [&str; 4] = ["start", "end", "low", "high"];
/// The fade at the edges of a transient's rectangle, which is too short to blunt an attack that is close to one.
const TRANSIENT_FADE: f64 = 0.002;
/// A tracker usually asks a track to prove that it is no noise, which an echoing call often cannot. Here the user has
/// pointed at it.
const BIRTH_DB: f64 = 0.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extract {
    Sines,
    Transient,
    Band,
}

/// The value of each of the [`EDGES`], rounded outwards to a millisecond or a hertz.
pub fn settings(times: &Range<f64>, hz: &Range<f32>) -> [(&'static str, f64); 4] {
    /// Keeps a value that is round already from being moved by the noise of arithmetic.
    const SLACK: f64 = 1e-6;
    let (start, end) = ((times.start * 1000.0 + SLACK).floor() / 1000.0, (times.end * 1000.0 - SLACK).ceil() / 1000.0);
    let values = [start, end, hz.start.floor().into(), hz.end.ceil().into()];
    std::array::from_fn(|edge| (EDGES[edge], values[edge]))
}

impl Extract {
    pub const ALL: [Self; 3] = [Self::Sines, Self::Transient, Self::Band];

    pub fn name(self) -> &'static str {
        match self {
            Self::Sines => "Sines",
            Self::Transient => "Transient",
            Self::Band => "Band",
        }
    }

    pub fn help(self) -> &'static str {
        match self {
            Self::Sines => "Takes the pitched sound in the selection, as tracks that play at any pitch and speed",
            Self::Transient => "Takes the loudest knock, drip or crack in the selection",
            Self::Band => "Takes all the sound in the selection, as a clip",
        }
    }

    /// The nodes, in the order that they are wired.
    pub fn nodes(self, times: &Range<f64>, hz: &Range<f32>, catalog: &Catalog) -> Vec<Node> {
        let node = |name: &str, kind, params: &[(&str, Value)]| {
            let params = params.iter().map(|(param, value)| ((*param).to_owned(), value.clone())).collect();
            Node { name: name.into(), params, ..node_of(kind) }
        };
        let reader = |name, kind, others: &[(&str, Value)]| {
            let range = |param| catalog.get(kind)?.param(param)?.range();
            let edges =
                settings(times, hz).map(|(param, it)| (param, range(param).map_or(it, |range| range.clamp(it)).into()));
            node(name, kind, &[&edges, others].concat())
        };
        match self {
            Self::Sines => vec![
                reader("peaks", "sinusoidal_analyzer", &[]),
                node("sines", "tracker", &[("birth", BIRTH_DB.into())]),
            ],
            Self::Transient => vec![
                reader("cut", "band", &[("fade", TRANSIENT_FADE.into())]),
                node("onsets", "transient_detector", &[]),
                node("transient", "pick", &[("order", "loudest".into()), ("count", 1.0.into())]),
            ],
            Self::Band => vec![reader("band", "band", &[])],
        }
    }
}
