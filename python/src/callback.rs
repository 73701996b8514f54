//! Calls Python code from Rust, in a way that survives the interpreter's exit.
//!
//! At exit, CPython before 3.14 ends a daemon thread by unwinding its stack. Rust's frames would
//! then release their objects without the GIL, which aborts the process. So such a thread goes to
//! sleep in the first of them, as it does in later CPythons.

use std::{hint, mem, ptr, thread};

use pyo3::ffi::{self, PyObject};
use pyo3::prelude::*;
use pyo3::types::PyString;

type Call = unsafe extern "C" fn(*mut PyObject, *mut PyObject, ...) -> *mut PyObject;
type UnwindingCall =
    unsafe extern "C-unwind" fn(*mut PyObject, *mut PyObject, ...) -> *mut PyObject;

struct SleepIfUnwound;

impl Drop for SleepIfUnwound {
    fn drop(&mut self) {
        loop {
            thread::park();
        }
    }
}

/// `object.name(first)`, or `object.name(first, second)`.
///
/// The method and the tuple of arguments are made inside the guarded call, since making them can
/// start the garbage collector, whose finalizers are Python code too.
pub fn call_method<'py>(
    object: &Bound<'py, PyAny>,
    name: &Bound<'py, PyString>,
    first: &Bound<'py, PyAny>,
    second: Option<&Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyAny>> {
    let end_of_arguments = ptr::null_mut::<PyObject>();
    let second = second.map_or(end_of_arguments, Bound::as_ptr);
    // SAFETY: the two types differ only in whether the function may unwind.
    let call = unsafe { mem::transmute::<Call, UnwindingCall>(ffi::PyObject_CallMethodObjArgs) };
    // If the compiler saw PyO3's declaration, it would leave the guard out.
    let call = hint::black_box(call);

    let guard = SleepIfUnwound;
    // SAFETY: the GIL is held, all the objects are alive, and a null ends the arguments.
    let result =
        unsafe { call(object.as_ptr(), name.as_ptr(), first.as_ptr(), second, end_of_arguments) };
    mem::forget(guard);
    // SAFETY: the result is a new reference, or null with an exception set.
    unsafe { Bound::from_owned_ptr_or_err(object.py(), result) }
}
