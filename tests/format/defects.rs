//! Payloads with one defect each, and the exact error for it.
//!
//! Each method starts from a payload, written out field by field, that decodes. Beside the defects
//! are the odd payloads that look like one and are valid.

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

/// Gives a wrapper's `good` payload, whose inner text is stored, every other inner method.
#[track_caller]
fn check_inner_methods(method: u8, text: &[u8], good: &[u8], forbidden: &[u8], cause: &str) {
    const LAST_METHOD: u8 = 14;
    for inner in (0..=u8::MAX).filter(|&inner| inner != good[0]) {
        let frame = forge::frame(&[Block::new(method, text, &[&[inner], &good[1..]].concat())]);
        let refusal = refusal(&frame);
        if inner > LAST_METHOD {
            assert_eq!(refusal, format!("a newer z78 is needed: unknown method {inner}"));
        } else {
            assert!(refusal.starts_with("damaged: "), "method {inner}: {refusal}");
            assert_eq!(refusal.ends_with(cause), forbidden.contains(&inner), "method {inner}");
        }
        assert_eq!(reference::decode(&frame), None, "method {inner}, by the reference");
    }
}

/// Why `payload` is refused in a block one byte longer than `limit`.
fn refusal_past(limit: usize, method: u8, payload: &[u8]) -> String {
    refusal(&forge::frame(&[Block::new(method, &vec![b'a'; limit + 1], payload)]))
}

/// Ten pairs of `a`, each extending the last, make this.
const TRIANGLE: [u8; 55] = [b'a'; 55];

#[test]
fn bytes() {
    let payload = |size: u8, codes: &[u8]| {
        Vec::from_iter([size].into_iter().chain(codes.iter().flat_map(|&code| [code, b'a'])))
    };
    let codes = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
    let bad = [
        (payload(0, &codes), "a code must take 1 to 4 bytes"),
        (payload(5, &codes), "a code must take 1 to 4 bytes"),
        (payload(1, &[0, 2]), UNDEFINED),
        (payload(1, &codes[..9]), WRONG_SIZE),
        (payload(1, &[&codes[..], &[0]].concat()), "the pairs expand past the size limit"),
        ([payload(1, &codes), vec![0]].concat(), WRONG_LENGTH),
    ];
    check(5, &TRIANGLE, &payload(1, &codes), &bad);
}

#[test]
fn fixed() {
    let payload = |last: u32| {
        Vec::from_iter(
            (0..9).chain([last]).flat_map(|code| code.to_le_bytes().into_iter().chain(*b"a")),
        )
    };
    let bad = [
        (payload(u32::MAX), UNDEFINED),
        (payload(8), WRONG_SIZE),
        (payload(9)[..49].to_vec(), WRONG_LENGTH),
    ];
    check(6, &TRIANGLE, &payload(9), &bad);
}

#[test]
fn bits() {
    // Phrases of 1 to 21 zero bits make 231; a last one of 1 makes 29 bytes.
    let pair = |bits: Bits, (index, code): (usize, usize)| {
        bits.field(code, index.max(1).ilog2() + 1).field(0, 1)
    };
    let payload = |last: usize| (0..21).chain([last]).enumerate().fold(Bits::default(), pair);
    let bad = [
        (payload(22).bytes(), UNDEFINED),
        (payload(1).bytes(), WRONG_SIZE),
        (payload(0).bytes()[..12].to_vec(), WRONG_LENGTH),
        (payload(0).field(1, 1).bytes(), PADDING),
        (payload(0).field(0, 8).bytes(), WRONG_LENGTH),
    ];
    check(7, &[0; 29], &payload(0).bytes(), &bad);
}

#[test]
fn huffman() {
    // Two symbols of one bit, and four streams of seven bits.
    let payload = |header: &[usize], streams: &[u8]| [&gammas(header), streams].concat();
    let header = [2, 97, 2, 0, 0, 1, 1, 1];
    let bad = [
        (payload(&[2, 97, 2, 0, 2, 1, 1, 1], &[0; 4]), BAD_CODE), // Incomplete.
        (payload(&[2, 97, 0, 0, 0, 1, 1, 1], &[0; 4]), BAD_CODE), // Oversubscribed.
        (payload(&[2, 255, 2, 0, 0, 1, 1, 1], &[0; 4]), BAD_CODE), // Symbol 256.
        (payload(&[2, 97, 50, 0, 0, 1, 1, 1], &[0; 4]), BAD_CODE), // 25 bits.
        (payload(&[0, 1, 1, 1], &[0; 4]), "an empty Huffman code is used"),
        (payload(&[1 << 25], &[0; 4]), "a number is too large"),
        (payload(&header, &[0; 2]), WRONG_LENGTH),
        (payload(&header, &[0; 5]), WRONG_LENGTH),
        (payload(&header, &[0, 0x80, 0, 0]), PADDING),
    ];
    check(8, &[b'a'; 28], &payload(&header, &[0; 4]), &bad);
}

/// A block of phrases with two tokens, whose symbols take one bit each. Every literal is `a`.
#[derive(Clone, Copy)]
struct Phrases {
    by_context: bool,
    longest: usize,
    literals: usize,
    classes_served: usize,
    symbols: [usize; 2],
    extra: &'static [u8],
}

impl Phrases {
    fn bytes(self) -> Vec<u8> {
        let literals = gammas(&[1, 97, 0, 0, 0, 0]);
        let [first, second] = self.symbols;
        let main = Bits::default()
            .field(self.by_context.into(), 1)
            .field(1, 3)
            .field(0, 3)
            .field(self.longest, 5);
        let main = main.gammas(&[self.literals - 1, literals.len(), self.extra.len()]);
        let main = if self.by_context { main.gammas(&[self.classes_served - 1]) } else { main };
        let main = main.gammas(&[2, first, 2, second - first - 1, 0]).field(0b10, 2);
        [&main.bytes(), &literals, self.extra].concat()
    }
}

#[test]
fn phrases() {
    // One literal; then its phrase of 2 bytes, with a run of 32 + 5.
    let good = Phrases {
        by_context: false,
        longest: 17,
        literals: 1,
        classes_served: 23,
        symbols: [0, 64 + 18],
        extra: &[5],
    };
    let bad = [
        (Phrases { longest: 1, ..good }, "the shortest phrase is longer than the longest"),
        (Phrases { literals: 2, ..good }, WRONG_LITERALS),
        (Phrases { literals: 41, ..good }, WRONG_LITERALS),
        (Phrases { symbols: [1, 64 + 18], ..good }, WRONG_LITERALS),
        (Phrases { symbols: [0, 96 + 18], ..good }, UNDEFINED),
        (Phrases { symbols: [0, 64 + 31], ..good }, NOT_ALLOWED),
        (Phrases { symbols: [0, 32 + 18], ..good }, NOT_ALLOWED),
        (Phrases { symbols: [0, 768], ..good }, BAD_CODE),
        (Phrases { extra: &[6], ..good }, WRONG_SIZE),
        (Phrases { extra: &[5, 0], ..good }, WRONG_LENGTH),
        (Phrases { extra: &[5 + 8], ..good }, PADDING),
        // By context, the trie after `a` is still empty, and no distance is set.
        (Phrases { by_context: true, ..good }, UNDEFINED),
        (Phrases { by_context: true, symbols: [0, 32 + 18], ..good }, NOT_ALLOWED),
        (
            Phrases { by_context: true, classes_served: 24, ..good },
            "there are codes for too many trie sizes",
        ),
    ];
    check(3, &[b'a'; 40], &good.bytes(), &bad.map(|(block, cause)| (block.bytes(), cause)));
    assert_eq!(
        refusal_past(4 << 20, 3, &good.bytes()),
        "damaged: a block of phrases exceeds 4 MiB"
    );
}

#[test]
fn mix() {
    const BAD_TREE: &str = "the byte tree is not valid";
    let header = |table_bits, tree: &[usize]| {
        Bits::default().field(0, 1).field(table_bits, 5).gammas(tree).bytes()
    };
    let text = [b'a'; 60];
    let only_a = [0, 97, 0];
    let written =
        forge::blocks(&crate::pack(&text, &z78::Options::new().level(8))).remove(0).payload;
    let coded = written.strip_prefix(&header(8, &only_a)[..]).unwrap();
    let payload =
        |table_bits, tree: &[usize], coded: &[u8]| [&header(table_bits, tree), coded].concat();
    let bad = [
        (payload(7, &only_a, coded), "the table size is out of range"),
        (payload(9, &only_a, coded), "the table size is out of range"),
        (payload(8, &[0, 256, 0], coded), BAD_TREE),
        (payload(8, &[0, 97, 7], coded), BAD_TREE), // Depth 8.
        (payload(8, &[0, 97, 2], coded), BAD_TREE), // Too many groups.
        (payload(8, &[&[16][..], &[0; 34]].concat(), coded), BAD_TREE), // 17 bytes in one group.
        (payload(8, &only_a, &[0; 8]), "an unused branch is taken"),
        (payload(8, &only_a, &[coded, &[0; 4]].concat()), WRONG_LENGTH),
    ];
    check(4, &text, &written, &bad);
}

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
fn numbers() {
    const BAD_METHOD: &str = "a skeleton cannot have this method";
    const BAD_PATTERN: &str = "a pattern is not valid";
    const OUT_OF_REACH: &str = "a token names a field that is out of reach";
    const ADD_ONE: usize = 391;
    const FIRST_ENTRY: usize = 650;

    // Add 1, and repeat that for seven more fields.
    let text: String = (1..=8).map(|value| format!("{value:014}")).collect();
    let good = Numbers {
        skeleton: &[0x80; 8],
        skeleton_size: 8,
        patterns: 1,
        pattern: "#99999999999999",
        mark_gap: 0,
        base: 1,
        symbols: [6, ADD_ONE],
        tokens: "10",
    };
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
    const ADD_ONE: usize = 391;
    const COPY_LAST: usize = 130;

    // Add 1, and copy that field seven times.
    let text = b"00000000000001".repeat(8);
    let good = Numbers {
        skeleton: &[0x80; 8],
        skeleton_size: 8,
        patterns: 1,
        pattern: "#99999999999999",
        mark_gap: 0,
        base: 1,
        symbols: [COPY_LAST, ADD_ONE],
        tokens: "10000000",
    };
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

/// A block of grammar that stays in context 0, whose code has four symbols of two bits.
#[derive(Clone, Copy)]
struct Grammar {
    extra_size: usize,
    /// The stated size of class 0.
    phrases: usize,
    symbols: [usize; 4],
    /// Each token's place among the symbols.
    tokens: &'static [usize],
    extra: &'static [u8],
}

impl Grammar {
    fn bytes(self) -> Vec<u8> {
        let [a, b, c, d] = self.symbols;
        let mut main = Bits::default().gammas(&[self.extra_size, self.phrases]).gammas(&[0; 63]);
        main = main.gammas(&[4, a, 4, b - a - 1, 0, c - b - 1, 0, d - c - 1, 0]).gammas(&[0]);
        for place in self.tokens {
            main = main.field(place / 2, 1).field(place % 2, 1);
        }
        [&main.bytes(), self.extra].concat()
    }
}

#[test]
fn grammar() {
    const WRONG_CLASS_SIZE: &str = "a class does not have its stated number of phrases";
    const REFERENCE: usize = 256;
    const OF_TWO: usize = 1728;
    const OF_FIVE: usize = 1731;

    // Five literals become a phrase, which is used nine times more.
    let good = Grammar {
        extra_size: 0,
        phrases: 1,
        symbols: [97, REFERENCE, OF_TWO, OF_FIVE],
        tokens: &[0, 0, 0, 0, 0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1],
        extra: &[],
    };
    let bad = [
        (Grammar { extra_size: 99, ..good }, WRONG_LENGTH),
        (Grammar { extra_size: 1, extra: &[0], ..good }, WRONG_LENGTH),
        (Grammar { phrases: 0, ..good }, WRONG_CLASS_SIZE),
        (Grammar { phrases: 2, ..good }, WRONG_CLASS_SIZE),
        (Grammar { phrases: 1 << 24, ..good }, WRONG_CLASS_SIZE),
        (Grammar { symbols: [97, REFERENCE, OF_TWO, 3743], ..good }, BAD_CODE),
        (Grammar { symbols: [97, REFERENCE + 2, OF_TWO, OF_FIVE], ..good }, UNDEFINED),
        (Grammar { symbols: [97, REFERENCE + 64, OF_TWO, OF_FIVE], ..good }, UNDEFINED),
        (
            Grammar { symbols: [32, REFERENCE, OF_TWO, OF_FIVE], ..good },
            "an empty Huffman code is used",
        ),
        (Grammar { tokens: &[0, 2], ..good }, "a phrase has more parts than there are items"),
        (Grammar { tokens: &[0, 0, 0, 0, 0, 3, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1], ..good }, WRONG_SIZE),
    ];
    check(10, &[b'a'; 50], &good.bytes(), &bad.map(|(block, cause)| (block.bytes(), cause)));

    assert_eq!(
        refusal_past(8 << 20, 10, &good.bytes()),
        "damaged: a block of grammar exceeds 8 MiB"
    );

    // 8,193 items, of which the last has overwritten the start of the first; then all are joined.
    let joins_all = [&[0; 8193][..], &[3; 2047], &[2; 3], &[1]].concat();
    let symbols = [97, OF_TWO, OF_TWO + 64 * 31, OF_FIVE + 64 * 31];
    let overwritten = Grammar { symbols, tokens: joins_all.leak(), ..good }.bytes();
    let frame = forge::frame(&[Block::new(10, &[b'a'; 9000], &overwritten)]);
    assert_eq!(refusal(&frame), "damaged: a phrase is shorter than its parts");

    // With one item more, the overwritten start gives a phrase of 2 bytes, which is then used.
    let joins_all = [&[0; 8194][..], &[3; 8192], &[2, 1]].concat();
    let symbols = [97, REFERENCE, OF_TWO, OF_TWO + 64 * 31];
    let overwritten = Grammar { symbols, tokens: joins_all.leak(), ..good }.bytes();
    check(10, &[b'a'; 8194 + 2], &overwritten, &[]);
}

/// A block of two lanes that start with `a`, whose code has two symbols of one bit. Every literal
/// is `a` too, so there is one trie.
#[derive(Clone, Copy)]
struct Lanes {
    /// A bit for each length of phrase, from 1 up.
    lengths: usize,
    lane_sizes: [usize; 2],
    entries: usize,
    literals: usize,
    symbols: [usize; 2],
    /// Each token's code word, as `0` or `1`.
    tokens: &'static str,
    extra: &'static [u8],
}

impl Lanes {
    fn bytes(self) -> Vec<u8> {
        let literals = gammas(&[1, 97, 0, 0, 0, 0]);
        let [first, second] = self.symbols;

        let mut main = Bits::default().field(self.lengths, 31).field(1, 3);
        for size in self.lane_sizes {
            main = main.gammas(&[size - 1]).field(97, 8);
        }
        main = main.gammas(&[0; 97]).gammas(&[self.entries]).gammas(&[0; 158]);
        main = main.gammas(&[self.literals - 1, literals.len(), self.extra.len()]);
        main = main.gammas(&[22, 2, first, 2, second - first - 1, 0]);
        main = main.digits(self.tokens);
        [&main.bytes(), &literals, self.extra].concat()
    }
}

#[test]
fn lanes() {
    const WRONG_TRIE_SIZE: &str = "a trie does not have its stated size";
    const BAD_LENGTHS: &str = "phrases must have 1 to 8 lengths";
    const OLDEST: usize = 64;
    const NEWEST_OF_TWO: usize = 96;

    // A literal in each lane. Then the first lane names its own phrase of 2 bytes, with a run of
    // 64 + 2.
    let good = Lanes {
        lengths: 0b10,
        lane_sizes: [70, 2],
        entries: 3,
        literals: 2,
        symbols: [0, OLDEST + 21],
        tokens: "001",
        extra: &[2],
    };
    let bad = [
        (Lanes { lengths: 0, ..good }, BAD_LENGTHS),
        (Lanes { lengths: 0x1ff, ..good }, BAD_LENGTHS),
        (Lanes { lane_sizes: [70, 3], ..good }, WRONG_SIZE),
        (Lanes { entries: 2, ..good }, WRONG_TRIE_SIZE),
        (Lanes { entries: 4, ..good }, WRONG_TRIE_SIZE),
        (Lanes { entries: 1 << 24, ..good }, WRONG_TRIE_SIZE),
        // Entries that sum to the text's size are refused at once, before the codes are read.
        (Lanes { entries: 72, symbols: [0, 32], ..good }, WRONG_TRIE_SIZE),
        (Lanes { entries: 71, symbols: [0, 32], ..good }, NOT_ALLOWED),
        (Lanes { literals: 1, ..good }, WRONG_LITERALS),
        (Lanes { literals: 3, ..good }, WRONG_LITERALS),
        (Lanes { symbols: [0, 32], ..good }, NOT_ALLOWED),
        (Lanes { symbols: [0, OLDEST + 31], ..good }, NOT_ALLOWED),
        (Lanes { tokens: "100", ..good }, UNDEFINED),
        (Lanes { symbols: [0, NEWEST_OF_TWO + 32 + 21], ..good }, UNDEFINED),
        (
            Lanes { symbols: [0, NEWEST_OF_TWO + 21], ..good },
            "a token copies text that is not there yet",
        ),
        (Lanes { extra: &[3], ..good }, WRONG_SIZE),
        (Lanes { extra: &[2, 0], ..good }, WRONG_LENGTH),
        (Lanes { extra: &[2 + 32], ..good }, PADDING),
    ];
    check(11, &[b'a'; 72], &good.bytes(), &bad.map(|(block, cause)| (block.bytes(), cause)));

    assert_eq!(refusal_past(4 << 20, 11, &good.bytes()), "damaged: a block of lanes exceeds 4 MiB");

    // The most entries that a text can have: one lane, with a token for each byte but its first.
    let literals = gammas(&[1, 97, 0, 0, 0, 0]);
    let main = Bits::default().field(0b10, 31).field(0, 3).gammas(&[71]).field(97, 8);
    let main = main.gammas(&[0; 97]).gammas(&[71]).gammas(&[0; 158]);
    let main = main.gammas(&[70, literals.len(), 0]).gammas(&[22, 1, 0, 0]);
    check(11, &[b'a'; 72], &[main.bytes(), literals].concat(), &[]);
}

#[test]
fn prefixes() {
    const BAD_METHOD: &str = "edits cannot have this method";
    const DROPS_TOO_MUCH: &str = "an edit drops more than its line has";

    let sized = |method: usize, size: usize, edits: &[u8]| {
        [&Bits::default().field(method, 8).gammas(&[size - 1]).bytes(), edits].concat()
    };
    let payload = |edits: &[u8]| sized(STORED, edits.len(), edits);
    let good = b"\0leader\n\0s\n\x03ing";
    let bad = [
        (sized(STORED, 1 << 24, &good[..9]), WRONG_SIZE),
        (sized(STORED, good.len() + 1, good), WRONG_SIZE),
        (sized(STORED, good.len() - 1, good), "coded edits are missing or larger than their data"),
        (payload(b"\x01leader\n\0s\n\x03ing"), DROPS_TOO_MUCH),
        (payload(b"\0leader\n\0s\n\x08ing"), DROPS_TOO_MUCH),
        (payload(b"\0leader\n\0s\n\x03in"), WRONG_SIZE),
        (payload(b"\0leader\n\0s\n\x03ings"), WRONG_SIZE),
        (payload(b"\0leader\n\0s\n\x04\n\0\n\0"), WRONG_SIZE),
        // What is kept, what is added and a newline do not fit. The defect after that is not reached.
        (payload(b"\0leader\n\0\n\0\n\0\n\x09"), WRONG_SIZE),
        (payload(b"\0leader\n\0s\n\x03ings\n\x09"), WRONG_SIZE),
        (payload(b"\0leader\n\0s\n\x03ing\n\x09"), WRONG_SIZE),
        (payload(b"\0leader\n\0s\n\x03in\n\x09"), DROPS_TOO_MUCH),
    ];
    let text = b"leader\nleaders\nleading";
    check(12, text, &payload(good), &bad);
    check_inner_methods(12, text, &payload(good), &[0, 12, 13], BAD_METHOD);

    // Alone, without the frame's check of the size that comes out.
    assert_eq!(reference::block(12, &payload(good), text.len() - 1), None);

    // An unknown method two wrappers deep.
    let nested = forge::frame(&[Block::new(12, text, &sized(9, good.len(), &[200]))]);
    assert_eq!(refusal(&nested), "a newer z78 is needed: unknown method 200");
}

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
fn recode() {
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

    // To a wrapper, the inner text's first byte names a method, so that must be a known one.
    let text_of_known = little_endian("\nabcdefgh");
    check_inner_methods(13, &text_of_known, &with(b"\nabcdefgh").bytes(), &[0, 13], BAD_METHOD);

    // An unknown method three wrappers deep.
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

#[test]
fn a_checked_stream_holds_at_most_8_mib() {
    let stream = crate::bare(&vec![0; (8 << 20) + 1]);
    let file = [&stream, &crate::checked(b"")[5..]].concat();
    assert_eq!(refusal(&file), "damaged: the pairs expand past the size limit");
}
