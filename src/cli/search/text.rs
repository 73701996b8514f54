//! The text of one file, whatever holds it.

use std::io;
use std::path::Path;
use std::time::Duration;

use z78::{Error, Format, Options};

use super::doubts::{Doubt, Reading, Watched};
use super::runs::Excerpt;
use super::settings::Settings;
use super::skipping::Skipping;
use super::utf16::{self, Utf16};
use crate::cli::files::input::Input;
use crate::cli::files::names;
use crate::cli::formats::peeked::Peeked;
use crate::cli::formats::{Accept, LocatedError, Source, TextReader, format_of, unwrap_read_error};

/// How many archives may be around a text. Two are common, as `-r` makes `app.log.gz.z78`. There
/// must be a limit, since an archive can hold itself.
const MAX_LAYERS: usize = 4;

/// How to read the files of a search.
pub struct TextRequest<'a> {
    pub options: Options,
    pub skipping: Option<&'a Skipping>,
    pub settings: &'a Settings,
}

/// Gives `search` the text of `input`, less what the index rules out. It must hand back any error
/// that reading gives it. With its result comes any reason to doubt it.
pub fn read<T>(
    input: &Input,
    path: Option<&Path>,
    mut request: TextRequest,
    search: impl FnOnce(&mut dyn Excerpt) -> io::Result<T>,
) -> Result<(T, Option<Doubt>), LocatedError> {
    let name = input.archive_name(path);
    request.options = input.reading_options(&request.options);
    let mut layers = Layers { request, opened: 0, fault_offset: None, doubt: None };
    match layers.read(Source::of(input), name.as_deref(), search) {
        Ok(result) => Ok((result, layers.doubt)),
        Err(error) => {
            Err(LocatedError { error: unwrap_read_error(error), offset: layers.fault_offset })
        }
    }
}

/// The archives around a text, opened from the outside in.
struct Layers<'a> {
    request: TextRequest<'a>,
    opened: usize,
    fault_offset: Option<u64>,
    doubt: Option<Doubt>,
}

impl Layers<'_> {
    fn read<T>(
        &mut self,
        layer: Source,
        name: Option<&Path>,
        search: impl FnOnce(&mut dyn Excerpt) -> io::Result<T>,
    ) -> io::Result<T> {
        let mut text =
            match TextReader::open(layer, name, Accept::ForeignOrPlain, &self.request.options) {
                Ok(text) => text,
                // A live log to which nothing has been written yet.
                Err(Error::Empty) => return search(&mut io::empty()),
                Err(error) => return Err(error.into()),
            };
        self.opened += 1;
        // Only the file itself can still grow.
        self.request.options = self.request.options.clone().wait_for_writer(Duration::ZERO);

        let result = self.read_inside(&mut text, name, search);
        self.fault_offset = text.fault_offset().or(self.fault_offset);
        result
    }

    fn read_inside<T>(
        &mut self,
        text: &mut TextReader,
        outer_name: Option<&Path>,
        search: impl FnOnce(&mut dyn Excerpt) -> io::Result<T>,
    ) -> io::Result<T> {
        let name = outer_name.and_then(Path::file_stem).map(Path::new);
        let name = name.filter(|name| names::is_any_archive(name));
        let is_archive = |head: &[u8]| match format_of(head) {
            Format::Z78 | Format::Foreign(_) => true,
            Format::Text => false,
            _ => name.is_some(),
        };

        // An archive within is needed whole, and the index knows nothing of converted UTF-16. So no
        // block is skipped until the head of the text is known: from the index, or else by decoding.
        let mut skipping = self.request.skipping;
        if skipping.is_some()
            && let TextReader::Z78(reader) = text
            && let Some(head) =
                reader.first_lines().and_then(|lines| lines.get(..Format::HEAD_BYTES))
            && !is_archive(head)
            && utf16::marked_encoding(head).is_none()
        {
            start_skipping(skipping.take(), text);
        }
        let mut contents = Peeked::new(text)?;
        if !is_archive(contents.head()) {
            return self.search_text(contents, skipping, search);
        }
        if self.opened == MAX_LAYERS {
            return Err(io::Error::other(format!("has archives nested over {MAX_LAYERS} deep")));
        }
        self.read(Source::stream(&mut contents), name, search)
    }

    fn search_text<T>(
        &mut self,
        mut text: Peeked<&mut TextReader>,
        skipping: Option<&Skipping>,
        search: impl FnOnce(&mut dyn Excerpt) -> io::Result<T>,
    ) -> io::Result<T> {
        let Settings { keeps_bytes, ref query, .. } = *self.request.settings;
        let encoding = utf16::marked_encoding(text.head()).filter(|_| !keeps_bytes);
        let reading = match encoding {
            Some(_) => Reading::AsUtf16,
            None if keeps_bytes || query.line_end == 0 => Reading::AsBinary,
            None => Reading::AsTheyAre,
        };
        start_skipping(skipping.filter(|_| encoding.is_none()), text.get_mut());

        let mut text = Watched::new(&mut text, reading);
        let result = match encoding {
            Some(encoding) => search(&mut Utf16::new(&mut text, encoding)),
            None => search(&mut text),
        };
        self.doubt = text.doubt();
        result
    }
}

fn start_skipping(skipping: Option<&Skipping>, text: &mut TextReader) {
    if let (Some(skipping), TextReader::Z78(reader)) = (skipping, text) {
        skipping.apply_to(reader);
    }
}
