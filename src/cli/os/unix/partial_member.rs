//! What has been written of an unfinished output, noted where a signal handler can find it.
//!
//! One place is enough: a run writes to an open descriptor from one job at a time.

use std::fs::File;
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicI32, AtomicU64};

use crate::cli::os::{AppendLock, cut_off};

const NO_FILE: RawFd = -1;

static DESCRIPTOR: AtomicI32 = AtomicI32::new(NO_FILE);
static START: AtomicU64 = AtomicU64::new(0);
static END: AtomicU64 = AtomicU64::new(0);

pub(super) fn note(file: &File, range: Range<u64>) {
    START.store(range.start, SeqCst);
    END.store(range.end, SeqCst);
    DESCRIPTOR.store(file.as_raw_fd(), SeqCst);
}

pub(super) fn forget() {
    DESCRIPTOR.store(NO_FILE, SeqCst);
}

/// Cuts off what was noted. Call this only once no guard can be taken any more.
pub(super) fn cut() {
    let descriptor = DESCRIPTOR.load(SeqCst);
    if descriptor == NO_FILE {
        return;
    }
    // SAFETY: the descriptor is open, since forgetting it takes a guard. It is not closed here.
    let file = ManuallyDrop::new(unsafe { File::from_raw_fd(descriptor) });
    let _others_wait = AppendLock::new(&file);
    _ = cut_off(&file, START.load(SeqCst)..END.load(SeqCst));
}
