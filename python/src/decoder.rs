//! What the two readers share: decoding a block without the GIL, and handing out its text with it.

use std::io::{self, BufRead};

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::engine::{Engine, run_detached};
use crate::errors::to_exception;
use crate::source::Source;

pub struct Decoder<R: Send> {
    engine: Engine<R>,
    source: Source,
    /// This many bytes can be had with no reading or decoding.
    ready: usize,
}

impl<R: BufRead + Send> Decoder<R> {
    /// Has `open` make a reader, which reads the start of `source`.
    pub fn open(
        py: Python<'_>,
        source: Py<PyAny>,
        open: impl FnOnce(Source) -> Result<R, z78::Error> + Send,
    ) -> PyResult<Self> {
        let source = Source::new(source);
        let reader = run_detached(py, || open(source.clone()))?;
        source.reraise()?;
        Ok(Self { engine: Engine::new(reader.map_err(to_exception)?), source, ready: 0 })
    }

    pub fn source(&self) -> &Py<PyAny> {
        self.source.object()
    }

    /// Does `work`, which may read and decode.
    pub fn run<T: Send>(
        &mut self,
        py: Python<'_>,
        work: impl Fn(&mut R) -> io::Result<T> + Sync,
    ) -> PyResult<T> {
        self.ready = 0;
        loop {
            let outcome = self.engine.run(py, &work)?;
            self.source.reraise()?;
            py.check_signals()?;
            match outcome {
                // The library has held this back. Its exception was raised by an earlier call.
                Err(error) if Source::is_stand_in(&error) => {}
                outcome => return outcome.map_err(to_exception),
            }
        }
    }

    /// Up to `size` bytes. If none are ready, `prepare` is called and the next block is decoded.
    pub fn read<'py>(
        &mut self,
        py: Python<'py>,
        size: usize,
        prepare: impl Fn(&mut R) -> io::Result<()> + Sync,
    ) -> PyResult<Bound<'py, PyBytes>> {
        if self.ready == 0 {
            self.ready = self.run(py, |reader| {
                prepare(reader)?;
                Ok(reader.fill_buf()?.len())
            })?;
        }
        let count = size.min(self.ready);
        if count == 0 {
            return Ok(PyBytes::new(py, b""));
        }

        let text = self.engine.state()?.fill_buf().map_err(to_exception)?;
        let bytes = PyBytes::new(py, &text[..count]);
        self.skip(count as u64)?;
        Ok(bytes)
    }

    /// Moves past `count` bytes if they are ready, and says whether they were.
    pub fn skip(&mut self, count: u64) -> PyResult<bool> {
        if count > self.ready as u64 {
            return Ok(false);
        }
        self.engine.state()?.consume(count as usize);
        self.ready -= count as usize;
        Ok(true)
    }

    /// Has the next `read` start with its `prepare`.
    pub fn forget_ready_text(&mut self) {
        self.ready = 0;
    }
}
