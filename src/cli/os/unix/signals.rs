//! Removes temporary files and a partial member when a signal, or a lack of memory, ends the
//! process.
//!
//! The handler does the work itself, because a waiting thread would slow every small run. A
//! handler may neither lock nor allocate, so the files' names lie in a fixed table of atomics.
//!
//! The handler must not run while another thread is making a file, or it would miss that one. So
//! such steps hold a *guard*: a signal that arrives meanwhile is carried out by the last thread to
//! drop one.

use std::ffi::{CString, c_char, c_int};
use std::fs::File;
use std::mem::{self, ManuallyDrop};
use std::ops::Range;
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr, AtomicU8, AtomicU64, AtomicUsize};
use std::sync::{Once, OnceLock};
use std::time::Instant;
use std::{ptr, thread};

use libc::{
    SIGABRT, SIGALRM, SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ,
};
use signal_hook::low_level;

use crate::cli::os::{AppendLock, cut_off};

/// What users, shells, job schedulers and limits end a process with.
const FATAL: [c_int; 10] =
    [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGXCPU, SIGABRT, SIGALRM, SIGUSR1, SIGUSR2];

/// Each thread has at most its output and a probe file.
const MAX_FILES: usize = 2 * z78::Options::MAX_THREADS;

/// The names of the temporary files; null where a place is free.
static FILES: [AtomicPtr<c_char>; MAX_FILES] =
    [const { AtomicPtr::new(ptr::null_mut()) }; MAX_FILES];

static GUARDS: AtomicUsize = AtomicUsize::new(0);

/// Once set, no guard is taken and no name in [`FILES`] is freed.
static IS_ENDING: AtomicBool = AtomicBool::new(false);

/// The signal that is to end the process, or 0.
static PENDING_SIGNAL: AtomicI32 = AtomicI32::new(0);

/// The exit status of [`fail_at_once`].
static OUT_OF_MEMORY_STATUS: AtomicU8 = AtomicU8::new(1);

/// Chooses the exit status after a lack of memory, for a command in which 1 is not a failure.
pub fn set_out_of_memory_status(status: u8) {
    OUT_OF_MEMORY_STATUS.store(status, SeqCst);
}

/// Lets a closed pipe end the process by SIGPIPE, as tar expects, and makes a file size limit
/// an ordinary write error.
pub fn prepare_signals() {
    // SAFETY: neither disposition runs any code of ours.
    unsafe {
        libc::signal(SIGPIPE, libc::SIG_DFL);
        libc::signal(SIGXFSZ, libc::SIG_IGN);
    }
}

/// While this lives, fatal signals wait. Guards must not be nested.
pub struct SignalGuard(());

impl SignalGuard {
    /// Takes a guard. Never returns if the process is already ending.
    pub fn new() -> Self {
        install_handlers();

        GUARDS.fetch_add(1, SeqCst);
        let guard = Self(());
        if IS_ENDING.load(SeqCst) {
            drop(guard);
            loop {
                thread::park();
            }
        }
        guard
    }

    /// Has `range`, which was written under this guard, cut off `file` if the process is ended.
    /// Call [`SignalGuard::forget_partial_member`] before the file is closed.
    pub fn note_partial_member(&self, file: &File, range: Range<u64>) {
        PARTIAL_START.store(range.start, SeqCst);
        PARTIAL_END.store(range.end, SeqCst);
        PARTIAL_FILE.store(file.as_raw_fd(), SeqCst);
    }

    /// Lets what was noted stay in its file.
    pub fn forget_partial_member(&self) {
        PARTIAL_FILE.store(NO_FILE, SeqCst);
    }
}

impl Drop for SignalGuard {
    fn drop(&mut self) {
        let was_last = GUARDS.fetch_sub(1, SeqCst) == 1;
        if was_last && PENDING_SIGNAL.load(SeqCst) != 0 {
            die_by_pending_signal();
        }
    }
}

/// While this lives, a file is removed if the process is ended.
pub struct Cleanup(Option<&'static AtomicPtr<c_char>>);

impl Cleanup {
    /// Call this under the [`SignalGuard`] that the file is made under.
    pub fn register(path: &Path) -> Self {
        // No file can be made under a name with a zero byte.
        let Ok(name) = CString::new(path.as_os_str().as_bytes()) else {
            return Self(None);
        };
        let name = name.into_raw();
        let claim = |place: &&AtomicPtr<c_char>| {
            place.compare_exchange(ptr::null_mut(), name, SeqCst, SeqCst).is_ok()
        };
        Self(FILES.iter().find(claim))
    }
}

impl Drop for Cleanup {
    fn drop(&mut self) {
        let Some(place) = self.0 else { return };
        let name = place.swap(ptr::null_mut(), SeqCst);
        if !IS_ENDING.load(SeqCst) {
            // SAFETY: the name came from `into_raw`. `remove_files` runs only after `IS_ENDING`
            // is set, so it has not seen the name, and now cannot.
            drop(unsafe { CString::from_raw(name) });
        }
    }
}

/// While the result lives, the first signal that asks the process to stop is only noted.
pub fn note_stop_requests() -> StopRequest {
    INSTALLED_AT.get_or_init(Instant::now);
    IS_NOTING.store(true, SeqCst);
    install_handlers();
    StopRequest(())
}

/// Does its work only the first time.
fn install_handlers() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        // A signal that was ignored on entry stays so: that is how nohup works.
        for signal in FATAL.into_iter().filter(|&signal| !is_ignored(signal)) {
            // SAFETY: the handler uses only atomics and plain system calls.
            _ = unsafe { low_level::register(signal, move || handle(signal)) };
        }
    });
}

fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and a null new action only queries.
    unsafe {
        let mut current: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut current) == 0
            && current.sa_sigaction == libc::SIG_IGN
    }
}

fn handle(signal: c_int) {
    if is_noted_as_stop(signal) {
        return;
    }
    IS_ENDING.store(true, SeqCst);
    PENDING_SIGNAL.store(signal, SeqCst);
    if GUARDS.load(SeqCst) == 0 {
        die_by_pending_signal();
    }
}

/// Several threads may get here at once. Each removes all the files before it ends the process.
fn die_by_pending_signal() {
    remove_files();
    cut_partial_member();
    _ = low_level::emulate_default_handler(PENDING_SIGNAL.load(SeqCst));
}

fn remove_files() {
    for place in &FILES {
        let name = place.load(SeqCst);
        if !name.is_null() {
            // SAFETY: `name` is a C string, and is never freed now that the process is ending.
            unsafe { libc::unlink(name) };
        }
    }
}

/// Prints `message`, cleans up as for a signal, and exits with a failure. It neither locks nor
/// allocates, so the allocator can call it.
#[cfg(target_os = "linux")]
pub fn fail_at_once(message: &str) -> ! {
    /// Guards are held briefly. But this thread may hold one itself, so it does not wait for ever.
    const PATIENCE_MS: usize = 200;

    static HAS_FAILED: AtomicBool = AtomicBool::new(false);
    let wait = || thread::sleep(std::time::Duration::from_millis(1));

    IS_ENDING.store(true, SeqCst);
    let is_first = !HAS_FAILED.swap(true, SeqCst);
    if !is_first {
        loop {
            wait();
        }
    }
    for _ in 0..PATIENCE_MS {
        if GUARDS.load(SeqCst) == 0 {
            break;
        }
        wait();
    }

    remove_files();
    cut_partial_member();
    // SAFETY: the pointer and length are those of `message`.
    unsafe { libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len()) };
    low_level::exit(OUT_OF_MEMORY_STATUS.load(SeqCst).into())
}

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
fn is_noted_as_stop(signal: c_int) -> bool {
    let installed_at = INSTALLED_AT.get().filter(|_| IS_NOTING.load(SeqCst));
    let (Some(installed_at), SIGTERM | SIGINT | SIGHUP) = (installed_at, signal) else {
        return false;
    };
    let now_ms = installed_at.elapsed().as_millis() as u64;
    let first_ms = FIRST_SIGNAL_MS.fetch_min(now_ms, SeqCst);
    _ = FIRST_SIGNAL.compare_exchange(0, signal, SeqCst, SeqCst);
    now_ms.saturating_sub(first_ms) < SAME_REQUEST_MS
}

const NO_FILE: RawFd = -1;

/// What has been written of an unfinished output. A run appends from one job at a time.
static PARTIAL_FILE: AtomicI32 = AtomicI32::new(NO_FILE);
static PARTIAL_START: AtomicU64 = AtomicU64::new(0);
static PARTIAL_END: AtomicU64 = AtomicU64::new(0);

/// Cuts off what was noted. Call this only once no guard can be taken any more.
fn cut_partial_member() {
    let descriptor = PARTIAL_FILE.load(SeqCst);
    if descriptor == NO_FILE {
        return;
    }
    // SAFETY: the descriptor is open, since forgetting it takes a guard. It is not closed here.
    let file = ManuallyDrop::new(unsafe { File::from_raw_fd(descriptor) });
    let _others_wait = AppendLock::new(&file);
    _ = cut_off(&file, PARTIAL_START.load(SeqCst)..PARTIAL_END.load(SeqCst));
}
