//! The mix method.

use super::{Bits, WRONG_LENGTH, check};
use crate::forge;

#[test]
fn each_defect_has_its_error() {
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
