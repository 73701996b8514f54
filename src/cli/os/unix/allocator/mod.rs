//! The allocator of the tool and of the Python package: it puts large buffers on huge pages, and
//! reuses them. mimalloc takes 7 to 15% longer on small files, and up to half as much memory again.
//!
//! Dictionary lookups are random accesses to tables of megabytes. On small pages, faults and TLB
//! misses take more time than the codec does. Buffers share regions, since clearing a huge page
//! for each would dominate a short run. Regions stay mapped, since each block needs the same
//! buffers as the last, and unmapping interrupts every other thread.
//!
//! | Size | Comes from |
//! | --- | --- |
//! | Under 16 KiB | The system's allocator |
//! | Up to 8 MiB | A region, while one has room |
//! | Otherwise, from 2 MiB | A mapping of its own |
//! | Otherwise | The system's allocator |

mod huge_pages;

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::{self, NonNull};

use huge_pages::{HUGE_PAGE, REGION, Region, UNIT};

/// Smaller buffers would waste most of a unit.
const SMALLEST_IN_REGION: usize = 16 << 10;

/// Every mapping is aligned to this, also after it has moved.
const SMALL_PAGE: usize = 4 << 10;

/// It has up to `REGIONS` regions of 8 MiB, which it never gives back.
pub struct Allocator<const REGIONS: usize> {
    regions: [Region; REGIONS],
    /// Is called if there is no memory. If it returns, Rust aborts.
    on_failure: fn(),
}

/// Where a block came from.
enum Home<'a> {
    Region { region: &'a Region, first_unit: usize },
    Mapping,
    System,
}

impl<const REGIONS: usize> Allocator<REGIONS> {
    pub const fn new(on_failure: fn()) -> Self {
        Self { regions: [const { Region::new() }; REGIONS], on_failure }
    }

    fn or_fail(&self, block: Option<NonNull<u8>>) -> *mut u8 {
        if block.is_none() {
            (self.on_failure)();
        }
        block.map_or(ptr::null_mut(), NonNull::as_ptr)
    }

    /// # Safety
    ///
    /// As for [`GlobalAlloc::alloc`].
    unsafe fn allocate(&self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>> {
        if let Some(block) = self.take_from_region(layout, zeroed) {
            return Some(block);
        }
        if suits_mapping(layout) {
            return huge_pages::map(layout.size());
        }
        // SAFETY: the caller's guarantees pass on unchanged.
        NonNull::new(unsafe {
            if zeroed { System.alloc_zeroed(layout) } else { System.alloc(layout) }
        })
    }

    fn take_from_region(&self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>> {
        if !suits_region(layout) {
            return None;
        }
        // A buffer under one unit opens no region: a small file is done sooner than a huge page
        // is cleared.
        let may_use = |region: &&Region| layout.size() >= UNIT || region.is_mapped();
        self.regions
            .iter()
            .take_while(may_use)
            .find_map(|region| region.take(layout.size(), zeroed))
    }

    fn home_of(&self, block: *mut u8, layout: Layout) -> Home<'_> {
        if suits_region(layout) {
            for region in &self.regions {
                if let Some(first_unit) = region.unit_of(block) {
                    return Home::Region { region, first_unit };
                }
            }
        }
        if suits_mapping(layout) { Home::Mapping } else { Home::System }
    }
}

fn suits_region(layout: Layout) -> bool {
    (SMALLEST_IN_REGION..=REGION).contains(&layout.size()) && layout.align() <= SMALL_PAGE
}

/// Whether a block that is in no region has a mapping of its own.
fn suits_mapping(layout: Layout) -> bool {
    layout.size() >= HUGE_PAGE && layout.align() <= SMALL_PAGE
}

// SAFETY: a block's address and layout decide its home, and a block is resized within its home only
// if the new layout has the same one. Blocks in a region are aligned to `UNIT`, cover their layout,
// and share no unit with another block.
unsafe impl<const REGIONS: usize> GlobalAlloc for Allocator<REGIONS> {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's guarantees pass on unchanged.
        self.or_fail(unsafe { self.allocate(layout, false) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's guarantees pass on unchanged.
        self.or_fail(unsafe { self.allocate(layout, true) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: `block` came from this home with this layout.
        unsafe {
            match self.home_of(block, layout) {
                Home::Region { region, first_unit } => region.give_back(first_unit, layout.size()),
                Home::Mapping => huge_pages::unmap(block, layout.size()),
                Home::System => System.dealloc(block, layout),
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: the caller guarantees that the new size is valid at this alignment, and that
        // `block` came from this allocator with `layout`. A fresh block does not overlap it.
        unsafe {
            let new_layout = Layout::from_size_align_unchecked(new_size, layout.align());
            match self.home_of(block, layout) {
                Home::Region { region, first_unit }
                    if suits_region(new_layout)
                        && region.try_resize(first_unit, layout.size(), new_size) =>
                {
                    block
                }
                Home::Mapping if suits_mapping(new_layout) => {
                    self.or_fail(huge_pages::remap(block, layout.size(), new_size))
                }
                Home::System if new_size < SMALLEST_IN_REGION => {
                    self.or_fail(NonNull::new(System.realloc(block, layout, new_size)))
                }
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

#[cfg(test)]
mod tests {
    use std::{slice, thread};

    use super::*;

    const REGION_COUNT: usize = 32;
    type Allocator = super::Allocator<REGION_COUNT>;

    /// A block of an allocator under test, in which every byte is `mark`.
    struct Marked<'a> {
        allocator: &'a Allocator,
        block: *mut u8,
        size: usize,
        mark: u8,
    }

    impl<'a> Marked<'a> {
        fn new(allocator: &'a Allocator, size: usize, mark: u8) -> Self {
            // SAFETY: the tests use no size of 0.
            let block = unsafe { allocator.alloc_zeroed(layout(size)) };
            let mut marked = Self { allocator, block, size, mark };
            assert!(is_all(marked.bytes(), 0), "a block does not start zeroed");
            marked.bytes().fill(mark);
            marked
        }

        fn bytes(&mut self) -> &mut [u8] {
            // SAFETY: the block is ours, and has been written.
            unsafe { slice::from_raw_parts_mut(self.block, self.size) }
        }

        fn resize(&mut self, size: usize) {
            // SAFETY: the block has this layout, and what it gains is written before it is read.
            unsafe {
                self.block = self.allocator.realloc(self.block, layout(self.size), size);
                let gained = size.saturating_sub(self.size);
                self.block.add(size - gained).write_bytes(self.mark, gained);
            }
            self.size = size;
        }

        fn is_in_region(&self) -> bool {
            matches!(self.allocator.home_of(self.block, layout(self.size)), Home::Region { .. })
        }
    }

    impl Drop for Marked<'_> {
        fn drop(&mut self) {
            let mark = self.mark;
            assert!(is_all(self.bytes(), mark), "a block was overwritten, or lost its bytes");
            // SAFETY: the block has this layout.
            unsafe { self.allocator.dealloc(self.block, layout(self.size)) };
        }
    }

    fn layout(size: usize) -> Layout {
        Layout::array::<u8>(size).unwrap()
    }

    fn is_all(bytes: &[u8], value: u8) -> bool {
        bytes.iter().fold(0, |differences, &byte| differences | (byte ^ value)) == 0
    }

    #[test]
    fn blocks_of_many_threads_start_zeroed_and_never_overlap() {
        let allocator = Allocator::new(|| {});
        let churn = |thread: u8| {
            let mut random = fastrand::Rng::with_seed(thread.into());
            let mut size = || 1 + (random.usize(..20 << 20) >> random.u32(..13));
            let mut live: Vec<Marked> = Vec::new();
            for round in 0..400 {
                live.push(Marked::new(&allocator, size(), 1 + thread * 60 + (round % 60) as u8));
                let chosen = round % live.len();
                live[chosen].resize(size());
                if live.len() > 12 {
                    live.swap_remove(chosen);
                }
            }
        };
        thread::scope(|scope| {
            for thread in 0..4 {
                scope.spawn(move || churn(thread));
            }
        });
    }

    #[test]
    fn full_regions_overflow_and_are_reused() {
        let allocator = Allocator::new(|| {});
        let quarters = 4 * REGION_COUNT;
        let mut live: Vec<Marked> =
            (1..=quarters).map(|mark| Marked::new(&allocator, REGION / 4, mark as u8)).collect();
        assert!(live.iter().all(Marked::is_in_region));

        for size in [UNIT, HUGE_PAGE] {
            assert!(!Marked::new(&allocator, size, 255).is_in_region());
        }
        let freed = live.swap_remove(37).block;
        assert_eq!(Marked::new(&allocator, UNIT, 255).block, freed);
    }

    #[test]
    fn a_block_grows_in_place_where_there_is_room() {
        let allocator = Allocator::new(|| {});
        let mut marked = Marked::new(&allocator, UNIT, 1);
        let start = marked.block;
        marked.resize(REGION);
        assert_eq!(marked.block, start);
    }
}
