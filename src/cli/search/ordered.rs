//! Standard output for files that are searched at once, but printed in order.
//!
//! The file whose turn it is writes straight through. Later ones collect their output, and wait for
//! their turn if it grows too long.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::cli::os::blocking::Blocking;

/// Output is written in pieces of this size, which is what a pipe holds.
const WRITE_BYTES: usize = 64 << 10;
/// A file waits for its turn once it has this much, or once finished files have this much in all.
const MAX_WAITING_BYTES: usize = 8 << 20;

pub struct OrderedOutput {
    state: Mutex<State>,
    turn_has_moved: Condvar,
}

struct State {
    stdout: Blocking<File>,
    /// What goes between the outputs of two files that both have some.
    separator: Vec<u8>,
    /// The number of the file that may write.
    turn: usize,
    /// The last file that has written anything.
    last_writer: Option<usize>,
    /// The outputs of later files that have finished, and their size in all. `None` is a file
    /// that takes no part in the output, and so gets no separator.
    finished: BTreeMap<usize, Option<Vec<u8>>>,
    finished_bytes: usize,
    /// The first failure. After it nothing more is written.
    error: Option<io::Error>,
}

impl OrderedOutput {
    pub fn new(stdout: Blocking<File>, separator: Vec<u8>) -> Self {
        let state = State {
            stdout,
            separator,
            turn: 0,
            last_writer: None,
            finished: BTreeMap::new(),
            finished_bytes: 0,
            error: None,
        };
        Self { state: Mutex::new(state), turn_has_moved: Condvar::new() }
    }

    /// The output of file `number`. Every number from 0 on must get one, and finish it.
    pub fn for_file(&self, number: usize, is_line_buffered: bool) -> FileOutput<'_> {
        let write_bytes = if is_line_buffered { 0 } else { WRITE_BYTES };
        FileOutput { all: self, number, bytes: Vec::new(), write_bytes, has_lines: false }
    }

    pub fn has_failed(&self) -> bool {
        self.lock().error.is_some()
    }

    pub fn into_result(self) -> io::Result<()> {
        self.lock().error.take().map_or(Ok(()), Err)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Locks the state, once it is the turn of file `number` or `may_go_on` holds.
    fn wait(&self, number: usize, may_go_on: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let must_wait = |state: &mut State| state.turn != number && !may_go_on(state);
        self.turn_has_moved
            .wait_while(self.lock(), must_wait)
            .unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn write(&mut self, bytes: &[u8]) {
        if self.error.is_some() {
            return;
        }
        let follows_another =
            self.last_writer.replace(self.turn).is_some_and(|last| last != self.turn);
        let separator = if follows_another { &self.separator[..] } else { &[] };
        self.error =
            self.stdout.write_all(separator).and_then(|()| self.stdout.write_all(bytes)).err();
    }
}

pub struct FileOutput<'a> {
    all: &'a OrderedOutput,
    number: usize,
    /// What has not been written yet.
    pub bytes: Vec<u8>,
    write_bytes: usize,
    /// Whether a line has ended, even one of which `-o` shows nothing.
    has_lines: bool,
}

impl FileOutput<'_> {
    /// Call this after each line. False if standard output has failed.
    pub fn end_line(&mut self) -> bool {
        self.has_lines = true;
        self.write_if_due()
    }

    /// Adds more zeros than may be held at once.
    pub fn add_zeros(&mut self, mut count: u64) {
        while count > 0 && self.write_if_due() {
            let step = count.min(WRITE_BYTES as u64);
            self.bytes.resize(self.bytes.len() + step as usize, 0);
            count -= step;
        }
    }

    /// False if standard output has failed.
    fn write_if_due(&mut self) -> bool {
        if self.bytes.len() < self.write_bytes {
            return true;
        }
        let mut state = self.all.wait(self.number, |_| self.bytes.len() < MAX_WAITING_BYTES);
        if state.turn == self.number {
            state.write(&self.bytes);
            self.bytes.clear();
        }
        state.error.is_none()
    }

    pub fn finish(self) {
        let mut state =
            self.all.wait(self.number, |state| state.finished_bytes < MAX_WAITING_BYTES);
        state.finished_bytes += self.bytes.len();
        let takes_part = self.has_lines || !self.bytes.is_empty();
        state.finished.insert(self.number, takes_part.then_some(self.bytes));

        loop {
            let turn = state.turn;
            let Some(bytes) = state.finished.remove(&turn) else { break };
            if let Some(bytes) = bytes {
                state.finished_bytes -= bytes.len();
                state.write(&bytes);
            }
            state.turn += 1;
        }
        self.all.turn_has_moved.notify_all();
    }
}
