//! The lanes method.

use super::{
    Bits, NOT_ALLOWED, PADDING, UNDEFINED, WRONG_LENGTH, WRONG_LITERALS, WRONG_SIZE, check, gammas,
    refusal_past,
};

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
fn each_defect_has_its_error() {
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
