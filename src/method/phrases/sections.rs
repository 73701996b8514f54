//! Cuts a payload of tokens into its three sections, as [`tokens`](super::tokens) joined them.

use super::codes::TokenCodes;
use crate::bitio::{BitReader, sections};
use crate::error::{Result, require};
use crate::method::classic::huffman;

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
