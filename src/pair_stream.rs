//! A pair stream as a list of pairs, for inspection. See "Pair stream" in `docs/format.md`.

use crate::bitio::{Alphabet, PairHeader, width};
use crate::container::read::reader::lone_stream;
use crate::error::{Error, Result};
use crate::method::classic::pairs;
use crate::trie::{self, MAX_TEXT, Pair, Pairs};

/// The alphabet and the pairs of one pair stream, and the widths of its fields.
///
/// ```
/// let stream = z78::PairStream::parse(b"abab")?;
/// let pairs: Vec<_> = stream.pairs().iter().map(|pair| (pair.code, pair.byte)).collect();
/// assert_eq!(pairs, [(0, b'a'), (0, b'b'), (1, b'b')]);
/// assert_eq!((stream.code_bits(), stream.rank_bits()), (2, 1));
/// # Ok::<(), z78::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PairStream {
    alphabet: Vec<u8>,
    pairs: Vec<Pair>,
}

impl PairStream {
    /// The width of the header's first field, the size of the alphabet.
    pub const ALPHABET_SIZE_BITS: u32 = PairHeader::SIZE_BITS;
    /// The width of the header's last field, the number of pairs.
    pub const PAIR_COUNT_BITS: u32 = PairHeader::COUNT_BITS;

    /// The stream that `text` compresses to.
    ///
    /// # Errors
    ///
    /// [`Error::TooLong`] if no stream can hold it.
    pub fn parse(text: &[u8]) -> Result<Self> {
        if text.len() > MAX_TEXT {
            return Err(Error::TooLong);
        }

        let pairs = trie::parse(text);
        let alphabet = Alphabet::of(pairs.iter().map(|pair| pair.byte));
        Ok(Self { alphabet: alphabet.bytes().collect(), pairs })
    }

    /// Verifies and opens a compressed file, bare or checked. `None` if it is a frame, or more
    /// than one stream.
    ///
    /// # Errors
    ///
    /// The variant that says what is wrong with the file.
    pub fn read(file: &[u8]) -> Result<Option<Self>> {
        let Some(stream) = lone_stream(file)? else { return Ok(None) };

        let packed = pairs::open(stream)?;
        let pairs = (0..packed.count()).map(|index| packed.get(index)).collect::<Result<_>>()?;

        let header = PairHeader::read(stream)?;
        Ok(Some(Self { alphabet: header.alphabet.bytes().collect(), pairs }))
    }

    /// The distinct bytes in ascending order. A byte's place here is its rank.
    pub fn alphabet(&self) -> &[u8] {
        &self.alphabet
    }

    /// The pairs in order. Each one's code is less than its own number, counted from 1.
    pub fn pairs(&self) -> &[Pair] {
        &self.pairs
    }

    /// The width of each pair's code.
    pub fn code_bits(&self) -> u32 {
        width(self.pairs.len())
    }

    /// The width of each pair's byte, which is stored as its rank.
    pub fn rank_bits(&self) -> u32 {
        width(self.alphabet.len())
    }
}
