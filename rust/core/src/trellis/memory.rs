//! The memory of a sweep, and its limits.

use std::sync::{Condvar, Mutex, PoisonError};

use crate::context::{PerProcess, WATCH_PERIOD, lock};
use crate::simd::Aligned;
use crate::{Context, Result};

/// The widest trellis has `2^MAX_WIDTH` states, which take 1 GiB.
pub const MAX_WIDTH: usize = 24;
/// The most bytes in one workspace or table.
pub const MAX_BYTES: usize = 2 << 30;
/// Threads wait for each other rather than hold more than this in large workspaces.
const SHARED_BYTES: usize = 4 << 30;
const LARGE_BYTES: usize = 16 << 20;
/// The widest vector. Limits use it at every level, so that what one machine decodes, all do.
const STATE_BYTES: usize = 64;

static LEDGER: PerProcess<Ledger> = PerProcess::new();

/// The large workspaces of a process.
#[derive(Default)]
struct Ledger {
    /// The context and the bytes of each.
    held: Mutex<Vec<(usize, usize)>>,
    released: Condvar,
}

/// An entry of a [`Ledger`], which is struck out on drop.
struct Reservation<'a> {
    ledger: &'a Ledger,
    entry: (usize, usize),
}

impl Ledger {
    fn reserve(&self, bytes: usize, context: &Context) -> Result<Reservation<'_>> {
        let mut held = lock(&self.held);
        loop {
            // One call's threads can fill the shared bytes for hours, so another call's first workspace may go over.
            let first = held.iter().all(|&(owner, _)| owner != context.id());
            let limit = SHARED_BYTES + if first { MAX_BYTES } else { 0 };
            if held.iter().map(|&(_, bytes)| bytes).sum::<usize>() + bytes <= limit {
                let entry = (context.id(), bytes);
                held.push(entry);
                return Ok(Reservation { ledger: self, entry });
            }
            context.check()?;
            held = self.released.wait_timeout(held, WATCH_PERIOD).unwrap_or_else(PoisonError::into_inner).0;
        }
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        let mut held = lock(&self.ledger.held);
        if let Some(at) = held.iter().position(|entry| *entry == self.entry) {
            held.swap_remove(at);
        }
        self.ledger.released.notify_all();
    }
}

/// The states of one sweep, and its decisions.
pub struct Workspace {
    states: Aligned<u64>,
    pub decisions: Vec<u32>,
    _reservation: Option<Reservation<'static>>,
}

impl Workspace {
    pub fn bytes(states: usize, decisions: usize) -> usize {
        states * STATE_BYTES + decisions * size_of::<u32>()
    }

    pub fn new(states: usize, decisions: usize, context: &Context) -> Result<Self> {
        let bytes = Self::bytes(states, decisions);
        let reservation = (bytes >= LARGE_BYTES).then(|| LEDGER.get().reserve(bytes, context)).transpose()?;
        Ok(Self {
            states: Aligned::zeroed(states * STATE_BYTES / 8),
            decisions: vec![0; decisions],
            _reservation: reservation,
        })
    }

    /// Pointers to at least `states` aligned values and at least `decisions` decisions.
    #[inline(always)]
    pub fn pointers<V>(&mut self, states: usize, decisions: usize) -> (*mut V, *mut u32) {
        const { assert!(size_of::<V>() <= STATE_BYTES && align_of::<V>() <= STATE_BYTES) };
        let first = self.states.as_mut_ptr().cast::<V>();
        assert!(
            first.is_aligned()
                && states * STATE_BYTES <= self.states.len() * 8
                && decisions <= self.decisions.len()
        );
        (first, self.decisions.as_mut_ptr())
    }

    /// The lanes of all states, as plain numbers.
    #[inline(always)]
    pub fn numbers<T: bytemuck::Pod>(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.states)
    }

    /// The `lanes` numbers of the state at `address`.
    #[inline(always)]
    pub fn state<T: bytemuck::Pod>(&self, address: u32, lanes: usize) -> &[T] {
        &bytemuck::cast_slice(&self.states)[address as usize * lanes..][..lanes]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Level;

    #[test]
    fn a_call_that_fills_the_shared_bytes_leaves_room_for_another() {
        // A cancelled context fails where it would have to wait.
        let [long, short, third] = [(); 3].map(|()| Context::new(Level::best(), 1).unwrap());
        [&long, &short, &third].into_iter().for_each(Context::cancel);
        let ledger = Ledger::default();
        let filled = [(); 2].map(|()| ledger.reserve(MAX_BYTES, &long).unwrap());
        assert!(ledger.reserve(LARGE_BYTES, &long.silenced()).is_err());
        let _beside = ledger.reserve(MAX_BYTES, &short).unwrap();
        assert!(ledger.reserve(LARGE_BYTES, &third).is_err());
        drop(filled);
        assert!(ledger.reserve(MAX_BYTES, &short).is_ok());
    }
}
