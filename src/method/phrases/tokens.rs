//! Collects an encoder's tokens as symbols, literals and extra bits, and joins those into the
//! payload. See "Phrases" and "Lanes" in `docs/format.md`.
//!
//! ```text
//! main stream    shape   literals - 1   literals' size   extra size   token codes   code words
//! literals       a payload of the Huffman method
//! extra stream   for each token: its age's offset, then its run's offset
//! ```

use super::codes::{self, TokenCodes, write_codes};
use super::format::{LITERALS_ROW, PHRASE_ROW, RunClass, Shape, Symbol};
use crate::bitio::{BitReader, BitWriter, mask, sections};
use crate::cpu;
use crate::error::{Result, require};
use crate::method::classic::huffman;
use crate::method::entropy::ages::{CodedAge, DecodedAge};
use crate::method::entropy::prefix::{PrefixDecoder, write_words};
use crate::trie::UNDEFINED_CODE;

/// First guesses at what a text yields, to size the buffers. These grow if more comes.
const TEXT_BYTES_PER_LITERAL: usize = 8;
const TEXT_BYTES_PER_TOKEN: usize = 4;
const EXTRA_BITS_PER_TEXT_BYTE: usize = 2;
/// The same kind of guess for the shape, the sizes and the token codes.
const HEADER_BYTES: usize = 1024;

/// A token as its [`codes::key`] and its extra bits.
pub struct CodedToken {
    pub key: u16,
    pub extra: u64,
    pub extra_bits: u32,
}

impl CodedToken {
    /// A token of `row`, which includes the bucket of `age`, so far with a run of 0. `size_group`
    /// is always 0 with a single trie.
    #[inline(always)]
    pub fn new(size_group: usize, row: usize, age: CodedAge) -> Self {
        let key = codes::key(size_group, Symbol::new(row, 0));
        Self { key, extra: age.offset, extra_bits: age.offset_bits }
    }

    /// Adds a `run` that `class` holds.
    #[inline(always)]
    pub fn with_run(self, class: &RunClass, run: usize) -> Self {
        let run_offset = (run - usize::from(class.base)) as u64;
        Self {
            key: self.key + u16::from(class.number),
            extra: self.extra | (run_offset << self.extra_bits),
            extra_bits: self.extra_bits + u32::from(class.offset_bits),
        }
    }
}

/// The tokens of a stretch of text.
pub struct TokenWriter {
    /// The bytes of the literal tokens.
    pub literals: Vec<u8>,
    /// Each token's [`codes::key`]. Code words can be chosen only when all are known.
    keys: Vec<u16>,
    /// The bits that no code could shorten.
    extra: BitWriter,
}

impl TokenWriter {
    pub fn new(text_size: usize) -> Self {
        Self {
            literals: Vec::with_capacity(text_size / TEXT_BYTES_PER_LITERAL),
            keys: Vec::with_capacity(text_size / TEXT_BYTES_PER_TOKEN),
            extra: BitWriter::with_capacity(text_size * EXTRA_BITS_PER_TEXT_BYTE),
        }
    }

    /// Records a batch, but not its literals. Doing this apart from parsing keeps both loops in
    /// registers.
    pub fn extend<T>(&mut self, batch: &[T], code: impl Fn(&T) -> CodedToken) {
        self.extend_by_index(
            batch.len(),
            #[inline(always)]
            |index| code(&batch[index]),
        );
    }

    /// The same for `count` tokens that do not lie in one slice.
    #[inline(never)]
    pub fn extend_by_index(&mut self, count: usize, code: impl Fn(usize) -> CodedToken) {
        cpu::tuned(
            #[inline(always)]
            move || {
                // As a local, the bit writer can live in registers.
                let mut extra = std::mem::take(&mut self.extra);
                let start = self.keys.len();
                self.keys.resize(start + count, 0);

                for (index, key) in self.keys[start..].iter_mut().enumerate() {
                    let coded = code(index);
                    extra.put(coded.extra, coded.extra_bits);
                    *key = coded.key;
                }

                self.extra = extra;
            },
        );
    }

    /// Records one token of 1 to `MAX_RUN` literals, for a single trie.
    pub fn push_literals(&mut self, bytes: &[u8]) {
        self.literals.extend(bytes);

        let run = bytes.len() - 1;
        self.extend(&[run], |&run| {
            CodedToken::new(0, LITERALS_ROW, CodedAge::NONE).with_run(RunClass::holding(run), run)
        });
    }

    /// These tokens, then those of the `next` stretch.
    pub fn join(mut self, next: Self) -> Self {
        self.literals.extend(next.literals);
        self.keys.extend(next.keys);
        self.extra.append(&next.extra);
        self
    }

    /// The payload of the phrases method.
    pub fn finish(self, shape: Shape) -> Vec<u8> {
        self.finish_with(shape.size_groups(), |main| shape.write(main))
    }

    /// The payload, whose main stream starts with what `write_header` writes.
    pub fn finish_with(self, size_groups: usize, write_header: impl Fn(&mut BitWriter)) -> Vec<u8> {
        let coded_literals = huffman::encode(&self.literals);
        let extra = self.extra.finish();

        // The main stream's buffer becomes the payload. A code word is guessed to take a byte.
        let payload_size = HEADER_BYTES + self.keys.len() + coded_literals.len() + extra.len();
        let mut main = BitWriter::with_capacity(8 * payload_size);
        write_header(&mut main);
        main.put_gamma(self.literals.len() - 1);
        main.put_gamma(coded_literals.len());
        main.put_gamma(extra.len());

        let words = write_codes(&mut main, &self.keys, size_groups);
        let words = words.as_slice();
        let mut payload = write_words(main, &self.keys, |key| words[usize::from(key)]).finish();

        payload.extend(coded_literals);
        payload.extend(extra);
        payload
    }
}

pub const WRONG_LITERALS: &str = "the literals do not match their tokens";
pub const BAD_SYMBOL: &str = "a token is not allowed here";

/// Reads the three sections of a payload of tokens, which [`tokens`](super::tokens) joined. The
/// decoders of phrases and of lanes share this.
///
/// A payload, ready for its first token to be read.
pub struct Sections<'a> {
    pub codes: TokenCodes,
    /// The tokens' code words.
    pub main: BitReader<'a>,
    /// Their ages' and runs' offsets.
    pub extra: BitReader<'a>,
    pub literals: Vec<u8>,
}

impl<'a> Sections<'a> {
    /// `header` reads `payload`, and is past the fields that are the method's own.
    pub fn read(
        payload: &'a [u8],
        mut header: BitReader<'a>,
        text_size: usize,
        size_groups: usize,
    ) -> Result<Self> {
        let literal_count = header.take_gamma()? + 1;
        let literals_size = header.take_gamma()?;
        let extra_size = header.take_gamma()?;
        require(literal_count <= text_size, WRONG_LITERALS)?;

        let main_size = payload.len().saturating_sub(literals_size + extra_size);
        let ([_, coded_literals, extra], _) =
            sections(payload, [main_size, literals_size, extra_size])?;

        let mut literals = vec![0; literal_count];
        huffman::decode(coded_literals, &mut literals)?;

        let mut main = header.ending_at(main_size);
        let codes = TokenCodes::read(&mut main, size_groups)?;
        Ok(Self { codes, main, extra: BitReader::new(extra), literals })
    }
}

/// What is left to read of a block's three sections.
pub struct TokenReader<'a> {
    pub main: BitReader<'a>,
    pub extra: BitReader<'a>,
    pub literals: &'a [u8],
}

pub struct PhraseToken {
    /// Names an entry that exists.
    pub age: usize,
    /// 0 for the overhang class.
    pub run: usize,
}

impl TokenReader<'_> {
    #[inline(always)]
    pub fn symbol(&mut self, code: &PrefixDecoder) -> Result<Symbol> {
        Ok(Symbol(code.take(&mut self.main)?))
    }

    /// Reads the extra bits of a phrase token whose trie has this many entries. Ages are relative
    /// if the tries are `by_context`. A row that is no phrase's reads as the first bucket.
    #[inline(always)]
    pub fn phrase(
        &mut self,
        by_context: bool,
        symbol: Symbol,
        entries: u32,
    ) -> Result<PhraseToken> {
        // One look at the stream holds both offsets.
        let bits = self.extra.peek();
        let class = RunClass::numbered(symbol.run_class());

        let bucket = symbol.row().saturating_sub(PHRASE_ROW) as u32;
        let DecodedAge { age, offset_bits: age_bits } = if by_context {
            DecodedAge::relative(bucket, bits, entries)
        } else {
            DecodedAge::absolute(bucket, bits)
        };
        require(age <= entries, UNDEFINED_CODE)?;

        self.extra.skip(age_bits as usize + usize::from(class.offset_bits));
        let run_offset = (bits >> age_bits) & mask(class.offset_bits.into());
        Ok(PhraseToken { age: age as usize, run: usize::from(class.base) + run_offset as usize })
    }

    /// Checks that all three sections are used up.
    pub fn finish(self) -> Result<()> {
        require(self.literals.is_empty(), WRONG_LITERALS)?;
        self.main.finish()?;
        self.extra.finish()
    }
}
