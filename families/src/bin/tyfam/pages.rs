//! Asking Linux for huge pages, where there is much to read or to compute.
//!
//! A large graph is read at random, so with 4 KiB pages most reads also miss the processor's table
//! of pages, and each page is a fault of its own. Huge pages take a fifth to a third off the large
//! workloads of the race. Only the command does this, since a library's heap is its host's.

/// The size of a huge page.
pub const HUGE: usize = 2 << 20;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code, reason = "neither call has a safe wrapper")]
mod system {
    /// Asks for huge pages under some addresses.
    pub fn advise(start: usize, len: usize) {
        let first = start & !4095;
        // SAFETY: this advice changes neither what is mapped nor what it holds, at any address.
        unsafe { libc::madvise(first as *mut _, start + len - first, libc::MADV_HUGEPAGE) };
    }

    /// Has the next `bytes` of the heap lie in one stretch, of huge pages. Arrays that are each
    /// under a few of those would otherwise get none. Call it before any thread starts.
    pub fn prepare_heap(bytes: usize) {
        // SAFETY: `mallopt` only tunes the allocator, and `sbrk(0)` only says where its heap ends.
        let (pad, end) = (
            |bytes: i32| unsafe { libc::mallopt(libc::M_TOP_PAD, bytes) },
            || unsafe { libc::sbrk(0) } as usize,
        );
        let (start, mut blocks) = (end(), Vec::with_capacity(32));
        pad(bytes.min(1 << 30) as i32);
        while end() == start && blocks.len() < 32 {
            blocks.push(std::hint::black_box(Vec::<u8>::with_capacity(1 << 16)));
        }
        advise(start, end().saturating_sub(start));
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
mod system {
    pub fn advise(_start: usize, _len: usize) {}

    pub fn prepare_heap(_bytes: usize) {}
}

pub use system::{advise, prepare_heap};
