//! Every colour and type size in the window. Views take their colours from a [`Palette`] and name none themselves.

use arras_graph::{PortType, Severity};
use iced::{Color, Font, color};

/// Bundled, so that the window looks the same everywhere.
pub const FONT: Font = Font::with_name("Fira Sans");

pub const SMALL_TEXT: f32 = 12.0;
pub const BODY_TEXT: f32 = 13.0;
pub const HEADING_TEXT: f32 = 17.0;
pub const CORNER: f32 = 5.0;

#[derive(Debug)]
pub struct Palette {
    pub name: &'static str,
    pub board: Color,
    pub grid: Color,
    /// Bars, the inspector and dialogs.
    pub panel: Color,
    /// Nodes and buttons.
    pub raised: Color,
    /// What is typed into.
    pub sunken: Color,
    /// What a dialog lays over the window.
    pub shade: Color,
    pub line: Color,
    pub text: Color,
    pub dim: Color,
    pub faint: Color,
    pub accent: Color,
    pub on_accent: Color,
    pub success: Color,
    pub warning: Color,
    pub error: Color,
    /// From silence to the loudest, at even steps. It is one hue, so that what is drawn over it stands out.
    pub spectrogram: [Color; 5],
    /// Peaks and tracks over a spectrogram.
    pub peak_ink: Color,
    pub track_ink: Color,
    clip: Color,
    peaks: Color,
    tracks: Color,
    events: Color,
    template: Color,
    audio: Color,
    control: Color,
    curve: Color,
}

pub static DARK: Palette = Palette {
    name: "Dark",
    board: color!(0x14161b),
    grid: color!(0x1a1d23),
    panel: color!(0x1e2128),
    raised: color!(0x292d37),
    sunken: color!(0x15171c),
    shade: color!(0x08090c, 0.6),
    line: color!(0x3a404d),
    text: color!(0xe9e7e2),
    dim: color!(0xa3a9b6),
    faint: color!(0x6b7280),
    accent: color!(0xe8b75d),
    on_accent: color!(0x1b1608),
    success: color!(0x62d39b),
    warning: color!(0xf0c674),
    error: color!(0xff8078),
    spectrogram: [color!(0x15171c), color!(0x16263f), color!(0x1d5486), color!(0x52a8d8), color!(0xeaf8ff)],
    peak_ink: color!(0xd2b4ff),
    track_ink: color!(0xff5fb4),
    clip: color!(0x5fb0f2),
    peaks: color!(0xb69cff),
    tracks: color!(0xf28fc6),
    events: color!(0xff9660),
    template: color!(0xe8c75d),
    audio: color!(0x62d39b),
    control: color!(0x7fdbe6),
    curve: color!(0xb9de6a),
};

/// For bright rooms and projectors.
pub static LIGHT: Palette = Palette {
    name: "Light",
    board: color!(0xeceae4),
    grid: color!(0xe2dfd7),
    panel: color!(0xf9f8f5),
    raised: color!(0xffffff),
    sunken: color!(0xebe9e3),
    shade: color!(0x2b2820, 0.35),
    line: color!(0xc6c2b7),
    text: color!(0x1d1f24),
    dim: color!(0x545a66),
    faint: color!(0x8b8f98),
    accent: color!(0x9a6207),
    on_accent: color!(0xffffff),
    success: color!(0x14804a),
    warning: color!(0x946200),
    error: color!(0xc2322a),
    spectrogram: [color!(0xfdfdfb), color!(0xe0ebf3), color!(0x9cc3e2), color!(0x3a7dbd), color!(0x0a1f45)],
    peak_ink: color!(0x7a35e0),
    track_ink: color!(0xea1c84),
    clip: color!(0x1a6fc0),
    peaks: color!(0x6f4bd1),
    tracks: color!(0xbb3184),
    events: color!(0xc9530f),
    template: color!(0x927000),
    audio: color!(0x14804a),
    control: color!(0x0a7d8e),
    curve: color!(0x587d0f),
};

impl Palette {
    /// The colour of a port or wire, whose type is unknown on a placeholder.
    pub fn port(&self, ty: Option<PortType>) -> Color {
        match ty {
            Some(PortType::Clip) => self.clip,
            Some(PortType::Peaks) => self.peaks,
            Some(PortType::Curve | PortType::Motion) => self.curve,
            Some(PortType::Tracks) => self.tracks,
            Some(PortType::Events | PortType::Regions) => self.events,
            Some(PortType::Template) => self.template,
            Some(PortType::Audio) => self.audio,
            Some(PortType::Control | PortType::Notes) => self.control,
            None => self.faint,
        }
    }

    /// Tells things of one kind apart, by their place in a list.
    pub fn series(&self, index: usize) -> Color {
        let colors = [self.events, self.curve, self.tracks, self.control, self.peaks, self.template];
        colors[index % colors.len()]
    }

    /// The colour of a meter at a peak amplitude.
    pub fn level(&self, peak: f32) -> Color {
        /// -3 dB.
        const LOUD: f32 = 0.708;
        match peak {
            1.0.. => self.error,
            LOUD.. => self.warning,
            _ => self.success,
        }
    }

    pub fn severity(&self, severity: Severity) -> Color {
        match severity {
            Severity::Warning => self.warning,
            Severity::Error => self.error,
        }
    }

    /// The theme of the widgets that have no style of their own.
    pub fn theme(&self) -> iced::Theme {
        let palette = iced::theme::Palette {
            background: self.panel,
            text: self.text,
            primary: self.accent,
            success: self.success,
            warning: self.warning,
            danger: self.error,
        };
        iced::Theme::custom(self.name, palette)
    }
}

/// `base` with a share of `tint`. It is opaque, so both renderers give the same colour.
pub fn mix(base: Color, tint: Color, share: f32) -> Color {
    let blend = |base: f32, tint: f32| base + (tint - base) * share;
    Color::from_rgb(blend(base.r, tint.r), blend(base.g, tint.g), blend(base.b, tint.b))
}

pub fn settings() -> iced::Settings {
    iced::Settings { default_font: FONT, default_text_size: BODY_TEXT.into(), antialiasing: true, ..Default::default() }
}

impl Palette {
    pub fn of(is_light: bool) -> &'static Self {
        if is_light { &LIGHT } else { &DARK }
    }
}
