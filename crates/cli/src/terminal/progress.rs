//! Shows the progress of long work. Nothing is drawn unless standard error is a terminal.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use arras_core::progress::Progress;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::interrupt;

/// How often the bar moves and Ctrl-C is noticed. Work that ends sooner shows no bar.
const TICK: Duration = Duration::from_millis(100);
const STEPS: u64 = 1000;

/// Does `work` under a progress bar, and cancels it on Ctrl-C.
pub fn watch<T>(label: &'static str, work: impl FnOnce(&Progress) -> T) -> T {
    let progress = &Progress::default();
    thread::scope(|scope| {
        // Dropping the sender wakes the watcher, however the work ends.
        let (_working, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            let bar = line("{prefix} [{bar:30}] {percent:>3}%  {elapsed}").with_prefix(label);
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                if interrupt::is_requested() {
                    progress.cancel();
                }
                bar.set_position((progress.fraction() * STEPS as f32) as u64);
            }
        });
        work(progress)
    })
}

/// A line that is redrawn in place, and wiped when it is dropped.
pub fn line(template: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the templates are valid").progress_chars("=> ");
    ProgressBar::new(STEPS).with_style(style).with_finish(ProgressFinish::AndClear)
}
