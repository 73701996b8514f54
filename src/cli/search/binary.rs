//! `-I`: ends the search of a file at a NUL byte in its text.

use std::io::{self, BufRead, Read};

/// grep reads this much at a time, and selects no line from a chunk that has a NUL.
const CHUNK_BYTES: usize = 96 << 10;

/// Passes text on, and fails once it turns out to be binary.
pub struct BinaryGuard<R> {
    reader: R,
    /// Whether to wait for whole chunks. The lines in a pipe are wanted as soon as they come.
    fills_chunks: bool,
    chunk: io::Cursor<Vec<u8>>,
    /// The error that cut the chunk short. It is due after the text before it.
    error: Option<io::Error>,
    pub has_met_nul: bool,
}

impl<R: BufRead> BinaryGuard<R> {
    pub fn new(reader: R, fills_chunks: bool) -> Self {
        Self { reader, fills_chunks, chunk: io::Cursor::default(), error: None, has_met_nul: false }
    }

    fn next_chunk(&mut self) -> io::Result<()> {
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        let available = self.reader.fill_buf()?.len();
        let length = if self.fills_chunks { CHUNK_BYTES } else { available.min(CHUNK_BYTES) };

        self.chunk.set_position(0);
        let chunk = self.chunk.get_mut();
        chunk.clear();
        self.error = self.reader.by_ref().take(length as u64).read_to_end(chunk).err();
        self.has_met_nul = chunk.contains(&0);
        if self.has_met_nul { Err(io::ErrorKind::InvalidData.into()) } else { Ok(()) }
    }
}

impl<R: BufRead> Read for BinaryGuard<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.chunk.fill_buf()?.is_empty() {
            self.next_chunk()?;
        }
        self.chunk.read(buffer)
    }
}
