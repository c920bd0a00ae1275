//! The speakers that WAV's channel mask names.

use std::f32::consts::FRAC_1_SQRT_2;

use Speaker::*;

pub mod masks {
    pub const STEREO: u32 = 0x3;
    pub const QUAD: u32 = 0x33;
    pub const FIVE_ONE: u32 = 0x3F;
    pub const SEVEN_ONE: u32 = 0x63F;
    pub const ALL: u32 = (1 << 18) - 1;
    /// The usual masks for three to eight channels (RFC 9639, 9.1.3).
    pub const USUAL: [u32; 6] = [0x7, QUAD, 0x607, 0x60F, 0x70F, SEVEN_ONE];
}

/// In the order of their bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Speaker {
    FrontLeft,
    FrontRight,
    FrontCentre,
    LowFrequency,
    BackLeft,
    BackRight,
    LeftOfCentre,
    RightOfCentre,
    BackCentre,
    SideLeft,
    SideRight,
    Top,
    TopFrontLeft,
    TopFrontCentre,
    TopFrontRight,
    TopBackLeft,
    TopBackCentre,
    TopBackRight,
}

#[rustfmt::skip]
const ALL: [Speaker; 18] = [
    FrontLeft, FrontRight, FrontCentre, LowFrequency, BackLeft, BackRight, LeftOfCentre, RightOfCentre, BackCentre,
    SideLeft, SideRight, Top, TopFrontLeft, TopFrontCentre, TopFrontRight, TopBackLeft, TopBackCentre, TopBackRight,
];

impl Speaker {
    pub fn bit(self) -> u32 {
        1 << self as u32
    }

    pub(super) fn all_in(mask: u32) -> impl Iterator<Item = Self> + Clone {
        ALL.into_iter().filter(move |speaker| mask & speaker.bit() != 0)
    }

    /// In turns clockwise from the front, after ITU-R BS.2051. A lone pair of surrounds stands at 110°, by either name.
    pub(super) fn azimuth(self, mask: u32) -> Option<f32> {
        let has_both_pairs = mask & SideLeft.bit() != 0 && mask & BackLeft.bit() != 0;
        let (side, back) = if has_both_pairs { (90.0, 135.0) } else { (110.0, 110.0) };
        let degrees = match self {
            FrontLeft => -30.0,
            FrontRight => 30.0,
            FrontCentre => 0.0,
            LeftOfCentre => -15.0,
            RightOfCentre => 15.0,
            SideLeft => -side,
            SideRight => side,
            BackLeft => -back,
            BackRight => back,
            BackCentre => 180.0,
            _ => return None,
        };
        Some(degrees / 360.0)
    }

    /// The speakers that take this one's sound where `mask` lacks it, and at what gain: ITU-R BS.775, table 2, which
    /// leaves out the low-frequency channel. They may be lacking in their turn.
    pub(super) fn substitutes(self, mask: u32) -> (&'static [Self], f32) {
        let has = |speaker: Self| mask & speaker.bit() != 0;
        match self {
            FrontLeft | FrontRight | LowFrequency => (&[], 0.0),
            SideLeft if has(BackLeft) => (&[BackLeft], 1.0),
            SideRight if has(BackRight) => (&[BackRight], 1.0),
            BackLeft if has(SideLeft) => (&[SideLeft], 1.0),
            BackRight if has(SideRight) => (&[SideRight], 1.0),
            LeftOfCentre => (&[FrontLeft], 1.0),
            RightOfCentre => (&[FrontRight], 1.0),
            FrontCentre => (&[FrontLeft, FrontRight], FRAC_1_SQRT_2),
            BackCentre => (&[BackLeft, BackRight], FRAC_1_SQRT_2),
            SideLeft | BackLeft | TopFrontLeft => (&[FrontLeft], FRAC_1_SQRT_2),
            SideRight | BackRight | TopFrontRight => (&[FrontRight], FRAC_1_SQRT_2),
            Top | TopFrontCentre => (&[FrontCentre], FRAC_1_SQRT_2),
            TopBackLeft => (&[BackLeft], FRAC_1_SQRT_2),
            TopBackCentre => (&[BackCentre], FRAC_1_SQRT_2),
            TopBackRight => (&[BackRight], FRAC_1_SQRT_2),
        }
    }
}
