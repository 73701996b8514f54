//! The frame: a header, independent blocks and an end mark. See "Frame" in `docs/format.md`.
//!
//! ```text
//! header     magic (4)  descriptor (1)  its inverse (1)
//! block      method (1)  text size (3)  payload size (3)  text's CRC (4)  chain (2)  payload
//! end mark   0 (1)  chain (4)
//! ```
//!
//! The chain is a running CRC over the frame's header and every block header so far. It ties each
//! block to its place without decoding any.

use std::io::Read;

use crc32fast::Hasher;

use super::flags::Flags;
use super::source::Source;
use super::stream::BAD_CHECKSUM;
use crate::error::{Error, Result, require};
use crate::method::{self, Codec};

/// Read as a pair stream, this claims 378 distinct bytes. `0xf8` never occurs in UTF-8.
pub const MAGIC: [u8; 4] = *b"z78\xf8";
pub const HEADER_BYTES: usize = MAGIC.len() + 2;

/// The descriptor has the version in its low bits, and the flags above them.
const VERSION: u8 = 1;
const VERSION_BITS: u32 = 4;

/// A block header without its piece of the chain.
const BLOCK_FIELDS_BYTES: usize = 11;
pub const BLOCK_HEADER_BYTES: usize = BLOCK_FIELDS_BYTES + 2;

/// Stands where the next block's method would.
const END: u8 = 0;
pub const END_BYTES: usize = 5;

/// A block's header. Sizes are 1 to 2^24: three bytes cannot claim more.
#[derive(Clone, Copy)]
pub struct BlockHeader {
    pub codec: &'static Codec,
    pub text_size: usize,
    pub payload_size: usize,
    checksum: u32,
}

impl BlockHeader {
    /// Describes `text` as coded by `codec` into `payload_size` bytes.
    pub fn new(codec: &'static Codec, text: &[u8], payload_size: usize) -> Self {
        Self { codec, text_size: text.len(), payload_size, checksum: crc32fast::hash(text) }
    }

    /// Decodes `payload` into `text`, whose room is reused, and verifies the result.
    pub fn decode(&self, payload: &[u8], text: &mut Vec<u8>) -> Result<()> {
        if text.capacity() < self.text_size {
            // Fresh pages need no clearing, and the old contents no copying.
            *text = vec![0; self.text_size];
        }
        text.resize(self.text_size, 0);

        (self.codec.decode)(payload, text)?;
        require(crc32fast::hash(text) == self.checksum, BAD_CHECKSUM)
    }

    fn to_fields(self) -> [u8; BLOCK_FIELDS_BYTES] {
        let mut fields = [0; BLOCK_FIELDS_BYTES];
        fields[0] = self.codec.id;
        fields[1..4].copy_from_slice(&size_to_bytes(self.text_size));
        fields[4..7].copy_from_slice(&size_to_bytes(self.payload_size));
        fields[7..].copy_from_slice(&self.checksum.to_le_bytes());
        fields
    }

    /// The header that `bytes` start with, if its fields are possible. The chain is not checked.
    pub fn guess(bytes: &[u8]) -> Option<Self> {
        let [fields @ .., _, _] = *bytes.first_chunk::<BLOCK_HEADER_BYTES>()?;
        Self::from_fields(fields).ok()
    }

    /// The size of the block in the file.
    pub fn block_bytes(&self) -> usize {
        BLOCK_HEADER_BYTES + self.payload_size
    }

    fn from_fields(fields: [u8; BLOCK_FIELDS_BYTES]) -> Result<Self> {
        let [method, t0, t1, t2, p0, p1, p2, checksum @ ..] = fields;
        let header = Self {
            codec: method::by_id(method)?,
            text_size: size_from_bytes([t0, t1, t2]),
            payload_size: size_from_bytes([p0, p1, p2]),
            checksum: u32::from_le_bytes(checksum),
        };
        require(header.payload_size <= header.text_size, "a block is larger than its data")?;
        Ok(header)
    }
}

/// A size is stored less 1, since it is never 0.
fn size_to_bytes(size: usize) -> [u8; 3] {
    debug_assert!((1..=1 << 24).contains(&size));
    let [low, middle, high, ..] = (size - 1).to_le_bytes();
    [low, middle, high]
}

fn size_from_bytes([low, middle, high]: [u8; 3]) -> usize {
    u32::from_le_bytes([low, middle, high, 0]) as usize + 1
}

/// A frame that has been started: the chain up to its last block so far.
#[derive(Clone, Copy)]
pub struct Frame {
    chain: u32,
}

impl Frame {
    /// Appends a frame's header to `output`.
    pub fn write_header(flags: Flags, output: &mut Vec<u8>) -> Self {
        let descriptor = flags.bits() << VERSION_BITS | VERSION;
        let start = output.len();
        output.extend(MAGIC);
        output.extend([descriptor, !descriptor]);
        Self { chain: crc32fast::hash(&output[start..]) }
    }

    /// Appends a block to `output`.
    pub fn write_block(&mut self, header: BlockHeader, payload: &[u8], output: &mut Vec<u8>) {
        let fields = header.to_fields();
        self.chain = self.chain_with(&fields);

        // With room for an end mark, so that the payload is copied only once.
        output.reserve(BLOCK_HEADER_BYTES + payload.len() + END_BYTES);
        output.extend(fields);
        output.extend((self.chain as u16).to_le_bytes());
        output.extend(payload);
    }

    /// Appends the end mark to `output`.
    pub fn write_end(self, output: &mut Vec<u8>) {
        output.push(END);
        output.extend(self.end_check());
    }

    /// Reads a frame's header, whose magic number the caller has seen.
    pub fn read_header(source: &mut Source<impl Read>) -> Result<(Self, Flags)> {
        let header @ [.., descriptor, inverse] = source.peek_array::<HEADER_BYTES>()?;
        require(descriptor == !inverse, "the frame's header fails its check")?;

        let version = descriptor % (1 << VERSION_BITS);
        if version != VERSION {
            return Err(Error::Unsupported { what: "version", value: version });
        }
        let flags = Flags::from_bits(descriptor >> VERSION_BITS);
        flags.require_known()?;

        source.consume(HEADER_BYTES);
        Ok((Self { chain: crc32fast::hash(&header) }, flags))
    }

    /// Reads the next block's header, and leaves its payload in `source`. `None` is the end mark.
    pub fn read_block_header(
        &mut self,
        source: &mut Source<impl Read>,
    ) -> Result<Option<BlockHeader>> {
        if self.is_at_end_mark(source)? {
            let [tag, check @ ..] = source.peek_array::<END_BYTES>()?;
            let is_intact = tag == END && check == self.end_check();
            require(is_intact, "the end mark does not match the blocks")?;
            source.consume(END_BYTES);
            return Ok(None);
        }

        let [fields @ .., low, high] = source.peek_array::<BLOCK_HEADER_BYTES>()?;
        let chain = self.chain_with(&fields);
        let is_intact = chain as u16 == u16::from_le_bytes([low, high]);
        require(is_intact, "a block's header is altered or out of place")?;
        let header = BlockHeader::from_fields(fields)?;

        self.chain = chain;
        source.consume(BLOCK_HEADER_BYTES);
        Ok(Some(header))
    }

    fn is_at_end_mark(self, source: &mut Source<impl Read>) -> Result<bool> {
        if source.peek(1)? == [END] {
            return Ok(true);
        }
        // An end mark with a damaged first byte would otherwise read as a cut block header.
        let rest = source.peek(BLOCK_HEADER_BYTES)?;
        Ok(rest.len() == END_BYTES && rest.ends_with(&self.end_check()))
    }

    fn end_check(self) -> [u8; 4] {
        self.chain_with(&[END]).to_le_bytes()
    }

    /// What the chain becomes if `bytes` come next.
    fn chain_with(self, bytes: &[u8]) -> u32 {
        let mut crc = Hasher::new_with_initial(self.chain);
        crc.update(bytes);
        crc.finalize()
    }
}

/// Whether `head` starts a frame in all but its own header: what follows that is a block header or
/// an end mark that belongs to a frame's start.
pub fn has_damaged_header(head: &[u8]) -> bool {
    let after_header = head.get(HEADER_BYTES..).unwrap_or_default();
    [false, true].into_iter().any(|no_extension| {
        let mut frame = Frame::write_header(Flags::new(no_extension), &mut Vec::new());
        frame.read_block_header(&mut Source::new(after_header)).is_ok()
    })
}

/// Whether `after` starts with an end mark that can follow the block whose header starts `block`.
///
/// That header has only the low half of the chain. But one more byte moves a CRC down by 8 bits, and
/// adds a term that depends on its lowest byte. So that half fixes both outer bytes of the result.
pub fn may_end_frame(block: &[u8], after: &[u8]) -> bool {
    let (Some(&[.., low, high]), Some(&[END, first, _, _, last])) =
        (block.first_chunk::<BLOCK_HEADER_BYTES>(), after.first_chunk::<END_BYTES>())
    else {
        return false;
    };
    let expected = Frame { chain: u16::from_le_bytes([low, high]).into() }.end_check();
    expected[0] == first && expected[3] == last
}
