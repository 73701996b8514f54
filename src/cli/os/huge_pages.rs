//! An allocator that puts large buffers on huge pages.
//!
//! Dictionary lookups are random accesses to tables of many megabytes. On small pages, faults
//! and TLB misses take more time than the codec does.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Mutex;
use std::{mem, ptr};

const HUGE_PAGE: usize = 2 << 20;
/// Clearing one huge page costs about as much as faulting in this many bytes of small ones.
const THRESHOLD: usize = 256 << 10;

struct HugePages;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

/// The length of the mapping behind `layout`, or `None` if the system allocator serves it.
fn mapped_length(layout: Layout) -> Option<usize> {
    (layout.size() >= THRESHOLD && layout.align() <= HUGE_PAGE)
        .then(|| layout.size().next_multiple_of(HUGE_PAGE))
}

/// Maps `length` zero bytes at a huge-page boundary. Null if there is no memory.
fn map(length: usize) -> *mut u8 {
    let (access, kind) =
        (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: the mapping is new, and only its unused head and tail are unmapped.
    unsafe {
        let base = libc::mmap(ptr::null_mut(), length + HUGE_PAGE, access, kind, -1, 0);
        if base == libc::MAP_FAILED {
            return ptr::null_mut();
        }
        let head = base.addr().next_multiple_of(HUGE_PAGE) - base.addr();
        let start = base.byte_add(head);
        if head > 0 {
            libc::munmap(base, head);
        }
        libc::munmap(start.byte_add(length), HUGE_PAGE - head);
        // Only advice: without huge pages the memory works all the same.
        libc::madvise(start, length, libc::MADV_HUGEPAGE);
        start.cast()
    }
}

/// A mapping that is not in use. A length of 0 marks a free place.
struct Spare {
    start: *mut u8,
    length: usize,
}

// SAFETY: a spare is the only owner of its mapping.
unsafe impl Send for Spare {}

const NO_SPARE: Spare = Spare { start: ptr::null_mut(), length: 0 };

/// Each block needs the same tables as the last. Unmapping them in between would interrupt every
/// other thread, and a virtual machine may have to fetch the pages from its host again.
static SPARES: Mutex<[Spare; 8]> = Mutex::new([NO_SPARE; 8]);
/// Only mappings up to this length are kept, which bounds the memory that lies idle.
const MAX_SPARE: usize = 8 << 20;

/// Takes a kept mapping of exactly `length` bytes.
fn reuse(length: usize) -> Option<*mut u8> {
    let mut spares = SPARES.lock().ok()?;
    let spare = spares.iter_mut().find(|spare| spare.length == length)?;
    Some(mem::replace(spare, NO_SPARE).start)
}

/// Keeps `freed`, in place of the oldest spare if need be, and returns what has to go.
fn keep(freed: Spare) -> Spare {
    let shift = |moving: Spare, spare: &mut Spare| {
        if moving.length == 0 { moving } else { mem::replace(spare, moving) }
    };
    match SPARES.lock() {
        Ok(mut spares) if freed.length <= MAX_SPARE => spares.iter_mut().fold(freed, shift),
        _ => freed,
    }
}

// SAFETY: a block's layout alone decides who serves it, so it is freed by the one that made it.
// Mappings are aligned to `HUGE_PAGE`, at least as long as the layout, and have one owner.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match mapped_length(layout) {
            Some(length) => reuse(length).unwrap_or_else(|| map(length)),
            // SAFETY: the caller's guarantees pass on unchanged.
            None => unsafe { System.alloc(layout) },
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let Some(length) = mapped_length(layout) else {
            // SAFETY: the caller's guarantees pass on unchanged.
            return unsafe { System.alloc_zeroed(layout) };
        };
        let Some(block) = reuse(length) else { return map(length) };
        // SAFETY: the mapping is ours and covers the layout.
        unsafe { block.write_bytes(0, layout.size()) };
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: `block` came from this allocator with this layout, and `keep` hands back only
        // a mapping that nobody uses.
        unsafe {
            match mapped_length(layout).map(|length| keep(Spare { start: block, length })) {
                Some(Spare { length: 0, .. }) => {}
                Some(Spare { start, length }) => _ = libc::munmap(start.cast(), length),
                None => System.dealloc(block, layout),
            }
        }
    }
}
