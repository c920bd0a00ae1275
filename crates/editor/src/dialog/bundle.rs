//! Lists what a bundle would give away, before it is written.

use std::path::PathBuf;
use std::sync::Arc;

use arras_formats::paths;
use arras_graph::{Patch, counted};
use arras_share::{PackOptions, PackedFile, Packing};
use iced::widget::{column, container, row, space, text};
use iced::{Center, Element, Fill, Task};

use super::{Event, Message};
use crate::model::requests::Leave;
use crate::widgets::theme::Palette;
use crate::widgets::{Look, boxed};

const LIST_HEIGHT: f32 = 240.0;
/// More lines would slow the window down.
const MAX_SHOWN: usize = 400;

/// A bundle that is about to be written.
pub struct Review {
    pub packing: Packing,
    pub file: PathBuf,
    pub options: PackOptions,
    /// `None` for an export.
    pub saving: Option<Saving>,
}

/// The save of a bundle that is the open file.
pub struct Saving {
    pub step: Arc<Patch>,
    pub then: Option<Leave>,
}

impl Review {
    pub(super) fn update(&mut self, message: Message) -> Event {
        match message {
            Message::Pack(options) => self.options = options,
            Message::Accept if self.packing.check(self.options).is_ok() => return Event::Reviewed,
            _ => {}
        }
        Event::Stay(Task::none())
    }

    pub(super) fn view(&self, palette: &'static Palette) -> Element<'_, Message> {
        let (files, options) = (&self.packing.files, self.options);
        let mut shown: Vec<_> = files.iter().collect();
        shown.sort_by_key(|file| (file.through.is_none(), !file.can_be_trimmed()));
        let line = |file: &&PackedFile| {
            let words = text(self.packing.describe(file, options)).width(Fill);
            let words = words.color(if file.through.is_some() { palette.warning } else { palette.text });
            let whole =
                file.usage.filter(|_| !file.can_be_trimmed()).map(|it| format!("all {:.1} s used, ", it.seconds));
            let size = format!("{}{:.1} MB", whole.unwrap_or_default(), file.bytes as f64 / 1e6);
            row![words, palette.caption(size)].spacing(12).into()
        };
        let more = (files.len() > MAX_SHOWN).then(|| palette.caption(format!("and {} more", files.len() - MAX_SHOWN)));
        let list =
            palette.scroll(column(shown.iter().take(MAX_SHOWN).map(line)).push(more).spacing(6).padding([6, 14]));
        let switch = |is_on, label, with: fn(PackOptions, bool) -> PackOptions| {
            let switch = palette.switch(is_on, palette.accent, move |is_on| Message::Pack(with(options, is_on)));
            row![switch, text(label)].spacing(8).align_y(Center)
        };
        let trim = (self.saving.is_none() && files.iter().any(PackedFile::can_be_trimmed)).then(|| {
            switch(options.trims, "Pack only the parts that are used", |it, trims| PackOptions { trims, ..it })
        });
        let follow = files.iter().any(|file| file.through.is_some()).then(|| {
            let with = |it, follows_links| PackOptions { follows_links, ..it };
            switch(
                options.follows_links,
                "Also pack what links and templates lead to, outside the patch's folder",
                with,
            )
        });
        let refusal = self.packing.check(options).err();
        let buttons = row![
            space().width(Fill),
            palette.button(Look::Plain, "Cancel").on_press(Message::Cancel),
            palette
                .button(Look::Primary, "Write the bundle")
                .on_press_maybe(refusal.is_none().then_some(Message::Accept)),
        ];
        let count = counted(files.iter().filter(|file| !file.is_left_out(options)).count(), "file");
        column![
            palette.heading(format!("{} will hold the patch and {count}", paths::name_of(&self.file))),
            text("Whoever gets it has these. It names none of your folders.").color(palette.dim),
            (!files.is_empty())
                .then(|| boxed(container(list).max_height(LIST_HEIGHT), palette.panel, palette.line).width(Fill)),
            trim,
            follow,
            refusal.map(|why| palette.callout(why, palette.error).width(Fill)),
            buttons.spacing(8),
        ]
        .spacing(10)
        .into()
    }
}
