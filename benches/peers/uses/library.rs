//! The Rust library at level 5, against flate2 with zlib-rs at level 6.

use std::hint::black_box;
use std::io::{self, BufRead, BufReader, BufWriter, Cursor, Read, Seek, SeekFrom, Write};

use anyhow::Result;
use flate2::Compression;
use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;
use z78::{Options, Reader, SeekReader, Writer};

use super::{LIBRARY_GOAL, Row, race};
use crate::targets::Goal::AtMost;

/// Smaller texts are to cost at most twice as much for each byte as this much of the same.
const LONG_TEXT_BYTES: usize = 4 << 20;
const MIN_COMPARED_BYTES: usize = 4 << 10;

type Job<'a> = &'a dyn Fn(&[u8]) -> Result<Vec<u8>>;

pub fn measure(texts: &[&[u8]], whole: &[u8], runs: u32) -> Result<Vec<Row>> {
    let options = &Options::new().level(5).threads(1);
    let compress: Job = &|text| {
        let mut packed = Vec::new();
        z78::compress(text, &mut packed, options)?;
        Ok(packed)
    };
    let new_gzip = || GzEncoder::new(Vec::new(), Compression::new(6));
    let gzip: Job = &|text| Ok(write_all(new_gzip(), [text])?.finish()?);
    let all = |job: Job, inputs: &[&[u8]]| {
        inputs.iter().map(|input| job(input)).collect::<Result<Vec<_>>>()
    };
    let (ours, theirs) = (all(compress, texts)?, all(gzip, texts)?);
    let [ours, theirs] =
        [&ours, &theirs].map(|packed| Vec::from_iter(packed.iter().map(Vec::as_slice)));

    let time = |jobs: [Job; 2], inputs: [&[&[u8]]; 2]| {
        let work = |side: usize| {
            inputs[side]
                .iter()
                .try_for_each(|input| jobs[side](input).map(|it| drop(black_box(it))))
        };
        race(runs, || Ok(()), [&|| work(0), &|| work(1)])
    };
    let writing = |what: &str, jobs| {
        Ok(Row::speed(&format!("Rust: {what}"), LIBRARY_GOAL, time(jobs, [texts; 2])?))
    };
    let reading = |what: &str, jobs| {
        Ok(Row::speed(&format!("Rust: {what}"), LIBRARY_GOAL, time(jobs, [&ours, &theirs])?))
    };
    let middle = texts[0].len() as u64 / 2;
    let mut rows = Result::<Vec<Row>>::from_iter([
        writing("compress", [compress, gzip]),
        writing(
            "write by lines",
            [
                &|text| Ok(write_all(Writer::new(Vec::new(), options)?, lines(text))?.finish()?),
                &|text| {
                    Ok(write_all(BufWriter::new(new_gzip()), lines(text))?
                        .into_inner()?
                        .finish()?)
                },
            ],
        ),
        reading(
            "decompress",
            [
                &|packed| {
                    let mut text = Vec::new();
                    z78::decompress(packed, &mut text, options)?;
                    Ok(text)
                },
                &|packed| read_all(GzDecoder::new(packed)),
            ],
        ),
        reading(
            "read by lines",
            [&|packed| last_line(Reader::new(packed, options)?), &|packed| {
                last_line(BufReader::new(GzDecoder::new(packed)))
            }],
        ),
        reading(
            "the second half",
            [
                &|packed| {
                    let mut reader = SeekReader::new(Cursor::new(packed), options)?;
                    reader.seek(SeekFrom::Start(middle))?;
                    read_all(reader)
                },
                &|packed| {
                    let mut reader = GzDecoder::new(packed);
                    io::copy(&mut reader.by_ref().take(middle), &mut io::sink())?;
                    read_all(reader)
                },
            ],
        ),
    ])?;

    if (MIN_COMPARED_BYTES..LONG_TEXT_BYTES).contains(&texts[0].len())
        && whole.len() >= LONG_TEXT_BYTES
    {
        let [short, long] = time([compress; 2], [texts, &[&whole[..LONG_TEXT_BYTES]]])?;
        let value = short / (texts.len() * texts[0].len()) as f64 / (long / LONG_TEXT_BYTES as f64);
        rows.push(Row {
            what: "Rust: time for each byte against 4 MiB".into(),
            goal: AtMost(2.0),
            value,
        });
    }
    Ok(rows)
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let size = memchr::memchr(b'\n', rest).map_or(rest.len(), |end| end + 1);
        rest.split_off(..size).filter(|line| !line.is_empty())
    })
}

fn write_all<'a, W: Write>(mut writer: W, parts: impl IntoIterator<Item = &'a [u8]>) -> Result<W> {
    parts.into_iter().try_for_each(|part| writer.write_all(part))?;
    Ok(writer)
}

fn read_all(mut reader: impl Read) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    reader.read_to_end(&mut text)?;
    Ok(text)
}

fn last_line(mut reader: impl BufRead) -> Result<Vec<u8>> {
    let mut line = Vec::new();
    while !reader.fill_buf()?.is_empty() {
        line.clear();
        reader.read_until(b'\n', &mut line)?;
    }
    Ok(line)
}
