//! A curve that is drawn by hand: a click adds a point, a drag moves one, and a right click removes one.

use arras_graph::{Axis, Edit, MAX_POINTS, Owner, Param, ParamKind, Value};
use iced::widget::canvas::{self, Action, Frame, Geometry, Path, Stroke};
use iced::{Color, Element, Event, Fill, Point, Rectangle, Renderer, Size, Theme, mouse};

use crate::document::Document;
use crate::numbers;
use crate::theme::{CORNER, Palette, mix};

/// Keeps the points at the edges whole, and in reach.
const MARGIN: f32 = 8.0;
const POINT_RADIUS: f32 = 3.5;
/// How near a press must be to take a point.
const REACH: f32 = 9.0;

#[derive(Clone, Debug)]
pub enum Change {
    /// The curve as it now is, and the point that is held.
    Dragged {
        points: Vec<(f64, f64)>,
        held: usize,
    },
    Released,
    Removed(usize),
}

/// The curve that is set, or else the default. An optional one starts from its declared points.
pub fn points(document: &Document, owner: Owner, param: &Param) -> Vec<(f64, f64)> {
    let ParamKind::Points { default, .. } = param.kind else { return Vec::new() };
    let set = document.value(owner, param).filter(|value| param.check(value).is_ok());
    set.and_then(Value::points).unwrap_or_else(|| default.to_vec())
}

impl Change {
    /// Gives the point that it concerns, if that is still there.
    pub fn apply(self, document: &mut Document, owner: Owner, param: &Param) -> Result<Option<usize>, String> {
        let mut before = points(document, owner, param);
        match self {
            Self::Dragged { points, held } => {
                if points != before {
                    document.drag([Edit::Set { owner, param: param.name.into(), value: Some(points[..].into()) }])?;
                }
                return Ok(Some(held));
            }
            Self::Released => document.end_drag(),
            Self::Removed(index) if before.len() > 1 && index < before.len() => {
                before.remove(index);
                document.set(owner, param.name, Some(before[..].into()))?;
            }
            Self::Removed(_) => return Err("A curve keeps at least one point.".into()),
        }
        Ok(None)
    }
}

/// Sets one number of a point: `axis` is 0 across and 1 up.
pub fn type_number(
    document: &mut Document,
    owner: Owner,
    param: &Param,
    index: usize,
    axis: usize,
    typed: &str,
) -> Result<(), String> {
    let mut points = points(document, owner, param);
    let (ParamKind::Points { x, y, .. }, Some(point)) = (param.kind, points.get_mut(index)) else { return Ok(()) };
    let (Axis { name, range, unit }, number) = if axis == 0 { (x, &mut point.0) } else { (y, &mut point.1) };
    let parsed = Param::linear(name, range.min..=range.max, range.min).unit(unit).parse(typed)?;
    *number = parsed.number().unwrap_or(*number);
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    document.set(owner, param.name, Some(points[..].into()))
}

pub struct Plot<F> {
    pub palette: &'static Palette,
    pub color: Color,
    /// Across, then up. Points outside their ranges are drawn at the edge.
    pub axes: [Axis; 2],
    pub points: Vec<(f64, f64)>,
    pub chosen: Option<usize>,
    pub on_change: F,
}

impl<F> Plot<F> {
    pub fn view<'a, M: 'a>(self, height: f32) -> Element<'a, M>
    where
        F: Fn(Change) -> M + 'a,
    {
        iced::widget::canvas(self).width(Fill).height(height).into()
    }

    fn place(&self, (x, y): (f64, f64), size: Size) -> Point {
        let (area, [across, up]) = (area(size), &self.axes);
        let (right, down) = (across.range.travel(x) as f32, 1.0 - up.range.travel(y) as f32);
        Point::new(area.x + area.width * right, area.y + area.height * down)
    }

    fn point_at(&self, at: Point, size: Size) -> (f64, f64) {
        let area = area(size);
        let number = |axis: &Axis, pixels: f32, length: f32| {
            numbers::at_travel(&axis.range, f64::from(pixels / length), f64::from(length.recip()))
        };
        let [across, up] = &self.axes;
        (number(across, at.x - area.x, area.width), number(up, area.y + area.height - at.y, area.height))
    }

    fn hit(&self, at: Point, size: Size) -> Option<usize> {
        let distances = self.points.iter().map(|&point| self.place(point, size).distance(at)).enumerate();
        distances.filter(|(_, distance)| *distance <= REACH).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }

    /// Takes the point under the pointer, or else adds one.
    fn press(&self, at: Point, size: Size) -> Option<(Vec<(f64, f64)>, usize)> {
        let mut points = self.points.clone();
        if let Some(index) = self.hit(at, size) {
            return Some((points, index));
        }
        let added = self.point_at(at, size);
        let index = points.partition_point(|point| point.0 <= added.0);
        points.insert(index, added);
        (points.len() <= MAX_POINTS).then_some((points, index))
    }

    /// A point stays between its neighbours.
    fn moved(&self, index: usize, to: Point, size: Size) -> Option<Vec<(f64, f64)>> {
        let (mut points, (x, y)) = (self.points.clone(), self.point_at(to, size));
        let earliest = index.checked_sub(1).and_then(|before| points.get(before)).map_or(x, |point| point.0);
        let latest = points.get(index + 1).map_or(f64::INFINITY, |point| point.0);
        *points.get_mut(index)? = (x.max(earliest).min(latest), y);
        Some(points)
    }
}

fn area(size: Size) -> Rectangle {
    let inner = Size::new((size.width - 2.0 * MARGIN).max(1.0), (size.height - 2.0 * MARGIN).max(1.0));
    Rectangle::new(Point::new(MARGIN, MARGIN), inner)
}

impl<M, F: Fn(Change) -> M> canvas::Program<M> for Plot<F> {
    /// The point that is held.
    type State = Option<usize>;

    fn update(
        &self,
        state: &mut Option<usize>,
        event: &Event,
        bounds: Rectangle,
        cursor: mouse::Cursor,
    ) -> Option<Action<M>> {
        let (Event::Mouse(event), size) = (event, bounds.size()) else { return None };
        let change = match event {
            mouse::Event::ButtonPressed(mouse::Button::Left) => {
                let (points, held) = self.press(cursor.position_in(bounds)?, size)?;
                *state = Some(held);
                Change::Dragged { points, held }
            }
            mouse::Event::ButtonPressed(mouse::Button::Right) => {
                Change::Removed(self.hit(cursor.position_in(bounds)?, size)?)
            }
            mouse::Event::CursorMoved { .. } => {
                let (held, to) = ((*state)?, cursor.land().position_from(bounds.position())?);
                Change::Dragged { points: self.moved(held, to, size)?, held }
            }
            mouse::Event::ButtonReleased(mouse::Button::Left) => state.take().map(|_| Change::Released)?,
            _ => return None,
        };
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
        let (mut frame, palette, size) = (Frame::new(renderer, bounds.size()), self.palette, bounds.size());
        frame.fill(&Path::rounded_rectangle(Point::ORIGIN, size, CORNER.into()), palette.sunken);
        let area = area(size);
        let grid = Path::new(|path| {
            for quarter in [0.25, 0.5, 0.75] {
                let (x, y) = (area.x + area.width * quarter, area.y + area.height * quarter);
                path.move_to(Point::new(x, area.y));
                path.line_to(Point::new(x, area.y + area.height));
                path.move_to(Point::new(area.x, y));
                path.line_to(Point::new(area.x + area.width, y));
            }
        });
        frame.stroke(&grid, Stroke::default().with_color(mix(palette.sunken, palette.line, 0.5)));

        let places: Vec<_> = self.points.iter().map(|&point| self.place(point, size)).collect();
        if let (Some(first), Some(last)) = (places.first(), places.last()) {
            // The ends hold.
            let line = Path::new(|path| {
                path.move_to(Point::new(area.x, first.y));
                places.iter().for_each(|&place| path.line_to(place));
                path.line_to(Point::new(area.x + area.width, last.y));
            });
            frame.stroke(&line, Stroke::default().with_color(self.color).with_width(1.5));
        }
        for (index, &place) in places.iter().enumerate() {
            let color = if self.chosen == Some(index) { palette.text } else { self.color };
            frame.fill(&Path::circle(place, POINT_RADIUS), color);
        }
        vec![frame.into_geometry()]
    }

    fn mouse_interaction(&self, held: &Option<usize>, bounds: Rectangle, cursor: mouse::Cursor) -> mouse::Interaction {
        match cursor.position_in(bounds) {
            _ if held.is_some() => mouse::Interaction::Grabbing,
            Some(at) if self.hit(at, bounds.size()).is_some() => mouse::Interaction::Grab,
            Some(_) => mouse::Interaction::Crosshair,
            None => mouse::Interaction::None,
        }
    }
}
