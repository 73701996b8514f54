//! The pair stream, written the obvious way.

use std::collections::{BTreeSet, HashMap};

use bitvec::prelude::*;

use super::bits::width;

/// The LZ78 parse of `text`, as (code, byte).
pub fn parse(text: &[u8]) -> Vec<(usize, u8)> {
    let mut children = HashMap::new();
    let mut pairs = Vec::new();
    let mut node = 0;
    for &byte in text {
        if let Some(&child) = children.get(&(node, byte)) {
            node = child;
        } else {
            pairs.push((node, byte));
            children.insert((node, byte), pairs.len());
            node = 0;
        }
    }

    if node != 0 {
        pairs.push(pairs[node - 1]);
    }
    pairs
}

/// A stream with exactly these fields, valid or not. Pairs are (code, rank).
pub fn assemble(size: usize, alphabet: &[u8], count: usize, pairs: &[(usize, usize)]) -> Vec<u8> {
    let mut stream = BitVec::<u8, Lsb0>::new();
    let mut put =
        |value: usize, bits: usize| stream.extend((0..bits).map(|bit| value >> bit & 1 == 1));

    put(size, 9);
    for &byte in alphabet {
        put(byte.into(), 8);
    }
    put(count, 30);
    for &(code, rank) in pairs {
        put(code, width(count));
        put(rank, width(size));
    }

    stream.set_uninitialized(false);
    stream.into_vec()
}

/// The bare pair stream of `text`.
pub fn encode(text: &[u8]) -> Vec<u8> {
    let alphabet = Vec::from_iter(BTreeSet::from_iter(text.iter().copied()));
    let rank = |byte| alphabet.binary_search(&byte).unwrap();
    let pairs: Vec<_> = parse(text).into_iter().map(|(code, byte)| (code, rank(byte))).collect();
    assemble(alphabet.len(), &alphabet, pairs.len(), &pairs)
}
