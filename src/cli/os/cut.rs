//! Taking back what was written at the end of a file. It is the same on every system.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::ops::Range;

/// Removes the bytes in `range`, if the file ends where that does, and says whether it did.
///
/// This neither locks nor allocates, so a signal handler may call it.
pub fn cut_off(mut file: &File, range: Range<u64>) -> io::Result<bool> {
    if file.metadata()?.len() != range.end {
        return Ok(false);
    }
    file.set_len(range.start)?;
    // Unless the descriptor appends, its next write would leave a hole.
    file.seek(SeekFrom::Start(range.start))?;
    Ok(true)
}
