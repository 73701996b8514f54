//! Long stretches that are copied from earlier in the frame. See "Copies" in `docs/format.md`.
//!
//! ```text
//! header    the list of copies   each piece's method and sizes   the kept text's CRC
//! pieces    the kept text, in the payloads of other methods
//! ```
//!
//! What a block does not copy is its *kept text*, and later blocks copy only that. So a block
//! needs the blocks that it names, and never the ones that those name. The methods know nothing of
//! other blocks, so fetching the sources is left to the container.

mod anchors;
mod finder;
mod list;

pub use finder::{Finder, Found, MIN_OWN_DISTANCE};
pub use list::{CopyList, MAX_DISTANCE, Source};

use super::codec::{Codec, Layer, Methods, WRONG_SIZE};
use crate::bitio::{BitReader, BitWriter, WRONG_LENGTH};
use crate::error::{Error, Result, require};

pub const COPIES: Codec = Codec {
    id: 15,
    name: "copies",
    layer: Layer::Block,
    decode: |_, _, _| Err(Error::Damaged(BAD_PIECE)),
};

pub const MAX_PIECES: usize = 1024;
const CRC_BITS: u32 = u32::BITS;

const BAD_PIECE: &str = "a piece of kept text cannot have this method or size";

/// A part of the kept text, as another method has coded it.
pub struct Piece<'a> {
    pub codec: &'static Codec,
    pub text_size: usize,
    pub payload: &'a [u8],
}

/// The payload of a block with these copies, whose `kept` text is in `pieces`.
pub fn encode(list: &CopyList, kept: &[u8], pieces: &[Piece]) -> Vec<u8> {
    let mut header = BitWriter::default();
    list.write(&mut header);
    header.put_gamma(pieces.len());
    for piece in pieces {
        header.put(piece.codec.id.into(), u8::BITS);
        header.put_gamma(piece.text_size - 1);
        header.put_gamma(piece.payload.len() - 1);
    }
    header.put(crc32fast::hash(kept).into(), CRC_BITS);

    let mut payload = header.finish();
    pieces.iter().for_each(|piece| payload.extend(piece.payload));
    payload
}

/// Whether a payload that starts with this byte copies from other blocks: the gamma of 0 is a one.
pub fn has_sources(first_byte: u8) -> bool {
    first_byte.is_multiple_of(2)
}

/// A payload whose header has been read.
pub struct Payload<'a> {
    pub list: CopyList,
    pub kept_size: usize,
    pub kept_checksum: u32,
    pieces: Vec<Piece<'a>>,
}

impl<'a> Payload<'a> {
    /// Reads the `payload` of a block with `size` bytes of text.
    pub fn read(payload: &'a [u8], size: usize, methods: Methods) -> Result<Self> {
        let mut header = BitReader::new(payload);
        let list = CopyList::read(&mut header, size)?;
        let count = header.take_gamma()?;
        require(count <= MAX_PIECES, BAD_PIECE)?;

        let mut kept_size = 0;
        let mut fields = Vec::new();
        for _ in 0..count {
            let id = header.take(u8::BITS) as u8;
            require(id != 0 && id != COPIES.id, BAD_PIECE)?;
            let codec = methods(id)?;
            let text_size = header.take_gamma()? + 1;
            let payload_size = header.take_gamma()? + 1;
            kept_size += text_size;
            require(payload_size <= text_size && kept_size <= size, BAD_PIECE)?;
            fields.push((codec, text_size, payload_size));
        }
        require(kept_size + list.copied_bytes() == size, WRONG_SIZE)?;
        let kept_checksum = header.take(CRC_BITS) as u32;

        let mut rest = header.rest()?;
        let mut pieces = Vec::new();
        for (codec, text_size, payload_size) in fields {
            let payload = rest.split_off(..payload_size).ok_or(Error::Damaged(WRONG_LENGTH))?;
            pieces.push(Piece { codec, text_size, payload });
        }
        require(rest.is_empty(), WRONG_LENGTH)?;
        Ok(Self { list, kept_size, kept_checksum, pieces })
    }

    /// Fills `kept`, which has [`Payload::kept_size`] bytes, and verifies it.
    pub fn decode_kept(&self, kept: &mut [u8], methods: Methods) -> Result<()> {
        let mut start = 0;
        for piece in &self.pieces {
            (piece.codec.decode)(piece.payload, &mut kept[start..][..piece.text_size], methods)?;
            start += piece.text_size;
        }
        require(crc32fast::hash(kept) == self.kept_checksum, "the checksum does not match")
    }
}
