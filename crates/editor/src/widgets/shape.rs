//! The shapes that tell the types of port apart without their colours, and that serve as icons.

use std::f32::consts::TAU;

use arras_graph::PortType;
use iced::widget::canvas::{self, Frame, Geometry, Path};
use iced::{Color, Element, Point, Rectangle, Renderer, Theme, Vector, mouse};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Square,
    Peak,
    Hexagon,
    Diamond,
    Arrow,
    Circle,
    Cross,
    Dome,
    Pentagon,
    Dip,
    Key,
    Speaker,
}

impl Shape {
    pub fn of(ty: Option<PortType>) -> Self {
        match ty {
            Some(PortType::Clip) => Self::Square,
            Some(PortType::Peaks) => Self::Peak,
            Some(PortType::Tracks) => Self::Hexagon,
            Some(PortType::Events) => Self::Diamond,
            Some(PortType::Template) => Self::Arrow,
            Some(PortType::Audio) | None => Self::Circle,
            Some(PortType::Control) => Self::Cross,
            Some(PortType::Curve) => Self::Dome,
            Some(PortType::Regions) => Self::Pentagon,
            Some(PortType::Motion) => Self::Dip,
            Some(PortType::Notes) => Self::Key,
        }
    }

    /// An outline that looks about as large as a circle of the radius.
    pub fn path(self, centre: Point, radius: f32) -> Path {
        let regular = |sides: u8, first_turn: f32, reach: f32| {
            let angles = (0..sides).map(move |corner| TAU * (first_turn + f32::from(corner) / f32::from(sides)));
            angles.map(|angle| Vector::new(angle.cos(), angle.sin()) * reach).collect()
        };
        let corners: Vec<Vector> = match self {
            Self::Circle => return Path::circle(centre, radius),
            Self::Square => regular(4, 0.125, 1.25),
            Self::Peak => regular(3, 0.75, 1.3),
            Self::Dip => regular(3, 0.25, 1.3),
            Self::Pentagon => regular(5, 0.75, 1.2),
            Self::Hexagon => regular(6, 0.0, 1.15),
            Self::Diamond => regular(4, 0.0, 1.25),
            Self::Arrow => regular(3, 0.0, 1.3),
            Self::Dome => {
                let angles = (0..=8_u8).map(|step| TAU / 16.0 * f32::from(step));
                angles.map(|angle| Vector::new(1.2 * angle.cos(), 0.75 - 1.65 * angle.sin())).collect()
            }
            Self::Key => [(-0.6, -1.2), (0.6, -1.2), (0.6, 1.2), (-0.6, 1.2)].map(|(x, y)| Vector::new(x, y)).into(),
            Self::Speaker => [(-1.0, -0.4), (-0.3, -0.4), (0.7, -1.1), (0.7, 1.1), (-0.3, 0.4), (-1.0, 0.4)]
                .map(|(x, y)| Vector::new(x, y))
                .into(),
            Self::Cross => {
                let arm = [Vector::new(1.0, -0.4), Vector::new(1.0, 0.4), Vector::new(0.4, 0.4)];
                let turned = |arm: &[Vector; 3]| Some(arm.map(|corner| Vector::new(-corner.y, corner.x)));
                std::iter::successors(Some(arm), turned).take(4).flatten().collect()
            }
        };
        Path::new(|path| {
            path.move_to(centre + corners[0] * radius);
            corners[1..].iter().for_each(|&corner| path.line_to(centre + corner * radius));
            path.close();
        })
    }

    /// The shape as a widget, the height of a line of text.
    pub fn icon<'a, Message: 'a>(self, color: Color) -> Element<'a, Message> {
        iced::widget::canvas(Icon(self, color)).width(14).height(14).into()
    }
}

struct Icon(Shape, Color);

impl<Message> canvas::Program<Message> for Icon {
    type State = ();

    fn draw(&self, _: &(), renderer: &Renderer, _: &Theme, bounds: Rectangle, _: mouse::Cursor) -> Vec<Geometry> {
        let mut frame = Frame::new(renderer, bounds.size());
        frame.fill(&self.0.path(frame.center(), bounds.width * 0.36), self.1);
        vec![frame.into_geometry()]
    }
}
