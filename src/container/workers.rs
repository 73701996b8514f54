//! Works on blocks in parallel, and gives them back in order.
//!
//! The caller's thread does all reading and writing, and works on blocks whenever it would
//! otherwise wait. Helper threads only ever compute. They belong to one `Workers`, so no other job
//! of the program can hold them up, and they cannot hold up any other.

use std::collections::{BTreeMap, VecDeque};
use std::panic::{self, AssertUnwindSafe};
use std::ptr;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use crate::options::Options;

/// The work on one block. It must never block.
pub trait Task: Send + 'static {
    type Output: Send + 'static;

    fn run(self) -> Self::Output;
}

/// A first-in, first-out queue that turns tasks into their outputs.
pub struct Workers<T: Task> {
    shared: Arc<Shared<T>>,
    helpers: Vec<JoinHandle<()>>,
    options: Options,
    /// Found when the first helper is wanted, since counting the cores slows a short run.
    max_threads: Option<usize>,
    /// Tasks are numbered from 0. These are the next to go in, and the next to come out.
    next_in: u64,
    next_out: u64,
}

struct Shared<T: Task> {
    queues: Mutex<Queues<T>>,
    task_added: Condvar,
    task_finished: Condvar,
}

struct Queues<T: Task> {
    waiting: VecDeque<(u64, T)>,
    /// A task's panic is kept, to be raised on the caller's thread.
    finished: BTreeMap<u64, thread::Result<T::Output>>,
    /// Tells the helpers to leave.
    closed: bool,
}

impl<T: Task> Workers<T> {
    /// No helper is started yet.
    pub fn new(options: &Options) -> Self {
        let queues = Queues { waiting: VecDeque::new(), finished: BTreeMap::new(), closed: false };
        let shared = Shared {
            queues: Mutex::new(queues),
            task_added: Condvar::new(),
            task_finished: Condvar::new(),
        };
        Self {
            shared: Arc::new(shared),
            helpers: Vec::new(),
            options: options.clone(),
            max_threads: None,
            next_in: 0,
            next_out: 0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.next_in == self.next_out
    }

    /// How many tasks have gone in and not come out.
    pub fn len(&self) -> usize {
        (self.next_in - self.next_out) as usize
    }

    /// Whether an output must be taken before another task is added. This bounds the memory.
    pub fn is_full(&self) -> bool {
        // The spare half lets a thread go on when it finishes out of turn.
        let threads = 1 + self.helpers.len() as u64;
        self.next_in - self.next_out >= threads + threads / 2
    }

    /// Whether [`Workers::pop`] would give an output at once.
    pub fn is_ready(&self) -> bool {
        self.shared.lock().finished.contains_key(&self.next_out)
    }

    /// Adds a task. If `more_follow`, a helper is started for it, where one is allowed.
    pub fn push(&mut self, task: T, more_follow: bool) {
        self.shared.lock().waiting.push_back((self.next_in, task));
        self.next_in += 1;

        if !self.helpers.is_empty() {
            self.shared.task_added.notify_one();
        }
        if more_follow {
            self.try_to_add_helper();
        }
    }

    /// The output of the oldest task; `None` if there is none.
    pub fn pop(&mut self) -> Option<T::Output> {
        if self.is_empty() {
            return None;
        }

        let mut queues = self.shared.lock();
        let outcome = loop {
            if let Some(outcome) = queues.finished.remove(&self.next_out) {
                break outcome;
            }
            queues = self.shared.work_or_wait(queues, &self.shared.task_finished);
        };
        drop(queues);

        self.next_out += 1;
        Some(outcome.unwrap_or_else(|panic| panic::resume_unwind(panic)))
    }

    fn try_to_add_helper(&mut self) {
        let max_threads = *self.max_threads.get_or_insert_with(|| self.options.thread_count());
        if 1 + self.helpers.len() >= max_threads {
            return;
        }
        let spare_threads = self.options.spare_threads.as_ref();
        if spare_threads.is_some_and(|spare| !spare.try_take()) {
            return;
        }

        let shared = Arc::clone(&self.shared);
        match thread::Builder::new().spawn(move || shared.help()) {
            Ok(helper) => self.helpers.push(helper),
            Err(_) => {
                // The system has no more threads. The result is the same with fewer.
                self.max_threads = Some(1 + self.helpers.len());
                self.give_back(1);
            }
        }
    }

    fn give_back(&self, threads: usize) {
        if let Some(spare) = &self.options.spare_threads {
            spare.add(threads);
        }
    }
}

impl<T: Task> Drop for Workers<T> {
    fn drop(&mut self) {
        let count = self.helpers.len();
        if count == 0 {
            return;
        }
        self.shared.lock().closed = true;
        self.shared.task_added.notify_all();
        for helper in self.helpers.drain(..) {
            _ = helper.join();
        }
        self.give_back(count);
    }
}

impl<T: Task> Shared<T> {
    fn lock(&self) -> MutexGuard<'_, Queues<T>> {
        self.queues.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The life of a helper thread.
    fn help(&self) {
        let mut queues = self.lock();
        while !queues.closed {
            queues = self.work_or_wait(queues, &self.task_added);
        }
    }

    /// Runs the oldest waiting task; or, if there is none, sleeps until `event`.
    fn work_or_wait<'a>(
        &'a self,
        mut queues: MutexGuard<'a, Queues<T>>,
        event: &Condvar,
    ) -> MutexGuard<'a, Queues<T>> {
        let Some((number, task)) = queues.waiting.pop_front() else {
            return event.wait(queues).unwrap_or_else(PoisonError::into_inner);
        };
        drop(queues);

        let outcome = panic::catch_unwind(AssertUnwindSafe(|| task.run()));

        let mut queues = self.lock();
        queues.finished.insert(number, outcome);
        // Waking costs a system call even if nobody sleeps, and the caller need not wake itself.
        if !ptr::eq(event, &self.task_finished) {
            self.task_finished.notify_one();
        }
        queues
    }
}
