//! Runs blocks through read, work and write: in order, on several threads, in bounded memory.
//!
//! A thread reads a block into a free slot, works on it, and parks it. Whoever parks the block
//! that is due writes it, and any that were waiting behind it. The number of slots is fixed, so a
//! slow output holds back the input.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use crate::error::{Error, Result};
use crate::options::Options;

/// Where blocks come from.
pub trait Feed: Send {
    /// A block and its buffers, reused from one block to the next.
    type Slot: Default + Send;

    /// Loads the next block. False at the end.
    fn read(&mut self, slot: &mut Self::Slot) -> Result<bool>;

    /// Whether there may be another block.
    fn has_more(&mut self) -> Result<bool>;
}

/// Processes every block of `feed`. The error returned is that of the earliest block, and all
/// blocks before it have been written. A `threads` of 0 means one for each core.
pub fn run<F: Feed>(
    feed: &mut F,
    threads: usize,
    work: impl Fn(&mut F::Slot) -> Result<()> + Sync,
    write: impl FnMut(&F::Slot) -> Result<()> + Send,
) -> Result<()> {
    let mut slot = F::Slot::default();
    if !feed.read(&mut slot)? {
        return Ok(());
    }
    let threads = if threads == 1 || !feed.has_more()? { 1 } else { thread_count(threads) };
    // Each helper takes a slot. The spare ones let a thread go on when it finishes out of turn.
    let free = (0..threads - 1 + threads / 2).map(|_| F::Slot::default()).collect();
    let pipeline = Pipeline {
        intake: Mutex::new(Intake { feed, next: Some(1) }),
        work,
        write: Mutex::new(write),
        slots: Mutex::new(Slots {
            free,
            parked: BTreeMap::new(),
            due: 0,
            stopped: false,
            error: None,
        }),
        slot_freed: Condvar::new(),
    };
    with_helpers(threads - 1, || pipeline.serve(Some((0, slot, Ok(())))), || pipeline.serve(None));
    lock(&pipeline.slots).error.take().map_or(Ok(()), Err)
}

fn thread_count(requested: usize) -> usize {
    let count = match requested {
        0 if rayon::current_thread_index().is_some() => rayon::current_num_threads(),
        0 => thread::available_parallelism().map_or(1, NonZeroUsize::get),
        count => count,
    };
    count.min(Options::MAX_THREADS)
}

/// Runs `main`, and `helper` on up to `helpers` idle threads of the caller's pool or a new one.
fn with_helpers(helpers: usize, main: impl FnOnce() + Send, helper: impl Fn() + Sync) {
    if helpers == 0 {
        return main();
    }
    let pool = match rayon::current_thread_index() {
        Some(_) => None,
        None => match rayon::ThreadPoolBuilder::new().num_threads(helpers).build() {
            Ok(pool) => Some(pool),
            Err(_) => return main(), // Slower without threads, but just as right.
        },
    };
    let helper = &helper;
    match pool {
        Some(pool) => pool.in_place_scope(|scope| start(scope, helpers, main, helper)),
        None => rayon::in_place_scope(|scope| start(scope, helpers, main, helper)),
    }
}

fn start<'a>(
    scope: &rayon::Scope<'a>,
    helpers: usize,
    main: impl FnOnce(),
    helper: &'a (impl Fn() + Sync),
) {
    (0..helpers).for_each(|_| scope.spawn(move |_| helper()));
    main();
}

struct Pipeline<'a, F: Feed, Work, Write> {
    intake: Mutex<Intake<'a, F>>,
    work: Work,
    write: Mutex<Write>,
    slots: Mutex<Slots<F::Slot>>,
    slot_freed: Condvar,
}

struct Intake<'a, F> {
    feed: &'a mut F,
    /// The number of the next block; `None` once the feed has ended or failed.
    next: Option<u64>,
}

struct Slots<S> {
    free: Vec<S>,
    parked: BTreeMap<u64, (S, Result<()>)>,
    /// The number of the block to be written next.
    due: u64,
    /// No more blocks are to be started.
    stopped: bool,
    error: Option<Error>,
}

/// A block's number, its slot, and how reading it went.
type Loaded<S> = (u64, S, Result<()>);

impl<F, Work, Write> Pipeline<'_, F, Work, Write>
where
    F: Feed,
    Work: Fn(&mut F::Slot) -> Result<()>,
    Write: FnMut(&F::Slot) -> Result<()>,
{
    /// Takes blocks, starting with `first`, until there are none or one has failed.
    fn serve(&self, mut first: Option<Loaded<F::Slot>>) {
        let _stop = StopOnDrop(&self.slots, &self.slot_freed);
        while let Some((number, mut slot, read)) = first.take().or_else(|| self.load()) {
            let worked = read.and_then(|()| (self.work)(&mut slot));
            lock(&self.slots).parked.insert(number, (slot, worked));
            self.write_what_is_due();
        }
    }

    fn load(&self) -> Option<Loaded<F::Slot>> {
        let must_wait = |slots: &mut Slots<F::Slot>| slots.free.is_empty() && !slots.stopped;
        let mut slots = self.slot_freed.wait_while(lock(&self.slots), must_wait).ok()?;
        let mut slot = slots.free.pop().filter(|_| !slots.stopped)?;
        drop(slots);
        let mut intake = lock(&self.intake);
        let number = intake.next.take()?;
        match intake.feed.read(&mut slot) {
            Ok(false) => None,
            read => {
                intake.next = read.is_ok().then_some(number + 1);
                Some((number, slot, read.map(drop)))
            }
        }
    }

    /// `due` moves on only after a write, so one thread at a time gets past the `remove`.
    fn write_what_is_due(&self) {
        let mut slots = lock(&self.slots);
        while let Some((slot, worked)) = {
            let due = slots.due;
            slots.parked.remove(&due)
        } {
            drop(slots);
            let written = worked.and_then(|()| (lock(&self.write))(&slot));
            slots = lock(&self.slots);
            match written {
                Ok(()) => slots.due += 1,
                Err(error) => (slots.stopped, slots.error) = (true, Some(error)),
            }
            slots.free.push(slot);
            self.slot_freed.notify_one();
        }
    }
}

/// A thread leaves at the end of the input, after an error, or when the caller's reader or
/// writer panics. In each case the others must not wait for a slot.
struct StopOnDrop<'a, S>(&'a Mutex<Slots<S>>, &'a Condvar);

impl<S> Drop for StopOnDrop<'_, S> {
    fn drop(&mut self) {
        lock(self.0).stopped = true;
        self.1.notify_all();
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
