//! The system's allocator, with huge pages asked for under large buffers.
//!
//! The codecs fill buffers of megabytes and look things up all over them. On small pages, faults
//! and TLB misses take much of their time. Python's own allocations do not come here.

use std::alloc::{GlobalAlloc, Layout, System};

/// A smaller buffer cannot hold a huge page.
const HUGE_PAGE: usize = 2 << 20;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

struct Allocator;

// SAFETY: every call goes to `System` unchanged, and the advice changes no contents.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's guarantees pass on unchanged.
        advise(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's guarantees pass on unchanged.
        advise(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: the caller's guarantees pass on unchanged.
        advise(unsafe { System.realloc(block, layout, new_size) }, new_size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's guarantees pass on unchanged.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Asks for huge pages under `block`, and returns it. Without them the memory works all the same.
fn advise(block: *mut u8, size: usize) -> *mut u8 {
    if size >= HUGE_PAGE && !block.is_null() {
        // SAFETY: neither call reads or changes any memory.
        unsafe {
            let page_size = libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let head = block.addr() % page_size;
            libc::madvise(block.wrapping_sub(head).cast(), head + size, libc::MADV_HUGEPAGE);
        }
    }
    block
}
