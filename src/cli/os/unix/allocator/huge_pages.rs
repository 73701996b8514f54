//! Memory on huge pages: whole mappings, and regions that several buffers share.
//!
//! Nothing here allocates, since the allocator is built on it.

use std::ptr::{self, NonNull};
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

use portable_atomic::AtomicU128;

pub const HUGE_PAGE: usize = 2 << 20;

/// A region is handed out in units of this size.
pub const UNIT: usize = 64 << 10;

/// A region has one unit for each bit of a [`Units`]. It holds the largest block of text.
pub const REGION: usize = UNIT * Units::BITS as usize;

/// A set of a region's units, one bit each.
type Units = u128;

/// Maps at least `size` zero bytes at a huge-page boundary. `None` if there is no memory.
pub fn map(size: usize) -> Option<NonNull<u8>> {
    let length = size.next_multiple_of(HUGE_PAGE);
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;

    // SAFETY: the mapping is new, and only its unused head and tail are unmapped.
    unsafe {
        // One huge page more than is needed, so that a boundary lies within the first.
        let base = libc::mmap(ptr::null_mut(), length + HUGE_PAGE, access, kind, -1, 0);
        if base == libc::MAP_FAILED {
            return None;
        }
        let head = base.addr().next_multiple_of(HUGE_PAGE) - base.addr();
        let start = base.byte_add(head);
        if head > 0 {
            libc::munmap(base, head);
        }
        libc::munmap(start.byte_add(length), HUGE_PAGE - head);

        // Only advice: without huge pages the memory works all the same.
        libc::madvise(start, length, libc::MADV_HUGEPAGE);
        NonNull::new(start.cast())
    }
}

/// Resizes a mapping without copying it. It may move, to any page boundary.
///
/// # Safety
///
/// `start` must be a mapping of `size` bytes from [`map`] or this function.
pub unsafe fn remap(start: *mut u8, size: usize, new_size: usize) -> Option<NonNull<u8>> {
    let length = size.next_multiple_of(HUGE_PAGE);
    let new_length = new_size.next_multiple_of(HUGE_PAGE);
    // SAFETY: the caller owns the whole mapping.
    let moved = unsafe { libc::mremap(start.cast(), length, new_length, libc::MREMAP_MAYMOVE) };
    if moved == libc::MAP_FAILED { None } else { NonNull::new(moved.cast()) }
}

/// Frees a mapping.
///
/// # Safety
///
/// As for [`remap`], and the mapping must not be used again.
pub unsafe fn unmap(start: *mut u8, size: usize) {
    // SAFETY: the caller owns the whole mapping.
    unsafe { libc::munmap(start.cast(), size.next_multiple_of(HUGE_PAGE)) };
}

/// The units that `size` bytes take, from unit `first` on. `size` is 1 to `REGION`.
fn units(first: usize, size: usize) -> Units {
    Units::MAX >> (Units::BITS as usize - size.div_ceil(UNIT)) << first
}

/// A mapping of `REGION` bytes, made on first use and never freed.
pub struct Region {
    start: AtomicPtr<u8>,
    used: AtomicU128,
    /// Units that were ever handed out. The others are still zero.
    dirty: AtomicU128,
}

impl Region {
    pub const fn new() -> Self {
        Self {
            start: AtomicPtr::new(ptr::null_mut()),
            used: AtomicU128::new(0),
            dirty: AtomicU128::new(0),
        }
    }

    pub fn is_mapped(&self) -> bool {
        !self.start.load(Acquire).is_null()
    }

    /// Takes the first free place for `size` bytes, and clears it if `zeroed`.
    pub fn take(&self, size: usize, zeroed: bool) -> Option<NonNull<u8>> {
        let start = self.map_once()?;
        let used = self.used.load(Relaxed);
        let mut places = (0..=(REGION - size) / UNIT).filter(|&at| used & units(at, size) == 0);
        let first = places.find(|&first| self.try_claim(units(first, size)))?;
        // SAFETY: the place lies within the mapping.
        let block = unsafe { start.add(first * UNIT) };

        let dirty = self.dirty.fetch_or(units(first, size), Acquire) >> first;
        for offset in (0..size).step_by(UNIT) {
            if zeroed && (dirty >> (offset / UNIT)) & 1 == 1 {
                // SAFETY: these bytes lie within the block, which is ours alone.
                unsafe { block.add(offset).write_bytes(0, UNIT.min(size - offset)) };
            }
        }
        Some(block)
    }

    /// The number of the unit at which `block` starts, if it lies in this region.
    pub fn unit_of(&self, block: *mut u8) -> Option<usize> {
        let start = NonNull::new(self.start.load(Acquire))?;
        let offset = block.addr().wrapping_sub(start.addr().get());
        (offset < REGION).then_some(offset / UNIT)
    }

    /// Frees the block of `size` bytes at unit `first`.
    pub fn give_back(&self, first: usize, size: usize) {
        self.used.fetch_and(!units(first, size), Release);
    }

    /// Resizes the block at unit `first` where it is. False if there is no room for that.
    pub fn try_resize(&self, first: usize, size: usize, new_size: usize) -> bool {
        if first * UNIT + new_size > REGION {
            return false;
        }
        let old = units(first, size);
        let new = units(first, new_size);
        if !self.try_claim(new & !old) {
            return false;
        }
        self.dirty.fetch_or(new, Acquire);
        self.used.fetch_and(new | !old, Release);
        true
    }

    /// Marks all of `wanted` as used, or none.
    fn try_claim(&self, wanted: Units) -> bool {
        let claim = |used: Units| (used & wanted == 0).then_some(used | wanted);
        self.used.fetch_update(Acquire, Relaxed, claim).is_ok()
    }

    fn map_once(&self) -> Option<NonNull<u8>> {
        if let Some(start) = NonNull::new(self.start.load(Acquire)) {
            return Some(start);
        }
        let ours = map(REGION)?;
        match self.start.compare_exchange(ptr::null_mut(), ours.as_ptr(), AcqRel, Acquire) {
            Ok(_) => Some(ours),
            Err(theirs) => {
                // SAFETY: another thread was first, and nobody else has seen our mapping.
                unsafe { unmap(ours.as_ptr(), REGION) };
                NonNull::new(theirs)
            }
        }
    }
}
