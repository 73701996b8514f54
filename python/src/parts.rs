//! The functions that read a part of a file in one call. `_native.pyi` describes them.

use pyo3::prelude::*;
use z78::unstable::splits::{self, Bookmark, Split};
use z78::{Options, SeekReader};

use crate::engine::run_detached;
use crate::errors::to_exception;
use crate::source::Source;

/// The fields of a `z78.Split`.
type SplitFields = (u64, u64, u64, Option<(u32, u16, u8)>);

#[pyfunction]
pub fn splits_of(py: Python<'_>, source: Py<PyAny>, text_bytes: u64) -> PyResult<Vec<SplitFields>> {
    let splits = with_source(py, source, |source| splits::list(source, text_bytes))?;
    let fields =
        |Split { entrance, offsets }| (offsets.start, offsets.end, entrance.offset, entrance.frame);
    Ok(splits.into_iter().map(fields).collect())
}

#[pyfunction]
pub fn read_split(
    py: Python<'_>,
    source: Py<PyAny>,
    split: SplitFields,
    line_end: u8,
) -> PyResult<Vec<u8>> {
    let (start, end, offset, frame) = split;
    let split = Split { entrance: Bookmark { offset, frame }, offsets: start..end };
    with_source(py, source, |source| splits::read(source, &split, line_end))
}

#[pyfunction]
pub fn read_lines(py: Python<'_>, source: Py<PyAny>, start: u64, stop: u64) -> PyResult<Vec<u8>> {
    with_source(py, source, |source| {
        let mut lines = Vec::new();
        SeekReader::new(source, &Options::new())?.copy_lines(start..stop, &mut lines)?;
        Ok(lines)
    })
}

#[pyfunction]
pub fn last_lines(py: Python<'_>, source: Py<PyAny>, count: u64) -> PyResult<Vec<u8>> {
    with_source(py, source, |source| {
        let mut reader = SeekReader::new(source, &Options::new())?;
        let start = reader.start_of_last_lines(count)?;
        let mut lines = Vec::new();
        reader.copy_range(start..u64::MAX, &mut lines)?;
        Ok(lines)
    })
}

/// Does `work` without the GIL. Ctrl-C is heard whenever it reads.
fn with_source<T: Send>(
    py: Python<'_>,
    source: Py<PyAny>,
    work: impl FnOnce(Source) -> Result<T, z78::Error> + Send,
) -> PyResult<T> {
    let source = Source::new(source);
    let outcome = run_detached(py, || work(source.clone()))?;
    source.reraise()?;
    outcome.map_err(to_exception)
}
