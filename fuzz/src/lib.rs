//! What the decoder targets share.

#[path = "../../tests/format/forge.rs"]
pub mod forge;

use z78::{Error, Options};

/// Decodes a payload under `method`, in a frame whose checks hold, so that the codec is reached.
///
/// The size and the payload lie where a one-block frame has them, so any such file is a seed.
pub fn decode_as(method: u8, file: &[u8]) {
    let Some(payload) =
        file.get(19..file.len().saturating_sub(5)).filter(|payload| !payload.is_empty())
    else {
        return;
    };
    let text_size = usize::from(u16::from_le_bytes([file[7], file[8]])) + 1;
    let checksum = u32::from_le_bytes([file[13], file[14], file[15], file[16]]);
    let frame =
        forge::frame(&[forge::Block { method, text_size, checksum, payload: payload.to_vec() }]);
    match z78::decompress(&frame[..], std::io::sink(), &Options::new().threads(1)) {
        Ok(summary) => assert_eq!(summary.original_bytes, text_size as u64),
        Err(error) => assert!(matches!(error, Error::Damaged(_)), "{error}"),
    }
}
