//! How far two strands are from belonging together, judged over the time in which both are heard.

use super::outline::{Outline, Point, range};

/// Moments at which two strands are compared. A fixed count keeps the cost of a pair the same for any length.
const MOMENTS: usize = 16;

/// The lower of two partials is tried as each harmonic up to this, since the fundamental is often not the strongest.
const MAX_LOWER_HARMONIC: u8 = 4;

/// Above this, harmonics lie so close that any steady tone is near one.
const MAX_HARMONIC: f32 = 32.0;

/// Movements that count alike, as natural logarithms: 20 cents of frequency and 3 dB of level.
const FREQUENCY_UNIT: f32 = 0.0116;
const LEVEL_UNIT: f32 = 0.345;

/// Strands that move by less than this many units are steady, and all steady strands move alike.
const MIN_MOVEMENT: f32 = 0.5;

/// Levels are held to 40 dB under their peak, so that one silent moment does not outweigh the others.
const LEVEL_FLOOR: f32 = 0.01;

/// Tangled strands share a range of frequencies this wide, as a ratio. Two steady notes share none.
const MIN_TANGLE: f32 = 1.005;

type Course = [f32; MOMENTS];

/// Two strands at the same moments.
pub struct Pair([[Point; MOMENTS]; 2]);

impl Pair {
    /// `None` if `strand` is not heard while `partner` sounds.
    pub fn new(partner: &Outline, strand: &Outline) -> Option<Self> {
        let (from, to) = (partner.start().max(strand.onset.time), partner.end().min(strand.offset.time));
        let time = |moment: usize| from + (to - from) * (moment as f64 + 0.5) / MOMENTS as f64;
        let read = |outline: &Outline| std::array::from_fn(|moment| outline.at(time(moment)));
        (from < to).then(|| Self([partner, strand].map(read)))
    }

    fn moments(&self) -> impl Iterator<Item = (&Point, &Point)> {
        self.0[0].iter().zip(&self.0[1])
    }

    /// A mean that heeds the moments at which both are loud.
    fn mean(&self, value: impl Fn(f32, f32) -> f32) -> f32 {
        let (sum, total) = self.moments().fold((0.0, 0.0), |(sum, total), (a, b)| {
            let weight = f64::from(a.level) * f64::from(b.level);
            (sum + weight * f64::from(value(a.hz.min(b.hz), a.hz.max(b.hz))), total + weight)
        });
        (sum / total) as f32
    }

    /// The mean distance of the higher strand from a harmonic, as a fraction of the fundamental. It is multiplied by
    /// the lower one's harmonic number, because a lower fundamental fits more by chance.
    pub fn harmonic_error(&self) -> f32 {
        let ratio = self.mean(|low, high| high / low);
        let errors = (1..=MAX_LOWER_HARMONIC).map(f32::from).filter_map(|lower| {
            let higher = (ratio * lower).round();
            (higher <= MAX_HARMONIC).then(|| lower * self.mean(|low, high| (lower * high / low - higher).abs()))
        });
        errors.fold(f32::INFINITY, f32::min)
    }

    /// The difference between the strands' movements over the size of those movements, from 0 to 2. A shared glide
    /// or vibrato is enough, since resonances give each harmonic a tremolo of its own.
    pub fn modulation_error(&self) -> f32 {
        let [a, b] = self.0.each_ref().map(movement);
        difference(&a[0], &b[0]).min(difference(a.as_flattened(), b.as_flattened()))
    }

    /// Whether the strands wander over the same frequencies, as the tracks of one rough sound or of its echo do.
    pub fn is_tangled(&self) -> bool {
        let [a, b] = self.0.map(|points| range(points.into_iter()));
        a[1].min(b[1]) > a[0].max(b[0]) * MIN_TANGLE
    }

    /// The strand's greatest level over its partner's.
    pub fn level_ratio(&self) -> f32 {
        let [partner, strand] = self.0.each_ref().map(peak);
        strand / partner
    }
}

fn difference(a: &[f32], b: &[f32]) -> f32 {
    let (mut difference, mut size) = (0.0, 0.0);
    for (a, b) in a.iter().zip(b) {
        difference += (a - b).powi(2);
        size += 0.5 * (a * a + b * b);
    }
    if size >= MOMENTS as f32 * MIN_MOVEMENT.powi(2) { (difference / size).sqrt() } else { f32::INFINITY }
}

fn peak(points: &[Point; MOMENTS]) -> f32 {
    points.iter().map(|point| point.level).fold(0.0, f32::max)
}

/// How frequency and level move. A level's steady fall is left out, since all that rings has one.
fn movement(points: &[Point; MOMENTS]) -> [Course; 2] {
    let floor = LEVEL_FLOOR * peak(points);
    let frequency = centred(points.map(|point| point.hz.ln() / FREQUENCY_UNIT));
    let level = centred(points.map(|point| point.level.max(floor).ln() / LEVEL_UNIT));
    let ramp = centred(std::array::from_fn(|moment| moment as f32));
    let along_ramp = |course: &Course| course.iter().zip(ramp).map(|(value, ramp)| value * ramp).sum::<f32>();
    let slope = along_ramp(&level) / along_ramp(&ramp);
    [frequency, std::array::from_fn(|moment| level[moment] - slope * ramp[moment])]
}

fn centred(course: Course) -> Course {
    let mean = course.iter().sum::<f32>() / MOMENTS as f32;
    course.map(|value| value - mean)
}
