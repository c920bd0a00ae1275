//! The bar under the plot: what is under the pointer, and the controls of the view.

use arras_graph::PortType;
use iced::widget::text::Wrapping;
use iced::widget::tooltip::Position;
use iced::widget::{column, container, row, text};
use iced::{Center, Element, Fill};

use super::paint::Painter;
use super::{GUTTER, Message, Overlay, Plot, Spot, Tone};
use crate::widgets::fader::{Fader, Gesture};
use crate::widgets::theme::{Palette, SMALL_TEXT};
use crate::widgets::{Look, Surface};

const HEIGHT: f32 = 30.0;
const ZOOM_HELP: &str = "The wheel zooms time. Over the frequency ruler, or with Alt, it zooms frequency, and with \
                         Ctrl both. Drag with the right button to pan.";

/// The nearest note of the equal scale on 440 Hz, and the cents from it.
pub fn note_name(hz: f32) -> String {
    const NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
    /// The semitones from C0 to A4.
    const A4: f32 = 57.0;
    let semitones = A4 + 12.0 * (hz.max(1.0) / 440.0).log2();
    let (note, cents) = (semitones.round() as i32, ((semitones - semitones.round()) * 100.0).round() as i32);
    format!("{}{} {cents:+}¢", NAMES[note.rem_euclid(12) as usize], note.div_euclid(12))
}

/// A frequency with no more digits than a pixel can mean.
pub fn hertz(hz: f32) -> String {
    format!("{hz:.*} Hz", usize::from(hz < 1000.0))
}

impl Plot {
    /// The time under the pointer and, over the spectrogram, the frequency, note and level.
    pub fn readout(&self) -> Option<String> {
        let Spot { time, hz } = self.hover?;
        let mut parts = vec![format!("{time:.3} s")];
        parts.extend((self.origin != 0.0).then(|| format!("{:.3} s in the file", self.origin + time)));
        if self.viewport.y(hz) >= 0.0 {
            let off = |row: &(f32, f32)| (row.0 - hz).abs();
            let row = self.levels_at(time).min_by(|one, other| off(one).total_cmp(&off(other)));
            parts.extend([hertz(hz), note_name(hz)].into_iter().chain(row.map(|(_, db)| format!("{db:.0} dB"))));
        }
        Some(parts.join("     "))
    }

    pub fn view(&self, mut overlay: Overlay, palette: &'static Palette) -> Element<'_, Message> {
        let words = match self.readout() {
            Some(readout) => text(readout).size(SMALL_TEXT),
            None => palette.caption(std::mem::take(&mut overlay.caption)),
        };
        let button = |words, message| palette.small_button(Look::Quiet, words).on_press(message);
        let scale = |words, is_log| {
            let look = if self.viewport.is_log() == is_log { Look::Chosen } else { Look::Quiet };
            palette.small_button(look, words).on_press(Message::Log(is_log))
        };
        let zoom = |words, time| {
            palette.tip(button(words, Message::Zoom { time, frequency: 0.0, about: None }), ZOOM_HELP, Position::Top)
        };
        let tones = self.clip.is_some().then(|| {
            let brightness = self.tone_fader("Brightness", |tone| &mut tone.brightness, palette);
            row![brightness, self.tone_fader("Contrast", |tone| &mut tone.contrast, palette)].spacing(8)
        });
        let footer = row![
            container(words.wrapping(Wrapping::None)).width(Fill).clip(true),
            tones,
            row![scale("Log", true), scale("Linear", false)],
            row![zoom("−", -2.0), zoom("+", 2.0), button("All", Message::Fit)],
        ];
        let footer = footer.spacing(8).padding(iced::padding::left(GUTTER).right(8)).height(HEIGHT).align_y(Center);
        column![Painter { plot: self, overlay, palette }.view(), footer].into()
    }

    fn tone_fader(
        &self,
        name: &'static str,
        part: fn(&mut Tone) -> &mut f32,
        palette: &'static Palette,
    ) -> Element<'_, Message> {
        let (mut now, usual) = (self.tone, *part(&mut Tone::default()));
        let travel = f64::from(*part(&mut now));
        let on_gesture = move |gesture| {
            let mut tone = now;
            match gesture {
                Gesture::Moved { travel, .. } => *part(&mut tone) = travel as f32,
                Gesture::Reset => *part(&mut tone) = usual,
                Gesture::Released | Gesture::Menu => return Message::Ready,
            }
            Message::Tone(tone)
        };
        let color = palette.port(Some(PortType::Clip));
        let fader = Fader { travel, mark: Some(usual.into()), ..Fader::new(palette, color, on_gesture) };
        row![palette.caption(name), container(fader).width(68)].spacing(3).align_y(Center).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn notes_are_named_with_their_octave_and_cents() {
        let names = [440.0, 261.63, 250.0, 27.5, 4500.0].map(note_name);
        assert_eq!(names, ["A4 +0¢", "C4 +0¢", "B3 +21¢", "A0 +0¢", "C#8 +25¢"]);
    }
}
