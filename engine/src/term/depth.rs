//! Room for the few algorithms that are best written, or are only to be had, with recursion.

/// Does one level of a recursion, on a new stretch of stack if this one is nearly full.
#[inline]
pub(crate) fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 1 << 20, work)
}

/// Does some work of another crate's, with this many bytes of stack.
pub(crate) fn with_stack<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(bytes, bytes, work)
}
