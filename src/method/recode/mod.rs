//! Text as Windows and old Macs save it. See "Recode" in `docs/format.md`.
//!
//! Every other method expects a byte for a digit, and a line feed at the end of a line. This one
//! turns UTF-16 into UTF-8, and other line ends into line feeds, and hands that on.
//!
//! ```text
//! text      37 00 e9 00 0d 00 0a 00      inner text   37 c3 a9 0a
//!
//! payload   header (method, the inner size, the form, the mark, an odd byte)   the inner text
//! ```

mod decoder;
mod detect;
mod encoder;

pub use detect::form_of;
pub use encoder::apply;
pub use encoder::{max_inner_size, size_that_fits, stated_inner_size};

use super::codec::{Codec, Layer};
use crate::bitio::{BitReader, BitWriter};
use crate::error::{Error, Result};

pub const RECODE: Codec =
    Codec { id: 13, name: "recode", layer: Layer::Encoding, decode: decoder::decode };

pub const LF: u8 = b'\n';
pub const CR: u8 = b'\r';

/// Where lines end in CR LF, this stands for an LF alone. UTF-8 has no such byte.
pub const LONE_LF: u8 = 0xff;

/// The byte-order mark. One that starts the text takes a bit of the header, since its three rare
/// bytes would cost a short text 1 to 2%.
pub const MARK: u16 = 0xfeff;

/// ASCII is recoded this many characters at a time.
pub const RUN: usize = 16;

const FIELD_BITS: u32 = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// Bytes whose lines end in CR.
    BytesWithCr,
    Utf16(ByteOrder, LineEnd),
}

#[derive(Clone, Copy, PartialEq)]
pub enum ByteOrder {
    LittleEndian = 1,
    BigEndian,
}

#[derive(Clone, Copy, PartialEq)]
pub enum LineEnd {
    Lf,
    Cr,
    CrLf,
}

impl Form {
    pub fn write(self, header: &mut BitWriter) {
        match self {
            Self::BytesWithCr => header.put(0, FIELD_BITS),
            Self::Utf16(order, line_end) => {
                header.put(order as u64, FIELD_BITS);
                header.put(line_end as u64, FIELD_BITS);
            }
        }
    }

    pub fn read(header: &mut BitReader) -> Result<Self> {
        const BAD_FORM: Error = Error::Damaged("a text's form is not valid");

        let order = match header.take(FIELD_BITS) {
            0 => return Ok(Self::BytesWithCr),
            1 => ByteOrder::LittleEndian,
            2 => ByteOrder::BigEndian,
            _ => return Err(BAD_FORM),
        };
        let line_end = match header.take(FIELD_BITS) {
            0 => LineEnd::Lf,
            1 => LineEnd::Cr,
            2 => LineEnd::CrLf,
            _ => return Err(BAD_FORM),
        };
        Ok(Self::Utf16(order, line_end))
    }
}

impl ByteOrder {
    #[inline(always)]
    pub fn unit(self, bytes: [u8; 2]) -> u16 {
        match self {
            Self::LittleEndian => u16::from_le_bytes(bytes),
            Self::BigEndian => u16::from_be_bytes(bytes),
        }
    }

    #[inline(always)]
    pub fn bytes(self, unit: u16) -> [u8; 2] {
        match self {
            Self::LittleEndian => unit.to_le_bytes(),
            Self::BigEndian => unit.to_be_bytes(),
        }
    }
}

/// CR for LF, LF for CR, and any other byte for itself.
#[inline(always)]
pub fn swap_line_ends(byte: u8) -> u8 {
    if (byte == CR) | (byte == LF) { byte ^ CR ^ LF } else { byte }
}

/// The units that come in pairs, for the characters from [`FIRST_PAIRED`] on.
pub const HIGH_SURROGATE: u32 = 0xd800;
pub const LOW_SURROGATE: u32 = 0xdc00;
/// Each has this many bits of the character.
pub const SURROGATE_BITS: u32 = 10;
pub const FIRST_PAIRED: u32 = 0x1_0000;

/// Whether `unit` is a surrogate of the kind that starts at `first`.
#[inline(always)]
pub fn is_surrogate(unit: u16, first: u32) -> bool {
    u32::from(unit) >> SURROGATE_BITS == first >> SURROGATE_BITS
}

/// In UTF-8, each byte after a character's first is this mark and six bits.
pub const CONTINUATION: u8 = 0x80;
pub const CONTINUATION_BITS: u32 = 6;
