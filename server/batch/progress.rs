//! How far a run has got, on standard error.

use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::{ProgressBar, ProgressStyle};

/// A bar on a terminal, and a line for each tenth of the class anywhere else.
pub(super) struct Progress {
    bar: ProgressBar,
    done: AtomicUsize,
    total: usize,
}

impl Progress {
    pub fn start(total: usize) -> Self {
        let style = ProgressStyle::with_template("Grading {wide_bar} {pos} of {len}, {eta} left");
        let bar = ProgressBar::new(total as u64).with_style(style.expect("the template is valid"));
        bar.tick();
        Self { bar, done: AtomicUsize::new(0), total }
    }

    pub fn advance(&self) {
        self.bar.inc(1);
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        if self.bar.is_hidden() && done * 10 / self.total > (done - 1) * 10 / self.total {
            eprintln!("Graded {done} of {}", self.total);
        }
    }

    pub fn warn(&self, message: &str) {
        self.bar.suspend(|| eprintln!("warning: {message}"));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
