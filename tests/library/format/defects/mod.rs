//! Payloads with one defect each, and the exact error for it.
//!
//! Each method starts from a payload, written out field by field, that decodes. Beside the defects
//! are the odd payloads that look like one and are valid.

mod classic;
mod copies;
mod grammar;
mod hybrid;
mod lanes;
mod mix;
mod numbers;
mod phrases;
mod prefixes;
mod recode;
mod table;

use bitvec::prelude::*;

use crate::forge::{self, Block};
use crate::{extract, reference, refusal};

const WRONG_LENGTH: &str = "the coded data does not have the stated length";
const WRONG_SIZE: &str = "a block does not decode to its stated size";
const UNDEFINED: &str = "a code is not yet defined";
const PADDING: &str = "the padding bits are not zero";
const NOT_ALLOWED: &str = "a token is not allowed here";
const WRONG_LITERALS: &str = "the literals do not match their tokens";
const BAD_CODE: &str = "a Huffman code is not valid";

const STORED: usize = 1;

#[derive(Clone, Default)]
struct Bits(BitVec<u8>);

impl Bits {
    fn field(mut self, value: usize, bits: u32) -> Self {
        self.0.extend((0..bits).map(|bit| value >> bit & 1 == 1));
        self
    }

    fn gammas(self, values: &[usize]) -> Self {
        values.iter().fold(self, |bits, value| {
            let zeros = (value + 1).ilog2();
            bits.field(1 << zeros, zeros + 1).field(value + 1, zeros)
        })
    }

    /// Bits given as `0` and `1`.
    fn digits(self, digits: &str) -> Self {
        digits.bytes().fold(self, |bits, digit| bits.field(usize::from(digit - b'0'), 1))
    }

    /// A pattern of the numbers method.
    fn pattern(self, pattern: &str) -> Self {
        pattern.chars().fold(self.gammas(&[pattern.len() - 1]), |bits, character| {
            bits.field("#95fFxX-.:,/ T_+".find(character).unwrap(), 4)
        })
    }

    fn bytes(mut self) -> Vec<u8> {
        self.0.set_uninitialized(false);
        self.0.into_vec()
    }
}

fn gammas(values: &[usize]) -> Vec<u8> {
    Bits::default().gammas(values).bytes()
}

/// `good` must decode to `text`, and each of `bad` must fail for its cause. The reference decoder
/// must agree.
#[track_caller]
fn check(method: u8, text: &[u8], good: &[u8], bad: &[(Vec<u8>, &str)]) {
    let frame = |payload: &[u8]| forge::frame(&[Block::new(method, text, payload)]);
    assert_eq!(extract(&frame(good)).unwrap(), text);
    assert_eq!(reference::decode(&frame(good)).as_deref(), Some(text), "by the reference");
    for (index, (payload, cause)) in bad.iter().enumerate() {
        assert_eq!(refusal(&frame(payload)), format!("damaged: {cause}"), "defect {index}");
        assert_eq!(reference::decode(&frame(payload)), None, "defect {index}, by the reference");
    }
}

/// Gives a transform's `good` payload, whose inner text is stored, every other inner method.
#[track_caller]
fn check_inner_methods(method: u8, text: &[u8], good: &[u8], forbidden: &[u8], cause: &str) {
    /// Never an inner method.
    const COPIES: u8 = 15;
    const LAST_METHOD: u8 = 16;
    for inner in (0..=u8::MAX).filter(|&inner| inner != good[0]) {
        let frame = forge::frame(&[Block::new(method, text, &[&[inner], &good[1..]].concat())]);
        let refusal = refusal(&frame);
        if inner > LAST_METHOD {
            assert_eq!(refusal, format!("a newer z78 is needed: unknown method {inner}"));
        } else {
            assert!(refusal.starts_with("damaged: "), "method {inner}: {refusal}");
            let is_forbidden = forbidden.contains(&inner) || inner == COPIES;
            assert_eq!(refusal.ends_with(cause), is_forbidden, "method {inner}");
        }
        assert_eq!(reference::decode(&frame), None, "method {inner}, by the reference");
    }
}

/// Why `payload` is refused in a block one byte longer than `limit`.
fn refusal_past(limit: usize, method: u8, payload: &[u8]) -> String {
    refusal(&forge::frame(&[Block::new(method, &vec![b'a'; limit + 1], payload)]))
}
