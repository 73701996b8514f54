//! Restores a damaged archive, byte for byte.
//!
//! This follows the walk, and tests checksums without decoding. At a fault it tries to mend a single
//! byte, then the whole stretch by its recovery data, and goes on. What it finds is laid over the
//! input. A full test of the result then has the last word.

mod bytes;
mod patched;

use std::fmt;
use std::io::{self, Read, Seek, Write};

use super::block::Kind;
use super::input::Seekable;
use super::reader::Reader;
use super::walk::{GAP, Next, Step, Walk};
use crate::container::layout::recovery::{self, Lead, MAX_STRETCH_BYTES};
use crate::container::recovery::restore;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::summary::Summary;
use patched::Patched;

/// An archive that has been mended, and has passed a full test. The input stays as it is.
///
/// Any frame from 2.0 on can be mended of one damaged byte in each block and each header. One with
/// [recovery data](Options::recovery) can also be mended of whole sectors, and of a cut-off end.
///
/// ```
/// let options = z78::Options::new().level(5).recovery(2);
/// let mut packed = Vec::new();
/// z78::compress(&b"to be, or not to be"[..], &mut packed, &options)?;
/// let mut damaged = packed.clone();
/// damaged[..4096].fill(0);
///
/// let mut mended = Vec::new();
/// z78::Repair::new(std::io::Cursor::new(damaged), &options)?.copy_to(&mut mended)?;
/// assert_eq!(mended, packed);
/// # Ok::<(), z78::Error>(())
/// ```
pub struct Repair<R> {
    archive: Patched<R>,
    summary: Summary,
}

impl<R: Read + Seek> Repair<R> {
    /// Mends `input`, from where that is, and tests the result with `options`. It holds the mended
    /// sectors in memory, and one stretch at a time.
    ///
    /// # Errors
    ///
    /// [`Error::Read`], or the first fault that is left.
    pub fn new(input: R, options: &Options) -> Result<Self> {
        let mut archive = Patched::new(input).map_err(Error::Read)?;
        Mender::new(&mut archive)?.mend_all()?;

        archive.restart();
        let options = options.clone().check_index(true);
        let mut reader = Reader::new(Seekable::new(&mut archive), &options)?;
        reader.allow_seeking();
        let summary = reader.copy_to(io::sink())?;
        drop(reader);
        Ok(Self { archive, summary })
    }

    /// How many bytes were altered or missing. 0 if the input is intact.
    pub fn mended_bytes(&self) -> u64 {
        self.archive.changed_bytes()
    }

    /// Describes the mended archive.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Writes the mended archive to `output`, flushes it, and describes it.
    ///
    /// # Errors
    ///
    /// [`Error::Write`]; and [`Error::Read`], also if the input no longer has the bytes that were tested.
    pub fn copy_to(mut self, mut output: impl Write) -> Result<Summary> {
        self.archive.copy_to(&mut output)?;
        output.flush().map_err(Error::Write)?;
        Ok(self.summary)
    }
}

impl<R> fmt::Debug for Repair<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Repair").field("summary", &self.summary).finish_non_exhaustive()
    }
}

/// A place that the walk can go back to.
#[derive(Clone, Copy)]
struct Mark {
    offset: u64,
    next: Next,
}

struct Mender<'a, R> {
    walk: Walk<&'a mut Patched<R>>,
    /// The last header of the current frame. A fault in that may show only in the next.
    last_header: Option<Mark>,
    /// The start of the current stretch.
    stretch: Mark,
    /// Where the last mended byte of a header ends, and the last restored stretch. Nothing is mended
    /// twice, so that forged input cannot have repair run in a circle.
    mended_until: u64,
    restored_until: u64,
}

impl<'a, R: Read + Seek> Mender<'a, R> {
    fn new(archive: &'a mut Patched<R>) -> Result<Self> {
        let walk = Walk::seeking(archive, &Options::new().check_index(true))?;
        let start = Mark { offset: 0, next: Next::Member };
        let mut mender =
            Self { walk, last_header: None, stretch: start, mended_until: 0, restored_until: 0 };
        mender.go_to(start);
        Ok(mender)
    }

    /// Stops at the first fault that it cannot mend. The error is that of the input.
    fn mend_all(&mut self) -> Result<()> {
        loop {
            let here = self.here();
            match self.pass_next(here) {
                Ok(true) => {}
                Ok(false) => return Ok(()),
                Err(error @ Error::Read(_)) => return Err(error),
                Err(_) if self.mend_header(here)? || self.mend_stretch(here)? => {}
                Err(_) => return Ok(()),
            }
        }
    }

    fn here(&self) -> Mark {
        Mark { offset: self.walk.offset(), next: self.walk.next() }
    }

    fn go_to(&mut self, mark: Mark) {
        self.walk.input.read_anew_from(mark.offset);
        self.walk.resume(mark.next);
        self.last_header = None;
    }

    /// Moves past what is `here`, and mends a byte of its payload if need be. False at the end.
    fn pass_next(&mut self, here: Mark) -> Result<bool> {
        match self.walk.step()? {
            Step::FrameHeader { .. } => (self.stretch, self.last_header) = (here, Some(here)),
            Step::Block(block) => {
                if let Kind::Recovery(lead) = block.kind {
                    self.walk.take_recovery(block, lead)?;
                    self.stretch = self.here();
                } else {
                    let record = self.walk.take_block(block)?;
                    if let Some((place, byte)) = bytes::in_payload(block, record)? {
                        self.walk.input.get_mut().patch(block.offset + place as u64, &[byte])?;
                    }
                }
                self.last_header = self.walk.frame().and(Some(here));
            }
            Step::EndMark => self.last_header = None,
            Step::Gap(gap) if gap.is_empty() => {}
            Step::Gap(_) => return Err(GAP),
            Step::End => return Ok(false),
        }
        Ok(true)
    }

    /// Whether the change of one byte in a header explains the `fault`. It is then made.
    fn mend_header(&mut self, fault: Mark) -> Result<bool> {
        let from = self.last_header.unwrap_or(fault);
        let frame = if let Next::InFrame(frame) = from.next { Some(frame) } else { None };
        let archive = self.walk.input.get_mut();
        let change = bytes::in_headers(archive, from.offset, frame)?;
        let Some((offset, byte)) = change.filter(|&(offset, _)| offset >= self.mended_until) else {
            return Ok(false);
        };
        archive.patch(offset, &[byte])?;
        self.mended_until = offset + 1;
        self.go_to(Mark { next: frame.map_or(Next::Member, Next::InFrame), ..from });
        Ok(true)
    }

    /// Whether recovery data restores the stretch with the `fault`.
    fn mend_stretch(&mut self, fault: Mark) -> Result<bool> {
        let start = match fault.next {
            Next::InFrame(_) | Next::AfterFrame(_) => self.stretch,
            _ => Mark { next: Next::Member, ..fault },
        };
        let archive = self.walk.input.get_mut();
        let Some(lead) = find_lead(archive, start.offset)? else {
            return Ok(false);
        };
        let size = lead.packet_offset(lead.packets);
        let end = start.offset + size as u64;
        let mut bytes = archive.read_at(start.offset, size)?;
        bytes.resize(size, 0);
        if end <= self.restored_until || restore(lead, &mut bytes).is_none() {
            return Ok(false);
        }
        archive.patch(start.offset, &bytes)?;
        (self.mended_until, self.restored_until) = (end, end);
        self.go_to(start);
        Ok(true)
    }
}

/// The lead of the recovery data for the stretch from `start`, by any of its packets. Those of an
/// archive that is merely stored in this one name another start.
fn find_lead(archive: &mut Patched<impl Read + Seek>, start: u64) -> Result<Option<Lead>> {
    /// A multiple of every shard's size, so that no packet lies in two steps.
    const STEP: usize = 64 << 10;
    /// The packets take little more than their stretch.
    const REACH: usize = 3 * MAX_STRETCH_BYTES;

    for passed in (0..REACH).step_by(STEP) {
        let bytes = archive.read_at(start + passed as u64, STEP)?;
        let mut packets = recovery::packets_in(&bytes);
        if let Some((_, lead)) = packets.find(|&(its_start, _)| its_start == -(passed as i64)) {
            return Ok(Some(lead));
        }
        if bytes.len() < STEP {
            break;
        }
    }
    Ok(None)
}
