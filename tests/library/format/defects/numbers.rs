//! The numbers method.

use super::{
    BAD_CODE, Bits, NOT_ALLOWED, STORED, WRONG_LENGTH, WRONG_SIZE, check, check_inner_methods,
};
use crate::reference;

const ADD_ONE: usize = 391;

/// A block of numbers with one column, whose token code has two symbols of one bit.
#[derive(Clone, Copy)]
struct Numbers {
    skeleton: &'static [u8],
    skeleton_size: usize,
    patterns: usize,
    pattern: &'static str,
    mark_gap: usize,
    base: usize,
    symbols: [usize; 2],
    /// Each token's code word, as `0` or `1`.
    tokens: &'static str,
}

impl Numbers {
    /// Add 1, and repeat that for seven more fields.
    const COUNTER: Self = Self {
        skeleton: &[0x80; 8],
        skeleton_size: 8,
        patterns: 1,
        pattern: "#99999999999999",
        mark_gap: 0,
        base: 1,
        symbols: [6, ADD_ONE],
        tokens: "10",
    };

    fn bytes(self) -> Vec<u8> {
        let [first, second] = self.symbols;
        let column =
            Bits::default().gammas(&[self.base, 2, first, 2, second - first - 1, 0, 1, 0, 0]);
        let column = column.digits(self.tokens).bytes();

        let header = Bits::default().field(STORED, 8);
        let header = header.gammas(&[self.skeleton_size - 1, self.patterns]).pattern(self.pattern);
        [&header.gammas(&[1, self.mark_gap, column.len()]).bytes(), &column, self.skeleton].concat()
    }
}

#[test]
fn each_defect_has_its_error() {
    const BAD_METHOD: &str = "a skeleton cannot have this method";
    const BAD_PATTERN: &str = "a pattern is not valid";
    const OUT_OF_REACH: &str = "a token names a field that is out of reach";
    const FIRST_ENTRY: usize = 650;

    let text: String = (1..=8).map(|value| format!("{value:014}")).collect();
    let good = Numbers::COUNTER;
    let bad = [
        (Numbers { skeleton_size: 113, ..good }, WRONG_SIZE),
        (Numbers { skeleton_size: 9, ..good }, WRONG_SIZE),
        (Numbers { skeleton_size: 7, ..good }, "a skeleton is larger than its data"),
        (Numbers { patterns: 2049, ..good }, "there are too many patterns"),
        (Numbers { pattern: "#", ..good }, BAD_PATTERN),
        (Numbers { pattern: "#9#", ..good }, BAD_PATTERN),
        (Numbers { pattern: "9".repeat(129).leak(), ..good }, BAD_PATTERN),
        (Numbers { pattern: "#9", ..good }, WRONG_SIZE),
        (Numbers { pattern: "#999999999999999", ..good }, WRONG_SIZE),
        (Numbers { mark_gap: 128, ..good }, "there are too many columns"),
        (Numbers { base: 513, ..good }, "a column's base is too far back"),
        (Numbers { symbols: [6, 1674], ..good }, BAD_CODE),
        (Numbers { symbols: [7, ADD_ONE], ..good }, "a column has more fields than marks"),
        (Numbers { tokens: "01", ..good }, NOT_ALLOWED),
        (Numbers { symbols: [6, FIRST_ENTRY], ..good }, NOT_ALLOWED),
        (Numbers { symbols: [6, FIRST_ENTRY + 1], ..good }, OUT_OF_REACH),
        (Numbers { symbols: [131, ADD_ONE], ..good }, OUT_OF_REACH),
        (Numbers { symbols: [261, ADD_ONE], ..good }, OUT_OF_REACH),
        (Numbers { tokens: "1000000000", ..good }, WRONG_LENGTH),
    ];
    check(9, text.as_bytes(), &good.bytes(), &bad.map(|(block, cause)| (block.bytes(), cause)));
    check_inner_methods(9, text.as_bytes(), &good.bytes(), &[0, 9, 12, 13, 14], BAD_METHOD);
}

#[test]
fn numbers_stop_as_soon_as_the_text_is_exceeded() {
    const COPY_LAST: usize = 130;

    // Add 1, and copy that field seven times.
    let text = b"00000000000001".repeat(8);
    let good = Numbers { symbols: [COPY_LAST, ADD_ONE], tokens: "10000000", ..Numbers::COUNTER };
    // A copy, a new field and a plain byte that do not fit.
    let marks = Numbers { skeleton: &[0x80; 9], skeleton_size: 9, ..good };
    let too_long = [
        Numbers { tokens: "100000000", ..marks },
        Numbers { tokens: "100000001", ..marks },
        Numbers { skeleton: b"\x80\x80\x80\x80\x80\x80\x80\x80a", skeleton_size: 9, ..good },
    ];
    for block in too_long {
        // Alone, without the frame's check of the size that comes out.
        assert_eq!(reference::block(9, &block.bytes(), text.len()), None);
    }
    check(9, &text, &good.bytes(), &too_long.map(|block| (block.bytes(), WRONG_SIZE)));

    // A decoder that went on would fail at the tenth mark, whose field to copy does not exist.
    let then_a_defect = Numbers {
        skeleton: &[0x80; 10],
        skeleton_size: 10,
        symbols: [COPY_LAST + 8, ADD_ONE],
        tokens: "111111111011",
        ..good
    };
    check(9, &text, &good.bytes(), &[(then_a_defect.bytes(), WRONG_SIZE)]);
}

#[test]
fn a_value_is_kept_whole_unless_its_pattern_has_an_x() {
    const REPEAT_ONCE: usize = 0;
    const ADD_SEVEN: usize = 397;

    // The base is the last field. The token words are `0` and `1`, and the patterns' `0`, `10`, `11`.
    let column = Bits::default().gammas(&[1, 2, REPEAT_ONCE, 2, ADD_SEVEN - 1, 0]);
    let column = column.gammas(&[3, 0, 2, 0, 2, 0, 0]);
    let fields = [
        ("10", "00000000000007"),
        ("110", "4"), // Of the value 14.
        ("10", "00000000000021"),
        ("1111111", "0f"), // The value is 0, and the last four bits are the `x`.
        ("00000", "00"),   // A Repeat, with its own four bits.
        ("10", "00000000000007"),
        ("0", "00000000000014"),
    ];
    let column = fields.iter().fold(column, |column, (bits, _)| column.digits(bits)).bytes();

    let header = Bits::default().field(STORED, 8).gammas(&[fields.len() - 1, 3]);
    let header = header.pattern("#99999999999999").pattern("9").pattern("9x");
    let header = header.gammas(&[1, 0, column.len()]).bytes();
    let text = fields.map(|(_, text)| text).concat();
    check(9, text.as_bytes(), &[header, column, vec![0x80; fields.len()]].concat(), &[]);
}
