//! What comes from outside the flags: `Z78_LEVEL`, `Z78_INDEX`, `Z78_THREADS`, and the program's
//! name.

use std::env;
use std::path::Path;

use z78::Options;

use crate::cli::display::escape;

/// The level in `Z78_LEVEL`, with or without a dash; `None` if that is unset or empty.
pub fn level() -> Result<Option<u8>, String> {
    let value = variable("Z78_LEVEL");
    match value.strip_prefix('-').unwrap_or(&value).as_bytes() {
        _ if value.is_empty() => Ok(None),
        [digit @ b'0'..=b'9'] => Ok(Some(digit - b'0')),
        _ => Err(format!("Z78_LEVEL is '{value}'; it must be 0 to {}", Options::MAX_LEVEL)),
    }
}

/// Whether `Z78_INDEX` is 1, and not 0, unset or empty.
pub fn index() -> Result<bool, String> {
    match variable("Z78_INDEX").as_str() {
        "" | "0" => Ok(false),
        "1" => Ok(true),
        value => Err(format!("Z78_INDEX is '{value}'; it must be 0 or 1")),
    }
}

/// The number in `Z78_THREADS`; 0 if that is unset or empty.
pub fn threads() -> Result<usize, String> {
    let value = variable("Z78_THREADS");
    if value.is_empty() {
        return Ok(0);
    }
    let complaint = || format!("Z78_THREADS is '{value}'; it must be a number, or 0 for all cores");
    value.parse().map_err(|_| complaint())
}

/// A variable's value without spaces around it, safe to print.
fn variable(name: &str) -> String {
    escape::text(env::var_os(name).unwrap_or_default().as_encoded_bytes().trim_ascii())
}

/// Whether the program was called by this name, as through a symlink.
pub fn is_called(name: &str) -> bool {
    let program = env::args_os().next().unwrap_or_default();
    Path::new(&program).file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case(name))
}
