//! What the rig does on the board.

use std::time::{Duration, Instant};

use arras_graph::End;
use iced::keyboard::{self, Key, Modifiers};
use iced::{Event, Point, window};
use iced_test::simulator;

use super::rig::Rig;

impl Rig {
    /// Each wire as `from > to`, without their ports.
    pub fn sorted_wires(&self) -> Vec<String> {
        let name = |end: &End| &self.patch()[end.node].name;
        let mut wires: Vec<_> =
            self.patch().wires().map(|(_, it)| format!("{} > {}", name(&it.from), name(&it.to))).collect();
        wires.sort();
        wires
    }

    pub fn assert_apart(&self) {
        let cards = &self.app.board.scene.cards;
        for card in cards {
            assert_eq!(cards.iter().filter(|it| it.bounds.intersects(&card.bounds)).count(), 1, "{}", card.name);
        }
    }

    pub fn wire_middle(&mut self, index: usize) -> Point {
        self.on_board(self.app.board.scene.wire_shapes[index].curve.at(0.5))
    }

    pub fn slider(&mut self, node: &str, param: &str) -> Point {
        let card = self.app.board.scene.card(self.key_of(node)).unwrap();
        let row = card.rows.iter().find(|row| row.setting.is_some_and(|it| it.param.name == param)).unwrap();
        self.on_board(row.area.center())
    }

    /// The four events come in one batch, so that a slow machine does not separate the clicks.
    pub fn double_click(&mut self, at: Point) {
        self.point_at(at);
        self.events(&simulator::click().chain(simulator::click()).collect::<Vec<_>>());
    }

    /// Lets time pass with the pointer still.
    pub fn rest(&mut self) {
        let later = Instant::now() + Duration::from_secs(1);
        (0..2).for_each(|_| self.event(Event::Window(window::Event::RedrawRequested(later))));
    }

    pub fn hold(&mut self, modifiers: Modifiers) {
        self.event(Event::Keyboard(keyboard::Event::ModifiersChanged(modifiers)));
    }

    pub fn ctrl_shift(&mut self, letter: &str) {
        let mut event = simulator::press_key(Key::Character(letter.into()), None);
        if let Event::Keyboard(keyboard::Event::KeyPressed { modifiers, .. }) = &mut event {
            *modifiers = Modifiers::COMMAND | Modifiers::SHIFT;
        }
        self.event(event);
    }
}
