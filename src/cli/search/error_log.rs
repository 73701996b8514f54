//! The errors of a search. `-s` hides some of them, but not from the exit status.

use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Error;

use crate::cli::display::console::Console;

pub struct ErrorLog {
    pub console: Console,
    hides_unreadable: bool,
    has_hidden: AtomicBool,
}

impl ErrorLog {
    pub fn new(hides_unreadable: bool) -> Self {
        Self { console: Console::new(false), hides_unreadable, has_hidden: AtomicBool::new(false) }
    }

    /// Reports a file that is missing or cannot be opened.
    pub fn unreadable(&self, error: Error) {
        if self.hides_unreadable {
            self.has_hidden.store(true, Ordering::Relaxed);
        } else {
            self.console.fail(error);
        }
    }

    pub fn has_any(&self) -> bool {
        self.console.has_failed() || self.has_hidden.load(Ordering::Relaxed)
    }
}
