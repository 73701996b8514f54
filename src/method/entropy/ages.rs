//! How the age of an entry in a list is coded: as a bucket, which is part of a Huffman symbol, and an
//! offset in extra bits. The newest entry has age 1. See "Ages" in `docs/format.md`.
//!
//! *Absolute* buckets are powers of two, which suits a list that is always long. *Relative* ones
//! count halvings from the oldest entry, and the offset is in truncated binary. They suit lists of
//! any size.
//!
//! ```text
//! bucket                   0          1         2
//! absolute                 1          2 to 3    4 to 7     ...
//! relative, 100 entries    51 to 100  26 to 50  13 to 25   ...
//! ```

use crate::bitio::mask;

/// The number of bits in `value`, up to its highest one.
#[inline(always)]
pub fn bit_length(value: impl Into<u64>) -> u32 {
    u64::BITS - value.into().leading_zeros()
}

/// An age as it is written.
#[derive(Clone, Copy)]
pub struct CodedAge {
    pub bucket: u32,
    pub offset: u64,
    pub offset_bits: u32,
}

impl CodedAge {
    /// For a token with no parent: it adds nothing to the row or to the extra stream.
    pub const NONE: Self = Self { bucket: 0, offset: 0, offset_bits: 0 };

    /// Codes an age in absolute buckets. An age of 0 gives [`CodedAge::NONE`].
    #[inline(always)]
    pub fn absolute(age: u32) -> Self {
        let bucket = bit_length(age / 2);
        Self { bucket, offset: u64::from(age) & mask(bucket), offset_bits: bucket }
    }

    /// Codes an age of 1 to `entries` in relative buckets.
    #[inline(always)]
    pub fn relative(age: u32, entries: u32) -> Self {
        // This many halvings leave `entries` with as many bits as `age`, which may be one too many.
        let halvings = age.leading_zeros() - entries.leading_zeros();
        let bucket = halvings - u32::from((entries >> halvings) < age);

        let oldest = entries >> bucket;
        let offset = age - 1 - oldest / 2;
        let offset_bits = truncated_width(oldest - oldest / 2, offset);
        Self { bucket, offset: offset.into(), offset_bits }
    }
}

/// An age that has been read, and how many bits its offset took.
pub struct DecodedAge {
    /// Exceeds the number of entries if there is no such entry.
    pub age: u32,
    pub offset_bits: u32,
}

impl DecodedAge {
    /// The age in the absolute `bucket` whose offset `bits` start with.
    #[inline(always)]
    pub fn absolute(bucket: u32, bits: u64) -> Self {
        let offset = (bits & mask(bucket)) as u32;
        Self { age: (1 << bucket) | offset, offset_bits: bucket }
    }

    /// The same for a relative bucket, among this many entries.
    #[inline(always)]
    pub fn relative(bucket: u32, bits: u64, entries: u32) -> Self {
        let oldest = entries >> bucket;
        if oldest == 0 {
            return Self { age: u32::MAX, offset_bits: 0 };
        }

        let offset_bits = truncated_width(oldest - oldest / 2, bits as u32);
        let offset = (bits & mask(offset_bits)) as u32;
        Self { age: oldest / 2 + 1 + offset, offset_bits }
    }
}

/// The width of the value below `count` that `bits` start with. Its top bit is written only where
/// setting it would still give a value below `count`.
#[inline(always)]
fn truncated_width(count: u32, bits: u32) -> u32 {
    let short_width = bit_length(count / 2);
    let top_bit = 1 << short_width;
    let with_top_bit = (bits & (top_bit - 1)) | top_bit;
    short_width + u32::from(with_top_bit < count)
}
