//! A `z78._source.Source` as a Rust input.
//!
//! The library holds back an error that it meets while reading ahead until the blocks before it
//! have been read. A `KeyboardInterrupt` must not wait for that. So an exception is kept here, for
//! [`Source::reraise`], and the library is only told that the input would block.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use pyo3::{IntoPyObjectExt, intern};

use crate::callback;

// The values of `whence` in Python's `seek`.
const SEEK_SET: u8 = 0;
const SEEK_CUR: u8 = 1;
const SEEK_END: u8 = 2;

/// Clones share one reference to the object, and one exception.
#[derive(Clone)]
pub struct Source(Arc<Shared>);

struct Shared {
    object: Py<PyAny>,
    exception: Mutex<Option<PyErr>>,
}

impl Source {
    pub fn new(object: Py<PyAny>) -> Self {
        Self(Arc::new(Shared { object, exception: Mutex::new(None) }))
    }

    pub fn object(&self) -> &Py<PyAny> {
        &self.0.object
    }

    /// Fails with what the object has raised since the last call, if anything.
    pub fn reraise(&self) -> PyResult<()> {
        self.exception().take().map_or(Ok(()), Err)
    }

    /// Whether `error` only stands for an exception.
    pub fn is_stand_in(error: &io::Error) -> bool {
        error.kind() == ErrorKind::WouldBlock
    }

    fn exception(&self) -> MutexGuard<'_, Option<PyErr>> {
        self.0.exception.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes the GIL to use the object, unless an exception is still to be raised.
    fn call<T>(&self, step: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> io::Result<T> {
        if self.exception().is_some() {
            return Err(ErrorKind::WouldBlock.into());
        }
        let outcome = Python::try_attach(|py| step(self.object().bind(py)));
        let outcome = outcome.ok_or_else(|| io::Error::other("Python is shutting down"))?;
        outcome.map_err(|exception| {
            *self.exception() = Some(exception);
            ErrorKind::WouldBlock.into()
        })
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.call(|object| {
            let py = object.py();
            let size = buffer.len().into_bound_py_any(py)?;
            let data = callback::call_method(object, intern!(py, "read"), &size, None)?;
            let data = data.cast::<PyBytes>()?.as_bytes();
            let Some(room) = buffer.get_mut(..data.len()) else {
                return Err(PyOSError::new_err("read() returned more bytes than were asked for"));
            };
            room.copy_from_slice(data);
            Ok(data.len())
        })
    }
}

impl Seek for Source {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let (offset, whence) = match target {
            SeekFrom::Start(offset) => (i128::from(offset), SEEK_SET),
            SeekFrom::Current(offset) => (i128::from(offset), SEEK_CUR),
            SeekFrom::End(offset) => (i128::from(offset), SEEK_END),
        };
        self.call(|object| {
            let py = object.py();
            let (offset, whence) = (offset.into_bound_py_any(py)?, whence.into_bound_py_any(py)?);
            callback::call_method(object, intern!(py, "seek"), &offset, Some(&whence))?.extract()
        })
    }
}
