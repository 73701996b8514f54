//! Calls Python code from Rust, in a way that survives the interpreter's exit.
//!
//! At exit, CPython before 3.14 ends a daemon thread by unwinding its stack. Rust's frames would
//! then release their objects without the GIL, which aborts the process. So such a thread goes to
//! sleep in the first of them, as it does in later CPythons.

use std::{hint, mem, thread};

use pyo3::ffi::{self, PyObject};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

type Call = unsafe extern "C" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;
type UnwindingCall = unsafe extern "C-unwind" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;

struct SleepIfUnwound;

impl Drop for SleepIfUnwound {
    fn drop(&mut self) {
        loop {
            thread::park();
        }
    }
}

/// `function(*arguments)`.
pub fn call<'py>(
    function: &Bound<'py, PyAny>,
    arguments: impl IntoPyObject<'py, Target = PyTuple, Output = Bound<'py, PyTuple>, Error = PyErr>,
) -> PyResult<Bound<'py, PyAny>> {
    let arguments = arguments.into_pyobject(function.py())?;
    // SAFETY: the two types differ only in whether the function may unwind.
    let call_object = unsafe { mem::transmute::<Call, UnwindingCall>(ffi::PyObject_CallObject) };
    // If the compiler saw PyO3's declaration, it would leave the guard out.
    let call_object = hint::black_box(call_object);

    let guard = SleepIfUnwound;
    // SAFETY: the GIL is held, both objects are alive, and the second is a tuple.
    let result = unsafe { call_object(function.as_ptr(), arguments.as_ptr()) };
    mem::forget(guard);
    // SAFETY: the result is a new reference, or null with an exception set.
    unsafe { Bound::from_owned_ptr_or_err(function.py(), result) }
}
