//! `z78._native`: the library's `Reader`, `SeekReader` and `Writer` as Python classes.
//!
//! Each method does about one block's work at most, without the GIL. All that makes a file object of
//! them, such as buffers, locks and modes, is in the Python package.

#[cfg(target_os = "linux")]
mod allocator;
mod callback;
mod decoder;
mod engine;
mod errors;
mod parts;
mod readers;
mod source;
mod writer;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

#[cfg(panic = "abort")]
compile_error!("build with panic = \"unwind\": an abort would end the interpreter");

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("MAX_LEVEL", z78::Options::MAX_LEVEL)?;
    module.add("MAX_THREADS", z78::Options::MAX_THREADS)?;
    module.add("DEFAULT_WINDOW", z78::Options::DEFAULT_WINDOW)?;
    module.add("MAX_WINDOW", z78::Options::MAX_WINDOW)?;
    module.add("FORK_REFUSAL", engine::FORK_REFUSAL)?;
    module.add("Z78Error", module.py().get_type::<errors::Z78Error>())?;
    module.add_class::<readers::Reader>()?;
    module.add_class::<readers::SeekReader>()?;
    module.add_class::<writer::Writer>()?;
    module.add_function(wrap_pyfunction!(parts::splits_of, module)?)?;
    module.add_function(wrap_pyfunction!(parts::read_split, module)?)?;
    module.add_function(wrap_pyfunction!(parts::read_lines, module)?)?;
    module.add_function(wrap_pyfunction!(parts::last_lines, module)?)?;
    module.add_function(wrap_pyfunction!(zeros_on_huge_pages, module)?)?;
    #[cfg(debug_assertions)]
    module.add_function(wrap_pyfunction!(provoke_panic, module)?)?;
    Ok(())
}

#[pyfunction]
fn zeros_on_huge_pages(py: Python<'_>, size: usize) -> PyResult<Bound<'_, PyBytes>> {
    // Unlike PyO3's constructors, `bytes(size)` leaves the pages untouched.
    let zeros = py.get_type::<PyBytes>().call1((size,))?.cast_into::<PyBytes>()?;
    #[cfg(target_os = "linux")]
    allocator::prefer_huge_pages(zeros.as_bytes().as_ptr(), size);
    Ok(zeros)
}

/// Lets the tests see what becomes of a panic, since no input is known to cause one.
#[cfg(debug_assertions)]
#[pyfunction]
fn provoke_panic(py: Python<'_>) -> PyResult<()> {
    engine::Engine::new(()).run(py, |()| panic!("provoked"))
}
