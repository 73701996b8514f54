//! The phrases method.

use super::{
    BAD_CODE, Bits, NOT_ALLOWED, PADDING, UNDEFINED, WRONG_LENGTH, WRONG_LITERALS, WRONG_SIZE,
    check, gammas, refusal_past,
};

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
fn each_defect_has_its_error() {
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
