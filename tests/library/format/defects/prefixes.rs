//! The prefixes method.

use super::{Bits, STORED, WRONG_SIZE, check, check_inner_methods};
use crate::forge::{self, Block};
use crate::{reference, refusal};

#[test]
fn each_defect_has_its_error() {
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

    // An unknown method two transforms deep.
    let nested = forge::frame(&[Block::new(12, text, &sized(9, good.len(), &[200]))]);
    assert_eq!(refusal(&nested), "a newer z78 is needed: unknown method 200");
}
