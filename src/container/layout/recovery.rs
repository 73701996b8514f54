//! Recovery data, which follows the *stretch* of an archive that it protects. See "Recovery data" in
//! `docs/format.md`.
//!
//! ```text
//! record   lead   zeros, up to the end of a shard   packets, each of the size of a shard
//! lead     magic (4)  percent (1)  shard's bits (1)  packets (2)  stretch's size (4)  chain (4)  CRC (4)
//! packet   lead   number (2)  shards' CRC (4)  sums (8)  zeros (26)  parity   CRC (4)
//! ```
//!
//! Each packet says all that repair needs to know, so no part of the record is indispensable.

use super::{Flow, detect};
use crate::error::{BAD_RECOVERY, Error, Result, require};

/// Neither a method nor a member starts so.
pub const MAGIC: [u8; 4] = *b"z78\xf9";

/// The unit in which disks lose data, and the largest shard.
pub const SECTOR_BYTES: usize = 4096;
pub const SMALL_SHARD_BYTES: usize = 1024;

/// The longest stretch, and the most shards in one. They bound what a lead can ask for.
pub const MAX_STRETCH_BYTES: usize = 40 << 20;
const MAX_SHARDS: usize = MAX_STRETCH_BYTES / SECTOR_BYTES + 1;
/// A record has at most an eighth more packets than that, which is enough for 100%.
const MAX_PACKETS: usize = MAX_SHARDS + MAX_SHARDS / 8;

/// The bit in the percentage's byte for [`Lead::is_continued`].
const CONTINUED: u8 = 0x80;

const CRC_BYTES: usize = size_of::<u32>();

/// The start of a record, and of each of its packets.
#[derive(Clone, Copy, PartialEq)]
pub struct Lead {
    /// What the writer was asked for.
    pub percent: u8,
    /// Whether its writer has gone on after the record. A file that ends there has then lost text.
    pub is_continued: bool,
    pub shard_bytes: usize,
    pub packets: usize,
    pub stretch_bytes: usize,
    /// That of the frame after the stretch's last block.
    pub chain: u32,
}

impl Lead {
    pub const BYTES: usize = 20;

    /// Reads the lead that `bytes` start with. The caller has seen its magic number.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let lead: &[u8; Self::BYTES] = bytes.first_chunk().ok_or(Error::Truncated)?;
        let [_, _, _, _, percent, shard_bits, p0, p1, s0, s1, s2, s3, c0, c1, c2, c3, ..] = *lead;
        let parsed = Self {
            percent: percent & !CONTINUED,
            is_continued: percent & CONTINUED != 0,
            shard_bytes: 1usize.unbounded_shl(shard_bits.into()),
            packets: u16::from_le_bytes([p0, p1]).into(),
            stretch_bytes: u32::from_le_bytes([s0, s1, s2, s3]) as usize,
            chain: u32::from_le_bytes([c0, c1, c2, c3]),
        };
        let is_valid = ends_in_crc(lead)
            && (1..=100).contains(&parsed.percent)
            && [SMALL_SHARD_BYTES, SECTOR_BYTES].contains(&parsed.shard_bytes)
            && (1..=MAX_PACKETS).contains(&parsed.packets)
            && (1..=MAX_STRETCH_BYTES).contains(&parsed.stretch_bytes)
            && parsed.shards() <= MAX_SHARDS;
        if is_valid { Ok(parsed) } else { Err(Error::Damaged(BAD_RECOVERY)) }
    }

    #[cfg(feature = "recovery")]
    pub fn to_bytes(self) -> Vec<u8> {
        let mut bytes = MAGIC.to_vec();
        let continued = if self.is_continued { CONTINUED } else { 0 };
        bytes.extend([self.percent | continued, self.shard_bytes.ilog2() as u8]);
        bytes.extend((self.packets as u16).to_le_bytes());
        bytes.extend((self.stretch_bytes as u32).to_le_bytes());
        bytes.extend(self.chain.to_le_bytes());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// How many shards the stretch, the lead and the zeros make.
    pub fn shards(self) -> usize {
        (self.stretch_bytes + Self::BYTES).div_ceil(self.shard_bytes)
    }

    /// Where packet `number` starts, counted from the start of the stretch.
    pub fn packet_offset(self, number: usize) -> usize {
        (self.shards() + number) * self.shard_bytes
    }

    /// The size of the record in the file.
    pub fn record_bytes(self) -> usize {
        self.packet_offset(self.packets) - self.stretch_bytes
    }

    /// Whether `bytes` are packet `number` of this record, intact.
    pub fn is_packet(self, number: usize, bytes: &[u8]) -> bool {
        packet_at(bytes) == Some((self, number)) && ends_in_crc(bytes)
    }

    /// Fails unless all the bytes of the `record` are intact.
    pub fn check(self, record: &[u8]) -> Result<()> {
        let (start, packets) = record.split_at(self.packet_offset(0) - self.stretch_bytes);
        let has_zeros = start[Self::BYTES..].iter().all(|&byte| byte == 0);
        let mut packets = packets.chunks(self.shard_bytes).enumerate();
        require(has_zeros && packets.all(|(number, it)| self.is_packet(number, it)), BAD_RECOVERY)
    }

    /// Fails only if text may be lost by passing over the `record`.
    pub fn check_for_passing(self, record: &[u8]) -> Result<()> {
        self.check(record).or_else(|fault| if hides_member(record) { Err(fault) } else { Ok(()) })
    }
}

/// For each packet that `bytes` seem to hold: where its stretch would start, counted from the start
/// of those, and its lead.
pub fn packets_in(bytes: &[u8]) -> impl Iterator<Item = (i64, Lead)> {
    memchr::memmem::find_iter(bytes, &MAGIC).filter_map(|place| {
        let (lead, number) = packet_at(&bytes[place..])?;
        Some((place as i64 - lead.packet_offset(number) as i64, lead))
    })
}

/// The lead and the number of the packet that `bytes` seem to start with.
fn packet_at(bytes: &[u8]) -> Option<(Lead, usize)> {
    let lead = Lead::parse(bytes).ok().filter(|_| bytes.starts_with(&MAGIC))?;
    let number = u16::from_le_bytes(*bytes[Lead::BYTES..].first_chunk()?).into();
    (number < lead.packets).then_some((lead, number))
}

/// Whether a member starts in what should be recovery data. That was then cut off, and the file
/// has been appended to.
pub fn hides_member(bytes: &[u8]) -> bool {
    (0..bytes.len()).any(|start| detect::starts_with_checked_member(&bytes[start..]))
}

/// Whether `bytes`, which start a file, hold the recovery data for that start.
pub fn follows_start(bytes: &[u8], flow: Flow) -> Result<bool> {
    if flow != Flow::Ended && bytes.len() < MAX_STRETCH_BYTES + 2 * SECTOR_BYTES {
        return Err(Error::Truncated);
    }
    Ok(packets_in(bytes).any(|(start, _)| start == 0))
}

fn ends_in_crc(bytes: &[u8]) -> bool {
    let (covered, crc) = bytes.split_at(bytes.len() - CRC_BYTES);
    crc32fast::hash(covered).to_le_bytes() == crc
}
