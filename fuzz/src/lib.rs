//! What the decoder targets share.

#[path = "../../tests/common/forge.rs"]
pub mod forge;

use z78::{Error, Options};

/// A zero byte and the whole chain.
const END_MARK_BYTES: usize = 5;

/// Numbers, prefixes, recode and table, whose payloads name another method.
const WRAPPERS: [u8; 4] = [9, 12, 13, 14];

/// Keeps each run short, yet allows the long blocks that some encoders need to write a seed.
const MAX_TEXT: usize = 256 << 10;

/// Decodes a payload under `method`, in a frame whose checks hold, so that the codec is reached.
///
/// The size and the payload lie where a one-block frame has them, so any such file is a seed.
pub fn decode_as(method: u8, file: &[u8]) {
    let payload_start = forge::HEADER_BYTES + forge::BLOCK_HEADER_BYTES;
    let has_check = file.get(4).is_some_and(|flags| flags & forge::HAS_PAYLOAD_CHECKS != 0);
    let check_bytes = if has_check { forge::PAYLOAD_CHECK_BYTES } else { 0 };
    let payload_end = file.len().saturating_sub(check_bytes + END_MARK_BYTES);
    if payload_end <= payload_start {
        return;
    }
    let header = &file[forge::HEADER_BYTES..payload_start];
    let payload = file[payload_start..payload_end].to_vec();

    let size_field = &header[forge::TEXT_SIZE];
    let size_field = u32::from_le_bytes([size_field[0], size_field[1], size_field[2], 0]);
    let text_size = size_field as usize % MAX_TEXT + 1;
    let checksum = u32::from_le_bytes(header[forge::CHECKSUM].try_into().unwrap());

    let block = forge::Block { method, text_size, checksum, payload };
    let frame = forge::parts(1 | forge::HAS_PAYLOAD_CHECKS, &[block]).concat();
    if WRAPPERS.contains(&method) {
        // A search decodes it only in part.
        let input = z78::Seekable::new(std::io::Cursor::new(&frame));
        let mut reader = z78::Reader::new(input, &Options::new().threads(1)).unwrap();
        reader.skip_blocks(|filter| filter.may_contain(b"no 1 such,word"), 0, 0);
        _ = reader.copy_to(std::io::sink());
    }
    match z78::decompress(&frame[..], std::io::sink(), &Options::new().threads(1)) {
        Ok(summary) => assert_eq!(summary.original_bytes, text_size as u64),
        Err(Error::Unsupported { what: "method", .. }) if WRAPPERS.contains(&method) => {}
        Err(error) => assert!(matches!(error, Error::Damaged(_)), "{error}"),
    }
}
