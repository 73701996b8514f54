//! Reads the three sections of a payload of tokens, which [`tokens`](super::tokens) joined. The
//! decoders of phrases and of lanes share this.

use super::codes::TokenCodes;
use super::format::{PHRASE_ROW, Symbol};
use super::runs::RunClass;
use crate::bitio::{BitReader, mask, sections};
use crate::error::{Result, require};
use crate::method::classic::huffman;
use crate::method::entropy::ages::DecodedAge;
use crate::method::entropy::prefix::PrefixDecoder;
use crate::trie::UNDEFINED_CODE;

pub const WRONG_LITERALS: &str = "the literals do not match their tokens";
pub const BAD_SYMBOL: &str = "a token is not allowed here";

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
