//! An input with corrections laid over it.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};

use crate::container::layout::recovery::SECTOR_BYTES;
use crate::error::{Error, Result};

const SECTOR: u64 = SECTOR_BYTES as u64;

/// The archive is copied in pieces of this size, which stay in the cache.
const COPY_BYTES: usize = 256 << 10;

pub struct Patched<R> {
    inner: R,
    /// The inner position of offset 0.
    start: u64,
    position: u64,
    /// By offset, the sectors that differ from the input's. Only the last may be short.
    sectors: BTreeMap<u64, Vec<u8>>,
    changed_bytes: u64,
    /// How much has been read from the start since the last restart, and its CRC.
    seen: (u64, crc32fast::Hasher),
}

impl<R: Read + Seek> Patched<R> {
    pub fn new(mut inner: R) -> io::Result<Self> {
        let start = inner.stream_position()?;
        let sectors = BTreeMap::new();
        Ok(Self { inner, start, position: 0, sectors, changed_bytes: 0, seen: Default::default() })
    }

    pub fn changed_bytes(&self) -> u64 {
        self.changed_bytes
    }

    /// `count` bytes from `offset` on; fewer only at the end. The position stays.
    pub fn read_at(&mut self, offset: u64, count: usize) -> Result<Vec<u8>> {
        let position = std::mem::replace(&mut self.position, offset);
        let mut bytes = Vec::with_capacity(count);
        let result = self.take(count as u64).read_to_end(&mut bytes);
        self.position = position;
        result.map(|_| bytes).map_err(Error::Read)
    }

    /// Puts `bytes` at `offset`. They start within the archive, and may reach past its end.
    pub fn patch(&mut self, mut offset: u64, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let start = (offset % SECTOR) as usize;
            let (new, rest) = bytes.split_at(bytes.len().min(SECTOR_BYTES - start));
            let mut sector = self.read_at(offset - start as u64, SECTOR_BYTES)?;
            let old = start..sector.len().min(start + new.len());
            if sector[old.clone()] != *new {
                let replaced = sector.splice(old, new.iter().copied());
                let same = replaced.zip(new).filter(|(old, new)| old == *new).count();
                self.changed_bytes += (new.len() - same) as u64;
                self.sectors.insert(offset - start as u64, sector);
            }
            (offset, bytes) = (offset + new.len() as u64, rest);
        }
        Ok(())
    }

    /// Has what is read from now on count as the archive, which [`Patched::copy_to`] must find again.
    pub fn restart(&mut self) {
        (self.position, self.seen) = Default::default();
    }

    pub fn copy_to(&mut self, output: &mut impl Write) -> Result<()> {
        let (size, crc) = self.seen.clone();
        self.restart();
        let mut reader = BufReader::with_capacity(COPY_BYTES, &mut *self);
        while let bytes @ [_, ..] = reader.fill_buf().map_err(Error::Read)? {
            output.write_all(bytes).map_err(Error::Write)?;
            let count = bytes.len();
            reader.consume(count);
        }
        let is_same = self.seen.0 == size && self.seen.1.clone().finalize() == crc.finalize();
        if is_same {
            Ok(())
        } else {
            Err(Error::Read(io::Error::other("it changed while it was being read")))
        }
    }
}

impl<R: Read + Seek> Read for Patched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let sector_start = self.position - self.position % SECTOR;
        let count = match self.sectors.range(sector_start..).next() {
            Some((&offset, sector)) if offset == sector_start => {
                sector.get((self.position - offset) as usize..).unwrap_or_default().read(buffer)?
            }
            next_patch => {
                let limit = next_patch.map_or(u64::MAX, |(offset, _)| offset - self.position);
                self.inner.seek(SeekFrom::Start(self.start + self.position))?;
                (&mut self.inner).take(limit).read(buffer)?
            }
        };

        let (seen, crc) = &mut self.seen;
        if (self.position..self.position + count as u64).contains(seen) {
            crc.update(&buffer[(*seen - self.position) as usize..count]);
            *seen = self.position + count as u64;
        }
        self.position += count as u64;
        Ok(count)
    }
}

/// The readers seek only from the start, and ask where they are.
impl<R> Seek for Patched<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        match target {
            SeekFrom::Start(position) => self.position = position,
            SeekFrom::Current(0) => {}
            _ => return Err(io::ErrorKind::Unsupported.into()),
        }
        Ok(self.position)
    }
}
