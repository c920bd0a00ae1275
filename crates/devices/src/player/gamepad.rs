//! Gamepads, through gilrs. All that are plugged in move the same controls, and none is opened until the user asks.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use arras_engine::audio::{GAMEPAD, Stats};

/// Dropping it ends its thread, and puts every control to rest.
pub struct Gamepad(Arc<Mutex<Shared>>);

struct Shared {
    /// The stats of the runner that the gamepads control.
    stats: Arc<Stats>,
    state: Result<String, String>,
}

impl Drop for Shared {
    fn drop(&mut self) {
        self.rest();
    }
}

impl Shared {
    fn rest(&self) {
        (0..GAMEPAD.len()).for_each(|control| self.stats.move_gamepad(control, 0.0));
    }
}

const NONE: &str = "no gamepad is plugged in yet";

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Gamepad {
    pub fn open(stats: Arc<Stats>) -> Self {
        let shared = Arc::new(Mutex::new(Shared { stats, state: Err(NONE.into()) }));
        let weak = Arc::downgrade(&shared);
        let run = move || {
            if let (Err(why), Some(shared)) = (listen(&weak), weak.upgrade()) {
                lock(&shared).state = Err(why);
            }
        };
        if let Err(error) = std::thread::Builder::new().name("arras gamepad".into()).spawn(run) {
            lock(&shared).state = Err(format!("gamepads cannot be listened to: {error}"));
        }
        Self(shared)
    }

    pub fn follow(&self, stats: &Arc<Stats>) {
        lock(&self.0).stats = stats.clone();
    }

    pub fn state(&self) -> Result<String, String> {
        lock(&self.0).state.clone()
    }
}

#[cfg(not(feature = "gamepad"))]
fn listen(_: &Weak<Mutex<Shared>>) -> Result<(), String> {
    Err("this copy of Arras was built without gamepads; build it with `--features gamepad`".into())
}

#[cfg(feature = "gamepad")]
fn listen(shared: &Weak<Mutex<Shared>>) -> Result<(), String> {
    use gilrs::{Axis, Button, EventType};

    // In the order of `GAMEPAD`.
    const AXES: [Axis; 4] = [Axis::LeftStickX, Axis::LeftStickY, Axis::RightStickX, Axis::RightStickY];
    const BUTTONS: [Button; GAMEPAD.len() - AXES.len()] = {
        use Button::*;
        [LeftTrigger2, RightTrigger2, LeftTrigger, RightTrigger, South, East, West, North]
    };
    /// How soon the thread notices that it should stop.
    const PAUSE: std::time::Duration = std::time::Duration::from_millis(200);

    let built = gilrs::GilrsBuilder::new().with_force_feedback(false).build();
    let mut pads = built.map_err(|error| format!("gamepads cannot be listened to: {error}"))?;
    let mut event = None;
    while let Some(shared) = shared.upgrade() {
        let mut shared = lock(&shared);
        shared.state = pads.gamepads().next().map(|(_, pad)| pad.name().to_owned()).ok_or_else(|| NONE.into());
        let moved = match event {
            Some(EventType::AxisChanged(axis, to, _)) => AXES.iter().position(|it| *it == axis).zip(Some(to)),
            Some(EventType::ButtonChanged(button, to, _)) => {
                BUTTONS.iter().position(|it| *it == button).map(|place| (AXES.len() + place, to))
            }
            Some(EventType::Disconnected) => {
                shared.rest();
                None
            }
            _ => None,
        };
        moved.into_iter().for_each(|(control, to)| shared.stats.move_gamepad(control, to));
        drop(shared);
        event = pads.next_event_blocking(Some(PAUSE)).map(|event| event.event);
    }
    Ok(())
}
