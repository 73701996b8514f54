//! An allocator that puts large buffers on huge pages, and reuses them.
//!
//! Dictionary lookups are random accesses to tables of megabytes. On small pages, faults and TLB
//! misses take more time than the codec does. Buffers share regions, since clearing a huge page
//! for each would dominate a short run. Regions stay mapped, since each block needs the same
//! buffers as the last, and unmapping interrupts every other thread.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr;
use std::sync::{Mutex, MutexGuard, PoisonError};

const HUGE_PAGE: usize = 2 << 20;
/// Regions are handed out in units of this size.
const UNIT: usize = 64 << 10;
/// Smaller buffers go to the system allocator. Those below `UNIT` do too until a region exists,
/// since a small file is done sooner than a huge page is cleared.
const SMALL: usize = 16 << 10;
/// Larger buffers get a mapping of their own.
const REGION: usize = UNIT * u128::BITS as usize;

struct HugePages;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

/// A mapping of `REGION` bytes, or null; with a bit for each of its units.
struct Region {
    start: *mut u8,
    used: u128,
    /// Units that were ever handed out. The others are still zero.
    dirty: u128,
}

// SAFETY: the pointer is only an address to hand out, and the mutex orders those handovers.
unsafe impl Send for Region {}

static REGIONS: Mutex<[Region; 32]> =
    Mutex::new([const { Region { start: ptr::null_mut(), used: 0, dirty: 0 } }; 32]);

fn regions() -> MutexGuard<'static, [Region; 32]> {
    REGIONS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The low bits that stand for `size` bytes, which is 1 to `REGION`.
fn units(size: usize) -> u128 {
    u128::MAX >> (u128::BITS as usize - size.div_ceil(UNIT))
}

/// The first free place for `layout` in a region, and which of its units are dirty.
fn take(layout: Layout) -> Option<(*mut u8, u128)> {
    let wanted = suits_region(layout).then(|| units(layout.size()))?;
    regions().iter_mut().find_map(|region| {
        if region.start.is_null() && layout.size() < UNIT {
            return None;
        }
        let first =
            (0..=wanted.leading_zeros()).find(|first| region.used >> first & wanted == 0)?;
        if region.start.is_null() {
            region.start = ptr::NonNull::new(map(REGION))?.as_ptr();
        }
        let dirty = region.dirty >> first & wanted;
        region.used |= wanted << first;
        region.dirty |= wanted << first;
        Some((region.start.wrapping_add(first as usize * UNIT), dirty))
    })
}

/// Frees a block if it lies in a region.
fn give_back(block: *mut u8, size: usize) -> bool {
    let offset = |region: &Region| block.addr().wrapping_sub(region.start.addr());
    let mut regions = regions();
    let owner =
        regions.iter_mut().find(|region| !region.start.is_null() && offset(region) < REGION);
    owner.map(|region| region.used &= !(units(size) << (offset(region) / UNIT))).is_some()
}

/// Maps at least `size` zero bytes at a huge-page boundary. Null if there is no memory.
fn map(size: usize) -> *mut u8 {
    let length = size.next_multiple_of(HUGE_PAGE);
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

fn suits_region(layout: Layout) -> bool {
    (SMALL..=REGION).contains(&layout.size()) && layout.align() <= UNIT
}

/// Whether a block that is in no region has a mapping of its own.
fn suits_mapping(layout: Layout) -> bool {
    layout.size() >= HUGE_PAGE && layout.align() <= HUGE_PAGE
}

// SAFETY: a block's address and layout decide who frees it, and that is who made it. Blocks in a
// region are aligned to `UNIT`, cover their layout, and share no unit with another block.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match take(layout) {
            Some((block, _)) => block,
            None if suits_mapping(layout) => map(layout.size()),
            // SAFETY: the caller's guarantees pass on unchanged.
            None => unsafe { System.alloc(layout) },
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        match take(layout) {
            Some((block, dirty)) => {
                for start in (0..layout.size())
                    .step_by(UNIT)
                    .filter(|start| dirty >> (start / UNIT) & 1 == 1)
                {
                    // SAFETY: these bytes lie within the block.
                    unsafe { block.add(start).write_bytes(0, UNIT.min(layout.size() - start)) };
                }
                block
            }
            None if suits_mapping(layout) => map(layout.size()),
            // SAFETY: the caller's guarantees pass on unchanged.
            None => unsafe { System.alloc_zeroed(layout) },
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if suits_region(layout) && give_back(block, layout.size()) {
            return;
        }
        // SAFETY: `block` came from this allocator with this layout.
        unsafe {
            if suits_mapping(layout) {
                libc::munmap(block.cast(), layout.size().next_multiple_of(HUGE_PAGE));
            } else {
                System.dealloc(block, layout);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn buffers_start_zeroed_and_never_overlap() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut live: Vec<Vec<u8>> = Vec::new();
        for mark in 1..=200 {
            let mut buffer = vec![0; random.usize(1..20 << 20) >> random.u32(..9) | 1];
            assert!(buffer.iter().all(|&byte| byte == 0));
            buffer.fill(mark);
            live.push(buffer);
            if live.len() > 12 {
                let freed = live.swap_remove(random.usize(..live.len()));
                assert!(freed.iter().all(|&byte| byte == freed[0]));
            }
        }
    }
}
