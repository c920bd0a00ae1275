//! The widgets that lie over the board: the breadcrumb, a menu, and a field that is being typed into.

use iced::widget::{Row, column, container, opaque, pin, row, space, stack, text};
use iced::{Center, Element, Fill, Point, Size};

use super::card::PADDING;
use super::menu::{Choice, Menu};
use super::paint::Painter;
use super::typing::{FIELD, TypedText};
use super::{Board, Message};
use crate::model::document::Document;
use crate::widgets::theme::{BODY_TEXT, Palette};
use crate::widgets::{Look, Surface, elide};

const MENU_WIDTH: f32 = 250.0;
const MENU_LINE: f32 = 26.0;
const MENU_PADDING: f32 = 4.0;
const VALUE_FIELD: Size = Size::new(150.0, 28.0);
const NOTE_FIELD: Size = Size::new(220.0, 64.0);
/// The room for each name in the breadcrumb.
const CRUMB_WIDTH: f32 = 160.0;

impl Board {
    pub fn view<'a>(&'a self, document: &'a Document, palette: &'static Palette) -> Element<'a, Message> {
        let top = match (&self.menu, &self.draft) {
            (Some(menu), _) => Some(self.menu(menu, palette)),
            (None, Some(draft)) => self.field(draft, palette),
            (None, None) => None,
        };
        let board = Painter { board: self, document, palette }.view();
        stack![board, breadcrumb(document, palette), top.unwrap_or_else(|| space().into())].into()
    }

    /// Puts a widget at a pixel, or as near as keeps it on the board.
    fn pinned<'a>(&self, content: impl Into<Element<'a, Message>>, at: Point, size: Size) -> Element<'a, Message> {
        let room = self.camera.size - size;
        pin(opaque(content)).x(at.x.min(room.width).max(0.0).round()).y(at.y.min(room.height).max(0.0).round()).into()
    }

    fn menu<'a>(&self, menu: &'a Menu, palette: &'static Palette) -> Element<'a, Message> {
        let lines = menu.items.iter().map(|(label, choice)| {
            let keys = if let Choice::Command(command) = choice { command.keys() } else { String::new() };
            let line = row![text(label).width(Fill).wrapping(text::Wrapping::None), palette.caption(keys)];
            let button = palette.button(Look::Quiet, line.height(Fill).align_y(Center)).padding([0, 10]);
            button.height(MENU_LINE).on_press(Message::Chose(choice.clone())).into()
        });
        let size = Size::new(MENU_WIDTH, menu.items.len() as f32 * MENU_LINE + 2.0 * MENU_PADDING + 2.0);
        self.pinned(palette.sheet(palette.scroll(column(lines))).width(MENU_WIDTH).padding(MENU_PADDING), menu.at, size)
    }

    fn field<'a>(&self, draft: &'a TypedText, palette: &'static Palette) -> Option<Element<'a, Message>> {
        match draft {
            TypedText::Value { setting, text, refusal } => {
                let area = self.camera.screen_area(self.scene.cards.iter().find_map(|it| it.slider_of(*setting))?);
                let width = area.width.max(VALUE_FIELD.width);
                let input = palette.input("", text).id(FIELD).on_input(Message::Typed).on_submit(Message::Submit);
                let refusal = refusal.as_ref().map(|why| palette.callout(why, palette.error).width(MENU_WIDTH));
                let at = Point::new(area.center_x() - width / 2.0, area.center_y() - VALUE_FIELD.height / 2.0);
                let size =
                    if refusal.is_some() { Size::new(MENU_WIDTH, 4.0 * VALUE_FIELD.height) } else { VALUE_FIELD };
                Some(self.pinned(column![input.width(width), refusal].spacing(4), at, size))
            }
            TypedText::Note(key, content) => {
                let sheet = self.scene.note_shapes.iter().find(|sheet| sheet.key == *key)?;
                let area = self.camera.screen_area(sheet.grip());
                let size = area.size().max(if sheet.is_frame { VALUE_FIELD } else { NOTE_FIELD });
                let editor = palette
                    .text_area(content, Message::Submit)
                    .id(FIELD)
                    .placeholder(if sheet.is_frame { "Name the frame" } else { "Write a note" })
                    .on_action(Message::Wrote)
                    .width(size.width)
                    .min_height(size.height)
                    .padding([6.0, PADDING]);
                Some(self.pinned(editor, area.position(), size))
            }
        }
    }
}

/// The way down to the open subpatch.
fn breadcrumb<'a>(document: &Document, palette: &'static Palette) -> Element<'a, Message> {
    let path = document.path();
    if path.is_empty() {
        return space().into();
    }
    let inner = (0..path.len()).filter_map(|depth| document.whole().within(&path[..depth])?.node(path[depth]));
    let names = [document.name()].into_iter().chain(inner.map(|node| node.name.clone()));
    let crumbs = names.enumerate().flat_map(|(depth, name)| {
        let look = if depth == path.len() { Look::Chosen } else { Look::Quiet };
        let button = palette.button(look, text(elide(&name, BODY_TEXT, CRUMB_WIDTH))).on_press(Message::GoUpTo(depth));
        (depth > 0).then(|| palette.caption("›").into()).into_iter().chain([button.into()])
    });
    let crumbs = Row::with_children(crumbs).spacing(4).align_y(Center).wrap();
    container(opaque(palette.sheet(crumbs).padding(3))).padding(10).into()
}
