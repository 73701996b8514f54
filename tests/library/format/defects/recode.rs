//! The recode method.

use super::{Bits, PADDING, STORED, WRONG_SIZE, check, check_inner_methods, refusal_past};
use crate::forge::{self, Block};
use crate::refusal;

/// A block of recode.
#[derive(Clone, Copy)]
struct Recode {
    method: usize,
    /// The stated size of the inner text, if it is not that of `inner`.
    size: Option<usize>,
    /// The header's bits from `encoding` on, as `0` and `1`, with a space between fields.
    form: &'static str,
    /// The inner payload.
    inner: &'static [u8],
}

impl Recode {
    /// Little-endian UTF-16 with LF and no mark, whose inner text is stored.
    const PLAIN: Self = Self { method: STORED, size: None, form: "10 00 0", inner: b"abcdefgh\n" };

    fn bytes(self) -> Vec<u8> {
        let size = self.size.unwrap_or(self.inner.len());
        let header = Bits::default().field(self.method, 8).gammas(&[size - 1]);
        [&header.digits(&self.form.replace(' ', "")).bytes(), self.inner].concat()
    }
}

fn little_endian(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn each_defect_has_its_error() {
    const BAD_METHOD: &str = "a recoded text cannot have this method";
    const BAD_PAYLOAD_SIZE: &str = "a recoded text is missing or larger than its data";
    const BAD_FORM: &str = "a text's form is not valid";
    const BAD_CHARACTER: &str = "a recoded character is not valid";

    let text = little_endian("abcdefgh\n");
    let good = Recode::PLAIN;
    let with = |inner: &'static [u8]| Recode { inner, ..good };
    let bad = [
        (Recode { form: "11 00 0", ..good }, BAD_FORM),
        (Recode { form: "10 11 0", ..good }, BAD_FORM),
        (Recode { form: "10 00 0 1", ..good }, PADDING),
        (Recode { size: Some(8), ..good }, BAD_PAYLOAD_SIZE),
        (Recode { size: Some(9), inner: b"", ..good }, BAD_PAYLOAD_SIZE),
        (Recode { size: Some(10), ..good }, WRONG_SIZE),
        // The inner size is checked before the form: 27 bytes are allowed for these 18.
        (Recode { size: Some(27), form: "11", ..good }, BAD_FORM),
        (Recode { size: Some(28), form: "11", ..good }, WRONG_SIZE),
        // Too few units, and too many: by a byte, a pair, a CR and a mark.
        (with(b"abcdefgh"), WRONG_SIZE),
        (with(b"abcdefgh\n!"), WRONG_SIZE),
        (with(b"abcdefgh\xf0\x9f\x98\x80"), WRONG_SIZE),
        (Recode { form: "10 01 0", ..good }, WRONG_SIZE),
        (Recode { form: "10 00 1", ..good }, WRONG_SIZE),
        // As bytes, the inner text must be as long as the text.
        (Recode { form: "00", ..good }, WRONG_SIZE),
        // No row applies.
        (with(b"abcdefgh\x80"), BAD_CHARACTER),
        (with(b"abcdefgh\xbf"), BAD_CHARACTER),
        (with(b"abcdefg\xf8\x90\x80\x80"), BAD_CHARACTER),
        (with(b"abcdefgh\xff"), BAD_CHARACTER),
        (Recode { form: "10 10 0", ..with(b"abcdefgh\xff") }, BAD_CHARACTER),
        // A later byte is missing, too low or too high.
        (with(b"abcdefgh\xe4\xb8"), BAD_CHARACTER),
        (with(b"abcdefgh\xc3\x7f"), BAD_CHARACTER),
        (with(b"abcdefgh\xc3\xc0"), BAD_CHARACTER),
        // Pairs for 0xffff and 0x110000.
        (with(b"abcdefg\xf0\x8f\xbf\xbf"), BAD_CHARACTER),
        (with(b"abcdefg\xf4\x90\x80\x80"), BAD_CHARACTER),
    ];
    check(13, &text, &good.bytes(), &bad.map(|(block, cause)| (block.bytes(), cause)));

    // To a transform, the inner text's first byte names a method, so that must be a known one.
    let text_of_known = little_endian("\nabcdefgh");
    check_inner_methods(13, &text_of_known, &with(b"\nabcdefgh").bytes(), &[0, 13], BAD_METHOD);

    // An unknown method three transforms deep.
    let prefixes = [Bits::default().field(9, 8).gammas(&[8]).bytes(), vec![200]].concat();
    let nested = Recode { method: 12, size: Some(9), inner: prefixes.leak(), ..good };
    let nested = forge::frame(&[Block::new(13, &text, &nested.bytes())]);
    assert_eq!(refusal(&nested), "a newer z78 is needed: unknown method 200");
}

#[test]
fn a_recoded_text_keeps_to_the_limits_of_a_block_and_of_its_method() {
    const HUFFMAN: usize = 8;
    const GRAMMAR: usize = 10;

    let refusal_of = |method: usize, size: usize, form: &'static str| {
        let payload = Recode { method, size: Some(size), form, ..Recode::PLAIN }.bytes();
        refusal_past((16 << 20) - 1, 13, &payload)
    };
    assert_eq!(refusal_of(HUFFMAN, 16 << 20, "11"), "damaged: a text's form is not valid");
    assert_eq!(refusal_of(HUFFMAN, (16 << 20) + 1, "11"), format!("damaged: {WRONG_SIZE}"));
    assert_eq!(
        refusal_of(GRAMMAR, (8 << 20) + 1, Recode::PLAIN.form),
        "damaged: a block of grammar exceeds 8 MiB"
    );
}

#[test]
fn recode_takes_characters_that_utf_8_forbids() {
    // Enough ASCII goes first for the payload to be shorter than the text.
    let check_ending = |form: &'static str, inner: &[u8], text: &str| {
        let inner = [b"0123456789abcdefghij", inner].concat().leak();
        let text = little_endian(&format!("0123456789abcdefghij{text}"));
        check(13, &text, &Recode { form, inner, ..Recode::PLAIN }.bytes(), &[]);
    };
    // A pair as two surrogates, and the first and last pairs.
    check_ending("10 00 0", b"\xed\xa0\xbd\xed\xb8\x80", "\u{1f600}");
    check_ending("10 00 0", b"\xf0\x90\x80\x80\xf4\x8f\xbf\xbf", "\u{10000}\u{10ffff}");
    // An LF in more bytes than it needs is no line end, be that CR or CR LF.
    check_ending("10 10 0", b"\xc0\x8a\xe0\x80\x8a\n\r", "\n\n\r\n");
    check_ending("10 01 0", b"\xc0\x8a\xe0\x80\x8a\n\r", "\n\n\r\n\r");
}
