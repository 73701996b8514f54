//! Reed-Solomon parity in *rows*, each of which has the size of a shard.
//!
//! A packet must fit a shard too, or one lost sector could spoil two. So each row lacks one *column*,
//! to make room for the packet's fields. The rows take turns at which, and each column is decoded by
//! itself.

use reed_solomon_simd::engine::DefaultEngine;
use reed_solomon_simd::rate::{HighRateDecoder, HighRateEncoder, RateDecoder, RateEncoder};

use crate::container::layout::recovery::Lead;

/// The unit in which the library lays out its symbols.
pub const COLUMN_BYTES: usize = 64;

const IS_VALID: &str = "a lead's counts are within the library's limits";

/// How many rows it takes for every column to have `losses` of them.
pub fn rows_for(losses: usize, shard_bytes: usize) -> usize {
    losses + losses.div_ceil(shard_bytes / COLUMN_BYTES - 1)
}

fn missing_column(row: usize, lead: Lead) -> usize {
    row % (lead.shard_bytes / COLUMN_BYTES)
}

/// Hands each row for `shards` to `take`, with its number.
pub fn encode(shards: &[u8], lead: Lead, mut take: impl FnMut(usize, &[u8])) {
    /// The library copies what it codes, so that is done in strips, which share one small buffer.
    const STRIP_BYTES: usize = 512;

    let engine = DefaultEngine::new();
    let encoder = HighRateEncoder::new(lead.shards(), lead.packets, STRIP_BYTES, engine, None);
    let mut encoder = encoder.expect(IS_VALID);
    let mut rows = vec![Vec::new(); lead.packets];
    for start in (0..lead.shard_bytes).step_by(STRIP_BYTES) {
        for shard in shards.chunks(lead.shard_bytes) {
            encoder.add_original_shard(&shard[start..][..STRIP_BYTES]).expect(IS_VALID);
        }
        for (row, strip) in rows.iter_mut().zip(encoder.encode().expect(IS_VALID).recovery_iter()) {
            row.extend_from_slice(strip);
        }
    }
    for (number, row) in rows.iter().enumerate() {
        let (before, rest) = row.split_at(missing_column(number, lead) * COLUMN_BYTES);
        take(number, &[before, &rest[COLUMN_BYTES..]].concat());
    }
}

/// Restores those of `shards` that are `lost`, from numbered `rows`. `None` if these are too few.
pub fn decode(
    shards: &mut [u8],
    lead: Lead,
    lost: &[bool],
    rows: &[(usize, Vec<u8>)],
) -> Option<()> {
    let engine = DefaultEngine::new();
    let mut decoder =
        HighRateDecoder::new(lead.shards(), lead.packets, COLUMN_BYTES, engine, None).ok()?;
    for column in 0..lead.shard_bytes / COLUMN_BYTES {
        let start_in = |shard: usize| shard * lead.shard_bytes + column * COLUMN_BYTES;
        for shard in (0..lead.shards()).filter(|&shard| !lost[shard]) {
            decoder.add_original_shard(shard, &shards[start_in(shard)..][..COLUMN_BYTES]).ok()?;
        }
        for (number, row) in rows {
            let missing = missing_column(*number, lead);
            if column != missing {
                let start = (column - usize::from(column > missing)) * COLUMN_BYTES;
                decoder.add_recovery_shard(*number, &row[start..][..COLUMN_BYTES]).ok()?;
            }
        }
        for (shard, bytes) in decoder.decode().ok()?.restored_original_iter() {
            shards[start_in(shard)..][..COLUMN_BYTES].copy_from_slice(bytes);
        }
    }
    Some(())
}
