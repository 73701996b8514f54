//! Lets a command finish its work when it is asked to stop, unless it is asked twice.

use std::ffi::c_int;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64};
use std::time::Instant;

use libc::{SIGHUP, SIGINT, SIGTERM};

/// Signals this close together are one request: `timeout` signals its child and then its whole
/// group, and systemd can follow SIGTERM with SIGHUP. Nobody presses Ctrl-C twice so fast.
const SAME_REQUEST_MS: u64 = 50;

/// Whether a [`StopRequest`] lives.
static IS_NOTING: AtomicBool = AtomicBool::new(false);

/// When the first one was made.
static INSTALLED_AT: OnceLock<Instant> = OnceLock::new();

/// The first signal, or 0.
static FIRST_SIGNAL: AtomicI32 = AtomicI32::new(0);

/// How long after [`INSTALLED_AT`] that came.
static FIRST_SIGNAL_MS: AtomicU64 = AtomicU64::new(u64::MAX);

/// Notes the first SIGTERM, SIGINT or SIGHUP, in place of dying by it. It also ends a wait for
/// input. A later one is fatal as usual, whatever the process is waiting for.
pub struct StopRequest(());

impl StopRequest {
    pub(super) fn start_noting() -> Self {
        INSTALLED_AT.get_or_init(Instant::now);
        IS_NOTING.store(true, SeqCst);
        Self(())
    }

    pub fn has_come(&self) -> bool {
        FIRST_SIGNAL.load(SeqCst) != 0
    }
}

/// Ends the process by the signal, if one has come, so that its parent learns why.
impl Drop for StopRequest {
    fn drop(&mut self) {
        IS_NOTING.store(false, SeqCst);
        if self.has_come() {
            _ = signal_hook::low_level::emulate_default_handler(FIRST_SIGNAL.load(SeqCst));
        }
    }
}

/// Offers `signal` as a request to stop. False if it is to be fatal. The signal handler calls this.
pub(super) fn takes(signal: c_int) -> bool {
    let installed_at = INSTALLED_AT.get().filter(|_| IS_NOTING.load(SeqCst));
    let (Some(installed_at), SIGTERM | SIGINT | SIGHUP) = (installed_at, signal) else {
        return false;
    };
    let now_ms = installed_at.elapsed().as_millis() as u64;
    let first_ms = FIRST_SIGNAL_MS.fetch_min(now_ms, SeqCst);
    _ = FIRST_SIGNAL.compare_exchange(0, signal, SeqCst, SeqCst);
    now_ms.saturating_sub(first_ms) < SAME_REQUEST_MS
}
