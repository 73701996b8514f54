//! Lets a command finish its work when it is asked to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use libc::{SIGHUP, SIGINT, SIGTERM};

use super::signals::is_ignored;

/// Notes SIGTERM, SIGINT and SIGHUP, in place of dying by them. They also end a wait for input.
pub struct StopRequest(Arc<AtomicUsize>);

impl StopRequest {
    pub fn install() -> Self {
        let request = Arc::new(AtomicUsize::new(0));
        for signal in [SIGTERM, SIGINT, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)) {
            _ = signal_hook::flag::register_usize(signal, Arc::clone(&request), signal as usize);
        }
        Self(request)
    }

    pub fn has_come(&self) -> bool {
        self.0.load(Ordering::SeqCst) != 0
    }

    /// Ends the process by the signal, if one has come, so that its parent learns why.
    pub fn obey(self) {
        if self.has_come() {
            _ = signal_hook::low_level::emulate_default_handler(
                self.0.load(Ordering::SeqCst) as i32
            );
        }
    }
}
