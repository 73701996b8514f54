//! Removes temporary files when a signal ends the process.
//!
//! The handler does the work itself, because a waiting thread would slow every small run. It
//! must not run between a file's creation and its registration, so those steps are sections:
//! a signal that arrives during one is carried out by the last thread to leave.

use std::ffi::{CString, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicI32, AtomicUsize};
use std::sync::{Mutex, Once, PoisonError};
use std::{mem, ptr, thread};

use libc::{
    SIGABRT, SIGALRM, SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ,
};
use signal_hook::low_level;

/// What users, shells, job schedulers and limits end a process with.
const FATAL: [c_int; 10] =
    [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGXCPU, SIGABRT, SIGALRM, SIGUSR1, SIGUSR2];

/// Locked only inside a section, or by the thread that ends the process.
static FILES: Mutex<Vec<CString>> = Mutex::new(Vec::new());
static OPEN_SECTIONS: AtomicUsize = AtomicUsize::new(0);
static PENDING_SIGNAL: AtomicI32 = AtomicI32::new(0);

/// Lets a closed pipe end the process by SIGPIPE, as tar expects, and makes a file size limit
/// an ordinary write error.
pub fn prepare_signals() {
    // SAFETY: neither disposition runs any code of ours.
    unsafe {
        libc::signal(SIGPIPE, libc::SIG_DFL);
        libc::signal(SIGXFSZ, libc::SIG_IGN);
    }
}

/// While this lives, fatal signals wait.
pub struct Section(());

impl Section {
    /// Opens a section. Never returns if the process is already ending.
    pub fn enter() -> Self {
        static INSTALL: Once = Once::new();
        INSTALL.call_once(install_handlers);
        OPEN_SECTIONS.fetch_add(1, SeqCst);
        let section = Self(());
        if PENDING_SIGNAL.load(SeqCst) != 0 {
            drop(section);
            loop {
                thread::park();
            }
        }
        section
    }

    /// Has `path` removed if a signal ends the process.
    pub fn register(&self, path: &Path) {
        FILES
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .extend(CString::new(path.as_os_str().as_bytes()));
    }

    /// Undoes [`Section::register`].
    pub fn unregister(&self, path: &Path) {
        let mut files = FILES.lock().unwrap_or_else(PoisonError::into_inner);
        files.retain(|file| file.as_bytes() != path.as_os_str().as_bytes());
    }
}

impl Drop for Section {
    fn drop(&mut self) {
        if OPEN_SECTIONS.fetch_sub(1, SeqCst) == 1 && PENDING_SIGNAL.load(SeqCst) != 0 {
            clean_up_and_die();
        }
    }
}

fn install_handlers() {
    // A signal that was ignored on entry stays so: that is how nohup works.
    for signal in FATAL {
        if !is_ignored(signal) {
            // SAFETY: the handler uses only atomics, a lock it never waits for, unlink and raise.
            _ = unsafe { low_level::register(signal, move || handle(signal)) };
        }
    }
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
    PENDING_SIGNAL.store(signal, SeqCst);
    if OPEN_SECTIONS.load(SeqCst) == 0 {
        clean_up_and_die();
    }
}

fn clean_up_and_die() {
    // With no section open, a held lock means that another thread is already here.
    let Ok(files) = FILES.try_lock() else { return };
    for file in files.iter() {
        // SAFETY: `file` is a valid C string.
        unsafe { libc::unlink(file.as_ptr()) };
    }
    _ = low_level::emulate_default_handler(PENDING_SIGNAL.load(SeqCst));
}
