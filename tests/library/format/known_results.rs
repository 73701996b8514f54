//! `testdata/expected.tsv` holds what the textbook codings give. It is worked out here with the
//! reference encoder, and the tests of the command line hold z78 to it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs;

use sha2::{Digest, Sha256};

use crate::common;
use crate::reference::pair_encoder;

const COLUMNS: &str = "file\tpair_stream_size\tpair_stream_sha256\tbytes_payload\tfixed_payload\t\
    bits_payload\thuffman_size\n";

/// Each pair is a byte, and a code in the fewest whole bytes that hold the largest one.
fn bytes_payload(pairs: &[(usize, u8)]) -> usize {
    let largest = pairs.iter().map(|&(code, _)| code).max().unwrap();
    let code_bytes = (1..).find(|bytes| largest >> (8 * bytes) == 0).unwrap();
    pairs.len() * (code_bytes + 1)
}

/// Pair `i`, counted from 1, is one bit and a code that tells `i` phrases apart.
fn bits_payload(text: &[u8]) -> usize {
    let bits_of = |byte: &u8| [7, 6, 5, 4, 3, 2, 1, 0].map(|place| (byte >> place) & 1);
    let bits: Vec<u8> = text.iter().flat_map(bits_of).collect();
    let pair_bits = |number: usize| number.next_power_of_two().ilog2().max(1) as usize + 1;
    (1..=pair_encoder::parse(&bits).len()).map(pair_bits).sum::<usize>().div_ceil(8)
}

/// An optimal code, its tree at one bit for a node and eight for a leaf's byte, and 8 bytes of sizes.
fn huffman_size(text: &[u8]) -> usize {
    let counts = (0..=255).map(|value| text.iter().filter(|&&byte| byte == value).count());
    let mut weights: BinaryHeap<Reverse<usize>> =
        counts.filter(|&count| count > 0).map(Reverse).collect();
    let tree_bits = 10 * weights.len() - 1;

    let mut code_bits = 0;
    while let (Some(Reverse(first)), Some(Reverse(second))) = (weights.pop(), weights.pop()) {
        code_bits += first + second;
        weights.push(Reverse(first + second));
    }
    (tree_bits + code_bits).div_ceil(8) + 8
}

#[test]
fn the_known_results_are_as_pinned() {
    let mut table = COLUMNS.to_owned();
    for path in common::files_in(&common::testdata("texts")) {
        let text = fs::read(&path).unwrap();
        let pairs = pair_encoder::parse(&text);
        let stream = pair_encoder::encode(&text);
        let row = [
            format!("texts/{}", path.file_name().unwrap().display()),
            stream.len().to_string(),
            Sha256::digest(&stream).iter().map(|byte| format!("{byte:02x}")).collect(),
            bytes_payload(&pairs).to_string(),
            (pairs.len() * 5).to_string(),
            bits_payload(&text).to_string(),
            huffman_size(&text).to_string(),
        ];
        table += &(row.join("\t") + "\n");
    }

    let path = common::testdata("expected.tsv");
    if std::env::var_os("Z78_PIN").is_some() {
        fs::write(&path, &table).unwrap();
    }
    assert_eq!(table, fs::read_to_string(path).unwrap());
}
