//! The hybrid method.

use super::{BAD_CODE, Bits, PADDING, UNDEFINED, WRONG_LENGTH, WRONG_SIZE, check, gammas};

const REFERENCE: usize = 256;
const OF_TWO: usize = 512;
/// A copy of 65 to 96 items, by five extra bits.
const COPY: usize = 562 + 14;

/// A block in which every context has the same four symbols of two bits, and every other code one.
#[derive(Clone, Copy)]
struct Hybrid {
    /// The stated size of the second stream, which needs no bits.
    second_size: usize,
    symbols: [usize; 4],
    age_bucket: usize,
    group: usize,
    /// `None` leaves the code without symbols.
    distance: Option<usize>,
    /// Each token's place among the symbols.
    tokens: &'static [usize],
    extra: &'static [u8],
}

impl Hybrid {
    fn bytes(self) -> Vec<u8> {
        let [a, b, c, d] = self.symbols;
        let mut main = Bits::default();
        for code in 0..55 {
            let stored = match (code, self.distance) {
                (0 | 8 | 16, _) => vec![4, a, 4, b - a - 1, 0, c - b - 1, 0, d - c - 1, 0],
                (17, _) => vec![1, self.age_bucket, 0],
                (41, _) => vec![1, self.group, 0],
                (54, Some(distance)) => vec![1, distance, 0],
                _ => Vec::new(),
            };
            main = main.field(usize::from(!stored.is_empty()), 1).gammas(&stored);
        }
        for place in self.tokens {
            main = main.field(place / 2, 1).field(place % 2, 1);
        }
        let main = main.bytes();
        let header = gammas(&[self.tokens.len(), main.len(), self.second_size]);
        [&header, &main, self.extra].concat()
    }
}

#[test]
fn each_defect_has_its_error() {
    const OUTSIDE: &str = "a copy starts outside the text";

    // Two literals become a phrase, which is used once, and then copied 65 times.
    let good = Hybrid {
        second_size: 0,
        symbols: [97, REFERENCE, OF_TWO, COPY],
        age_bucket: 0,
        group: 0,
        distance: Some(0),
        tokens: &[0, 0, 2, 1, 3],
        extra: &[0],
    };
    let bad = [
        (Hybrid { second_size: 99, ..good }, WRONG_LENGTH),
        (Hybrid { second_size: 1, extra: &[0, 0], ..good }, WRONG_LENGTH),
        (Hybrid { extra: &[0, 0], ..good }, WRONG_LENGTH),
        (Hybrid { extra: &[], ..good }, WRONG_LENGTH),
        (Hybrid { extra: &[0x80], ..good }, PADDING),
        (Hybrid { symbols: [97, REFERENCE, OF_TWO, 612], ..good }, BAD_CODE),
        (Hybrid { age_bucket: 24, ..good }, BAD_CODE),
        (Hybrid { group: 32, ..good }, BAD_CODE),
        (Hybrid { distance: Some(61), ..good }, BAD_CODE),
        (Hybrid { distance: None, ..good }, "an empty Huffman code is used"),
        (Hybrid { group: 1, ..good }, UNDEFINED),
        (Hybrid { age_bucket: 1, ..good }, UNDEFINED),
        (Hybrid { tokens: &[0, 2], ..good }, "a phrase has more parts than there are items"),
        (Hybrid { tokens: &[0, 3, 2], ..good }, "a phrase is defined right after a copy"),
        (Hybrid { tokens: &[3], ..good }, OUTSIDE),
        // The third of the latest distances is 3, and the first less 1 is 0.
        (Hybrid { distance: Some(2), ..good }, OUTSIDE),
        (Hybrid { distance: Some(4), ..good }, OUTSIDE),
        (Hybrid { tokens: &[0, 0, 2, 1], extra: &[], ..good }, WRONG_SIZE),
        // One item too many, and more items than there are bytes.
        (Hybrid { extra: &[1], ..good }, WRONG_SIZE),
        (Hybrid { symbols: [97, REFERENCE, OF_TWO, 611], ..good }, WRONG_SIZE),
    ];
    check(16, &[b'a'; 134], &good.bytes(), &bad.map(|(block, cause)| (block.bytes(), cause)));
}
