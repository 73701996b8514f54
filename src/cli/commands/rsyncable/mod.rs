//! `--rsyncable`: an archive that changes only near the place where its text does.
//!
//! Each piece of the text is a member of its own. Blocks would not do, since the checksums of a
//! frame's blocks are chained. The caller's thread reads and writes, and compresses pieces when it
//! would otherwise wait.

mod helpers;
mod pieces;

use std::collections::VecDeque;
use std::io::{ErrorKind, Read, Write};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

pub use helpers::Helpers;
use pieces::Pieces;
use z78::{Error, Options, Summary};

/// One to work on, and one that waits, so that no thread is idle while the caller's is busy.
const PIECES_PER_THREAD: usize = 2;

/// Compresses `input` to `output`. The bytes depend on neither the threads nor the sizes of reads.
pub fn compress(
    input: impl Read,
    output: impl Write,
    options: &Options,
    helpers: &Helpers,
) -> Result<Summary, Error> {
    let backlog = Backlog {
        tasks: Mutex::default(),
        options: options.clone().threads(1),
        helpers,
        threads: AtomicUsize::new(1),
    };
    let members =
        Members { backlog: &backlog, output, due: VecDeque::new(), held_byte: None, total: None };
    thread::scope(|scope| {
        let result = members.write_all(Pieces::new(input), scope);
        // After a failure, the helpers have no more to do.
        backlog.tasks().clear();
        result
    })
}

type Member = Result<(Vec<u8>, Summary), Error>;

struct Task {
    text: Vec<u8>,
    done: Sender<Member>,
}

/// The pieces that no thread has begun.
struct Backlog<'a> {
    tasks: Mutex<VecDeque<Task>>,
    options: Options,
    helpers: &'a Helpers,
    /// How many work on this input, the caller's included.
    threads: AtomicUsize,
}

impl Backlog<'_> {
    fn tasks(&self) -> MutexGuard<'_, VecDeque<Task>> {
        self.tasks.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Compresses the oldest piece. False if there is none.
    fn work(&self) -> bool {
        let Some(Task { text, done }) = self.tasks().pop_front() else {
            return false;
        };
        let mut bytes = Vec::new();
        let summary = z78::compress(&text[..], &mut bytes, &self.options);
        _ = done.send(summary.map(|summary| (bytes, summary)));
        true
    }

    /// Starts a thread that works until no piece is left, if one is free.
    fn start_helper<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) {
        if !self.helpers.try_claim() {
            return;
        }
        self.threads.fetch_add(1, Relaxed);
        let leave = move || {
            self.threads.fetch_sub(1, Relaxed);
            self.helpers.release();
        };
        let help = move || {
            while self.work() {}
            leave();
        };
        // If the system has no more threads, fewer do the same work.
        if thread::Builder::new().spawn_scoped(scope, help).is_err() {
            leave();
        }
    }
}

/// The output, and the members that it is waiting for.
struct Members<'a, W> {
    backlog: &'a Backlog<'a>,
    output: W,
    /// In the order of the text.
    due: VecDeque<Receiver<Member>>,
    /// A member's last byte waits for the next member. So what an aborted run leaves in a pipe is
    /// cut inside a member, and cannot pass for the whole text.
    held_byte: Option<u8>,
    /// `None` until a member has been written.
    total: Option<Summary>,
}

impl<'a, W: Write> Members<'a, W> {
    fn write_all<'scope>(
        mut self,
        mut pieces: Pieces<impl Read>,
        scope: &'scope Scope<'scope, '_>,
    ) -> Result<Summary, Error>
    where
        'a: 'scope,
    {
        loop {
            let piece = match pieces.read() {
                Ok(piece) => piece,
                // The input has paused, and whole pieces should not wait for it.
                Err(error) if error.kind() == ErrorKind::Interrupted => {
                    self.write_until_due(0)?;
                    continue;
                }
                Err(error) => return Err(Error::Read(error)),
            };

            let (done, member) = mpsc::channel();
            self.backlog.tasks().push_back(Task { text: piece.text, done });
            self.due.push_back(member);
            if piece.is_last {
                self.write_until_due(1)?;
                self.write_oldest(true)?;
                return Ok(self.total.expect("the last piece has been written"));
            }
            self.backlog.start_helper(scope);
            self.write_until_due(PIECES_PER_THREAD * self.backlog.threads.load(Relaxed) - 1)?;
        }
    }

    /// Writes the oldest members, until only `count` are due.
    fn write_until_due(&mut self, count: usize) -> Result<(), Error> {
        while self.due.len() > count {
            self.write_oldest(false)?;
        }
        Ok(())
    }

    /// Writes in one call, so that others who append cannot split a text of one piece.
    fn write_oldest(&mut self, is_last: bool) -> Result<(), Error> {
        let member = self.due.pop_front().expect("a member is due");
        let (mut bytes, mut summary) = self.wait_for(&member)?;
        bytes.splice(..0, self.held_byte);
        self.held_byte = if is_last { None } else { bytes.pop() };
        self.output.write_all(&bytes).map_err(Error::Write)?;

        if let Some(earlier) = &self.total {
            summary.original_bytes += earlier.original_bytes;
            summary.compressed_bytes += earlier.compressed_bytes;
        }
        self.total = Some(summary);
        Ok(())
    }

    fn wait_for(&self, member: &Receiver<Member>) -> Member {
        loop {
            match member.try_recv() {
                Ok(member) => return member,
                Err(TryRecvError::Empty) if self.backlog.work() => {}
                Err(_) => return member.recv().expect("the thread that took the piece answers"),
            }
        }
    }
}
