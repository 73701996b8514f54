//! The grammar method.

use super::{BAD_CODE, Bits, UNDEFINED, WRONG_LENGTH, WRONG_SIZE, check, refusal_past};
use crate::forge::{self, Block};
use crate::refusal;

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
fn each_defect_has_its_error() {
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
