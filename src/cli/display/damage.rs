//! What is said about a damaged file.

use std::ops::Range;

use z78::Loss;

/// One line for a part that `--salvage` could not verify.
pub fn describe_loss(loss: &Loss) -> String {
    let start = loss.compressed.start;
    let mut line = match loss.compressed.end - start {
        0 => format!("lost: data is missing at offset {start} of the archive"),
        size => format!("lost: {size} bytes at offset {start} of the archive"),
    };
    match (loss.original_start, loss.original_bytes) {
        (_, Some(0)) => line += ", which are an index and hold no text",
        (Some(start), Some(size)) => {
            line += &format!(", {size} bytes at offset {start} of the original")
        }
        (Some(start), None) => line += &format!(", from offset {start} of the original"),
        (None, Some(size)) => line += &format!(", {size} bytes of the original"),
        (None, None) => {}
    }
    if loss.unverified_bytes > 0 {
        line += &format!(
            "; the {} bytes before that were read from it, and are unverified",
            loss.unverified_bytes
        );
    }
    line
}

/// The start of the line for a part that `--salvage` could not read. An empty one is all the rest.
pub fn describe_unreadable(part: Range<u64>) -> String {
    match part.end - part.start {
        0 => format!("cannot read from offset {} on", part.start),
        size => format!("cannot read {size} bytes at offset {}", part.start),
    }
}
