//! The frame: a header, blocks and an end mark. See "Frame" in `docs/format.md`.
//!
//! ```text
//! header     magic (4)  descriptor (1)  its inverse (1)  by a flag: window (2)
//! block      method (1)  text size (3)  payload size (3)  text's CRC (4)  chain (2)  payload
//!            by a flag: payload's CRC-32C (4)
//! end mark   0 (1)  chain (4)
//! ```
//!
//! The chain is a running CRC over the frame's header and every block header so far. It ties each
//! block to its place without decoding any. A block may have an [index](super::index) in
//! front of it, whose header is chained in the same way. [Recovery data](super::recovery) may stand
//! between blocks, and is outside the chain.

use crc32fast::Hasher;

use super::recovery::{self, Lead};
use super::{BAD_CHECKSUM, Flags, Flow, HAS_PAYLOAD_CHECKS, HAS_RECOVERY, HAS_WINDOW};
use crate::error::{
    BAD_BLOCK_HEADER, BAD_END_MARK, BAD_FRAME_HEADER, BAD_PAYLOAD, BAD_RECOVERY, BAD_WINDOW, Error,
    Result, require,
};
use crate::method;
use crate::method::codec::Codec;
use crate::options::Options;

/// Read as a pair stream, this claims 378 distinct bytes. `0xf8` never occurs in UTF-8.
pub const MAGIC: [u8; 4] = *b"z78\xf8";
const HEADER_BYTES: usize = MAGIC.len() + 2;

/// A window is stated in these units, in two more bytes.
pub const WINDOW_UNIT: u64 = 1 << 20;
const WINDOW_BYTES: usize = size_of::<u16>();

/// The descriptor has the version in its low bits, and the flags above them.
const VERSION: u8 = 1;
const VERSION_BITS: u32 = 4;

/// A block header without its piece of the chain.
const BLOCK_FIELDS_BYTES: usize = 11;
pub const BLOCK_HEADER_BYTES: usize = BLOCK_FIELDS_BYTES + 2;

/// The checksum after a payload. It has another polynomial than the text's, so that each can confirm
/// what the other suggests, even where the payload is the text.
pub const PAYLOAD_CHECK_BYTES: usize = size_of::<u32>();

/// [`Frame::parse_next`] needs no more than this.
pub const LONGEST_HEADER: usize = Lead::BYTES;

/// Stands where the next block's method would.
const END: u8 = 0;
pub const END_BYTES: usize = 5;

/// Stands there in the header of an index.
const INDEX: u8 = 128;

/// Room for the longest edges and the largest useful filter.
const MAX_INDEX_PAYLOAD: usize = 1 << 20;

const LONE_INDEX: &str = "an index has no block after it";

/// A block's header. Sizes are 1 to 2^24: three bytes cannot claim more.
#[derive(Clone, Copy)]
pub struct BlockHeader {
    pub codec: &'static Codec,
    pub text_size: usize,
    pub payload_size: usize,
    pub checksum: u32,
    /// Where it was read.
    pub place: Place,
    /// The header of the index that was read in front of the block, if there was one.
    pub index: Option<IndexHeader>,
}

/// What a block's frame says of it.
#[derive(Clone, Copy, Default)]
pub struct Place {
    /// How many blocks come before it in its frame, up to the most that this can count.
    pub blocks_before: u16,
    /// In units of [`WINDOW_UNIT`]. 0 if the frame has none.
    window: u16,
    pub has_payload_check: bool,
}

impl Place {
    pub fn window(self) -> u64 {
        u64::from(self.window) * WINDOW_UNIT
    }

    /// The size in the file of a record with this much payload.
    fn record_bytes(self, payload_size: usize) -> usize {
        let check_bytes = if self.has_payload_check { PAYLOAD_CHECK_BYTES } else { 0 };
        BLOCK_HEADER_BYTES + payload_size + check_bytes
    }

    /// The payload in all the bytes of a `record`, unless it fails its checksum.
    pub fn payload(self, record: &[u8]) -> Result<&[u8]> {
        let after_header = &record[BLOCK_HEADER_BYTES..];
        if !self.has_payload_check {
            return Ok(after_header);
        }
        require(payload_syndrome(after_header) == 0, BAD_PAYLOAD)?;
        Ok(&after_header[..after_header.len() - PAYLOAD_CHECK_BYTES])
    }
}

/// The bits in which a payload's checksum differs from the one that follows it in `bytes`.
pub fn payload_syndrome(bytes: &[u8]) -> u32 {
    let (payload, &stated) = bytes.split_last_chunk().expect("the checksum is there");
    crc32c::crc32c(payload) ^ u32::from_le_bytes(stated)
}

/// The header of an index. It has the shape of a block's.
#[derive(Clone, Copy)]
pub struct IndexHeader {
    /// How many the block has: 1 or more.
    pub line_ends: usize,
    pub payload_size: usize,
    pub checksum: u32,
    /// Where it was read.
    pub place: Place,
}

impl IndexHeader {
    /// The size of the index in the file.
    pub fn record_bytes(&self) -> usize {
        self.place.record_bytes(self.payload_size)
    }
}

/// What a header within a frame starts.
#[derive(Clone, Copy)]
pub enum Record {
    Block(BlockHeader),
    Index(IndexHeader),
    Recovery(Lead),
}

impl BlockHeader {
    /// Describes `text` as coded by `codec` into `payload_size` bytes.
    pub fn new(codec: &'static Codec, text: &[u8], payload_size: usize) -> Self {
        let checksum = crc32fast::hash(text);
        Self {
            codec,
            text_size: text.len(),
            payload_size,
            checksum,
            place: Place::default(),
            index: None,
        }
    }

    /// Fails unless `text` is the one that was compressed.
    pub fn verify(&self, text: &[u8]) -> Result<()> {
        self.verify_checksum(crc32fast::hash(text))
    }

    pub fn verify_checksum(&self, checksum: u32) -> Result<()> {
        require(checksum == self.checksum, BAD_CHECKSUM)
    }

    /// The size of the block in the file.
    pub fn block_bytes(&self) -> usize {
        self.place.record_bytes(self.payload_size)
    }
}

impl Record {
    /// Its size in the file.
    pub fn size(&self) -> usize {
        match self {
            Self::Block(header) => header.block_bytes(),
            Self::Index(header) => header.record_bytes(),
            Self::Recovery(lead) => lead.record_bytes(),
        }
    }

    /// The record that comes next in `frame`.
    fn from_fields(
        fields: [u8; BLOCK_FIELDS_BYTES],
        Frame { index, place, .. }: Frame,
    ) -> Result<Self> {
        let [number, c0, c1, c2, p0, p1, p2, checksum @ ..] = fields;
        let count = size_from_bytes([c0, c1, c2]);
        let payload_size = size_from_bytes([p0, p1, p2]);
        let checksum = u32::from_le_bytes(checksum);

        if number == INDEX {
            require(index.is_none(), LONE_INDEX)?;
            require(payload_size <= MAX_INDEX_PAYLOAD, "an index is too large")?;
            return Ok(Self::Index(IndexHeader {
                line_ends: count,
                payload_size,
                checksum,
                place,
            }));
        }
        let codec = method::by_id(number)?;
        require(payload_size <= count, "a block is larger than its data")?;
        Ok(Self::Block(BlockHeader {
            codec,
            text_size: count,
            payload_size,
            checksum,
            place,
            index,
        }))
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
    /// False in a frame that was entered after damage. Only the low half of the chain is known
    /// there, from the last block's header, and that cannot check the next one.
    is_chained: bool,
    /// Its flags for payload checks and for recovery data.
    guards: u8,
    /// The last record, if that is an index.
    index: Option<IndexHeader>,
    /// That of the next block.
    place: Place,
}

impl Frame {
    /// A frame whose start is lost, just before one of its blocks.
    pub fn entered_midway(has_payload_check: bool) -> Self {
        let place = Place { has_payload_check, ..Place::default() };
        Self { chain: 0, is_chained: false, guards: 0, index: None, place }
    }

    /// Appends a frame's header to `output`. `window` is 0, or a valid one. `guards` are the flags for
    /// payload checks and for recovery data.
    pub fn write_header(flags: Flags, window: u64, guards: u8, output: &mut Vec<u8>) -> Self {
        let window = (window / WINDOW_UNIT) as u16;
        let flags = flags.bits() | guards | if window > 0 { HAS_WINDOW } else { 0 };
        let descriptor = flags << VERSION_BITS | VERSION;
        let start = output.len();
        output.extend(MAGIC);
        output.extend([descriptor, !descriptor]);
        if window > 0 {
            output.extend(window.to_le_bytes());
        }
        Self::from_bookmark((crc32fast::hash(&output[start..]), window, guards))
    }

    /// What it takes to go on after a block: the chain, the window in its units, and the guards.
    pub fn to_bookmark(self) -> (u32, u16, u8) {
        (self.chain, self.place.window, self.guards)
    }

    /// The blocks before the bookmark are then out of reach for copies.
    pub fn from_bookmark((chain, window, guards): (u32, u16, u8)) -> Self {
        let has_payload_check = guards & HAS_PAYLOAD_CHECKS != 0;
        let place = Place { blocks_before: 0, window, has_payload_check };
        Self { chain, is_chained: true, guards, index: None, place }
    }

    /// Whether its header has promised recovery data.
    pub fn has_recovery(self) -> bool {
        self.guards & HAS_RECOVERY != 0
    }

    /// Without its header, there is no telling.
    pub fn may_have_recovery(self) -> bool {
        self.has_recovery() || !self.is_chained
    }

    #[cfg(feature = "recovery")]
    pub fn chain(self) -> u32 {
        self.chain
    }

    /// 0 if the frame has none.
    pub fn window(self) -> u64 {
        self.place.window()
    }

    pub fn header_bytes(self) -> usize {
        HEADER_BYTES + if self.place.window > 0 { WINDOW_BYTES } else { 0 }
    }

    pub fn write_block(&mut self, header: BlockHeader, payload: &[u8], output: &mut Vec<u8>) {
        self.write_record(header.codec.id, header.text_size, header.checksum, payload, output);
    }

    /// Its block must come next.
    pub fn write_index(&mut self, line_ends: usize, payload: &[u8], output: &mut Vec<u8>) {
        self.write_record(INDEX, line_ends, crc32fast::hash(payload), payload, output);
    }

    fn write_record(
        &mut self,
        number: u8,
        count: usize,
        checksum: u32,
        payload: &[u8],
        output: &mut Vec<u8>,
    ) {
        let mut fields = [0; BLOCK_FIELDS_BYTES];
        fields[0] = number;
        fields[1..4].copy_from_slice(&size_to_bytes(count));
        fields[4..7].copy_from_slice(&size_to_bytes(payload.len()));
        fields[7..].copy_from_slice(&checksum.to_le_bytes());
        self.chain = self.chain_with(&fields);

        // With room for an end mark, so that the payload is copied only once.
        output.reserve(self.place.record_bytes(payload.len()) + END_BYTES);
        output.extend(fields);
        output.extend((self.chain as u16).to_le_bytes());
        output.extend(payload);
        if self.place.has_payload_check {
            output.extend(crc32c::crc32c(payload).to_le_bytes());
        }
    }

    /// Appends the end mark to `output`.
    pub fn write_end(self, output: &mut Vec<u8>) {
        output.push(END);
        output.extend(self.end_check());
    }

    /// Reads the frame's header that `bytes` start with. The caller has seen its magic number.
    pub fn parse_header(bytes: &[u8]) -> Result<(Self, Flags)> {
        let header @ [.., descriptor, inverse] = field::<HEADER_BYTES>(bytes)?;
        require(descriptor == !inverse, BAD_FRAME_HEADER)?;

        let version = descriptor % (1 << VERSION_BITS);
        if version != VERSION {
            return Err(Error::Unsupported { what: "version", value: version });
        }
        let flag_bits = descriptor >> VERSION_BITS;
        let (flags, guards) = split_flags(flag_bits);
        let after =
            |header: &[u8], window| Self::from_bookmark((crc32fast::hash(header), window, guards));
        if flag_bits & HAS_WINDOW == 0 {
            return Ok((after(&header, 0), flags));
        }

        let header @ [.., low, high] = field::<{ HEADER_BYTES + WINDOW_BYTES }>(bytes)?;
        let frame = after(&header, u16::from_le_bytes([low, high]));
        require((1..=Options::MAX_WINDOW).contains(&frame.window()), BAD_WINDOW)?;
        Ok((frame, flags))
    }

    /// Reads the header that `bytes` start with, and gives the frame as it is after that
    /// record. `None` is the end mark.
    pub fn parse_next(self, bytes: &[u8], flow: Flow) -> Result<Option<(Record, Self)>> {
        // An end mark with a damaged first byte would otherwise read as a cut block header.
        let ends_in_check =
            flow == Flow::Ended && bytes.len() == END_BYTES && bytes.ends_with(&self.end_check());
        if bytes.first() == Some(&END) || ends_in_check {
            let is_intact = self.is_end_mark(field(bytes)?);
            require(is_intact, BAD_END_MARK)?;
            require(self.index.is_none(), LONE_INDEX)?;
            return Ok(None);
        }

        if let Some(lead) = self.parse_recovery(bytes)? {
            return Ok(Some((Record::Recovery(lead), self)));
        }

        let [fields @ .., low, high] = field::<BLOCK_HEADER_BYTES>(bytes)?;
        let stated = u16::from_le_bytes([low, high]);
        let chain = if self.is_chained { self.chain_with(&fields) } else { stated.into() };
        require(chain as u16 == stated, BAD_BLOCK_HEADER)?;
        let record = Record::from_fields(fields, self)?;
        let mut next = Self { chain, index: None, ..self };
        if let Record::Index(header) = record {
            next.index = Some(header);
        } else {
            next.place.blocks_before = self.place.blocks_before.saturating_add(1);
        }
        Ok(Some((record, next)))
    }

    /// Reads the lead of recovery data for the frame so far, if `bytes` start with one.
    #[inline]
    pub fn parse_recovery(self, bytes: &[u8]) -> Result<Option<Lead>> {
        if !(bytes.starts_with(&recovery::MAGIC) && self.may_have_recovery()) {
            return Ok(None);
        }
        let lead = Lead::parse(bytes)?;
        require(lead.chain == self.chain || !self.is_chained, BAD_RECOVERY)?;
        require(self.index.is_none(), LONE_INDEX)?;
        Ok(Some(lead))
    }

    /// Whether the chain vouches for the block headers that [`Frame::parse_next`] gives.
    pub fn is_chained(self) -> bool {
        self.is_chained
    }

    fn is_end_mark(self, [tag, check @ ..]: [u8; END_BYTES]) -> bool {
        let expected = self.end_check();
        // One more byte moves a CRC down by 8 bits, and adds a term that depends on its lowest
        // byte. So the low half of the chain fixes both outer bytes of the result.
        let outer_bytes_match = check[0] == expected[0] && check[3] == expected[3];
        tag == END && if self.is_chained { check == expected } else { outer_bytes_match }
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

/// Of a descriptor's flags, those that a trailer has too, and the guards.
fn split_flags(bits: u8) -> (Flags, u8) {
    let guards = bits & (HAS_PAYLOAD_CHECKS | HAS_RECOVERY);
    (Flags::from_bits(bits & !(HAS_WINDOW | guards)), guards)
}

fn field<const N: usize>(bytes: &[u8]) -> Result<[u8; N]> {
    bytes.first_chunk().copied().ok_or(Error::Truncated)
}

/// Whether `head` starts a frame in all but its own header: what follows that is a block header or
/// an end mark that belongs to a frame's start.
pub fn has_damaged_header(head: &[u8]) -> bool {
    let stated = field(head.get(HEADER_BYTES..).unwrap_or_default()).map_or(0, u16::from_le_bytes);
    (0..1 << VERSION_BITS).any(|flag_bits: u8| {
        let window = if flag_bits & HAS_WINDOW == 0 { 0 } else { u64::from(stated) * WINDOW_UNIT };
        let (flags, guards) = split_flags(flag_bits);
        let frame = Frame::write_header(flags, window, guards, &mut Vec::new());
        let after_header = head.get(frame.header_bytes()..).unwrap_or_default();
        frame.parse_next(after_header, Flow::Ended).is_ok()
    })
}
