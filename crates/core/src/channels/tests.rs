use std::f32::consts::FRAC_1_SQRT_2 as HALF_POWER;

use rand::{RngExt, SeedableRng};

use super::ChannelLayout::*;
use super::*;

/// The gains into each channel of `to`, in thousandths.
fn table(from: Channels, to: Channels) -> Vec<Vec<i32>> {
    let row = |into: usize| (0..from.count()).map(|it| (1e3 * from.route(it, to)[into]).round() as i32).collect();
    (0..to.count()).map(row).collect()
}

#[test]
fn surround_folds_down_as_bs_775_has_it() {
    for mask in [masks::FIVE_ONE, 0x60F] {
        let film = Channels::new(6, Speakers(mask));
        assert_eq!(table(film, 2.into()), [[1000, 0, 707, 0, 707, 0], [0, 1000, 707, 0, 0, 707]]);
        assert_eq!(table(film, 1.into()), [[500, 500, 707, 0, 354, 354]]);
        assert_eq!(table(film, Channels::usual_speakers(4))[2], [0, 0, 0, 0, 1000, 0]);
    }
}

#[test]
fn channels_that_fit_keep_their_numbers_and_plain_ones_are_dealt_out() {
    assert_eq!(table(Channels::usual_speakers(3), 4.into())[2], [0, 0, 1000]);
    assert_eq!(table(3.into(), 2.into()), [[500, 0, 500], [0, 1000, 0]]);
    assert_eq!(table(Channels::usual_speakers(4), Channels::usual_speakers(6))[4], [0, 0, 1000, 0]);
}

#[test]
fn a_folded_ring_keeps_its_sides_and_its_power() {
    let mut random = crate::Random::seed_from_u64(1);
    for _ in 0..200 {
        let ring = Channels::new(random.random_range(3..=16), Ring);
        let channel = random.random_range(0..ring.count());
        let [left, right, ..] = ring.route(channel, 2.into());
        let sine = (std::f32::consts::TAU * (channel as f32 - 0.5) / ring.count() as f32).sin();
        assert!((right - left) * sine > -1e-6 && ((right - left).abs() > 0.1 || sine.abs() < 0.1));
        for to in [2.into(), Channels::usual_speakers(6), Channels::usual_speakers(8), ring.narrowed(3)] {
            let gains = ring.route(channel, to);
            assert!((gains.iter().map(|gain| gain * gain).sum::<f32>() - 1.0).abs() < 1e-5, "{ring:?} to {to:?}");
            assert!(to.count() < 6 || gains[3] == 0.0, "the subwoofer is no speaker of a ring");
        }
    }
}

#[test]
fn ambisonics_from_the_left_is_heard_on_the_left() {
    for (layout, frame) in [(AmbiX, [1.0, 1.0, 0.0, 0.0]), (FuMa, [HALF_POWER, 0.0, 1.0, 0.0])] {
        let mut stereo = [9.0; 2];
        ChannelMatrix::new(Channels::new(4, layout), 2.into()).apply(frame.into_iter(), &mut stereo);
        assert!((stereo[0] - 1.0).abs() < 1e-6 && stereo[1].abs() < 1e-6, "{stereo:?}");
    }
}

#[test]
fn loudness_leaves_out_the_subwoofer_and_raises_the_sides() {
    use LoudnessWeight::{Front, None, Surround};
    let weights = |channels: Channels| Vec::from_iter((0..channels.count()).map(|it| channels.loudness_weight(it)));
    assert_eq!(weights(Channels::new(6, Speakers(masks::FIVE_ONE))), [Front, Front, Front, None, Surround, Surround]);
    assert_eq!(weights(Channels::usual_speakers(8))[3..], [None, Front, Front, Surround, Surround]);
    assert_eq!(weights(6.into()), [Front; 6]);
}
