//! The frame: a header, independent blocks and an end mark, in one pass.
//!
//! A running CRC covers the frame's header and every block header so far. Each block header and
//! the end mark carry it, which ties every block to its place without decoding any.

use std::io::{Read, Write};

use crc32fast::Hasher;

use super::flags::Flags;
use super::source::Source;
use super::stream::BAD_CHECKSUM;
use crate::error::{Error, Result, require};
use crate::method::{self, Codec};

/// Read as a pair stream, this claims 378 distinct bytes. `0xf8` never occurs in UTF-8.
pub const MAGIC: [u8; 4] = *b"z78\xf8";
const VERSION: u8 = 1;
/// Stands where the next block's method would.
const END: u8 = 0;
pub const END_BYTES: usize = 5;
const BLOCK_HEADER_BYTES: usize = 13;

/// A block's header. Sizes are 1 to 2^24: three bytes cannot claim more.
#[derive(Clone, Copy)]
pub struct Block {
    pub codec: &'static Codec,
    pub text_size: usize,
    pub payload_size: usize,
    checksum: u32,
}

impl Block {
    /// Describes `text` as coded by `codec` into `payload_size` bytes.
    pub fn new(codec: &'static Codec, text: &[u8], payload_size: usize) -> Self {
        Self { codec, text_size: text.len(), payload_size, checksum: crc32fast::hash(text) }
    }

    /// Decodes `payload` into `text` and verifies the result.
    pub fn decode(&self, payload: &[u8], text: &mut [u8]) -> Result<()> {
        (self.codec.decode)(payload, text)?;
        require(crc32fast::hash(text) == self.checksum, BAD_CHECKSUM)
    }
}

/// Writes one frame.
pub struct Writer<W> {
    output: W,
    chain: Hasher,
    written: u64,
}

impl<W: Write> Writer<W> {
    /// Writes the frame's header.
    pub fn start(output: W, flags: Flags) -> Result<Self> {
        let descriptor = flags.bits() << 4 | VERSION;
        let header = [&MAGIC[..], &[descriptor, !descriptor]].concat();
        let mut writer = Self { output, chain: Hasher::new(), written: 0 };
        writer.chain.update(&header);
        writer.put(&header)?;
        Ok(writer)
    }

    /// Writes a block.
    pub fn block(&mut self, block: &Block, payload: &[u8]) -> Result<()> {
        let mut header = vec![block.codec.id];
        for size in [block.text_size, block.payload_size] {
            debug_assert!((1..=1 << 24).contains(&size));
            header.extend(&(size - 1).to_le_bytes()[..3]);
        }
        header.extend(block.checksum.to_le_bytes());
        header.extend(&link(&mut self.chain, &header)[..2]);
        self.put(&header)?;
        self.put(payload)
    }

    /// Writes the end mark and returns the frame's size.
    pub fn finish(mut self) -> Result<u64> {
        let check = link(&mut self.chain, &[END]);
        self.put(&[&[END][..], &check].concat())?;
        Ok(self.written)
    }

    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.written += bytes.len() as u64;
        self.output.write_all(bytes).map_err(Error::Write)
    }
}

/// Adds `bytes` to the running CRC and returns its value.
fn link(chain: &mut Hasher, bytes: &[u8]) -> [u8; 4] {
    chain.update(bytes);
    chain.clone().finalize().to_le_bytes()
}

/// Reads the headers of one frame.
pub struct Reader {
    pub flags: Flags,
    chain: Hasher,
}

impl Reader {
    /// Reads the frame's header, whose magic number the caller has seen.
    pub fn start(source: &mut Source<impl Read>) -> Result<Self> {
        let header @ [.., descriptor, inverse] = source.array::<6>()?;
        require(descriptor == !inverse, "the frame's header fails its check")?;
        if descriptor & 15 != VERSION {
            return Err(Error::Unsupported { what: "version", value: descriptor & 15 });
        }
        let mut reader = Self { flags: Flags::from_bits(descriptor >> 4), chain: Hasher::new() };
        reader.flags.require_known()?;
        reader.chain.update(&header);
        Ok(reader)
    }

    /// Reads the next block's header, leaving its payload in `source`; or else the end mark.
    pub fn next_block(&mut self, source: &mut Source<impl Read>) -> Result<Option<Block>> {
        let next = source.peek(BLOCK_HEADER_BYTES)?;
        let end_check = link(&mut self.chain.clone(), &[END]);
        // An end mark with a damaged first byte would otherwise read as a cut block header.
        let is_damaged_end = next.len() == END_BYTES && next.ends_with(&end_check);
        if next.first() == Some(&END) || is_damaged_end {
            let [tag, check @ ..] = source.array::<END_BYTES>()?;
            let intact = tag == END && check == end_check;
            return require(intact, "the end mark does not match the blocks").map(|()| None);
        }
        let [fields @ .., low, high] = source.array::<BLOCK_HEADER_BYTES>()?;
        let intact = link(&mut self.chain, &fields).starts_with(&[low, high]);
        require(intact, "a block's header is altered or out of place")?;
        let size = |at: usize| {
            u32::from_le_bytes([fields[at], fields[at + 1], fields[at + 2], 0]) as usize + 1
        };
        let [id, _, _, _, _, _, _, checksum @ ..] = fields;
        let block = Block {
            codec: method::by_id(id)?,
            text_size: size(1),
            payload_size: size(4),
            checksum: u32::from_le_bytes(checksum),
        };
        require(block.payload_size <= block.text_size, "a block is larger than its data")?;
        Ok(Some(block))
    }
}
