//! Runs the library inside an interpreter: without the GIL, and safe from panics and forks.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::{mem, process};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

pub const FORK_REFUSAL: &str =
    "a z78 file cannot be used on both sides of a fork: open it in each process";

/// Holds a reader or writer of the library, which may have helper threads.
pub struct Engine<T: Send> {
    /// `None` after a panic, which may have left it in any state.
    state: Option<T>,
    /// The process that first used it. A forked child has none of its helper threads.
    owner: Option<u32>,
}

impl<T: Send> Engine<T> {
    pub fn new(state: T) -> Self {
        Self { state: Some(state), owner: None }
    }

    /// Does `work` while other Python threads run.
    pub fn run<U: Send>(
        &mut self,
        py: Python<'_>,
        work: impl FnOnce(&mut T) -> U + Send,
    ) -> PyResult<U> {
        let state = self.state()?;
        run_detached(py, || work(state)).inspect_err(|_| self.discard(py))
    }

    /// For steps that are too short to be worth giving up the GIL.
    pub fn state(&mut self) -> PyResult<&mut T> {
        let this_process = process::id();
        if *self.owner.get_or_insert(this_process) != this_process {
            return Err(PyRuntimeError::new_err(FORK_REFUSAL));
        }
        self.state.as_mut().ok_or_else(|| {
            PyRuntimeError::new_err("this z78 file cannot be used after an internal error")
        })
    }

    fn discard(&mut self, py: Python<'_>) {
        let state = self.state.take();
        if self.owner.is_some_and(|owner| owner != process::id()) {
            // Dropping it would wait for threads that this process does not have.
            mem::forget(state);
        } else {
            // This waits until each helper has finished its block.
            _ = run_detached(py, || drop(state));
        }
    }
}

impl<T: Send> Drop for Engine<T> {
    fn drop(&mut self) {
        Python::try_attach(|py| self.discard(py));
    }
}

/// Does `work` without the GIL. A panic becomes a `RuntimeError`, since PyO3's own exception for
/// one would get past `except Exception`.
pub fn run_detached<U: Send>(py: Python<'_>, work: impl FnOnce() -> U + Send) -> PyResult<U> {
    let caught = || panic::catch_unwind(AssertUnwindSafe(work));
    // While the interpreter shuts down, PyO3 refuses to take the GIL back to read a file object.
    let outcome = if is_shutting_down(py) { caught() } else { py.detach(caught) };
    outcome.map_err(|panic| {
        PyRuntimeError::new_err(format!("internal error in z78: {}", message_of(&*panic)))
    })
}

fn is_shutting_down(_: Python<'_>) -> bool {
    // SAFETY: this only reads a flag, and may be called at any time.
    unsafe { pyo3::ffi::Py_IsInitialized() == 0 }
}

fn message_of(panic: &(dyn Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic")
}
