//! LZ78 over single bits, with codes that widen as the dictionary grows. See "Classic methods" in
//! `docs/format.md`.
//!
//! ```text
//! pair i, counted from 1:   code (width(i) bits)  the bit that extends that phrase
//! ```
//!
//! The text's bits are taken from the most significant of each byte.

use crate::bitio::{BitReader, BitWriter, WRONG_LENGTH, width};
use crate::error::{Result, require};
use crate::method::codec::{Codec, Layer, WRONG_SIZE};
use crate::trie::{Lookup, Pair, Trie, UNDEFINED_CODE, extend_hash};

pub const BITS: Codec = Codec {
    id: 7,
    name: "bits",
    layer: Layer::Plain,
    decode: |payload, text, _| decode(payload, text),
};

/// The payload for `text`.
pub fn encode(text: &[u8]) -> Vec<u8> {
    let mut writer = BitWriter::with_capacity(text.len() * 8);
    let mut phrases = 0;
    parse_bits(text, |pair| {
        phrases += 1;
        let code_bits = width(phrases);
        let field = u64::from(pair.code) | (u64::from(pair.byte) << code_bits);
        writer.put(field, code_bits + 1);
    });
    writer.finish()
}

/// Fills `text` from `payload`. The text's size says where the pairs end, so padding is never read
/// as one more.
pub fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    let text_bits = text.len() * 8;
    let mut reader = BitReader::new(payload);
    let mut output = BitWriter::with_capacity(text_bits);

    // Phrase `c` spans the bits `bounds[c]..bounds[c + 1]`. Phrase 0 is empty.
    let mut bounds = vec![0u32; 2];
    let mut end = 0;
    while end < text_bits {
        let phrases = bounds.len() - 1;
        let code = reader.take(width(phrases)) as usize;
        let bit = reader.take(1);
        require(!reader.overran(), WRONG_LENGTH)?;
        require(code < phrases, UNDEFINED_CODE)?;

        let phrase = bounds[code] as usize..bounds[code + 1] as usize;
        end += phrase.len() + 1;
        require(end <= text_bits, WRONG_SIZE)?;

        output.repeat(phrase);
        output.put(bit, 1);
        bounds.push(end as u32);
    }

    // A writer fills each byte from its least significant bit, and the text from its most.
    for (byte, reversed) in text.iter_mut().zip(output.finish()) {
        *byte = reversed.reverse_bits();
    }
    reader.finish()
}

/// The most bits that one edge spans. With a marker above them they fill a byte.
const STRIDE: usize = 7;

/// Bits make about twice as many phrases as bytes do, so the trie is sized for twice the text.
const PHRASES_PER_BYTE_PHRASE: usize = 2;

/// The LZ78 dictionary over single bits, kept in the trie of bytes.
///
/// A walk bit by bit would miss the cache some forty times for a phrase. So each phrase hangs from
/// its *anchor*, its last ancestor whose length is a multiple of [`STRIDE`], by an edge whose
/// [`Label`] holds all the bits since.
///
/// Splits the bits of `text`, most significant first, into pairs whose bytes are 0 or 1.
pub fn parse_bits(text: &[u8], mut emit: impl FnMut(Pair)) {
    let mut trie = Trie::new(text.len() * PHRASES_PER_BYTE_PHRASE);
    let mut position = 0;
    while position < text.len() * 8 {
        let known = add_phrase(&mut trie, text, position);
        let pair = match Label::read(text, known.end, 1) {
            Some(label) => Pair { code: known.code, byte: label.last_bit() },
            // The text ends inside a phrase, so that phrase's pair is written again.
            None => pair_of(&trie, known.code),
        };
        emit(pair);

        trie.make_room();
        position = known.end + 1;
    }
}

/// The 1 to [`STRIDE`] bits of an edge, the last lowest. A one bit above them marks their number.
#[derive(Clone, Copy)]
struct Label(u8);

impl Label {
    /// `count` bits of `text` from bit `position` on, if there are that many.
    #[inline(always)]
    fn read(text: &[u8], position: usize, count: usize) -> Option<Self> {
        let byte = |index: usize| text.get(position / 8 + index).copied().unwrap_or(0);
        let window = u16::from_be_bytes([byte(0), byte(1)]) << (position % 8);
        let bits = (window >> (u16::BITS as usize - count)) as u8;
        let marker = 1 << count;

        let is_in_text = position + count <= text.len() * 8;
        is_in_text.then_some(Self(marker | bits))
    }

    #[inline(always)]
    fn last_bit(self) -> u8 {
        self.0 & 1
    }

    fn without_last_bit(self) -> Self {
        Self(self.0 >> 1)
    }

    /// The trie's edge from `anchor` with this label.
    #[inline(always)]
    fn edge_from(self, anchor: u32) -> Pair {
        Pair { code: anchor, byte: self.0 }
    }
}

/// The longest phrase in the dictionary that the text goes on with.
struct KnownPhrase {
    code: u32,
    /// The position of the bit after it.
    end: usize,
}

/// Finds the longest phrase at bit `position`, and adds the one that is a bit longer.
#[inline(always)]
fn add_phrase(trie: &mut Trie, text: &[u8], mut position: usize) -> KnownPhrase {
    // Whole strides lead to the last anchor.
    let mut anchor = 0;
    let mut anchor_hash = trie.root_hash();
    while let Some(label) = Label::read(text, position, STRIDE) {
        let edge = label.edge_from(anchor);
        let hash = extend_hash(anchor_hash, edge.byte);
        let Lookup::Child(child) = trie.find(hash, edge) else { break };

        anchor = child;
        anchor_hash = hash;
        position += STRIDE;
    }

    // From there, ever longer labels are tried until one is missing.
    let mut code = anchor;
    let mut known_bits = 0;
    while let Some(label) = Label::read(text, position, known_bits + 1) {
        let edge = label.edge_from(anchor);
        match trie.find(extend_hash(anchor_hash, edge.byte), edge) {
            Lookup::Child(child) => {
                code = child;
                known_bits += 1;
            }
            Lookup::FreeSlot(slot) => {
                trie.insert(slot, edge);
                break;
            }
        }
    }

    KnownPhrase { code, end: position + known_bits }
}

/// The pair that added the phrase `code`. This searches, since only the last phrase needs it.
fn pair_of(trie: &Trie, code: u32) -> Pair {
    let edge = trie.pairs()[code as usize - 1];
    let anchor = edge.code;
    let label = Label(edge.byte);

    // No edge has an empty label: the parent of a one-bit edge is the anchor itself.
    let parent_edge = label.without_last_bit().edge_from(anchor);
    let parent_index = trie.pairs().iter().position(|&other| other == parent_edge);
    let parent = parent_index.map_or(anchor, |index| index as u32 + 1);

    Pair { code: parent, byte: label.last_bit() }
}
