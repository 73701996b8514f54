//! The text of one file, whatever holds it.

use std::io::{self, BufRead};
use std::path::Path;

use z78::{Error, Options, Reader};

use crate::cli::display::damage;
use crate::cli::files::input::Input;

/// Why a file's text could not be read to its end.
pub struct Fault {
    pub error: anyhow::Error,
    /// Whether the text before the fault is intact.
    pub is_damage: bool,
}

/// Gives `search` the text of `input`. That must hand back any error that reading gives it.
pub fn read<T>(
    input: &Input,
    path: Option<&Path>,
    options: &Options,
    warn: impl Fn(String),
    search: impl FnOnce(&mut dyn BufRead) -> io::Result<T>,
) -> Result<T, Fault> {
    let options = options
        .clone()
        .pass_through(!input.has_compressed_name(path))
        .wait_for_writer(input.patience());
    let mut reader = match Reader::new(input.reader(), &options) {
        Ok(reader) => reader,
        // A live log to which nothing has been written yet.
        Err(Error::Empty) => return search(&mut io::empty()).map_err(|error| explain(error, None)),
        Err(error) => return Err(explain(error.into(), None)),
    };
    let result = search(&mut reader);
    damage::describe_gaps(&reader.summary()).for_each(warn);
    result.map_err(|error| explain(error, reader.fault_offset()))
}

fn explain(error: io::Error, offset: Option<u64>) -> Fault {
    match error.downcast::<Error>() {
        Ok(fault) => {
            Fault { is_damage: damage::is_damage(&fault), error: damage::explain(fault, offset) }
        }
        Err(error) => Fault { error: error.into(), is_damage: false },
    }
}
