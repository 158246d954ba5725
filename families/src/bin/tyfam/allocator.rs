//! The system's allocator, with a count of the large blocks, and a clean end if it fails.
//!
//! The library can only estimate its memory, and the estimate
//! was measured to be short by up to 3.8 times. The crates that count allocations count every one,
//! with an atomic that all threads share, and abort when the system refuses one.
#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use crate::pages::{HUGE, advise};

/// Blocks under this size are not counted. What grows without bound is in arrays and tables.
const LARGE: usize = 4096;

static IN_USE: AtomicUsize = AtomicUsize::new(0);

/// How many bytes the large blocks of all threads take.
pub fn in_use() -> usize {
    IN_USE.load(Relaxed)
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[inline]
fn count(freed: usize, taken: usize) {
    let [freed, taken] = [freed, taken].map(|size| if size < LARGE { 0 } else { size });
    if freed != taken {
        IN_USE.fetch_add(taken.wrapping_sub(freed), Relaxed);
    }
}

#[inline]
fn checked(block: *mut u8, size: usize) -> *mut u8 {
    static HAS_FAILED: AtomicBool = AtomicBool::new(false);
    // Neither call allocates. If one did and failed, the second failure would abort as usual.
    if block.is_null() && !HAS_FAILED.swap(true, Relaxed) {
        let _ = std::io::stderr().write_all(b"limit: the system has no more memory to give\n");
        signal_hook::low_level::exit(1);
    }
    if size >= 2 * HUGE {
        advise(block.addr(), size);
    }
    block
}

// SAFETY: each method passes its arguments to `System` unchanged and returns what that returns, so
// `System`'s guarantees are this allocator's. Nothing here unwinds.
unsafe impl GlobalAlloc for Counting {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(0, layout.size());
        checked(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(0, layout.size());
        checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(layout.size(), size);
        checked(unsafe { System.realloc(block, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(layout.size(), 0);
        unsafe { System.dealloc(block, layout) }
    }
}
