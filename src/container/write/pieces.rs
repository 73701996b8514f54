//! An archive in which each piece of the text is a member of its own.
//!
//! An rsyncable archive then changes only near the place where its text does. Blocks would not do,
//! since the checksums of a frame's blocks are chained. And an archive that is appended to is whole
//! after every write.

use std::io::BufRead;

use super::encoder::{AnySink, BlockBuffer, Encoder, Sink};
use super::member::Member;
use crate::container::lines;
use crate::container::workers::{Task, Workers};
use crate::error::{Error, Result};
use crate::hash::HASH_FACTOR;
use crate::options::Options;

pub struct Pieces {
    /// For each piece.
    options: Options,
    /// The text since the last cut.
    text: BlockBuffer,
    workers: Workers<EncodePiece>,
    /// Unless it is appended, a member's last byte waits for the next member. So what an aborted run
    /// leaves in a pipe is cut inside a member, and cannot pass for the whole text.
    held_byte: Option<u8>,
}

struct EncodePiece {
    text: Vec<u8>,
    options: Options,
    is_continued: bool,
}

impl Task for EncodePiece {
    type Output = Result<Sink<Vec<u8>>>;

    fn run(self) -> Self::Output {
        let mut sink = Sink::new(Vec::new(), None);
        let mut member = Member::new(&self.options)?;
        member.is_continued = self.is_continued;
        member.append_all(&self.text, &mut sink)?;
        member.finish(&mut sink)?;
        Ok(sink)
    }
}

impl Pieces {
    pub fn new(options: &Options) -> Result<Self> {
        if options.bare {
            return Err(Error::InvalidOptions("a bare stream cannot be rsyncable"));
        }
        options.to_level()?;
        Ok(Self {
            options: options.clone().threads(1),
            text: BlockBuffer::default(),
            workers: Workers::new(options),
            held_byte: None,
        })
    }

    /// Hands the first `size` bytes of the text to the workers.
    fn submit_piece(&mut self, size: usize, more_follow: bool) {
        let text = self.text.text()[..size].to_vec();
        self.text.remove_start(size);
        // An append may be stopped after any member.
        let is_continued = more_follow && !self.options.appending;
        self.workers
            .push(EncodePiece { text, options: self.options.clone(), is_continued }, more_follow);
    }

    /// Writes in one call, so that others who append cannot split a text of one piece.
    fn write_oldest(&mut self, is_last: bool, sink: &mut AnySink) -> Result<()> {
        let Sink { output: mut bytes, mut summary, .. } =
            self.workers.pop().expect("the workers have a piece")?;
        bytes.splice(..0, self.held_byte);
        self.held_byte = if is_last || self.options.appending { None } else { bytes.pop() };
        sink.write(&bytes, summary.original_bytes as usize)?;
        // Writing has counted those.
        summary.compressed_bytes = 0;
        sink.summary.append(&summary);
        Ok(())
    }

    fn write_all(&mut self, sink: &mut AnySink) -> Result<()> {
        self.submit_piece(self.text.text().len(), false);
        while !self.workers.is_empty() {
            self.write_oldest(self.workers.len() == 1, sink)?;
        }
        Ok(())
    }
}

/// The size of the whole lines in `text`, so that another writer's member cannot land inside one.
/// All of it if it has no line end.
fn whole_lines(text: &[u8]) -> usize {
    let open_line = lines::after_last_end(text);
    let size = text.len() - open_line.len();
    // In UTF-16LE, a zero belongs to the line end.
    let ends_within_unit = size % 2 == 1 && open_line.starts_with(&[0]);
    if size == 0 { text.len() } else { size + usize::from(ends_within_unit) }
}

impl Encoder for Pieces {
    fn room(&mut self) -> &mut [u8] {
        let is_rsyncable = self.options.rsyncable;
        self.text.room(if is_rsyncable { MAX_PIECE_BYTES } else { self.options.block_bytes() })
    }

    fn advance(&mut self, count: usize) {
        self.text.advance(count);
    }

    fn start_next_part(&mut self, sink: &mut AnySink) -> Result<()> {
        let cut = if self.options.rsyncable { first_piece } else { whole_lines };
        self.submit_piece(cut(self.text.text()), true);
        while self.workers.is_full() {
            self.write_oldest(false, sink)?;
        }
        Ok(())
    }

    fn write_ready(&mut self, sink: &mut AnySink) -> Result<()> {
        while self.workers.is_ready() {
            self.write_oldest(false, sink)?;
        }
        Ok(())
    }

    fn flush(&mut self, sink: &mut AnySink) -> Result<()> {
        if self.text.text().is_empty() { Ok(()) } else { self.write_all(sink) }
    }

    /// An empty text gets one empty member, to be a z78 file.
    fn finish(&mut self, sink: &mut AnySink) -> Result<()> {
        if sink.summary.compressed_bytes == 0 { self.write_all(sink) } else { self.flush(sink) }
    }
}

/// Each piece starts with an empty dictionary, so small ones cost size. An edit costs one piece,
/// so large ones cost traffic. With these, logs of 40 MB grow by up to 5% at level 5, and no piece
/// is over 14% of their archive. Between 1 and 3 MiB, that is 10% and 17%.
const MIN_PIECE_BYTES: usize = 1536 << 10;
pub const MAX_PIECE_BYTES: usize = 2560 << 10;

/// Cuts a text into pieces, at places that its content chooses.
///
/// Of the line ends that would give a piece of an allowed size, the one with the highest score is
/// taken. An edit shifts that range by a few lines, which hardly ever changes the winner. So the
/// next piece starts where it did before, and only the edited one is new. Cutting at the first hash
/// under a threshold would need forced cuts too, and each of those moves with the edit.
///
/// The size of the first piece of `text`, which has [`MAX_PIECE_BYTES`].
pub fn first_piece(text: &[u8]) -> usize {
    best_line_end(text).unwrap_or_else(|| best_byte(text))
}

/// A line's score is its own hash, so an edit nearby does not change it. Among equal lines, the
/// hash of the last 64 lines decides.
fn best_line_end(text: &[u8]) -> Option<usize> {
    let new_hasher = crc32fast::Hasher::new();
    let mut rest = text;
    let mut context = 0;
    let mut best = None;
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let end = start + rest.skip_until(b'\n').ok()?;

        let mut hasher = new_hasher.clone();
        hasher.update(&text[start..end]);
        let hash = spread(hasher.finalize());
        context = roll(context, hash);
        if end >= MIN_PIECE_BYTES && text[end - 1] == b'\n' {
            best = best.max(Some((hash, context, end)));
        }
    }
    best.map(|(_, _, end)| end)
}

/// For text without line ends: a place's score is the hash of the last 64 bytes.
fn best_byte(text: &[u8]) -> usize {
    let mut context = 0;
    let mut best = (0, MIN_PIECE_BYTES);
    for (end, &byte) in (1..).zip(text) {
        context = roll(context, spread(byte.into()));
        if end >= MIN_PIECE_BYTES {
            best = best.max((context, end));
        }
    }
    best.1
}

/// A gear hash: each value is shifted out after 64 more.
fn roll(context: u64, hash: u64) -> u64 {
    (context << 1).wrapping_add(hash)
}

fn spread(value: u32) -> u64 {
    let product = (u64::from(value) + 1).wrapping_mul(HASH_FACTOR);
    (product ^ (product >> 32)).wrapping_mul(HASH_FACTOR)
}
