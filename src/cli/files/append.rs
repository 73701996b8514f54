//! A regular file that the shell has opened, as for `z78 >> log.z78`.
//!
//! Half a member at its end would hide all that is appended later. So a *log*, a file that has or
//! may get other members, is given only whole ones, and each write is done in full or not at all.
//!
//! What a failed job has written stays if it came from a pipe, since it has no other copy. That of
//! a file is cut off again, unless somebody else has written since.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::OnceLock;

use anyhow::{Result, ensure};

use super::input::Input;
use super::policy::{Contents, Policy, Verification};
use crate::cli::os::{self, AppendLock, SignalGuard, Via};

/// Where the file stood before this run wrote anything. A run has only one such file.
static FIRST_POSITION: OnceLock<u64> = OnceLock::new();

pub struct Appended {
    file: File,
    pub is_log: bool,
    /// Whether `-c` or `--verify` reads from a file, so that the job can be done again.
    is_all_or_nothing: bool,
    /// Where this job's bytes lie. There are several parts if others have written in between.
    written: Vec<Range<u64>>,
}

impl Appended {
    /// `file` is to get the output for `input`.
    pub fn new(mut file: File, input: &Input, policy: &Policy) -> io::Result<Self> {
        let is_live = policy.contents == Contents::LiveLog;
        let is_archive = policy.contents != Contents::Text;
        let is_from_file = input.metadata.is_some() && !is_live;
        let position = file.stream_position()?;
        let follows_others = *FIRST_POSITION.get_or_init(|| position) > 0;
        if is_live {
            os::start_appending(&file)?;
        }
        Ok(Self {
            is_log: policy.contents.is_encoded()
                && (is_live || follows_others || os::is_appending(&file)),
            is_all_or_nothing: is_from_file
                && (is_archive || policy.verification == Verification::Always),
            written: Vec::new(),
            file,
        })
    }

    /// Opens the file for reading, which the shell's descriptor does not allow.
    pub fn reopen(&self) -> io::Result<File> {
        let name = os::name_of(&self.file).ok_or(ErrorKind::Unsupported)?;
        let reopened = File::open(name)?;
        let id =
            |file: &File| file.metadata().map(|metadata| os::file_id(Via::Open(file), &metadata));
        let is_same_file = id(&reopened)? == id(&self.file)?;
        if is_same_file { Ok(reopened) } else { Err(ErrorKind::NotFound.into()) }
    }

    /// What this job has written, as the file has it.
    pub fn read_back(&self) -> io::Result<impl Read + use<>> {
        Ok(Parts { file: self.reopen()?.take(0), rest: self.written.clone().into_iter() })
    }

    /// After a failure: takes back what has been written, unless that is the only copy of a text.
    /// What `is_faulty` is no such copy.
    pub fn abandon(self, is_faulty: bool) -> Result<()> {
        if self.written.is_empty() || !(is_faulty || self.is_all_or_nothing) {
            return Ok(());
        }
        let _others_wait = AppendLock::new(&self.file);
        let is_cut = match &self.written[..] {
            [only] => os::cut_off(&self.file, only.clone())?,
            _ => false,
        };
        ensure!(is_cut, "another program has changed the file");
        Ok(())
    }

    /// Writes some of `bytes`, and says where they are.
    fn write_some(&self, bytes: &[u8]) -> io::Result<Range<u64>> {
        let count = (&self.file).write(bytes)? as u64;
        // The descriptor stands where its write ended, whatever others have appended.
        let end = (&self.file).stream_position()?;
        Ok(end.saturating_sub(count)..end)
    }

    /// Writes all of `member`, or nothing.
    fn write_member(&self, member: &[u8]) -> io::Result<Range<u64>> {
        let mut place = self.write_some(member)?;
        while let rest @ [_, ..] = &member[(place.end - place.start) as usize..] {
            // Only the write after a short one tells the cause.
            match self.write_some(rest) {
                Ok(more) if !more.is_empty() && more.start == place.end => place.end = more.end,
                result => {
                    os::cut_off(&self.file, place)?;
                    return Err(result.err().unwrap_or(ErrorKind::WriteZero.into()));
                }
            }
        }
        Ok(place)
    }
}

impl Write for Appended {
    /// For a log, `bytes` must be whole members.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let _others_wait = self.is_log.then(|| AppendLock::new(&self.file));
        let signals_wait = (self.is_log || self.is_all_or_nothing).then(SignalGuard::new);
        let place = if self.is_log { self.write_member(bytes)? } else { self.write_some(bytes)? };
        let count = (place.end - place.start) as usize;

        match self.written.last_mut() {
            Some(last) if last.end == place.start => last.end = place.end,
            _ => self.written.push(place),
        }
        if let Some(guard) = signals_wait.filter(|_| self.is_all_or_nothing) {
            guard.note_partial_member(&self.file, self.written[0].clone());
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Appended {
    fn drop(&mut self) {
        if self.is_all_or_nothing {
            SignalGuard::new().forget_partial_member();
        }
    }
}

/// Some parts of a file, one after another.
struct Parts {
    file: io::Take<File>,
    rest: std::vec::IntoIter<Range<u64>>,
}

impl Read for Parts {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.file.limit() == 0
            && let Some(part) = self.rest.next()
        {
            self.file.get_mut().seek(SeekFrom::Start(part.start))?;
            self.file.set_limit(part.end - part.start);
        }
        self.file.read(buffer)
    }
}
