//! `z78._native`: the library's `Reader`, `SeekReader` and `Writer` as Python classes.
//!
//! Each method does about one block's work at most, without the GIL. All that makes a file object of
//! them, such as buffers, locks and modes, is in the Python package.

#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "an allocator")]
#[path = "../../src/cli/os/unix/allocator/mod.rs"]
mod allocator;
#[allow(unsafe_code, reason = "a call of the interpreter that may unwind")]
mod callback;
mod decoder;
#[allow(unsafe_code, reason = "a call of the interpreter")]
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

/// Python's objects do not come from here. A process may live long after its last use of z78, so no
/// more than 32 MiB stay mapped.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: allocator::Allocator<4> = allocator::Allocator::new(|| {});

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
    prefer_huge_pages(zeros.as_bytes().as_ptr(), size);
    Ok(zeros)
}

/// Only advice: without huge pages the memory works all the same.
#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "system calls")]
fn prefer_huge_pages(start: *const u8, size: usize) {
    // SAFETY: neither call reads or changes the contents of any memory.
    unsafe {
        let page_size = libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let head = start.addr() % page_size;
        libc::madvise(start.wrapping_sub(head).cast_mut().cast(), head + size, libc::MADV_HUGEPAGE);
    }
}

/// Lets the tests see what becomes of a panic, since no input is known to cause one.
#[cfg(debug_assertions)]
#[pyfunction]
fn provoke_panic(py: Python<'_>) -> PyResult<()> {
    engine::Engine::new(()).run(py, |()| panic!("provoked"))
}
