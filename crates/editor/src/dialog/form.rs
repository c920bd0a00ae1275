//! The settings of a render, under the file dialog.

use std::fmt;

use arras_formats::sound::Bits;
use iced::widget::{Row, column, row, space};
use iced::{Center, Element};

use super::{LENGTH, Message};
use crate::model::render::{Form, RATES};
use crate::widgets::theme::Palette;

#[derive(Clone, Copy, PartialEq)]
struct Depth(Option<Bits>);

impl fmt::Display for Depth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            None => "the format's best",
            Some(Bits::Int16) => "16",
            Some(Bits::Int24) => "24",
            Some(Bits::Float32) => "32, float",
        })
    }
}

pub fn length_and_rate<'a>(form: &'a Form, palette: &'static Palette) -> Row<'a, Message> {
    let length = palette.input("until it ends", &form.seconds).id(LENGTH).width(110);
    row![
        palette.caption("Seconds"),
        length.on_input(|seconds| Message::Form(Form { seconds, ..form.clone() })),
        space().width(8),
        palette.caption("Rate"),
        palette.menu(RATES.to_vec(), Some(form.rate), |rate| Message::Form(Form { rate, ..form.clone() })),
    ]
    .spacing(8)
    .align_y(Center)
}

pub fn view<'a>(form: &'a Form, palette: &'static Palette) -> Element<'a, Message> {
    let depths = [None, Some(Bits::Int16), Some(Bits::Int24), Some(Bits::Float32)].map(Depth).to_vec();
    let lufs = palette.input("as it is", &form.lufs).width(110);
    let format = row![
        length_and_rate(form, palette),
        space().width(8),
        palette.caption("Bits"),
        palette.menu(depths, Some(Depth(form.bits)), |Depth(bits)| Message::Form(Form { bits, ..form.clone() })),
    ];
    let delivery = row![
        palette.caption("Loudness in LUFS"),
        lufs.on_input(|lufs| Message::Form(Form { lufs, ..form.clone() })),
        space().width(8),
        palette.switch(form.has_stems, palette.accent, |has_stems| Message::Form(Form { has_stems, ..form.clone() })),
        palette.caption("Also a stem for each bus"),
    ];
    column([format, delivery].map(|line| line.spacing(8).align_y(Center).into())).spacing(10).into()
}
