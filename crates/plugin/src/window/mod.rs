//! The plug-in's window: what it holds, and how it answers the user.

mod browser;
mod view;

use std::sync::Arc;
use std::time::Duration;

use browser::Browser;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug::prelude::*;
use nice_plug_iced::iced::{self, Font, PollSubNotifier};
use nice_plug_iced::{IcedEditor, IcedEditorState, IcedNiceContext, IcedNiceSettings, PersistentState};

use crate::loader::Report;
use crate::params::PluginParams;

const SIZE: LogicalSize<f32> = LogicalSize::new(560.0, 420.0);
const TICK: Duration = Duration::from_millis(33);
/// What is left of a meter's reading after a tick: it falls 30 dB in a second.
const FALL: f32 = 0.89;

#[derive(Clone, Debug)]
enum Message {
    Tick,
    Moved(usize, f32),
    Released,
    Switched(usize, bool),
    Browse,
    Browser(browser::Message),
    Edit,
}

struct Window {
    params: Arc<PluginParams>,
    host: IcedNiceContext,
    /// A tick comes only if this was set since the last one.
    alarm: PollSubNotifier,
    report: Report,
    peaks: [f32; 2],
    /// The place of the macro that is being dragged.
    held: Option<usize>,
    browser: Browser,
    is_browsing: bool,
}

pub fn editor(params: Arc<PluginParams>) -> Option<IcedEditor> {
    let settings = IcedNiceSettings { title: "Arras".into(), poll_interval: TICK, ..IcedNiceSettings::default() };
    let state = IcedEditorState::from_size(SIZE, 1.0);
    let alarm = PollSubNotifier::new();
    nice_plug_iced::create_iced_editor(state, params, alarm.clone(), settings, move |params, host| {
        let alarm = alarm.clone();
        let boot = move |params, host| Window::new(params, host, alarm.clone());
        let looks = iced::Settings {
            default_text_size: 13.into(),
            default_font: Font::with_name("Fira Sans"),
            ..Default::default()
        };
        let program = nice_plug_iced::application(params, host, boot, Window::update, view::window).settings(looks);
        Ok(program.theme(view::theme()).subscription(|_| iced::poll_events().map(|()| Message::Tick)).run())
    })
}

impl Window {
    fn new(params: PersistentState<Arc<PluginParams>>, host: IcedNiceContext, alarm: PollSubNotifier) -> Self {
        alarm.notify();
        // The user may have moved the host's parameters since these came.
        params.loader.take_brought();
        params.loader.take_peaks();
        let (params, report) = (Arc::clone(&params), params.loader.report());
        Self {
            params,
            host,
            alarm,
            report,
            peaks: [0.0; 2],
            held: None,
            browser: Browser::default(),
            is_browsing: false,
        }
    }

    fn update(&mut self, message: Message) {
        match message {
            Message::Tick => {
                self.alarm.notify();
                self.report = self.params.loader.report();
                let peaks = self.params.loader.take_peaks();
                self.peaks = [0, 1].map(|side| peaks[side].max(self.peaks[side] * FALL));
                self.params.loader.take_brought().into_iter().for_each(|(place, value)| self.set(place, value));
            }
            Message::Moved(place, value) => self.drag(place, value),
            Message::Released => self.release(),
            Message::Switched(place, is_on) => self.set(place, is_on.into()),
            Message::Browse => {
                self.is_browsing = !self.is_browsing;
                self.browser.list();
            }
            Message::Browser(message) => {
                if let Some(file) = self.browser.update(message) {
                    self.params.loader.choose(file);
                    self.is_browsing = false;
                }
            }
            Message::Edit => self.params.loader.edit(),
        }
    }

    fn set(&mut self, place: usize, value: f32) {
        self.drag(place, value);
        self.release();
    }

    /// The host records all up to the release as one gesture.
    fn drag(&mut self, place: usize, value: f32) {
        if self.held != Some(place) {
            self.release();
            self.held = Some(place);
            self.setter().begin_set_parameter(&self.params.macros[place]);
        }
        self.setter().set_parameter(&self.params.macros[place], value);
    }

    fn release(&mut self) {
        if let Some(place) = self.held.take() {
            self.setter().end_set_parameter(&self.params.macros[place]);
        }
    }

    fn setter(&self) -> ParamSetter<'_> {
        self.host.nice_context.param_setter()
    }
}
