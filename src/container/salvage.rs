//! Extraction that goes on past damage.
//!
//! While all is well, members and blocks are read in turn. After a fault, every later place is
//! tested until a block or stream is found whose checksum holds. What lies between is one loss.

use std::fmt;
use std::io::{Read, Write};
use std::ops::Range;

use super::detect::{self, Member};
use super::frame::{self, BLOCK_HEADER_BYTES, BlockHeader, END_BYTES, Frame};
use super::resync::{self, Candidate};
use super::source::Source;
use super::stream::{self, MAX_CHECKED, TRAILER_BYTES};
use crate::error::{Error, Result};
use crate::method::classic::pairs;
use crate::method::{PAIRS, STORED};
use crate::summary::Summary;
use crate::trie;

/// Decoding that fails may take this much text for each byte of input, and this much besides. So
/// forged headers cannot make the search slower than linear. Real damage and noise stay far below.
const FAILED_TEXT_PER_BYTE: u64 = 64;
const FAILED_TEXT_ALLOWANCE: u64 = 256 << 20;

/// A part of a damaged file that gave no verified text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// Its offsets in the compressed file. They are empty where bytes are missing from that.
    pub compressed: Range<u64>,
    /// Where the lost text starts in the original. Unknown after a loss of unknown size.
    pub original_start: Option<u64>,
    /// The size of the lost text, if the block's header has survived.
    pub original_bytes: Option<u64>,
    /// How much text was written from this part all the same. It comes from a pair stream that
    /// lacks its end, and so its checksum.
    pub unverified_bytes: u64,
}

/// Extracts every block of a damaged file whose checksum holds, and reports the rest.
///
/// ```
/// let mut packed = Vec::new();
/// for line in ["one\n", "two\n", "three\n"] {
///     z78::compress(line.as_bytes(), &mut packed, &z78::Options::new().level(5))?;
/// }
/// packed[48] ^= 1;
///
/// let mut text = Vec::new();
/// let mut losses = Vec::new();
/// z78::Salvager::new(&packed[..])?.copy_to(&mut text, |loss| losses.push(loss))?;
/// assert_eq!(text, b"one\nthree\n");
/// assert_eq!((losses[0].original_start, losses[0].original_bytes), (Some(4), Some(4)));
/// # Ok::<(), z78::Error>(())
/// ```
///
/// It never seeks, works on one thread, and takes time in proportion to the input and the text.
pub struct Salvager<R> {
    source: Source<R>,
    no_extension: bool,
}

impl<R: Read> Salvager<R> {
    /// Reads the start of `input`.
    ///
    /// # Errors
    ///
    /// [`Error::Read`]; or [`Error::Empty`], [`Error::Foreign`] or [`Error::Unsupported`], since
    /// such a file is not damaged.
    pub fn new(input: R) -> Result<Self> {
        let mut source = Source::new(input);
        let head = source.peek(MAX_CHECKED + MAX_CHECKED / 2)?;
        let no_extension = match detect::first_member(&mut Source::new(head)) {
            Ok(Member::Stream(stream)) => stream.flags().no_extension(),
            Ok(Member::Frame(_, flags)) => flags.no_extension(),
            Err(error @ (Error::Empty | Error::Foreign(_) | Error::Unsupported { .. })) => {
                return Err(error);
            }
            Err(_) => false,
        };
        Ok(Self { source, no_extension })
    }

    /// Whether the file was written with [`Options::no_extension`](crate::Options::no_extension),
    /// as far as that can still be read.
    pub fn no_extension(&self) -> bool {
        self.no_extension
    }

    /// Writes what can be saved to `output`, and flushes it. Each loss goes to `report`, in order.
    ///
    /// # Errors
    ///
    /// [`Error::Read`] and [`Error::Write`].
    pub fn copy_to(self, mut output: impl Write, mut report: impl FnMut(Loss)) -> Result<Summary> {
        let mut salvage = Salvage {
            source: self.source,
            output: &mut output,
            report: &mut report,
            text: Vec::new(),
            original_position: Some(0),
            failed_text: 0,
            open_loss: None,
            summary: Summary::new(),
        };
        salvage.run()?;
        let summary = Summary { compressed_bytes: salvage.source.offset(), ..salvage.summary };
        output.flush().map_err(Error::Write)?;
        Ok(summary)
    }
}

impl<R> fmt::Debug for Salvager<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Salvager")
            .field("no_extension", &self.no_extension)
            .finish_non_exhaustive()
    }
}

/// What is expected at the current place.
#[derive(Clone, Copy)]
enum Place {
    Member,
    /// A block or an end mark, whose chain can be checked.
    InFrame(Frame),
    /// A block, in a frame whose chain is lost.
    AfterBlock,
    /// Nothing: the next intact thing has to be searched for.
    Lost,
    End,
}

/// A loss whose end has not been found yet.
struct OpenLoss {
    start: u64,
    /// The bytes of a pair stream that starts there and lacks its trailer.
    cut_stream: Vec<u8>,
}

struct Salvage<'a, R> {
    source: Source<R>,
    output: &'a mut dyn Write,
    report: &'a mut dyn FnMut(Loss),
    text: Vec<u8>,
    /// Where the next text belongs in the original, if that is known.
    original_position: Option<u64>,
    /// The size of all the texts that were decoded in vain.
    failed_text: u64,
    open_loss: Option<OpenLoss>,
    summary: Summary,
}

impl<R: Read> Salvage<'_, R> {
    fn run(&mut self) -> Result<()> {
        let mut place = self.member()?;
        loop {
            place = match place {
                Place::Member => self.padding_and_member()?,
                Place::InFrame(frame) => self.chained_block(frame)?,
                Place::AfterBlock => self.unchained_block()?,
                Place::Lost => self.search()?,
                Place::End => return self.close_loss(),
            };
        }
    }

    fn padding_and_member(&mut self) -> Result<Place> {
        let start = self.source.offset();
        detect::skip_padding(&mut self.source)?;
        if self.source.peek(1)?.is_empty() {
            return Ok(Place::End);
        }
        // Zeros between members may be a member that was wiped out.
        if self.source.offset() > start {
            self.open_loss.get_or_insert(OpenLoss { start, cut_stream: Vec::new() });
        }
        self.member()
    }

    fn member(&mut self) -> Result<Place> {
        if let Some(place) = self.frame_header()? {
            return Ok(place);
        }
        let header = match detect::peek_pair_header(&mut self.source) {
            Ok(header) if !detect::is_text(self.source.buffered()) => header,
            Err(Error::Read(cause)) => return Err(Error::Read(cause)),
            _ => return Ok(self.begin_loss(Vec::new())),
        };

        let size = header.stream_bytes().min(isize::MAX as u64) as usize + TRAILER_BYTES;
        let available = self.source.peek(size)?.len();
        if self.try_stream(available)? {
            return Ok(Place::Member);
        }
        // With a trailer, the stream is all there and its pairs are wrong.
        let bytes = &self.source.buffered()[..available];
        let is_cut_in_trailer = (size - TRAILER_BYTES..size).contains(&available);
        let has_trailer = stream::ends_in_trailer(bytes) && !is_cut_in_trailer;
        let cut_stream = if has_trailer { Vec::new() } else { bytes.to_vec() };
        Ok(self.begin_loss(cut_stream))
    }

    /// Moves past a frame's header, if an intact one comes next.
    fn frame_header(&mut self) -> Result<Option<Place>> {
        let head = self.source.peek(frame::HEADER_BYTES)?;
        let frame =
            head.starts_with(&frame::MAGIC).then(|| Frame::read_header(&mut Source::new(head)));
        let Some(Ok((frame, _))) = frame else {
            return Ok(None);
        };
        self.close_loss()?;
        self.source.consume(frame::HEADER_BYTES);
        Ok(Some(Place::InFrame(frame)))
    }

    fn chained_block(&mut self, mut frame: Frame) -> Result<Place> {
        let head = self.source.peek(BLOCK_HEADER_BYTES)?;
        let header = match frame.read_block_header(&mut Source::new(head)) {
            Ok(Some(header)) => header,
            Ok(None) => {
                self.source.consume(END_BYTES);
                return Ok(Place::Member);
            }
            Err(_) => return Ok(self.begin_loss(Vec::new())),
        };

        let rest = self.source.peek(header.block_bytes() + BLOCK_HEADER_BYTES)?;
        let Some(after) = rest.get(header.block_bytes()..) else {
            return Ok(self.begin_loss(Vec::new()));
        };
        // If what follows is not in place, this block may have been cut, and hide the start of
        // another member. But a stored one may hold an archive, whose blocks are not ours.
        let next_is_in_place = frame.clone().read_block_header(&mut Source::new(after)).is_ok();
        if self.try_block(header)? {
            Ok(Place::InFrame(frame))
        } else if next_is_in_place || header.codec.id == STORED.id {
            self.lose_block(header);
            Ok(Place::InFrame(frame))
        } else {
            Ok(self.begin_loss(Vec::new()))
        }
    }

    fn unchained_block(&mut self) -> Result<Place> {
        let Some(header) = BlockHeader::guess(self.source.peek(BLOCK_HEADER_BYTES)?) else {
            return Ok(self.begin_loss(Vec::new()));
        };
        let is_whole = self.source.peek(header.block_bytes())?.len() == header.block_bytes();
        let place = if is_whole { self.try_unchained_block(header)? } else { None };
        Ok(place.unwrap_or_else(|| self.begin_loss(Vec::new())))
    }

    /// Tests each place in turn, up to the next one that is intact.
    fn search(&mut self) -> Result<Place> {
        loop {
            // Reading twice what is needed moves each byte in the buffer only once.
            if self.source.buffered().len() < resync::LOOKAHEAD {
                self.source.peek(2 * resync::LOOKAHEAD)?;
            }
            let rest = self.source.buffered();
            if rest.is_empty() {
                return Ok(Place::End);
            }

            let place = match resync::candidate_at(rest) {
                Some(Candidate::Frame) => self.frame_header()?,
                Some(Candidate::Block(header)) => self.try_unchained_block(header)?,
                Some(Candidate::Stream(size)) => self.try_stream(size)?.then_some(Place::Member),
                None => None,
            };
            match place {
                Some(place) => return Ok(place),
                None => self.source.consume(1),
            }
        }
    }

    /// As [`Salvage::try_block`], and moves past the end mark too if that follows.
    fn try_unchained_block(&mut self, header: BlockHeader) -> Result<Option<Place>> {
        let rest = self.source.peek(header.block_bytes() + END_BYTES)?;
        let is_last = frame::may_end_frame(rest, &rest[header.block_bytes()..]);
        if !self.try_block(header)? {
            return Ok(None);
        }
        if is_last {
            self.source.consume(END_BYTES);
        }
        Ok(Some(if is_last { Place::Member } else { Place::AfterBlock }))
    }

    /// Writes the buffered block that comes next and moves past it, if its checksum holds.
    fn try_block(&mut self, header: BlockHeader) -> Result<bool> {
        if !self.may_decode() {
            return Ok(false);
        }
        let payload = &self.source.buffered()[BLOCK_HEADER_BYTES..header.block_bytes()];
        if header.decode(payload, &mut self.text).is_err() {
            self.failed_text += header.text_size as u64;
            return Ok(false);
        }

        self.close_loss()?;
        self.write_text(header.codec.name)?;
        self.source.consume(header.block_bytes());
        Ok(true)
    }

    /// The same for the pair stream in the next `size` bytes. Only at the very end of the input
    /// can that be a bare one.
    fn try_stream(&mut self, size: usize) -> Result<bool> {
        if !self.may_decode() {
            return Ok(false);
        }
        let read = detect::next_member(&mut Source::new(&self.source.buffered()[..size]));
        let decoded = match read {
            Ok(Some(Member::Stream(stream))) => stream.decode().ok().map(|text| (stream, text)),
            _ => None,
        };
        let Some((stream, text)) = decoded else {
            self.failed_text += size.max(MAX_CHECKED) as u64;
            return Ok(false);
        };

        self.close_loss()?;
        self.summary.checked &= stream.is_checked();
        match text {
            Some(text) => {
                self.text = text;
                self.write_text(PAIRS.name)?;
            }
            None => _ = self.write_pairs(&stream.into_bytes())?,
        }
        self.source.consume(size);
        Ok(true)
    }

    fn may_decode(&self) -> bool {
        self.failed_text <= FAILED_TEXT_ALLOWANCE + FAILED_TEXT_PER_BYTE * self.source.offset()
    }

    fn write_text(&mut self, method: &'static str) -> Result<()> {
        self.summary.add(method, self.text.len());
        self.original_position =
            self.original_position.map(|position| position + self.text.len() as u64);
        self.output.write_all(&self.text).map_err(Error::Write)
    }

    /// Writes the text of the pairs in `start`, up to the first that is not whole or not valid.
    /// Returns its size.
    fn write_pairs(&mut self, start: &[u8]) -> Result<u64> {
        let Ok(pairs) = pairs::open_cut(start) else {
            return Ok(0);
        };
        let mut written = 0;
        let mut next_pair = Some(0);
        while let Some(first) = next_pair.filter(|_| written < trie::MAX_TEXT as u64) {
            self.text.clear();
            next_pair = trie::expand_some(&pairs, first, &mut self.text).unwrap_or(None);
            self.write_text(PAIRS.name)?;
            written += self.text.len() as u64;
        }
        Ok(written)
    }

    /// Moves past a block whose header is intact, and whose payload is not.
    fn lose_block(&mut self, header: BlockHeader) {
        let start = self.source.offset();
        let size = header.text_size as u64;
        self.source.consume(header.block_bytes());
        (self.report)(Loss {
            compressed: start..self.source.offset(),
            original_start: self.original_position,
            original_bytes: Some(size),
            unverified_bytes: 0,
        });
        self.original_position = self.original_position.map(|position| position + size);
    }

    fn begin_loss(&mut self, cut_stream: Vec<u8>) -> Place {
        self.open_loss.get_or_insert(OpenLoss { start: self.source.offset(), cut_stream });
        Place::Lost
    }

    /// Reports the loss that ends at the current place, if there is one.
    fn close_loss(&mut self) -> Result<()> {
        let Some(OpenLoss { start, mut cut_stream }) = self.open_loss.take() else {
            return Ok(());
        };
        let compressed = start..self.source.offset();

        // The stream ends where the next intact thing starts, or at the zeros that a crash leaves.
        cut_stream.truncate((compressed.end - start).try_into().unwrap_or(usize::MAX));
        let zeros = cut_stream.iter().rev().take_while(|&&byte| byte == 0).count();
        if zeros > TRAILER_BYTES {
            cut_stream.truncate(cut_stream.len() - zeros);
        }
        // The text of an intact block may be waiting for this report.
        let waiting_text = std::mem::take(&mut self.text);
        let unverified_bytes = self.write_pairs(&cut_stream)?;
        self.text = waiting_text;
        self.summary.checked &= unverified_bytes == 0;

        let original_start = self.original_position.take();
        (self.report)(Loss { compressed, original_start, original_bytes: None, unverified_bytes });
        Ok(())
    }
}
