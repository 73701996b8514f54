//! The text as the searcher reads it, and its NUL bytes.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, BufRead, Read};
use std::mem;
use std::ops::Range;

/// A line is held whole, together with the context before it. A longer one is refused.
pub const MAX_LINE_MIB: usize = 256;

/// A text is called binary if it has a NUL within this many bytes, as it is by git.
const BINARY_PROBE_BYTES: usize = 8000;

const BYTE_ORDER_MARK_BYTES: usize = 3;

/// It never fails. An error ends it, so that the line which that has cut is searched too.
pub struct SearchedText<'a> {
    text: &'a mut dyn Read,
    /// `None` if every zero counts.
    holes: Option<&'a RefCell<Holes>>,
    has_begun: bool,
    /// How much more of it is near its start.
    probe_bytes: usize,
    /// Is called if it has a NUL there.
    on_binary: &'a dyn Fn(),
    /// The error that has ended the text, if one has.
    pub error: Option<io::Error>,
}

impl<'a> SearchedText<'a> {
    pub fn new(
        text: &'a mut dyn Read,
        holes: Option<&'a RefCell<Holes>>,
        on_binary: &'a dyn Fn(),
    ) -> Self {
        let probe_bytes = BINARY_PROBE_BYTES;
        Self { text, holes, has_begun: false, probe_bytes, on_binary, error: None }
    }

    fn read_without_holes(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(holes) = self.holes else {
            return self.text.read(buffer);
        };
        let mut holes = holes.borrow_mut();
        let room = buffer.len().min(KEPT_ZEROS);
        loop {
            let count = self.text.read(&mut buffer[..room])?;
            let cut = holes.cut_from(&buffer[..count]);
            if cut == 0 {
                return Ok(count);
            }
            holes.forget_beyond(MAX_LINE_MIB << 20);
            if cut < count {
                buffer.copy_within(cut..count, 0);
                return Ok(count - cut);
            }
        }
    }
}

impl Read for SearchedText<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // The searcher first waits for the three bytes of a byte-order mark, which would hold back
        // a shorter line. It goes on without one if that read gives nothing.
        let is_first = !mem::replace(&mut self.has_begun, true);
        if (is_first && buffer.len() == BYTE_ORDER_MARK_BYTES) || self.error.is_some() {
            return Ok(0);
        }
        let count = self.read_without_holes(buffer).unwrap_or_else(|error| {
            self.error = Some(error);
            0
        });
        let probe = &buffer[..count.min(self.probe_bytes)];
        self.probe_bytes -= probe.len();
        if probe.contains(&0) {
            self.probe_bytes = 0;
            (self.on_binary)();
        }
        Ok(count)
    }
}

/// grep reads this much at a time, and selects no line from a chunk that has a NUL.
const CHUNK_BYTES: usize = 96 << 10;

/// For `-I`: passes text on, and fails once it turns out to be binary.
pub struct BinaryGuard<R> {
    reader: R,
    /// Whether to wait for whole chunks. The lines in a pipe are wanted as soon as they come.
    fills_chunks: bool,
    chunk: io::Cursor<Vec<u8>>,
    /// The error that cut the chunk short. It is due after the text before it.
    error: Option<io::Error>,
    pub has_met_nul: bool,
}

impl<R: BufRead> BinaryGuard<R> {
    pub fn new(reader: R, fills_chunks: bool) -> Self {
        Self { reader, fills_chunks, chunk: io::Cursor::default(), error: None, has_met_nul: false }
    }

    fn next_chunk(&mut self) -> io::Result<()> {
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        let available = self.reader.fill_buf()?.len();
        let length = if self.fills_chunks { CHUNK_BYTES } else { available.min(CHUNK_BYTES) };

        self.chunk.set_position(0);
        let chunk = self.chunk.get_mut();
        chunk.clear();
        self.error = self.reader.by_ref().take(length as u64).read_to_end(chunk).err();
        self.has_met_nul = chunk.contains(&0);
        if self.has_met_nul { Err(io::ErrorKind::InvalidData.into()) } else { Ok(()) }
    }
}

impl<R: BufRead> Read for BinaryGuard<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.chunk.fill_buf()?.is_empty() {
            self.next_chunk()?;
        }
        self.chunk.read(buffer)
    }
}

/// So many zeros of a run are searched, which is more than an interval in a pattern can count.
pub const KEPT_ZEROS: usize = 64 << 10;

#[derive(Clone, Copy)]
pub struct Hole {
    /// It lies after the byte with this offset in the shortened text.
    pub offset: u64,
    pub size: u64,
    /// The size of all the holes before it.
    earlier: u64,
}

/// Long runs of zeros, such as the one that `copytruncate` leaves at the start of a log.
///
/// The searcher holds a whole line, so it is given such a run with a *hole* cut out of its middle.
/// The printer puts the holes back, into the offsets and into the lines.
#[derive(Default)]
pub struct Holes {
    /// In the order of the text.
    list: VecDeque<Hole>,
    /// The size of the shortened text so far.
    kept: u64,
    /// How many zeros that ends in.
    zeros: usize,
}

impl Holes {
    /// Takes the next `part` of the text, of up to [`KEPT_ZEROS`] bytes. Gives the number of zeros
    /// that are to be left out at its start.
    pub fn cut_from(&mut self, part: &[u8]) -> usize {
        let is_zero = |byte: &&u8| **byte == 0;
        let leading = part.iter().take_while(is_zero).count();
        let cut = (self.zeros + leading).saturating_sub(KEPT_ZEROS);
        if cut > 0 {
            self.add(self.kept - self.zeros as u64 + KEPT_ZEROS as u64 / 2, cut as u64);
        }
        self.kept += (part.len() - cut) as u64;
        self.zeros = if leading == part.len() {
            self.zeros + leading - cut
        } else {
            part.iter().rev().take_while(is_zero).count()
        };
        cut
    }

    fn add(&mut self, offset: u64, size: u64) {
        match self.list.back_mut() {
            Some(last) if last.offset == offset => last.size += size,
            last => {
                let earlier = last.map_or(0, |last| last.earlier + last.size);
                self.list.push_back(Hole { offset, size, earlier });
            }
        }
    }

    /// Forgets the holes that are more than `reach` bytes back, but for their size.
    pub fn forget_beyond(&mut self, reach: usize) {
        while self.list.get(1).is_some_and(|second| second.offset + (reach as u64) < self.kept) {
            self.list.pop_front();
        }
    }

    /// Where the byte at `offset` in the shortened text is in the whole one.
    pub fn whole_offset(&self, offset: u64) -> u64 {
        let last_before = self.count_before(offset).checked_sub(1).map(|index| self.list[index]);
        offset + last_before.map_or(0, |hole| hole.earlier + hole.size)
    }

    /// The holes in this part of the shortened text.
    pub fn within(&self, part: Range<u64>) -> impl Iterator<Item = &Hole> {
        self.list.range(self.count_before(part.start)..self.count_before(part.end))
    }

    fn count_before(&self, offset: u64) -> usize {
        self.list.partition_point(|hole| hole.offset < offset)
    }
}
