//! A compressed file as a sequence of pieces that decode independently.

use std::io::{Read, Seek};
use std::mem;
use std::ops::Range;

use super::detect::{self, Member};
use super::flags::Flags;
use super::frame::{BLOCK_HEADER_BYTES, BlockHeader, END_BYTES, Frame};
use super::source::Source;
use super::stream::Stream;
use crate::error::{Error, Result};
use crate::summary::Summary;

/// How much of a plain file is handed on at a time: what a pipe holds.
const PLAIN_PIECE: usize = 64 << 10;

/// A part of the input that needs no other to be decoded.
pub enum Piece {
    /// A lone pair stream.
    Stream(Stream),
    /// One block of a frame, with its payload.
    Block(BlockHeader, Vec<u8>),
    /// Some bytes of a file that is passed through.
    Plain(Vec<u8>),
}

impl Piece {
    /// About the bytes that it takes in the input.
    pub fn size(&self) -> usize {
        match self {
            Self::Stream(stream) => stream.size(),
            Self::Block(header, _) => header.block_bytes(),
            Self::Plain(bytes) => bytes.len(),
        }
    }
}

/// What comes next in the input.
enum Expected {
    /// The first member, which is a stream and has been read already.
    FirstStream(Stream),
    /// Padding, then a member or the end. The last member ended at this offset.
    Member {
        padding_start: u64,
    },
    /// A block header or the end mark.
    BlockHeader(Frame),
    Payload(Frame, BlockHeader),
    PlainBytes,
    Nothing,
}

/// Walks through the members of a file and the blocks of its frames. After a read error it can
/// go on where it was.
pub struct Pieces<R> {
    source: Source<R>,
    expected: Expected,
    /// The first member's flags.
    flags: Flags,
    /// The runs of zeros that were found between members.
    gaps: Vec<Range<u64>>,
    /// Where the last piece starts, or the one that could not be read.
    piece_offset: u64,
}

impl<R> Pieces<R> {
    pub fn flags(&self) -> Flags {
        self.flags
    }

    pub fn piece_offset(&self) -> u64 {
        self.piece_offset
    }

    /// Whether another piece seems to follow, judged by what has been read ahead.
    pub fn has_more(&self) -> bool {
        self.source.buffered().len() > END_BYTES
    }

    /// `summary`, completed by what was learnt from walking through the input.
    pub fn complete(&self, summary: Summary) -> Summary {
        Summary { compressed_bytes: self.source.offset(), gaps: self.gaps.clone(), ..summary }
    }
}

impl<R: Read> Pieces<R> {
    /// Reads the start of the first member. With `pass_through`, a plain file is accepted too.
    pub fn open(input: R, pass_through: bool) -> Result<Self> {
        let mut source = Source::new(input);
        let (flags, expected) = match detect::first_member(&mut source) {
            Ok(Member::Stream(stream)) => (stream.flags(), Expected::FirstStream(stream)),
            Ok(Member::Frame(frame, flags)) => (flags, Expected::BlockHeader(frame)),
            Err(Error::NotZ78 | Error::Empty) if pass_through => {
                (Flags::default(), Expected::PlainBytes)
            }
            Err(error) => return Err(error),
        };
        Ok(Self { source, expected, flags, gaps: Vec::new(), piece_offset: 0 })
    }

    /// The next piece; `None` at the end.
    pub fn next(&mut self) -> Result<Option<Piece>> {
        self.source.retry_interrupted = true;
        while !matches!(self.expected, Expected::Nothing) {
            if let Some(piece) = self.step()? {
                return Ok(Some(piece));
            }
        }
        Ok(None)
    }

    /// The next piece, if some of it has arrived. Writers pause between blocks, so waiting for the
    /// rest of one is safe, but waiting for its start is not. An interrupted read is reported.
    pub fn next_if_begun(&mut self) -> Result<Option<Piece>> {
        self.source.retry_interrupted = false;
        while !self.source.buffered().is_empty() && !matches!(self.expected, Expected::Nothing) {
            if let Some(piece) = self.step()? {
                return Ok(Some(piece));
            }
        }
        Ok(None)
    }

    /// Reads one field of the format, and returns the piece that it completes, if any.
    fn step(&mut self) -> Result<Option<Piece>> {
        match self.expected {
            Expected::FirstStream(_) => {
                let next = self.after_member();
                match mem::replace(&mut self.expected, next) {
                    Expected::FirstStream(stream) => Ok(Some(Piece::Stream(stream))),
                    _ => Ok(None),
                }
            }
            Expected::Member { padding_start } => self.read_member(padding_start),
            Expected::BlockHeader(mut frame) => {
                self.piece_offset = self.source.offset();
                self.expected = match frame.read_block_header(&mut self.source)? {
                    Some(header) => Expected::Payload(frame, header),
                    None => self.after_member(),
                };
                Ok(None)
            }
            Expected::Payload(frame, header) => {
                let block = read_payload(&mut self.source, header)?;
                self.expected = Expected::BlockHeader(frame);
                Ok(Some(block))
            }
            Expected::PlainBytes => {
                let count = self.source.peek_some(PLAIN_PIECE)?.len();
                if count == 0 {
                    self.expected = Expected::Nothing;
                    return Ok(None);
                }
                Ok(Some(Piece::Plain(self.source.take(count))))
            }
            Expected::Nothing => Ok(None),
        }
    }

    fn read_member(&mut self, padding_start: u64) -> Result<Option<Piece>> {
        detect::skip_padding(&mut self.source)?;
        self.piece_offset = self.source.offset();
        let padding = padding_start..self.source.offset();
        let Some(member) = detect::next_member(&mut self.source)? else {
            self.expected = Expected::Nothing;
            return Ok(None);
        };

        if !padding.is_empty() && self.gaps.len() < Summary::MAX_GAPS {
            self.gaps.push(padding);
        }
        match member {
            Member::Stream(stream) => {
                self.expected = self.after_member();
                Ok(Some(Piece::Stream(stream)))
            }
            Member::Frame(frame, _) => {
                self.expected = Expected::BlockHeader(frame);
                Ok(None)
            }
        }
    }

    fn after_member(&self) -> Expected {
        Expected::Member { padding_start: self.source.offset() }
    }
}

fn read_payload(source: &mut Source<impl Read>, header: BlockHeader) -> Result<Piece> {
    if source.peek(header.payload_size)?.len() < header.payload_size {
        return Err(Error::Truncated);
    }
    Ok(Piece::Block(header, source.take(header.payload_size)))
}

/// Where a piece is, and how much text it has.
#[derive(Clone, Copy)]
pub struct Bookmark {
    pub offset: u64,
    pub text_size: usize,
    /// `None` for a pair stream.
    header: Option<BlockHeader>,
}

impl<R: Read + Seek> Pieces<R> {
    /// Moves past the next piece; `None` at the end. Of a block, only the header is read. A pair
    /// stream does not state its text's size, so it is read and measured.
    pub fn skip_next(&mut self) -> Result<Option<Bookmark>> {
        loop {
            match self.expected {
                Expected::Nothing => return Ok(None),
                Expected::Payload(frame, header) => {
                    self.source.seek_to(self.source.offset() + header.payload_size as u64)?;
                    self.expected = Expected::BlockHeader(frame);
                    return Ok(Some(self.bookmark(header.text_size, Some(header))));
                }
                _ => {}
            }
            if let Some(Piece::Stream(stream)) = self.step()? {
                return Ok(Some(self.bookmark(stream.measure()?, None)));
            }
        }
    }

    /// Reads a piece that was skipped. The walk then goes on where it was.
    pub fn load(&mut self, bookmark: Bookmark) -> Result<Piece> {
        let walk_offset = self.source.offset();
        let piece = self.read_at(bookmark);
        self.source.seek_to(walk_offset)?;
        piece
    }

    fn read_at(&mut self, bookmark: Bookmark) -> Result<Piece> {
        if let Some(header) = bookmark.header {
            self.source.seek_to(bookmark.offset + BLOCK_HEADER_BYTES as u64)?;
            return read_payload(&mut self.source, header);
        }
        self.source.seek_to(bookmark.offset)?;
        match detect::next_member(&mut self.source)? {
            Some(Member::Stream(stream)) if stream.measure()? == bookmark.text_size => {
                Ok(Piece::Stream(stream))
            }
            _ => Err(Error::Damaged("the file has changed while it was being read")),
        }
    }

    fn bookmark(&self, text_size: usize, header: Option<BlockHeader>) -> Bookmark {
        Bookmark { offset: self.piece_offset, text_size, header }
    }
}
