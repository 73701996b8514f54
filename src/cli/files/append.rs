//! A regular file that the shell has opened, as for `z78 >> log.z78`.
//!
//! Half a member at its end would hide all that is appended later. So what a failed job has
//! written is cut off again, if the file's size shows that nobody else has written since.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use anyhow::{Result, ensure};

use super::input::Input;
use super::policy::{Contents, Policy, Verification};
use crate::cli::os::{self, SignalGuard, Via};

/// When unfinished output is cut off.
#[derive(Clone, Copy, PartialEq)]
enum CutBack {
    Never,
    AfterError,
    /// Also when a signal or a lack of memory ends the process.
    AfterErrorOrSignal,
}

pub struct Appended {
    file: File,
    cut_back: CutBack,
    /// Where the bytes since the last whole member lie, if nobody else has written.
    unfinished: Option<Range<u64>>,
}

impl Appended {
    /// `file` has `size` bytes, and is to get the output for `input`.
    pub fn new(file: File, size: u64, input: &Input, policy: &Policy) -> Self {
        let is_compressing = policy.contents != Contents::Text;
        let is_log = policy.contents == Contents::LiveLog || size > 0 || os::is_appending(&file);
        // Text from a pipe cannot be read again, so more of it is left for `--salvage`.
        let cut_back = if is_compressing && input.metadata.is_some() {
            CutBack::AfterErrorOrSignal
        } else if (is_compressing && is_log) || policy.verification == Verification::Always {
            CutBack::AfterError
        } else {
            CutBack::Never
        };
        Self { file, cut_back, unfinished: None }
    }

    /// Says that what has been written so far is whole, and stays.
    pub fn end_member(&mut self) {
        self.unfinished = None;
        if self.cut_back == CutBack::AfterErrorOrSignal {
            SignalGuard::new().forget_partial_member();
        }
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

    /// What has been written since the last whole member, as the file has it.
    pub fn read_back(&self) -> io::Result<impl Read + use<>> {
        let size = self.unfinished.as_ref().map_or(0, |range| range.end - range.start);
        // The descriptor stands where its last write ended, whatever others have appended.
        let end = (&self.file).stream_position()?;
        let mut file = self.reopen()?;
        file.seek(SeekFrom::Start(end.saturating_sub(size)))?;
        Ok(file.take(size))
    }

    /// Takes back what has been written since the last whole member.
    pub fn abandon(self) -> Result<()> {
        let unfinished = self.unfinished.clone().filter(|range| !range.is_empty());
        if let Some(range) = unfinished.filter(|_| self.cut_back != CutBack::Never) {
            let is_cut = os::cut_off(&self.file, range)?;
            ensure!(is_cut, "another program has changed the file");
        }
        Ok(())
    }
}

impl Write for Appended {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let unfinished = match &mut self.unfinished {
            Some(range) => range,
            // Measured as late as can be: others may have appended while this job was idle.
            None => {
                let size = self.file.metadata()?.len();
                self.unfinished.insert(size..size)
            }
        };

        let signals_wait = (self.cut_back == CutBack::AfterErrorOrSignal).then(SignalGuard::new);
        let count = self.file.write(bytes)?;
        unfinished.end += count as u64;
        if let Some(guard) = &signals_wait {
            guard.note_partial_member(&self.file, unfinished.clone());
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Appended {
    fn drop(&mut self) {
        self.end_member();
    }
}
