//! The text of one file, whatever holds it.

use std::io;
use std::path::Path;
use std::time::Duration;

use z78::{Error, Options};

use super::runs::Excerpt;
use super::skipping::Skipping;
use crate::cli::display::damage;
use crate::cli::files::input::Input;
use crate::cli::files::names;
use crate::cli::formats::peeked::{HEAD_BYTES, Peeked};
use crate::cli::formats::{Accept, Source, Text, detect, foreign};

/// How many archives may be around a text. Two are common, as `-r` makes `app.log.gz.z78`. There
/// must be a limit, since an archive can hold itself.
const MAX_LAYERS: usize = 4;

/// Why a file's text could not be read to its end.
pub struct Fault {
    pub error: anyhow::Error,
    /// Whether the text before the fault is intact.
    pub is_damage: bool,
}

/// Gives `search` the text of `input`, less what `skipping` rules out. It must hand back any error
/// that reading gives it.
pub fn read<T>(
    input: &Input,
    path: Option<&Path>,
    options: &Options,
    skipping: Option<&Skipping>,
    warn: impl Fn(String),
    search: impl FnOnce(&mut dyn Excerpt) -> io::Result<T>,
) -> Result<T, Fault> {
    let name = input.archive_name(path);
    let options = options.clone().wait_for_writer(input.patience());
    let mut layers = Layers { options, skipping, warn: &warn, opened: 0, fault_offset: None };
    let result = layers.read(Source::of(input), name.as_deref(), search);
    result.map_err(|error| explain(error, layers.fault_offset))
}

/// The archives around a text, opened from the outside in.
struct Layers<'a> {
    options: Options,
    skipping: Option<&'a Skipping>,
    warn: &'a dyn Fn(String),
    opened: usize,
    fault_offset: Option<u64>,
}

impl Layers<'_> {
    fn read<T>(
        &mut self,
        layer: Source,
        name: Option<&Path>,
        search: impl FnOnce(&mut dyn Excerpt) -> io::Result<T>,
    ) -> io::Result<T> {
        let mut text = match Text::open(layer, name, Accept::ForeignOrPlain, &self.options) {
            Ok(text) => text,
            // A live log to which nothing has been written yet.
            Err(Error::Empty) => return search(&mut io::empty()),
            Err(error) => return Err(error.into()),
        };
        self.opened += 1;
        // Only the file itself can still grow.
        self.options = self.options.clone().wait_for_writer(Duration::ZERO);

        let result = self.read_inside(&mut text, name, search);
        damage::describe_gaps(&text.summary()).for_each(self.warn);
        self.fault_offset = text.fault_offset().or(self.fault_offset);
        result
    }

    fn read_inside<T>(
        &mut self,
        text: &mut Text,
        outer_name: Option<&Path>,
        search: impl FnOnce(&mut dyn Excerpt) -> io::Result<T>,
    ) -> io::Result<T> {
        let name = outer_name.and_then(Path::file_stem).map(Path::new);
        let name = name.filter(|name| names::is_any_archive(name));
        let is_archive = |head: &[u8]| detect::is_archive(head, name);

        // An archive within is needed whole. So no block is skipped until the head of the text is
        // known: from the index if that has it, and else by decoding.
        let mut skipping = self.skipping;
        if skipping.is_some()
            && let Text::Z78(reader) = text
            && let Some(head) = reader.first_lines().and_then(|lines| lines.get(..HEAD_BYTES))
            && !is_archive(head)
        {
            start_skipping(skipping.take(), text);
        }
        let mut contents = Peeked::new(text)?;
        if !is_archive(contents.head()) {
            start_skipping(skipping, contents.get_mut());
            return search(&mut contents);
        }
        if self.opened == MAX_LAYERS {
            return Err(io::Error::other(format!("has archives nested over {MAX_LAYERS} deep")));
        }
        self.read(Source::stream(&mut contents), name, search)
    }
}

fn start_skipping(skipping: Option<&Skipping>, text: &mut Text) {
    if let (Some(skipping), Text::Z78(reader)) = (skipping, text) {
        skipping.apply_to(reader);
    }
}

fn explain(error: io::Error, offset: Option<u64>) -> Fault {
    match error.downcast::<Error>() {
        Ok(fault) => {
            Fault { is_damage: damage::is_damage(&fault), error: damage::explain(fault, offset) }
        }
        Err(error) => {
            let fault = foreign::Fault::within(&error);
            let is_damage = fault.is_some_and(foreign::Fault::spares_earlier_text);
            Fault { error: error.into(), is_damage }
        }
    }
}
