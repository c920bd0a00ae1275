//! A curve that is drawn by hand: a click adds a point, a drag moves one, and a right click removes one.

mod widget;

use arras_graph::{Axis, Edit, MAX_POINTS, Owner, Param, ParamKind, Value};
use iced::widget::canvas::{Frame, Path, Stroke};
use iced::{Color, Point};
pub use widget::CurveBox;

use crate::model::document::Document;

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
    pub fn held(&self) -> Option<usize> {
        if let Self::Dragged { held, .. } = self { Some(*held) } else { None }
    }

    /// Applies the change, and returns the point that it concerns, if that is still there.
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

/// Where the points of a curve lie on the screen, and so what the pointer does to them.
pub trait CurveSpace {
    fn place(&self, point: (f64, f64)) -> Point;

    /// The point lies within the curve's ranges, and has no more digits than a pixel can mean.
    fn point_at(&self, at: Point) -> (f64, f64);

    /// The left and right edges, to which the ends of a curve hold level.
    fn edges(&self) -> (f32, f32);

    fn hit(&self, points: &[(f64, f64)], at: Point) -> Option<usize> {
        let distances = points.iter().map(|&point| self.place(point).distance(at)).enumerate();
        distances.filter(|(_, distance)| *distance <= REACH).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }

    /// Takes the point under the pointer, or else adds one.
    fn press(&self, mut points: Vec<(f64, f64)>, at: Point) -> Option<Change> {
        if let Some(held) = self.hit(&points, at) {
            return Some(Change::Dragged { points, held });
        }
        let added = self.point_at(at);
        let held = points.partition_point(|point| point.0 <= added.0);
        points.insert(held, added);
        (points.len() <= MAX_POINTS).then_some(Change::Dragged { points, held })
    }

    /// A point stays between its neighbours.
    fn drag(&self, mut points: Vec<(f64, f64)>, held: usize, to: Point) -> Option<Change> {
        let (x, y) = self.point_at(to);
        let earliest = held.checked_sub(1).and_then(|before| points.get(before)).map_or(x, |point| point.0);
        let latest = points.get(held + 1).map_or(f64::INFINITY, |point| point.0);
        *points.get_mut(held)? = (x.max(earliest).min(latest), y);
        Some(Change::Dragged { points, held })
    }

    fn draw_line(&self, frame: &mut Frame, points: &[(f64, f64)], color: Color) {
        let (Some(&first), Some(&last), (left, right)) = (points.first(), points.last(), self.edges()) else { return };
        let (first, last) = (self.place(first), self.place(last));
        let line = Path::new(|path| {
            path.move_to(Point::new(left.min(first.x), first.y));
            points.iter().for_each(|&point| path.line_to(self.place(point)));
            path.line_to(Point::new(right.max(last.x), last.y));
        });
        frame.stroke(&line, Stroke::default().with_color(color).with_width(1.5));
    }

    fn draw_points(&self, frame: &mut Frame, points: &[(f64, f64)], color: impl Fn(usize) -> Color) {
        for (index, &point) in points.iter().enumerate() {
            frame.fill(&Path::circle(self.place(point), POINT_RADIUS), color(index));
        }
    }
}
