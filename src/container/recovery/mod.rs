//! Makes the recovery data for a stretch of an archive, and restores a stretch from it. Neither
//! knows what the bytes mean.
//!
//! The stretch is cut into *shards*. Its *packets* hold Reed-Solomon [`parity`], which restores as many
//! shards as there are intact packets, and sums, with which the [`locator`] tells which shards those are.

mod locator;
mod parity;

use super::layout::recovery::{self, Lead, SECTOR_BYTES, SMALL_SHARD_BYTES};
use locator::Sums;
use parity::COLUMN_BYTES;

/// A stretch ends with the block that takes it to this size. A long one can lose more in a row, and
/// takes more memory.
const STRETCH_BYTES: usize = 16 << 20;

/// To mend up to this many sectors, small shards are used. Whole sectors would round up too far.
const FEW_SECTORS: usize = 8;

/// Where a packet has its fields. They and its last CRC take the room of one column.
const SHARDS_CRC: usize = Lead::BYTES + size_of::<u16>();
const SUMS: usize = SHARDS_CRC + size_of::<u32>();
const PARITY: usize = COLUMN_BYTES - size_of::<u32>();

/// Every byte of parity is stored exclusive-or this. That of a short stretch could otherwise be a
/// copy of it, and pass for a member.
const SCRAMBLE: u8 = 0xa5;

/// What has been written since the last recovery data.
pub struct Stretch {
    /// 0 if there is to be none.
    pub percent: u8,
    bytes: Vec<u8>,
}

impl Stretch {
    pub fn new(percent: u8) -> Self {
        Self { percent, bytes: Vec::new() }
    }

    /// Takes in `bytes`, which end with a block or an end mark, and appends a record if one is due.
    pub fn protect(
        &mut self,
        bytes: &mut Vec<u8>,
        chain: u32,
        ends_frame: bool,
        is_continued: bool,
    ) {
        if self.percent == 0 {
            return;
        }
        // Room that is never touched costs nothing, and spares the copies of a growing buffer.
        let room =
            if ends_frame { bytes.len() + SECTOR_BYTES } else { STRETCH_BYTES + STRETCH_BYTES / 4 };
        self.bytes.reserve_exact(room.saturating_sub(self.bytes.len()));
        self.bytes.extend(&*bytes);
        if ends_frame || self.bytes.len() >= STRETCH_BYTES {
            let lead = Lead { is_continued, ..plan(self.bytes.len(), self.percent, chain) };
            self.bytes.extend(lead.to_bytes());
            self.bytes.resize(lead.packet_offset(0), 0);
            bytes.extend(&self.bytes[lead.stretch_bytes..]);
            bytes.extend(packets(lead, &self.bytes));
            self.bytes.clear();
        }
    }
}

/// The lead for a stretch of `size` bytes.
fn plan(size: usize, percent: u8, chain: u32) -> Lead {
    // Two sectors and a quarter of a point more, since the record itself can be hit too.
    let quarter_points = 4 * usize::from(percent) + 1;
    let sectors = ((size / SECTOR_BYTES + 2) * quarter_points / 400).max(1);
    let (shard_bytes, losses) = if sectors <= FEW_SECTORS {
        // Damage that does not start with a shard reaches one more.
        (SMALL_SHARD_BYTES, sectors * SECTOR_BYTES / SMALL_SHARD_BYTES + 1)
    } else {
        (SECTOR_BYTES, sectors)
    };
    let packets = parity::rows_for(losses, shard_bytes);
    let mut lead =
        Lead { percent, is_continued: false, shard_bytes, packets, stretch_bytes: size, chain };
    // The record ends with a sector, so that the shards of an archive after it do not straddle any.
    while !lead.packet_offset(lead.packets).is_multiple_of(SECTOR_BYTES) {
        lead.packets += 1;
    }
    lead
}

/// All the packets for `shards`.
fn packets(lead: Lead, shards: &[u8]) -> Vec<u8> {
    let sums = Sums::new(shards, lead);
    let shards_crc = crc32fast::hash(shards);
    let mut packets = Vec::with_capacity(lead.packets * lead.shard_bytes);
    parity::encode(shards, lead, |number, row| {
        let start = packets.len();
        packets.extend(lead.to_bytes());
        packets.extend((number as u16).to_le_bytes());
        packets.extend(shards_crc.to_le_bytes());
        packets.extend(sums.of_packet(number).into_iter().flat_map(u32::to_le_bytes));
        packets.resize(start + PARITY, 0);
        packets.extend(row.iter().map(|byte| byte ^ SCRAMBLE));
        packets.extend(crc32fast::hash(&packets[start..]).to_le_bytes());
    });
    packets
}

/// Makes the `bytes` of a stretch and its record what they were. `None` if too much is lost.
pub fn restore(lead: Lead, bytes: &mut [u8]) -> Option<()> {
    // Two archives may have been written over each other. There is no telling which is meant.
    if recovery::packets_in(bytes).any(|(start, other)| start == 0 && other != lead) {
        return None;
    }
    let (shards, old_packets) = bytes.split_at_mut(lead.packet_offset(0));
    let mut intact = Vec::from_iter(old_packets.chunks(lead.shard_bytes).enumerate());
    intact.retain(|&(number, packet)| lead.is_packet(number, packet));
    // What was appended after a cut must not be overwritten.
    if intact.len() < lead.packets
        && recovery::hides_member(&[&shards[lead.stretch_bytes..], old_packets].concat())
    {
        return None;
    }
    let word =
        |packet: &[u8], at: usize| u32::from_le_bytes(std::array::from_fn(|n| packet[at + n]));
    let shards_crc = word(intact.first()?.1, SHARDS_CRC);

    if crc32fast::hash(shards) != shards_crc {
        let sums_in = |packet| [SUMS, SUMS + size_of::<u32>()].map(|at| word(packet, at));
        let stated = intact.iter().map(|&(number, packet)| (number, sums_in(packet)));
        let lost = Sums::new(shards, lead).locate(stated);

        let row_in = |packet: &[u8]| {
            let row = &packet[PARITY..][..lead.shard_bytes - COLUMN_BYTES];
            Vec::from_iter(row.iter().map(|byte| byte ^ SCRAMBLE))
        };
        let rows = Vec::from_iter(intact.iter().map(|&(number, packet)| (number, row_in(packet))));
        parity::decode(shards, lead, &lost, &rows)?;
    }
    if crc32fast::hash(shards) != shards_crc {
        return None;
    }
    old_packets.copy_from_slice(&packets(lead, shards));
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_takes_at_most_the_percentage_half_a_point_and_10_kib() {
        for percent in 1..=12 {
            for size in (1..40_000).chain((40_000..recovery::MAX_STRETCH_BYTES).step_by(3001)) {
                let allowed = size * (2 * usize::from(percent) + 1) / 200 + (10 << 10);
                assert!(plan(size, percent, 0).record_bytes() <= allowed, "{percent}% of {size}");
            }
        }
    }

    #[test]
    fn every_plan_is_a_valid_lead() {
        for percent in [1, 2, 50, 100] {
            for size in (1..=recovery::MAX_STRETCH_BYTES).rev().step_by(4001) {
                let lead = plan(size, percent, 0);
                assert!(Lead::parse(&lead.to_bytes()).is_ok_and(|parsed| parsed == lead));
            }
        }
    }
}
