//! Storage that starts on a cache line.

use std::ops::{Deref, DerefMut};

use bytemuck::Pod;

const LINE: usize = 64;

/// A fixed-length buffer whose first element starts a cache line, so no vector load straddles two.
#[derive(Debug)]
pub struct Aligned<T> {
    // Over-allocated rather than over-aligned: only then does the allocator hand out untouched zero pages.
    storage: Vec<T>,
    start: usize,
    len: usize,
}

impl<T: Pod> Aligned<T> {
    /// `len` zeros. Panics, as a `Vec` does, if no allocation can hold them.
    pub fn zeroed(len: usize) -> Self {
        let slack = LINE / size_of::<T>();
        let storage = bytemuck::zeroed_vec::<T>(len.checked_add(slack).expect("capacity overflow"));
        let start = storage.as_ptr().align_offset(LINE).min(slack);
        Self { storage, start, len }
    }
}

impl<T: Pod> Clone for Aligned<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::zeroed(self.len);
        copy.copy_from_slice(self);
        copy
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        debug_assert!(self.start + self.len <= self.storage.len());
        // SAFETY: `zeroed` allocates at least `start + len` elements and the fields never change.
        unsafe { self.storage.get_unchecked(self.start..self.start + self.len) }
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        debug_assert!(self.start + self.len <= self.storage.len());
        // SAFETY: `zeroed` allocates at least `start + len` elements and the fields never change.
        unsafe { self.storage.get_unchecked_mut(self.start..self.start + self.len) }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    #[should_panic = "capacity overflow"]
    fn a_length_never_wraps() {
        super::Aligned::<u64>::zeroed(usize::MAX);
    }
}
