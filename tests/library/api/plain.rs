//! Telling plain files from archives, from the bytes that have come.

use std::io::{self, BufRead, ErrorKind, Read};

use z78::{Error, Expected, Format, Options, Reader, Sniffed};

use crate::{checked, common, flipped, pack};

/// Gives its parts in turn, and reports a pause after each.
struct Stalling<'a> {
    parts: Vec<&'a [u8]>,
    is_paused: bool,
}

impl<'a> Stalling<'a> {
    fn new(parts: impl DoubleEndedIterator<Item = &'a [u8]>) -> Self {
        Self { parts: parts.rev().collect(), is_paused: false }
    }
}

impl Read for Stalling<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if std::mem::take(&mut self.is_paused) {
            return Err(ErrorKind::Interrupted.into());
        }
        // A reader that gets here would have waited.
        let part = self.parts.last_mut().ok_or(ErrorKind::TimedOut)?;
        let count = part.read(buffer)?;
        self.is_paused = self.parts.pop_if(|part| part.is_empty()).is_some();
        Ok(count)
    }
}

/// The text of an archive, or a plain file as it is.
fn open<'a>(input: impl Read + 'a) -> Result<Box<dyn BufRead + 'a>, Error> {
    let mut input = Sniffed::new(input, Expected::Either).unwrap();
    if matches!(input.format(), Format::Foreign(_)) || input.may_be_z78(false) {
        Ok(Box::new(Reader::new(input, &Options::new())?))
    } else {
        Ok(Box::new(io::BufReader::new(input)))
    }
}

fn pass(file: &[u8]) -> Result<Vec<u8>, Error> {
    let mut text = Vec::new();
    open(file)?.read_to_end(&mut text).map_err(|error| error.downcast::<Error>().unwrap())?;
    Ok(text)
}

#[test]
fn a_line_is_passed_on_before_more_comes() {
    for line in [
        &b"ready\n"[..],
        b"\x1b[32mready\x1b[0m\n",
        b"y\n",
        b"up\n",
        b"\xe9t\xe9\n",
        b"a\0b\n",
        b"password: ",
        b"\0\0\0\0\0\0\0\0ready\n",
    ] {
        let mut reader = open(Stalling::new([line].into_iter())).unwrap();
        let mut text = vec![0; line.len()];
        reader.read_exact(&mut text).unwrap();
        assert_eq!(text, line);
    }
}

#[test]
fn an_archive_that_comes_byte_by_byte_is_not_taken_for_text() {
    let texts = [&b"0123456789"[..], b"hello, world\n", b"", &common::text("german.txt")];
    for text in texts {
        for packed in [checked(text), pack(text, &Options::new().level(5))] {
            let bytes = packed.chunks(1).chain([&[][..]]);
            let mut reader = open(Stalling::new(bytes)).unwrap();
            assert_eq!(reader.fill_buf().unwrap(), text);
        }
    }
}

#[test]
fn short_texts_in_any_encoding_are_plain() {
    let letters = (b' '..=u8::MAX).filter(|&byte| byte != 0x7f);
    for letter in letters {
        for text in [&[letter][..], &[letter, b'\n'], &[letter, b'b', b'\r', b'\n']] {
            assert_eq!(pass(text).unwrap(), text);
        }
    }
    for text in [
        "z7",
        "z78",
        "z78\n",
        "\n",
        "a\n\0",
        "ab\0",
        "\x01 starts a heading\n",
        "\n bdfhjlnprtvx and so on\n",
    ] {
        assert_eq!(pass(text.as_bytes()).unwrap(), text.as_bytes());
    }
}

#[test]
fn zeros_are_plain_before_text_and_damage_before_an_archive() {
    let text = common::text("service.log");
    for zeros in (1..12).chain([260, 261, 4096, 1_000_000]).map(|size| vec![0; size]) {
        for text in [&text[..], b"ok\n", b"\x1b[1m\xe9\n", b"8=FIX\x01\n"] {
            let log = [&zeros, text].concat();
            assert!(pass(&log).unwrap() == log, "{} zeros", zeros.len());
        }
    }
    for zeros in [5, 6, 261, 1_000_000].map(|size| vec![0; size]) {
        for packed in [checked(&text), pack(b"line\n", &Options::new().level(5))] {
            let result = pass(&[&zeros[..], &packed].concat());
            assert!(matches!(result, Err(Error::Damaged(_))), "{} zeros", zeros.len());
        }
    }
}

#[test]
fn a_pair_stream_with_a_damaged_header_is_not_plain() {
    let text = common::text("service.log");
    for start in 1..20 {
        let mut packed = checked(&text);
        packed[start..start + 300].fill(0);
        assert!(matches!(pass(&packed), Err(Error::Damaged(_))), "zeros from {start}");
    }

    let first = checked(b"first line\n");
    let log = [&first[..], &pack(&text, &Options::new().level(5))].concat();
    for bit in 0..8 * first.len() {
        assert!(pass(&flipped(&log, bit)).is_err(), "bit {bit}");
    }
}

#[test]
fn a_format_is_told_by_its_head() {
    use z78::Format::{Foreign, Text, Unknown, Z78};

    let log = common::text("service.log");
    for (head, format) in [
        (&pack(&log, &Options::new().level(5))[..], Z78),
        (&checked(&log), Z78),
        (&checked(b"nine or more letters"), Z78),
        (&checked(&log)[..40], Unknown),
        (&checked(b"ACGT"), Z78),
        (&crate::bare(b"ACGT"), Unknown),
        (b"BZh91AY", Foreign("bzip2")),
        (b"BZh91AY&SY", Foreign("bzip2")),
        (b"\x5f\x2a\x4d\x18", Foreign("zstd")),
        (b"BZh9 is a header\n", Text),
        (b"caf\xe9\n", Text),
        (b"caf\xe9", Unknown),
        (b"a\0b\n", Unknown),
        (b"", Text),
    ] {
        assert_eq!(Format::of(head), format, "{:?}", head.first_chunk::<4>());
    }
}

#[test]
fn text_that_starts_like_a_magic_number_is_plain() {
    assert_eq!(pass(b"BZh9 is a header\n").unwrap(), b"BZh9 is a header\n");
    let bytes = b"BZh91AY&SY".chunks(1);
    let result = open(Stalling::new(bytes));
    assert!(matches!(result, Err(Error::Foreign("bzip2"))));
}
