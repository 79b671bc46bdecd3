//! State that a forked child does not inherit.
//!
//! A child has a copy of its parent's memory, but only the thread that forked. A lock that another thread held stays
//! locked for ever, and a pool has no workers. So the child leaves the copy untouched, and starts afresh.

use std::marker::PhantomData;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering};

/// A static with one value for each process. Reaching the value takes no lock.
pub(crate) struct PerProcess<T> {
    /// The value with the id of its process, or null. What this once points to is never freed.
    latest: AtomicPtr<(u32, T)>,
    shared: PhantomData<T>,
}

impl<T: Default> PerProcess<T> {
    pub const fn new() -> Self {
        Self { latest: AtomicPtr::new(null_mut()), shared: PhantomData }
    }

    pub fn get(&self) -> &T {
        self.of(std::process::id())
    }

    /// [`Self::get`] for a caller that has already asked the system which process this is.
    pub fn of(&self, process: u32) -> &T {
        loop {
            let seen = self.latest.load(Ordering::Acquire);
            // SAFETY: the pointer is null or comes from a leaked box, which nobody changes or frees.
            if let Some((_, value)) = unsafe { seen.as_ref() }.filter(|(owner, _)| *owner == process) {
                return value;
            }
            // A thread that loses this race leaks one empty value.
            let fresh = Box::into_raw(Box::new((process, T::default())));
            let _ = self.latest.compare_exchange(seen, fresh, Ordering::Release, Ordering::Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;

    #[test]
    fn a_child_gets_neither_the_value_nor_the_held_lock() {
        let state = PerProcess::<Mutex<u32>>::new();
        let mut held = state.of(1).lock().unwrap();
        *held = 7;
        assert!(state.of(1).try_lock().is_err());
        assert_eq!(*state.of(2).try_lock().unwrap(), 0);
    }
}
