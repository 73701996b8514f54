//! The textbook codings: LZ78 pairs in four packings, and byte-wise Huffman coding.

pub mod bits;
pub mod huffman;
mod packed;
pub mod pairs;
pub mod whole_bytes;
