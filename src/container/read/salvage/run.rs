//! One pass over a damaged file.

use std::io::{Read, Write};

use super::search::{self, Budget, Evidence};
use super::{Loss, OpenLoss, WIPED_BYTES};
use crate::container::layout::frame::{
    self, BLOCK_HEADER_BYTES, BlockHeader, Frame, PAYLOAD_CHECK_BYTES,
};
use crate::container::layout::{Flow, recovery};
use crate::container::read::block::{Block, BlockText, Decoded, Kind};
use crate::container::read::engine::Engine;
use crate::container::read::walk::{Next, Step};
use crate::error::{Error, Result};
use crate::method::classic::pairs::PAIRS;
use crate::method::codec::STORED;
use crate::options::{Options, Progress};
use crate::summary::Summary;

/// The search reads this much more than it looks at, so that it seldom moves its buffer.
const SEARCH_STEP: usize = 4 << 20;

pub struct Run<'a, R> {
    engine: &'a mut Engine<R>,
    output: &'a mut dyn Write,
    report: &'a mut dyn FnMut(Loss),
    /// Where the next text belongs in the original, if that is known.
    original_position: Option<u64>,
    /// The size of the window, as the header of the current frame has stated it.
    window_size: Option<u64>,
    budget: Budget,
    /// What speaks for the next block.
    evidence: Evidence,
    /// Where the last search has ended.
    resumed_at: Option<u64>,
    open_loss: Option<OpenLoss>,
}

impl<'a, R: Read> Run<'a, R> {
    /// `window_size` is from the header that the walk has passed, if there was one.
    pub fn new(
        engine: &'a mut Engine<R>,
        output: &'a mut dyn Write,
        report: &'a mut dyn FnMut(Loss),
        window_size: Option<u64>,
    ) -> Self {
        Self {
            engine,
            output,
            report,
            original_position: Some(0),
            window_size,
            budget: Budget::default(),
            evidence: Evidence::Strong,
            resumed_at: None,
            open_loss: None,
        }
    }

    pub fn save_all(mut self, progress: Progress) -> Result<Summary> {
        let mut counted = 0;
        loop {
            match self.engine.walk.step() {
                Ok(Step::Block(block)) => self.save_or_lose(block)?,
                Ok(Step::FrameHeader { offset, window }) => {
                    self.window_size = Some(window);
                    self.close_loss(offset)?;
                }
                Ok(Step::EndMark) => self.window_size = None,
                // Zeros between members may be a member that was wiped out.
                Ok(Step::Gap(gap)) if !gap.is_empty() => {
                    self.open_loss.get_or_insert(OpenLoss::new(gap.start));
                }
                Ok(Step::Gap(_)) => {}
                Ok(Step::End) => break,
                Err(_) => self.search_past_damage()?,
            }
            progress.add((self.engine.walk.offset() - counted) as usize);
            counted = self.engine.walk.offset();
        }
        self.close_loss(self.engine.walk.offset())?;
        Ok(Summary { compressed_bytes: self.engine.walk.offset(), ..self.engine.summary.clone() })
    }

    fn save_or_lose(&mut self, block: Block) -> Result<()> {
        if let Some(decoded) = self.decode(block)? {
            self.close_loss(block.offset)?;
            self.evidence = Evidence::Strong;
            match self.complete(block, decoded) {
                Some(text) => {
                    block.add_to(&mut self.engine.summary, text.size());
                    self.write(text)?;
                    self.pass_saved(block)?;
                }
                None => {
                    let size = block.stated_text_size().unwrap_or(0) as u64;
                    self.lose_block(block, size, self.engine.window.has_lacked_memory());
                }
            }
            return Ok(());
        }
        match block.stated_text_size() {
            Some(text_size) if self.has_its_length(block)? => {
                self.lose_block(block, text_size as u64, false);
                Ok(())
            }
            _ => self.search_past_damage(),
        }
    }

    /// Moves past a block whose text is right. It may still have been cut within the checksum after
    /// its payload, and another member may start there.
    fn pass_saved(&mut self, block: Block) -> Result<()> {
        let record = &self.engine.walk.input.buffered()[..block.size()];
        let fails_check =
            matches!(block.kind, Kind::Framed(header) if header.place.payload(record).is_err());
        if fails_check && !self.has_its_length(block)? {
            self.engine.walk.input.consume(block.size() - PAYLOAD_CHECK_BYTES);
            return self.search_past_damage();
        }
        self.engine.walk.pass_block();
        Ok(())
    }

    /// The text of an intact block, unless one that it copies from is lost.
    fn complete(&mut self, block: Block, decoded: Decoded) -> Option<BlockText> {
        // Whether a frame has a window is checked at once, but its size may be damaged or lost.
        let window = match self.window_size {
            Some(0) => 0,
            stated => stated.unwrap_or(0).max(Options::DEFAULT_WINDOW),
        };
        match decoded {
            Decoded::Whole(text) => Some(text),
            Decoded::Framed(framed) => {
                self.engine.window.complete_by_checksums(block, framed, window)
            }
        }
    }

    /// Decodes `block`, if it is all there, is worth trying, and has a checksum that holds.
    fn decode(&mut self, block: Block) -> Result<Option<Decoded>> {
        let work = block.size().max(block.stated_text_size().unwrap_or(0));
        let saved = self.engine.summary.original_bytes;
        if !self.budget.allows(self.evidence, work, block.offset, saved) {
            return Ok(None);
        }
        if self.engine.walk.input.peek(block.size())?.len() < block.size() {
            return Ok(None);
        }

        let text = self.engine.try_to_decode(block);
        if text.is_none() {
            let expanded = match block.kind {
                Kind::Stream(stream) => {
                    stream.measure(self.engine.walk.input.buffered()).unwrap_or(0)
                }
                _ => 0,
            };
            self.budget.charge(self.evidence, work + expanded);
        }
        Ok(text)
    }

    /// Whether a damaged block still ends where its header says. If not, it may have been cut, and
    /// the members that were appended after the cut lie within it. But if so, what looks like a
    /// member in there is an archive that was stored, and is not ours.
    fn has_its_length(&mut self, block: Block) -> Result<bool> {
        let frame = match self.engine.walk.after_block() {
            Some(Next::InFrame(frame)) if frame.is_chained() => frame,
            Some(Next::Padding(_) | Next::Member) => {
                let after =
                    self.engine.walk.input.peek(block.size() + WIPED_BYTES)?.get(block.size()..);
                let is_in_place =
                    after.is_some_and(|it| it.is_empty() || it.starts_with(&frame::MAGIC));
                return Ok(is_in_place
                    && !recovery::hides_member(
                        &self.engine.walk.input.buffered()[..block.size()],
                    ));
            }
            _ => return Ok(false),
        };
        let bytes =
            self.engine.walk.input.peek(block.size() + WIPED_BYTES.max(frame::LONGEST_HEADER))?;
        let Some(after) = bytes.get(block.size()..) else {
            return Ok(false);
        };
        let next_is_in_place = frame.parse_next(after, Flow::Ended).is_ok();

        // A stored block whose end is wiped gets the benefit of the doubt.
        let around_end = &bytes[block.size().saturating_sub(WIPED_BYTES)..];
        let is_wiped = |run: &[u8]| run.iter().all(|&byte| byte == run[0]);
        let is_stored = matches!(block.kind, Kind::Framed(header) if header.codec.id == STORED.id);
        Ok(next_is_in_place || (is_stored && around_end.windows(WIPED_BYTES).any(is_wiped)))
    }

    /// Moves past a block whose header is intact, and whose text is lost. It held `size` bytes
    /// of text.
    fn lose_block(&mut self, block: Block, size: u64, lacks_memory: bool) {
        self.engine.walk.pass_block();
        (self.report)(Loss {
            compressed: block.offset..self.engine.walk.offset(),
            original_start: self.original_position,
            original_bytes: Some(size),
            unverified_bytes: 0,
            lacks_memory,
        });
        self.original_position = self.original_position.map(|position| position + size);
    }

    /// Has the walk resume at the next place that may be intact, after a fault at this one.
    fn search_past_damage(&mut self) -> Result<()> {
        // Where a frame was cut, another member may start at the very place of the fault.
        let is_tried = self.resumed_at == Some(self.engine.walk.offset());
        let loss = match self.open_loss.take() {
            Some(loss) => loss,
            None => self.new_loss(),
        };
        let loss = self.open_loss.insert(loss);

        let input = &mut self.engine.walk.input;
        let mut may_start_here = !is_tried;
        let candidate = loop {
            if input.buffered().len() < search::LOOKAHEAD {
                input.peek(search::LOOKAHEAD + SEARCH_STEP)?;
            }
            let rest = input.buffered();
            if rest.is_empty() {
                break None;
            }
            if may_start_here && let Some(candidate) = search::candidate_at(rest) {
                break Some(candidate);
            }
            loss.pass(input.offset(), rest);
            input.consume(1);
            may_start_here = true;
        };

        // The damage may have hidden the header of another frame, which has a window.
        self.window_size.take_if(|size| *size == 0);
        self.resumed_at = Some(input.offset());
        self.evidence = candidate.as_ref().map_or(Evidence::Strong, |found| found.evidence);
        let next = match candidate.map(|found| found.block) {
            None => Next::End,
            Some(None) => Next::Member,
            Some(Some(header)) => {
                Next::InFrame(Frame::entered_midway(self.has_payload_check(header)))
            }
        };
        self.engine.walk.resume(next);
        Ok(())
    }

    /// Whether the payload of the block that the search has found is followed by its checksum. The
    /// header that would tell is lost. A block that is not worth decoding is not worth this either.
    fn has_payload_check(&self, header: BlockHeader) -> bool {
        let input = &self.engine.walk.input;
        let saved = self.engine.summary.original_bytes;
        let after_header = &input.buffered()[BLOCK_HEADER_BYTES..];
        self.budget.allows(self.evidence, header.text_size, input.offset(), saved)
            && after_header
                .get(..header.payload_size + PAYLOAD_CHECK_BYTES)
                .is_some_and(|bytes| frame::payload_syndrome(bytes) == 0)
    }

    fn new_loss(&mut self) -> OpenLoss {
        let start = self.engine.walk.offset();
        let saved = self.engine.summary.original_bytes;
        if self.engine.walk.frame().is_some()
            || !self.budget.allows(Evidence::Strong, 0, start, saved)
        {
            return OpenLoss::new(start);
        }
        let loss = OpenLoss::of_member(start, self.engine.walk.input.buffered());
        self.budget.charge(Evidence::Strong, loss.stream_size());
        loss
    }

    /// Reports the loss that ends at `end`, if there is one.
    fn close_loss(&mut self, end: u64) -> Result<()> {
        let Some(loss) = self.open_loss.take() else {
            return Ok(());
        };
        let compressed = loss.start..end;
        let mut unverified_bytes = 0;
        if let Some(text) = loss.unverified_text(end) {
            unverified_bytes = text.size() as u64;
            self.engine.summary.add(PAIRS.name, text.size());
            self.engine.summary.checked = false;
            self.write(text)?;
        }
        let original_start = self.original_position.take();
        (self.report)(Loss {
            compressed,
            original_start,
            original_bytes: None,
            unverified_bytes,
            lacks_memory: false,
        });
        Ok(())
    }

    fn write(&mut self, mut text: BlockText) -> Result<()> {
        self.original_position =
            self.original_position.map(|position| position + text.size() as u64);

        self.output.write_all(text.part()).map_err(Error::Write)?;
        while text.advance()? {
            self.output.write_all(text.part()).map_err(Error::Write)?;
        }
        self.engine.recycle(text);
        Ok(())
    }
}
