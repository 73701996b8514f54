//! The textbook codings: LZ78 pairs in four packings, and byte-wise Huffman coding.

pub mod bits;
pub mod huffman;
pub mod pairs;
pub mod whole_bytes;

use super::codec::{Codec, Coded};

/// A classic coding, chosen by name and not by level.
///
/// ```
/// let options = z78::Options::new().method(z78::Method::Huffman);
/// let summary = z78::compress(&b"abracadabra".repeat(20)[..], Vec::new(), &options)?;
/// assert_eq!(summary.methods, [z78::Method::Huffman.name()]);
/// # Ok::<(), z78::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// LZ78 pairs at minimal width; the same as level 0.
    #[default]
    Pairs,
    /// LZ78 pairs, with the code in the fewest whole bytes that hold the largest one.
    Bytes,
    /// LZ78 pairs, with a 32-bit code.
    Fixed,
    /// LZ78 over single bits.
    Bits,
    /// Byte-wise Huffman coding.
    Huffman,
}

impl Method {
    /// Every one of them.
    pub const ALL: &[Self] = &[Self::Pairs, Self::Bytes, Self::Fixed, Self::Bits, Self::Huffman];

    /// The name that `--method` takes.
    pub fn name(self) -> &'static str {
        self.codec().name
    }

    /// `text` is not empty.
    pub(crate) fn encode(self, text: &[u8]) -> Coded {
        self.codec().with(match self {
            Self::Pairs => pairs::encode(text),
            Self::Bytes => whole_bytes::encode_bytes(text),
            Self::Fixed => whole_bytes::encode_fixed(text),
            Self::Bits => bits::encode(text),
            Self::Huffman => huffman::encode(text),
        })
    }

    fn codec(self) -> &'static Codec {
        match self {
            Self::Pairs => &pairs::PAIRS,
            Self::Bytes => &whole_bytes::BYTES,
            Self::Fixed => &whole_bytes::FIXED,
            Self::Bits => &bits::BITS,
            Self::Huffman => &huffman::HUFFMAN,
        }
    }
}
