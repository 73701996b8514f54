//! The library's errors as Python exceptions.

use std::io;

use pyo3::exceptions::{PyEOFError, PyOSError, PyValueError};
use pyo3::{PyErr, create_exception};
use z78::Error;

create_exception!(z78, Z78Error, PyOSError, "The data is damaged, not z78, or from a newer z78.");

pub fn to_exception(error: impl Into<io::Error>) -> PyErr {
    match error.into().downcast::<Error>() {
        Ok(cut @ (Error::Empty | Error::Truncated)) => PyEOFError::new_err(cut.to_string()),
        Ok(misuse @ Error::InvalidOptions(_)) => PyValueError::new_err(misuse.to_string()),
        Ok(fault) => Z78Error::new_err(fault.to_string()),
        Err(other) => other.into(),
    }
}
