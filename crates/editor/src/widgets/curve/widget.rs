//! All of a curve in a small box, with the ends of its axes named.

use arras_graph::Axis;
use iced::alignment::Vertical;
use iced::widget::canvas::{self, Action, Frame, Geometry, Path, Stroke, Text};
use iced::widget::text::Alignment;
use iced::{Color, Element, Event, Fill, Point, Rectangle, Renderer, Size, Theme, mouse};

use super::{Change, CurveSpace};
use crate::model::numbers;
use crate::widgets::theme::{CORNER, FONT, Palette, mix};

/// Keeps the points at the edges whole, and in reach.
const MARGIN: f32 = 8.0;
/// The room for the numbers at the left and at the foot, and their size.
const GUTTER: f32 = 42.0;
const FOOT: f32 = 22.0;
const LABEL_TEXT: f32 = 11.0;

pub struct CurveBox<F> {
    pub palette: &'static Palette,
    pub color: Color,
    /// Across, then up.
    pub axes: [&'static Axis; 2],
    pub points: Vec<(f64, f64)>,
    pub chosen: usize,
    pub on_change: F,
}

struct Boxed {
    axes: [&'static Axis; 2],
    area: Rectangle,
}

impl CurveSpace for Boxed {
    fn place(&self, (x, y): (f64, f64)) -> Point {
        let Self { area, axes: [across, up] } = self;
        let (right, down) = (across.range.travel(x) as f32, 1.0 - up.range.travel(y) as f32);
        Point::new(area.x + area.width * right, area.y + area.height * down)
    }

    fn point_at(&self, at: Point) -> (f64, f64) {
        let Self { area, axes: [across, up] } = self;
        let number = |axis: &Axis, pixels: f32, length: f32| {
            numbers::at_travel(&axis.range, f64::from(pixels / length), f64::from(length.recip()))
        };
        (number(across, at.x - area.x, area.width), number(up, area.y + area.height - at.y, area.height))
    }

    fn edges(&self) -> (f32, f32) {
        (self.area.x, self.area.x + self.area.width)
    }
}

impl<F> CurveBox<F> {
    pub fn view<'a, M: 'a>(self, height: f32) -> Element<'a, M>
    where
        F: Fn(Change) -> M + 'a,
    {
        iced::widget::canvas(self).width(Fill).height(height).into()
    }

    fn space(&self, size: Size) -> Boxed {
        let inner = Size::new((size.width - GUTTER - MARGIN).max(1.0), (size.height - MARGIN - FOOT).max(1.0));
        Boxed { axes: self.axes, area: Rectangle::new(Point::new(GUTTER, MARGIN), inner) }
    }

    /// Lines at the ends and the quarters of each axis, and numbers at the ends.
    fn draw_axes(&self, frame: &mut Frame, area: Rectangle) {
        let (palette, right, bottom) = (self.palette, area.x + area.width, area.y + area.height);
        let grid = Path::new(|path| {
            for quarter in [0.0, 0.25, 0.5, 0.75, 1.0] {
                let [x, y] = [area.x + area.width * quarter, area.y + area.height * quarter].map(|it| it.floor() + 0.5);
                path.move_to(Point::new(x, area.y));
                path.line_to(Point::new(x, bottom));
                path.move_to(Point::new(area.x, y));
                path.line_to(Point::new(right, y));
            }
        });
        frame.stroke(&grid, Stroke::default().with_color(mix(palette.sunken, palette.line, 0.5)));
        let ([across, up], under) = (self.axes, bottom + FOOT / 2.0 + 1.0);
        let labels = [
            (up.range.max.to_string(), Point::new(area.x - 7.0, area.y + 2.0), Alignment::Right),
            (up.range.min.to_string(), Point::new(area.x - 7.0, bottom - 2.0), Alignment::Right),
            (across.range.min.to_string(), Point::new(area.x, under), Alignment::Left),
            (format!("{} by {}", up.name, across.name), Point::new(area.center_x(), under), Alignment::Center),
            (numbers::with_unit(across.range.max, across.unit), Point::new(right, under), Alignment::Right),
        ];
        for (content, position, align_x) in labels {
            let (color, size, align_y) = (palette.faint, LABEL_TEXT.into(), Vertical::Center);
            frame.fill_text(Text { content, position, color, size, font: FONT, align_x, align_y, ..Text::default() });
        }
    }
}

impl<M, F: Fn(Change) -> M> canvas::Program<M> for CurveBox<F> {
    /// The point that is held.
    type State = Option<usize>;

    fn update(
        &self,
        held: &mut Option<usize>,
        event: &Event,
        bounds: Rectangle,
        cursor: mouse::Cursor,
    ) -> Option<Action<M>> {
        let (Event::Mouse(event), space) = (event, self.space(bounds.size())) else { return None };
        let change = match event {
            mouse::Event::ButtonPressed(mouse::Button::Left) => {
                space.press(self.points.clone(), cursor.position_in(bounds)?)?
            }
            mouse::Event::ButtonPressed(mouse::Button::Right) if held.is_none() => {
                Change::Removed(space.hit(&self.points, cursor.position_in(bounds)?)?)
            }
            mouse::Event::CursorMoved { .. } => {
                space.drag(self.points.clone(), (*held)?, cursor.land().position_from(bounds.position())?)?
            }
            mouse::Event::ButtonReleased(mouse::Button::Left) => held.map(|_| Change::Released)?,
            _ => return None,
        };
        *held = change.held();
        Some(Action::publish((self.on_change)(change)).and_capture())
    }

    fn draw(
        &self,
        _: &Option<usize>,
        renderer: &Renderer,
        _: &Theme,
        bounds: Rectangle,
        _: mouse::Cursor,
    ) -> Vec<Geometry> {
        let (mut frame, space) = (Frame::new(renderer, bounds.size()), self.space(bounds.size()));
        frame.fill(&Path::rounded_rectangle(Point::ORIGIN, bounds.size(), CORNER.into()), self.palette.sunken);
        self.draw_axes(&mut frame, space.area);
        space.draw_line(&mut frame, &self.points, self.color);
        space.draw_points(
            &mut frame,
            &self.points,
            |it| if it == self.chosen { self.palette.text } else { self.color },
        );
        vec![frame.into_geometry()]
    }

    fn mouse_interaction(&self, held: &Option<usize>, bounds: Rectangle, cursor: mouse::Cursor) -> mouse::Interaction {
        match cursor.position_in(bounds) {
            _ if held.is_some() => mouse::Interaction::Grabbing,
            Some(at) if self.space(bounds.size()).hit(&self.points, at).is_some() => mouse::Interaction::Grab,
            Some(_) => mouse::Interaction::Crosshair,
            None => mouse::Interaction::None,
        }
    }
}
