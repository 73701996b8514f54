//! The text that is searched in one file: inside any archives, and in UTF-8 if it is marked as UTF-16.

use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::time::Duration;

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;
use z78::{Error, Expected, Format, Options, Progress, Skipped, Sniffed};

use super::skipping::{Excerpt, Skipping};
use crate::cli::files::input::Input;
use crate::cli::files::names;
use crate::cli::text::{Accept, LocatedError, Source, Text, with_zlib};

/// How many archives may be around a text. Two are common, as `-r` makes `app.log.gz.z78`. There
/// must be a limit, since an archive can hold itself.
const MAX_DEPTH: usize = 4;

/// Opens the text of `input`, less what `skipping` rules out. With `keeps_bytes`, UTF-16 is not
/// converted.
pub fn open<'a>(
    input: &'a Input,
    path: Option<&Path>,
    options: &Options,
    skipping: Option<&Skipping>,
    keeps_bytes: bool,
) -> Result<Box<dyn Excerpt + 'a>, LocatedError> {
    let mut text = open_innermost(input, path, input.reading_options(options), skipping)?;
    if keeps_bytes || text.skipped() != Skipped::default() || !is_utf16(text.fill_buf()?) {
        return Ok(text);
    }
    Ok(Box::new(BufReader::new(DecodeReaderBytesBuilder::new().strip_bom(true).build(text))))
}

fn is_utf16(head: &[u8]) -> bool {
    Encoding::for_bom(head).is_some_and(|(encoding, _)| encoding != UTF_8)
}

/// Opens the archives around the text, from the outside in.
fn open_innermost<'a>(
    input: &'a Input,
    path: Option<&Path>,
    mut options: Options,
    skipping: Option<&Skipping>,
) -> Result<Box<dyn Excerpt + 'a>, LocatedError> {
    let name = input.archive_name(path);
    let mut name = name.as_deref();
    let mut source = Source::of(input);
    for _ in 0..MAX_DEPTH {
        let mut text =
            match Text::open(source, name, Accept::ForeignOrPlain, &options, &Progress::new()) {
                Ok(text @ Text::Plain(_)) => return Ok(Box::new(text)),
                // A live log to which nothing has been written yet.
                Err(LocatedError { error: Error::Empty, .. }) => return Ok(Box::new(io::empty())),
                result => result?,
            };
        name = name.and_then(Path::file_stem).map(Path::new).filter(|it| names::is_any_archive(it));
        let is_archive = |format, head: &[u8]| match with_zlib(format, head) {
            Format::Z78 | Format::Foreign(_) => true,
            Format::Text => false,
            _ => name.is_some(),
        };

        if let Some(skipping) = skipping {
            skipping.apply_to(&mut text);
            // The reader skips the start of a text only if that is plain.
            text.fill_buf()?;
            if text.skipped() != Skipped::default() {
                return Ok(Box::new(text));
            }
        }
        let mut contents = Sniffed::new(text, Expected::Text)?;
        let holds_archive = is_archive(contents.format(), contents.head());
        // An archive within is needed whole, and no filter knows of converted UTF-16.
        if (holds_archive || is_utf16(contents.head()))
            && let Text::Z78(reader) = contents.get_mut()
        {
            reader.stop_skipping();
        }
        if !holds_archive {
            return Ok(Box::new(contents));
        }
        source = Source::stream(contents);
        // Only the file itself can still grow.
        options = options.wait_for_writer(Duration::ZERO);
    }
    Err(io::Error::other(format!("has archives nested over {MAX_DEPTH} deep")).into())
}
