//! An allocator that puts large buffers on huge pages.
//!
//! Dictionary lookups are random accesses to tables of many megabytes. On small pages, faults
//! and TLB misses take more time than the codec does.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr;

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

// SAFETY: a block's layout alone decides who serves it, so it is freed by the one that made it.
// Mappings are zeroed, aligned to `HUGE_PAGE` and at least as long as the layout.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's guarantees pass on unchanged.
        mapped_length(layout).map_or_else(|| unsafe { System.alloc(layout) }, map)
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's guarantees pass on unchanged.
        mapped_length(layout).map_or_else(|| unsafe { System.alloc_zeroed(layout) }, map)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: `block` came from `alloc` or `alloc_zeroed` with this layout.
        unsafe {
            match mapped_length(layout) {
                Some(length) => _ = libc::munmap(block.cast(), length),
                None => System.dealloc(block, layout),
            }
        }
    }
}
