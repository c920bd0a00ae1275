//! Gathers the halo of a rough sound: the rasp of a cry, or the blur of a quick trill.
//!
//! Its peaks do not stand above their neighbours, so alone they would be noise. But they stand above the ambience, and
//! they lie close to a track that is itself unsteady, in time, frequency and level. A steady track has no halo, so a
//! wave that breaks while a bell rings stays noise.

use arras_core::peaks::{Peak, Peaks};

use super::chain::Junction;
use super::window_map::{BANDS, position};

/// The length of a cell of the map.
const CELL_SECONDS: f64 = 0.02;
/// A track is judged over this long on each side of a peak.
const ROUGH_SECONDS: f64 = 0.15;
/// The share of that time for which it must be in raised noise, and unsteady.
const ROUGH_SHARE: f32 = 0.33;
/// The least change of frequency that is unsteady. A bowed or struck note stays well under it.
const UNSTEADY_HZ_PER_SECOND: f64 = 300.0;
/// How far the halo's ceiling lies over the track itself.
const HEADROOM_DB: f32 = 6.0;
/// How quickly the ceiling falls with distance from the track.
const FALL_DB_PER_CELL: f32 = 1.5;
const FALL_DB_PER_BAND: f32 = 3.0;
/// The least mean lift of a chain in a halo. The ambience's own peaks seldom reach it.
const MIN_LIFT_DB: f32 = 4.5;
/// The faintest peak of a halo, relative to the swing. It bounds their number where there is no ambience to speak of.
pub const FAINTEST_DB: f32 = -50.0;

/// Where peaks that the tracks have left may join them.
pub struct Halo {
    ceilings_db: Vec<[f32; BANDS]>,
    floors_db: Vec<f32>,
    cell_ticks: usize,
    /// For each tick, which peaks belong to a track already. It is empty if none does.
    taken: Vec<Vec<bool>>,
}

impl Halo {
    /// The halo that reaches `depth_db` under the top of its ceiling. `None` if it has no depth, or no chain is rough.
    pub fn around(chains: &[Vec<Junction>], peaks: &Peaks, depth_db: f64) -> Option<Self> {
        let mut seeds = chains.iter().flat_map(|chain| rough_links(chain, peaks)).peekable();
        if depth_db <= 0.0 || seeds.peek().is_none() {
            return None;
        }
        let cell_ticks = (CELL_SECONDS / peaks.tick_seconds).ceil() as usize;
        let mut ceilings_db = vec![[f32::MIN; BANDS]; peaks.frames.len().div_ceil(cell_ticks)];
        for link in seeds {
            let peak = link.peak(peaks);
            let ceiling = &mut ceilings_db[link.tick as usize / cell_ticks][position(peak.hz) as usize];
            *ceiling = ceiling.max(peak.level_db + HEADROOM_DB);
        }
        for bands in &mut ceilings_db {
            spread(bands.iter_mut(), FALL_DB_PER_BAND);
            spread(bands.iter_mut().rev(), FALL_DB_PER_BAND);
        }
        for band in 0..BANDS {
            spread(ceilings_db.iter_mut().map(|bands| &mut bands[band]), FALL_DB_PER_CELL);
            spread(ceilings_db.iter_mut().rev().map(|bands| &mut bands[band]), FALL_DB_PER_CELL);
        }
        let mut taken = vec![Vec::new(); peaks.frames.len()];
        for link in chains.iter().flatten() {
            let (marks, index) = (&mut taken[link.tick as usize], link.index as usize);
            marks.resize(peaks.frames[link.tick as usize].peaks.len(), false);
            marks[index] = true;
        }
        let floor_db =
            |bands: &[f32; BANDS]| bands.iter().fold(FAINTEST_DB, |floor, top| floor.max(top - depth_db as f32));
        Some(Self { floors_db: ceilings_db.iter().map(floor_db).collect(), ceilings_db, cell_ticks, taken })
    }

    pub fn holds(&self, link: Junction, peak: &Peak) -> bool {
        let cell = link.tick as usize / self.cell_ticks;
        (peak.level_db >= self.floors_db[cell] && peak.lift_db > 0.0 && !peak.struck)
            && peak.level_db < self.ceilings_db[cell][position(peak.hz) as usize]
            && self.taken[link.tick as usize].get(link.index as usize) != Some(&true)
    }
}

/// Keeps a chain of the halo's peaks, however short, if it stands clear of the ambience.
pub fn judge<'a>(links: &'a [Junction], peaks: &Peaks) -> Option<&'a [Junction]> {
    let lift_db: f32 = links.iter().map(|link| link.peak(peaks).lift_db).sum();
    (lift_db >= MIN_LIFT_DB * links.len() as f32).then_some(links)
}

/// The links at which a chain is rough.
fn rough_links(chain: &[Junction], peaks: &Peaks) -> impl Iterator<Item = Junction> {
    let mut counts = Vec::with_capacity(chain.len());
    counts.push(0);
    for pair in chain.windows(2) {
        let (from, to) = (pair[0].peak(peaks), pair[1].peak(peaks));
        let seconds = f64::from(pair[1].tick - pair[0].tick) * peaks.tick_seconds;
        let is_rough = to.crowded & (f64::from((to.hz - from.hz).abs()) > UNSTEADY_HZ_PER_SECOND * seconds);
        counts.push(counts[counts.len() - 1] + usize::from(is_rough));
    }
    let chain = if counts.last() == Some(&0) { &[] } else { chain };
    chain.iter().enumerate().filter_map(move |(place, link)| {
        let peak = link.peak(peaks);
        let reach = (ROUGH_SECONDS / peaks.hop_seconds(peak.size_index)).ceil() as usize;
        let (first, last) = (place.saturating_sub(reach), (place + reach).min(chain.len() - 1));
        ((counts[last] - counts[first]) as f32 > ROUGH_SHARE * (last - first) as f32 && !peak.struck).then_some(*link)
    })
}

/// Raises each level to that of the one before, less a fall.
fn spread<'a>(levels_db: impl Iterator<Item = &'a mut f32>, fall_db: f32) {
    levels_db.fold(f32::MIN, |before, level| {
        *level = level.max(before - fall_db);
        *level
    });
}
