//! The module's allocator: each large buffer is a mapping of its own, on huge pages.
//!
//! The codecs fill buffers of megabytes and look things up all over them. On small pages, faults
//! and TLB misses add a quarter to the time of extracting. Python's objects do not come from here.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr;

const HUGE_PAGE: usize = 2 << 20;

/// A smaller buffer would waste more than half of a huge page.
const SMALLEST_MAPPING: usize = HUGE_PAGE / 2;

/// Every mapping is aligned to this at least, also after it has moved.
const SMALL_PAGE: usize = 4 << 10;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

struct Allocator;

fn is_mapped(layout: Layout) -> bool {
    layout.size() >= SMALLEST_MAPPING && layout.align() <= SMALL_PAGE
}

/// The length of the mapping that holds `size` bytes.
fn length_for(size: usize) -> usize {
    size.next_multiple_of(HUGE_PAGE)
}

// SAFETY: a block's layout alone decides whether it is a mapping, and a block is resized in place
// only if the new layout decides the same. Mappings are new, zeroed, aligned and long enough.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's guarantees pass on unchanged.
        if is_mapped(layout) { map(layout.size()) } else { unsafe { System.alloc(layout) } }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's guarantees pass on unchanged.
        if is_mapped(layout) { map(layout.size()) } else { unsafe { System.alloc_zeroed(layout) } }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: `block` came from this allocator with `layout`.
        unsafe {
            if is_mapped(layout) {
                libc::munmap(block.cast(), length_for(layout.size()));
            } else {
                System.dealloc(block, layout);
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: the caller guarantees that the new size is valid at this alignment, and that
        // `block` came from this allocator with `layout`. A new block does not overlap it.
        unsafe {
            let new_layout = Layout::from_size_align_unchecked(new_size, layout.align());
            match (is_mapped(layout), is_mapped(new_layout)) {
                (false, false) => System.realloc(block, layout, new_size),
                (true, true) => remap(block, layout.size(), new_size),
                _ => {
                    let moved = self.alloc(new_layout);
                    if !moved.is_null() {
                        ptr::copy_nonoverlapping(block, moved, layout.size().min(new_size));
                        self.dealloc(block, layout);
                    }
                    moved
                }
            }
        }
    }
}

/// Maps `size` zero bytes at a huge-page boundary. Null if there is no memory.
fn map(size: usize) -> *mut u8 {
    let length = length_for(size);
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // One huge page more than is needed, so that a boundary lies within the first.
    let Some(padded_length) = length.checked_add(HUGE_PAGE) else {
        return ptr::null_mut();
    };

    // SAFETY: the mapping is new, and only its unused head and tail are unmapped.
    unsafe {
        let base = libc::mmap(ptr::null_mut(), padded_length, access, kind, -1, 0);
        if base == libc::MAP_FAILED {
            return ptr::null_mut();
        }
        let head = base.addr().next_multiple_of(HUGE_PAGE) - base.addr();
        let start = base.byte_add(head);
        if head > 0 {
            libc::munmap(base, head);
        }
        libc::munmap(start.byte_add(length), HUGE_PAGE - head);
        prefer_huge_pages(start.cast(), length);
        start.cast()
    }
}

/// Resizes a mapping without copying it. Null if there is no memory.
///
/// # Safety
///
/// `block` must be a mapping for `size` bytes, from [`map`] or this function.
unsafe fn remap(block: *mut u8, size: usize, new_size: usize) -> *mut u8 {
    let (length, new_length) = (length_for(size), length_for(new_size));
    // SAFETY: the caller owns the whole mapping.
    let moved = unsafe { libc::mremap(block.cast(), length, new_length, libc::MREMAP_MAYMOVE) };
    if moved == libc::MAP_FAILED { ptr::null_mut() } else { moved.cast() }
}

/// Only advice: without huge pages the memory works all the same.
pub fn prefer_huge_pages(start: *const u8, size: usize) {
    // SAFETY: neither call reads or changes the contents of any memory.
    unsafe {
        let page_size = libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let head = start.addr() % page_size;
        libc::madvise(start.wrapping_sub(head).cast_mut().cast(), head + size, libc::MADV_HUGEPAGE);
    }
}
