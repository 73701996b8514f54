//! An archive in which each piece of the text is a member of its own.
//!
//! An rsyncable archive then changes only near the place where its text does. Blocks would not do,
//! since the checksums of a frame's blocks are chained. And an archive that is appended to is whole
//! after every write.

use super::block_buffer::BlockBuffer;
use super::cut_by_content::{self, MAX_PIECE_BYTES};
use super::encoder::{AnySink, Encoder, Sink};
use super::member::Member;
use crate::container::lines;
use crate::container::pipeline::{Pipeline, Task};
use crate::error::{Error, Result};
use crate::options::Options;

pub struct Pieces {
    /// For each piece.
    options: Options,
    /// The text since the last cut.
    text: BlockBuffer,
    pipeline: Pipeline<EncodePiece>,
    /// Unless it is appended, a member's last byte waits for the next member. So what an aborted run
    /// leaves in a pipe is cut inside a member, and cannot pass for the whole text.
    held_byte: Option<u8>,
}

struct EncodePiece {
    text: Vec<u8>,
    options: Options,
}

impl Task for EncodePiece {
    type Output = Result<Sink<Vec<u8>>>;

    fn run(self) -> Self::Output {
        let mut sink = Sink::new(Vec::new(), None);
        let mut member = Member::new(&self.options)?;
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
            pipeline: Pipeline::new(options),
            held_byte: None,
        })
    }

    /// Hands the first `size` bytes of the text to the pipeline.
    fn submit_piece(&mut self, size: usize, more_follow: bool) {
        let text = self.text.text()[..size].to_vec();
        self.text.remove_start(size);
        self.pipeline.push(EncodePiece { text, options: self.options.clone() }, more_follow);
    }

    /// Writes in one call, so that others who append cannot split a text of one piece.
    fn write_oldest(&mut self, is_last: bool, sink: &mut AnySink) -> Result<()> {
        let Sink { output: mut bytes, mut summary, .. } =
            self.pipeline.pop().expect("a piece is in the pipeline")?;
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
        while !self.pipeline.is_empty() {
            self.write_oldest(self.pipeline.len() == 1, sink)?;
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
        let cut = if self.options.rsyncable { cut_by_content::first_piece } else { whole_lines };
        self.submit_piece(cut(self.text.text()), true);
        while self.pipeline.is_full() {
            self.write_oldest(false, sink)?;
        }
        Ok(())
    }

    fn write_ready(&mut self, sink: &mut AnySink) -> Result<()> {
        while self.pipeline.is_ready() {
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
