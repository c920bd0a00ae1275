//! Which stretches of which partials are selected. As in SPEAR (Klingbeil 2009, 4.2) it is a sorted set of ranges, but
//! of time rather than of breakpoints, so that it does not depend on where an analysis happened to put those.

use arras_core::material::Track;

use super::SEAM;
use super::edit::Interval;
use super::gestures::hz_at;

/// A stretch of one track. An end that is the track's own is infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub track: usize,
    pub times: Interval,
}

impl Span {
    pub(super) fn whole(track: usize) -> Self {
        Self { track, times: Interval::ANY }
    }

    /// The span's times, clamped to those of its track.
    pub fn within(&self, track: &Track) -> Interval {
        let life = life(track);
        Interval(self.times.0.max(life.0), self.times.1.min(life.1))
    }
}

/// From a track's first breakpoint to its last.
pub(super) fn life(track: &Track) -> Interval {
    track.times.first().zip(track.times.last()).map_or(Interval::NOTHING, |(&first, &last)| Interval(first, last))
}

/// Spans in order of track and time, which do not overlap.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection(pub(super) Vec<Span>);

impl Selection {
    pub(super) fn of(tracks: impl IntoIterator<Item = usize>) -> Self {
        Self(tracks.into_iter().map(Span::whole).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn spans(&self) -> &[Span] {
        &self.0
    }

    /// Each track that has spans, with them.
    pub fn by_track(&self) -> impl Iterator<Item = (usize, &[Span])> {
        self.0.chunk_by(|one, next| one.track == next.track).map(|spans| (spans[0].track, spans))
    }

    /// How many partials are selected, wholly or in part.
    pub fn partials(&self) -> usize {
        self.by_track().count()
    }

    /// The range from the lowest selected frequency to the highest.
    pub fn frequencies(&self, tracks: &[Track]) -> Interval {
        Interval::round(self.0.iter().flat_map(|span| {
            let track = &tracks[span.track];
            let inside = track.times.iter().zip(&track.frequencies).filter(|(time, _)| span.times.holds(**time));
            let edges = [span.times.0, span.times.1].into_iter().filter(|time| time.is_finite());
            inside.map(|(_, &hz)| hz.into()).chain(edges.map(|time| hz_at(track, time)))
        }))
    }

    /// The range from the earliest selected time to the latest.
    pub fn times(&self, tracks: &[Track]) -> Interval {
        Interval::round(self.0.iter().map(|span| span.within(&tracks[span.track])).flat_map(|it| [it.0, it.1]))
    }

    /// What `keeps`, told whether a place lies in this and in the other.
    pub(super) fn combined(&self, other: &Self, keeps: impl Fn(bool, bool) -> bool) -> Self {
        fn edges(spans: &[Span]) -> std::iter::Peekable<impl Iterator<Item = (usize, f64)>> {
            spans.iter().flat_map(|span| [(span.track, span.times.0), (span.track, span.times.1)]).peekable()
        }
        let (mut edges, mut inside) = ([edges(&self.0), edges(&other.0)], [false; 2]);
        let (mut spans, mut opened) = (Vec::new(), None);
        let earlier = |one: (usize, f64), other: (usize, f64)| if one <= other { one } else { other };
        while let Some(edge) = edges.iter_mut().filter_map(|edges| edges.peek().copied()).reduce(earlier) {
            for (edges, inside) in edges.iter_mut().zip(&mut inside) {
                while edges.next_if_eq(&edge).is_some() {
                    *inside = !*inside;
                }
            }
            if keeps(inside[0], inside[1]) {
                opened.get_or_insert(edge.1);
            } else if let Some(from) = opened.take() {
                spans.push(Span { track: edge.0, times: Interval(from, edge.1) });
            }
        }
        Self(spans)
    }

    /// Closes the gaps, and drops the spans, that are too short to hold their seams.
    pub(super) fn tidied(self, tracks: &[Track]) -> Self {
        let mut spans: Vec<Span> = Vec::with_capacity(self.0.len());
        for span in self.0 {
            match spans.last_mut() {
                Some(last) if last.track == span.track && span.times.0 - last.times.1 < SEAM => {
                    last.times.1 = span.times.1;
                }
                _ => spans.push(span),
            }
        }
        spans.retain_mut(|span| {
            if span.times == Interval::ANY {
                return true;
            }
            let (life, held) = (life(&tracks[span.track]), span.within(&tracks[span.track]));
            if held.width() < SEAM.min(life.width() / 2.0) {
                return false;
            }
            if held.0 - life.0 < SEAM {
                span.times.0 = Interval::ANY.0;
            }
            if life.1 - held.1 < SEAM {
                span.times.1 = Interval::ANY.1;
            }
            true
        });
        spans.dedup_by(|next, one| one.track == next.track && one.times.meets(next.times));
        Self(spans)
    }
}
