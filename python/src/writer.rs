//! The class that compresses. `_native.pyi` describes it.
//!
//! It writes to memory, and hands that to Python once it has the GIL again.

use std::io::{self, Write};
use std::mem;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use z78::Options;

use crate::callback;
use crate::engine::Engine;
use crate::errors::to_exception;

/// `None` once it is finished.
type Unfinished = Option<z78::Writer<Outbox>>;

#[pyclass(module = "z78._native")]
pub struct Writer {
    engine: Engine<Unfinished>,
    outbox: Outbox,
    #[pyo3(get)]
    position: u64,
    /// Kept here, since Ctrl-C can strike in `send` before any `try` of its own has begun.
    #[pyo3(get)]
    has_lost_output: bool,
}

#[pymethods]
impl Writer {
    #[new]
    fn new(
        level: u8,
        threads: usize,
        window: Option<u64>,
        index: bool,
        recovery: u8,
        appending: bool,
    ) -> PyResult<Self> {
        let mut options =
            Options::new().level(level).threads(threads).index(index).appending(appending);
        options = options.recovery(recovery);
        if let Some(bytes) = window {
            options = options.window(bytes);
        }
        let outbox = Outbox::default();
        let writer = z78::Writer::new(outbox.clone(), &options).map_err(to_exception)?;
        Ok(Self { engine: Engine::new(Some(writer)), outbox, position: 0, has_lost_output: false })
    }

    fn write(&mut self, text: &[u8], send: &Bound<'_, PyAny>) -> PyResult<()> {
        self.run(send.py(), |writer| writer.as_mut().ok_or_else(finished)?.write_all(text))?;
        self.position += text.len() as u64;
        self.deliver(send)
    }

    fn flush(&mut self, send: &Bound<'_, PyAny>) -> PyResult<()> {
        self.run(send.py(), |writer| writer.as_mut().ok_or_else(finished)?.flush())?;
        self.deliver(send)
    }

    fn finish(&mut self, send: &Bound<'_, PyAny>) -> PyResult<()> {
        self.run(send.py(), |writer| {
            writer.take().ok_or_else(finished)?.finish()?;
            Ok(())
        })?;
        self.deliver(send)
    }
}

impl Writer {
    fn run(
        &mut self,
        py: Python<'_>,
        work: impl FnOnce(&mut Unfinished) -> io::Result<()> + Send,
    ) -> PyResult<()> {
        self.engine.run(py, work)?.map_err(to_exception)
    }

    /// Calls `send` with the compressed bytes, if there are any.
    fn deliver(&mut self, send: &Bound<'_, PyAny>) -> PyResult<()> {
        let output = mem::take(&mut *self.outbox.bytes());
        if output.is_empty() {
            return Ok(());
        }
        let bytes = PyBytes::new(send.py(), &output);
        // A Ctrl-C that came during the work would strike inside `send`, and lose the block.
        let interruption = send.py().check_signals();
        callback::call_method(send, intern!(send.py(), "__call__"), &bytes, None)
            .inspect_err(|_| self.has_lost_output = true)?;
        interruption
    }
}

fn finished() -> io::Error {
    io::Error::other("the writer is finished")
}

/// Compressed bytes that Python has not had yet. Clones share them.
#[derive(Clone, Default)]
struct Outbox(Arc<Mutex<Vec<u8>>>);

impl Outbox {
    fn bytes(&self) -> MutexGuard<'_, Vec<u8>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Outbox {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
