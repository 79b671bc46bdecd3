//! The memory of a sweep, and its limits.

use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use crate::context::lock;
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

static HELD: Mutex<usize> = Mutex::new(0);
static RELEASED: Condvar = Condvar::new();

/// The states of one sweep, and its decisions.
pub struct Workspace {
    states: Aligned<u64>,
    pub decisions: Vec<u32>,
    reserved: usize,
}

impl Workspace {
    pub fn bytes(states: usize, decisions: usize) -> usize {
        states * STATE_BYTES + decisions * size_of::<u32>()
    }

    pub fn new(states: usize, decisions: usize, context: &Context) -> Result<Self> {
        let reserved =
            Some(Self::bytes(states, decisions)).filter(|&bytes| bytes >= LARGE_BYTES).unwrap_or(0);
        if reserved > 0 {
            let mut held = lock(&HELD);
            while *held + reserved > SHARED_BYTES {
                context.check()?;
                held = RELEASED
                    .wait_timeout(held, Duration::from_millis(100))
                    .unwrap_or_else(PoisonError::into_inner)
                    .0;
            }
            *held += reserved;
        }
        Ok(Self {
            states: Aligned::zeroed(states * STATE_BYTES / 8),
            decisions: vec![0; decisions],
            reserved,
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

    /// The `lanes` numbers of the state at `address`.
    #[inline(always)]
    pub fn state<T: bytemuck::Pod>(&self, address: u32, lanes: usize) -> &[T] {
        &bytemuck::cast_slice(&self.states)[address as usize * lanes..][..lanes]
    }
}

impl Drop for Workspace {
    fn drop(&mut self) {
        if self.reserved > 0 {
            *lock(&HELD) -= self.reserved;
            RELEASED.notify_all();
        }
    }
}
