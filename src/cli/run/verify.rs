//! Checks that an output, read back from its file, holds the text that it was made from.
//!
//! The text is measured on its way through, apart from any checksum that the encoder writes. So
//! this catches a faulty encoder as well as a faulty write.

use std::io::{self, Read, Write};

use anyhow::{Result, ensure};
use z78::Options;

/// The size and checksum of a text, which is written to it.
#[derive(Default)]
struct Fingerprint {
    size: u64,
    checksum: crc32fast::Hasher,
}

impl Fingerprint {
    fn add(&mut self, text: &[u8]) {
        self.size += text.len() as u64;
        self.checksum.update(text);
    }
}

impl Write for Fingerprint {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.add(text);
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Knows what one output must hold.
pub struct Verifier {
    /// `None` if the output is not to be verified, which then costs nothing.
    expected: Option<Fingerprint>,
}

impl Verifier {
    pub fn new(is_wanted: bool) -> Self {
        Self { expected: is_wanted.then(Fingerprint::default) }
    }

    /// `stream`, with all that is read from it or written to it taken as the text.
    pub fn tee<S>(&mut self, stream: S) -> Tee<'_, S> {
        Tee { stream, text: self.expected.as_mut() }
    }

    /// Fails unless the output that `read_back` opens holds the text that was watched. An
    /// archive is decoded with the threads that `decoding` allows.
    pub fn check<R: Read>(
        self,
        decoding: Option<&Options>,
        read_back: impl FnOnce() -> io::Result<R>,
    ) -> Result<()> {
        let Some(expected) = self.expected else {
            return Ok(());
        };
        let mut output = read_back()?;
        let mut found = Fingerprint::default();
        match decoding {
            None => _ = io::copy(&mut output, &mut found)?,
            Some(options) => {
                // The output cannot seek. Its window has fitted while it was written.
                let options = options.clone().check_index(true).window_memory(u64::MAX);
                z78::decompress(output, &mut found, &options)?;
            }
        }

        ensure!(
            found.size == expected.size,
            "it holds {} bytes of text, not {}",
            found.size,
            expected.size
        );
        ensure!(found.checksum.finalize() == expected.checksum.finalize(), "it holds another text");
        Ok(())
    }
}

/// A reader or writer whose bytes a [`Verifier`] sees.
pub struct Tee<'a, S> {
    stream: S,
    text: Option<&'a mut Fingerprint>,
}

impl<S> Tee<'_, S> {
    fn see(&mut self, bytes: &[u8]) {
        if let Some(text) = &mut self.text {
            text.add(bytes);
        }
    }
}

impl<S: Read> Read for Tee<'_, S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.see(&buffer[..count]);
        Ok(count)
    }
}

impl<S: Write> Write for Tee<'_, S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // Seen first, so that nothing that happens in the write can change what is expected.
        self.see(bytes);
        self.stream.write_all(bytes)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The verdict on an intact archive of `encoded`, as a faulty encoder might make of `input`.
    fn verdict(input: &str, encoded: &str) -> Result<(), String> {
        let options = Options::new();
        let mut archive = Vec::new();
        z78::compress(encoded.as_bytes(), &mut archive, &options).unwrap();

        let mut verifier = Verifier::new(true);
        io::copy(&mut verifier.tee(input.as_bytes()), &mut io::sink()).unwrap();
        let result = verifier.check(Some(&options), || Ok(&archive[..]));
        result.map_err(|error| error.to_string())
    }

    #[test]
    fn an_intact_archive_of_another_text_fails() {
        assert_eq!(verdict("to be", "to be"), Ok(()));
        assert_eq!(verdict("to be", "to me"), Err("it holds another text".to_owned()));
        assert_eq!(verdict("to be", "to"), Err("it holds 2 bytes of text, not 5".to_owned()));
    }
}
