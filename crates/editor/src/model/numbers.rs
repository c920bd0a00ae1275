//! Values as the window shows them, and as a slider sets them.

use std::path::Path;
use std::time::SystemTime;

use arras_core::units::amplitude_to_db;
use arras_graph::{Param, ParamKind, Range, Unit, Value, counted};

/// Enough digits to tell two positions of a slider apart.
const SHOWN_DIGITS: i32 = 4;
/// About a pixel of a slider's travel.
const PIXEL: f64 = 0.004;
/// How much less a drag moves a slider while Shift is held.
pub const FINE: f64 = 0.1;
/// How near to its default a slider snaps to it.
const DETENT: f64 = 1.5 * PIXEL;

/// The value that was set, or else the default.
pub fn current(param: &Param, set: Option<&Value>) -> Option<Value> {
    set.cloned().or_else(|| param.default_value())
}

/// A value in few characters, with its unit.
pub fn shown(param: &Param, set: Option<&Value>) -> String {
    match current(param, set) {
        None => param.unset.unwrap_or("none").to_owned(),
        Some(Value::Number(number)) => with_unit(number, param.unit),
        Some(Value::Bool(on)) => if on { "on" } else { "off" }.to_owned(),
        Some(Value::List(items)) => match param.kind {
            ParamKind::Points { .. } => counted(items.len(), "point"),
            ParamKind::Lines => counted(items.len(), "line"),
            _ => format!("list of {}", items.len()),
        },
        Some(value) => match param.file_in(&value).and_then(|path| Path::new(path).file_name()) {
            Some(name) => name.to_string_lossy().into_owned(),
            None => typed(&value),
        },
    }
}

/// A value in full, as [`Param::parse`] reads it.
pub fn typed(value: &Value) -> String {
    value.text().map_or_else(|| value.to_string(), str::to_owned)
}

pub fn with_unit(number: f64, unit: Unit) -> String {
    format!("{} {}", short(number), unit.symbol()).trim_end().to_owned()
}

fn short(number: f64) -> String {
    if number == 0.0 || !number.is_finite() {
        return number.abs().to_string();
    }
    rounded(number, SHOWN_DIGITS - 1 - number.abs().log10().floor() as i32).to_string()
}

/// Goes through text, so that the result is the number that a person would type.
pub fn rounded(number: f64, decimals: i32) -> f64 {
    format!("{number:.*}", decimals.clamp(0, 12) as usize).parse().unwrap_or(number)
}

/// A value with just the decimals that tell a step of this size.
pub fn to_step(value: f64, step: f64) -> f64 {
    rounded(value, -step.abs().max(f64::MIN_POSITIVE).log10().floor() as i32) + 0.0
}

/// The value at a place on a slider, with no more digits than a drag can resolve.
pub fn slid(range: &Range, default: f64, travel: f64) -> f64 {
    let is_at_default = 0.0 < travel && travel < 1.0 && (travel - range.position(default)).abs() < DETENT;
    if is_at_default { default } else { at_travel(range, travel, PIXEL) }
}

/// Like [`slid`], but for a fine drag, which does not snap to the default.
pub fn nudged(range: &Range, travel: f64) -> f64 {
    at_travel(range, travel, PIXEL * FINE)
}

/// The value at a place, with the digits that a move of `pixel` along the travel can change.
pub fn at_travel(range: &Range, travel: f64, pixel: f64) -> f64 {
    if travel <= 0.0 || travel >= 1.0 {
        return range.value_at_position(travel);
    }
    let step = range.value_at_position(travel + pixel) - range.value_at_position(travel - pixel);
    range.clamp(to_step(range.value_at_position(travel), step))
}

/// Minutes, seconds and tenths.
pub fn clock(seconds: f64) -> String {
    let tenths = (seconds * 10.0) as u64;
    format!("{}:{:02}.{}", tenths / 600, tenths / 10 % 60, tenths % 10)
}

/// A moment as the user's calendar and clock have it.
pub fn date(time: SystemTime) -> String {
    jiff::ZonedDateTime::try_from(time)
        .map(|time| time.strftime("%Y-%m-%d at %H:%M:%S").to_string())
        .unwrap_or_default()
}

pub fn decibels(amplitude: f32) -> f32 {
    amplitude_to_db(amplitude.into()) as f32
}

/// Where a peak amplitude lies on a meter, from 0 at -60 dB to 1 at full scale.
pub fn metered(peak: f32) -> f32 {
    const FLOOR_DB: f32 = -60.0;
    (1.0 - decibels(peak) / FLOOR_DB).clamp(0.0, 1.0)
}

/// What a meter shows next: a new reading, unless the last is still falling towards it.
pub fn fallen(shown: f32, read: f32) -> f32 {
    /// At 30 readings a second, a meter falls 27 dB in a second.
    const KEPT: f32 = 0.9;
    read.max(shown * KEPT)
}

/// A peak amplitude in words.
pub fn level(peak: f32) -> String {
    /// -180 dB. A meter that falls back never quite reaches 0.
    const SILENCE: f32 = 1e-9;
    if peak > SILENCE { format!("peak {:.1} dB", decibels(peak)) } else { "silent".into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DENSITY: Param = Param::log("density", 0.001..=1000.0, 0.5).unit(Unit::PerSecond);

    #[test]
    fn a_slider_gives_round_numbers_its_ends_and_its_default() {
        let range = DENSITY.range().unwrap();
        let values = [0.0, 0.452, 0.5, 0.7, 0.9, 1.0].map(|travel| slid(range, 0.5, travel));
        assert_eq!(values, [0.001, 0.5, 1.0, 16.0, 251.0, 1000.0]);
    }

    #[test]
    fn values_are_short_and_carry_their_unit() {
        assert_eq!(shown(&DENSITY, Some(&(1.0 / 3.0).into())), "0.3333 /s");
        assert_eq!(shown(&DENSITY.optional("off"), None), "off");
        assert_eq!(shown(&Param::file("file", &[]), Some(&"a/b.wav".into())), "b.wav");
        assert_eq!(clock(61.27), "1:01.2");
    }
}
