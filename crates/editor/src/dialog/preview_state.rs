//! What the library's browser shows of the file that is being heard.

use iced::widget::{container, row};
use iced::{Center, Element, Fill};

use super::Message;
use crate::model::sample::Sample;
use crate::widgets::Look;
use crate::widgets::theme::Palette;

/// The height of two lines. It is fixed, so that the list stays still under the pointer.
const HEIGHT: f32 = 34.0;
/// More characters than fit. A file's credits may be of any length.
const MAX_CHARACTERS: usize = 300;

#[derive(Default)]
pub struct PreviewState {
    pub sample: Option<Result<Sample, String>>,
    /// How many times the user has asked to hear a file again.
    pub repeats: usize,
}

impl PreviewState {
    pub fn view(&self, has_file: bool, palette: &'static Palette) -> Element<'_, Message> {
        const INVITATION: &str = "Click a file, or press Down, to hear it. Freeze an output to put it here.";
        let sample = self.sample.as_ref().filter(|_| has_file);
        let (words, color) = match sample {
            None => (if has_file { "Reading…" } else { INVITATION }, palette.dim),
            Some(Ok(sample)) => (sample.words.as_str(), palette.text),
            Some(Err(why)) => (why.as_str(), palette.warning),
        };
        let words = palette.caption(words.chars().take(MAX_CHARACTERS).collect::<String>()).color(color);
        let has_sound = matches!(sample, Some(Ok(Sample { preview: Some(_), .. })));
        let again = palette.button(Look::Plain, "Hear again").on_press_maybe(has_sound.then_some(Message::HearAgain));
        row![container(words).width(Fill).clip(true), again].spacing(8).height(HEIGHT).align_y(Center).into()
    }
}
