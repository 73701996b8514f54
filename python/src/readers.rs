//! The classes that extract. `_native.pyi` describes them.

use std::io::{self, Seek, SeekFrom};
use std::ops::Range;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use pyo3::{PyTraverseError, PyVisit};
use z78::Options;

use crate::decoder::Decoder;
use crate::source::Source;

#[pyclass(module = "z78._native")]
pub struct Reader {
    decoder: Decoder<z78::Reader<Source>>,
    /// Kept here, since Ctrl-C can strike as a call returns, before Python has counted its bytes.
    #[pyo3(get)]
    position: u64,
}

#[pymethods]
impl Reader {
    #[new]
    fn new(py: Python<'_>, source: Py<PyAny>, threads: usize) -> PyResult<Self> {
        let options = Options::new().threads(threads);
        let decoder = Decoder::open(py, source, |source| z78::Reader::new(source, &options))?;
        Ok(Self { decoder, position: 0 })
    }

    fn read<'py>(&mut self, py: Python<'py>, size: usize) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = self.decoder.read(py, size, |_| Ok(()))?;
        self.position += bytes.as_bytes().len() as u64;
        Ok(bytes)
    }

    fn skip(&mut self, count: u64) -> PyResult<bool> {
        let has_moved = self.decoder.skip(count)?;
        if has_moved {
            self.position += count;
        }
        Ok(has_moved)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(self.decoder.source())
    }
}

#[pyclass(module = "z78._native")]
pub struct SeekReader {
    decoder: Decoder<z78::SeekReader<Source>>,
    /// Where the last read ended, and so where the text that is ready starts.
    position: u64,
}

#[pymethods]
impl SeekReader {
    #[new]
    fn new(py: Python<'_>, source: Py<PyAny>, threads: usize) -> PyResult<Self> {
        let options = Options::new().threads(threads);
        let decoder = Decoder::open(py, source, |source| z78::SeekReader::new(source, &options))?;
        Ok(Self { decoder, position: 0 })
    }

    fn read_at<'py>(
        &mut self,
        py: Python<'py>,
        position: u64,
        size: usize,
        ahead: u64,
    ) -> PyResult<Bound<'py, PyBytes>> {
        if position != self.position {
            self.decoder.forget_ready_text();
        }
        let bytes = self.decoder.read(py, size, |reader| {
            reader.seek(SeekFrom::Start(position))?;
            start_helpers(reader, position..position.saturating_add(ahead))
        })?;
        self.position = position + bytes.as_bytes().len() as u64;
        Ok(bytes)
    }

    fn size(&mut self, py: Python<'_>) -> PyResult<u64> {
        self.decoder.run(py, |reader| Ok(reader.original_bytes()?))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(self.decoder.source())
    }
}

/// Decodes the first block of `range`, and leaves other threads at work on the rest.
///
/// Only `copy_range` uses threads. An output with no room stops it as soon as it has some text.
fn start_helpers(reader: &mut z78::SeekReader<Source>, range: Range<u64>) -> io::Result<()> {
    let no_room: &mut [u8] = &mut [];
    match reader.copy_range(range, no_room) {
        Ok(_) | Err(z78::Error::Write(_)) => Ok(()),
        Err(error) => Err(error.into()),
    }
}
