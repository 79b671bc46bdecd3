//! The threads of one context.
//!
//! A pool runs each job to its end, so a call that shared a pool with a long one would wait for it. Each context
//! therefore borrows a whole pool, and the system divides the cores among them. Starting threads costs more than a
//! small call, so a pool is kept for the next context. It is idle when only the list of pools points to it.

use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use super::{PerProcess, lock};
use crate::{Error, Result};

/// Past this many threads in a process, contexts share the pools that exist.
const MAX_STARTED: usize = 4096;
/// How long a spare pool is kept after it was last lent.
const KEPT: Duration = Duration::from_secs(10);

static POOLS: PerProcess<Mutex<Vec<Entry>>> = PerProcess::new();

struct Entry {
    pool: Arc<ThreadPool>,
    lent: Instant,
}

/// A pool, which is borrowed on first use.
#[derive(Debug)]
pub(super) struct Threads {
    count: usize,
    loan: OnceLock<Loan>,
}

#[derive(Debug)]
struct Loan {
    process: u32,
    pool: Arc<ThreadPool>,
    /// What takes its place in a forked child.
    in_child: OnceLock<Box<Loan>>,
}

impl Threads {
    /// Makes sure that one pool of this size exists, so that there is always one to fall back on.
    pub fn new(count: usize) -> Result<Self> {
        let mut pools = lock(POOLS.get());
        if pools.iter().all(|entry| entry.pool.current_num_threads() != count) {
            pools.push(start(count)?);
        }
        Ok(Self { count, loan: OnceLock::new() })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn pool(&self) -> &ThreadPool {
        let process = std::process::id();
        let take = || Loan { process, pool: borrow(self.count, process), in_child: OnceLock::new() };
        let mut loan = self.loan.get_or_init(take);
        while loan.process != process {
            loan = loan.in_child.get_or_init(|| Box::new(take()));
        }
        &loan.pool
    }
}

fn start(count: usize) -> Result<Entry> {
    let pool = ThreadPoolBuilder::new()
        .num_threads(count)
        .stack_size(16 << 20)
        .thread_name(|index| format!("qtrellis-{index}"))
        .build()
        .map_err(|cause| Error::Limit(format!("cannot start {count} threads: {cause}")))?;
    Ok(Entry { pool: Arc::new(pool), lent: Instant::now() })
}

/// An idle pool, or else a new one, or else the one with the fewest borrowers.
fn borrow(count: usize, process: u32) -> Arc<ThreadPool> {
    let (mut pools, now) = (lock(POOLS.of(process)), Instant::now());
    let fits = |entry: &Entry| entry.pool.current_num_threads() == count;
    let borrowers = |entry: &Entry| Arc::strong_count(&entry.pool) - 1;
    let started: usize = pools.iter().map(|entry| entry.pool.current_num_threads()).sum();
    let must_share = started + count > MAX_STARTED && pools.iter().any(fits);
    if !must_share && !pools.iter().any(|entry| fits(entry) && borrowers(entry) == 0) {
        pools.extend(start(count));
    }
    let best = pools.iter_mut().filter(|entry| fits(entry)).min_by_key(|entry| borrowers(entry));
    let entry = best.expect("a forked child that uses its parent's context can start threads");
    entry.lent = now;
    let pool = entry.pool.clone();
    pools.retain(|entry| !fits(entry) || borrowers(entry) > 0 || now.duration_since(entry.lent) < KEPT);
    pool
}

#[cfg(test)]
mod tests {
    use std::ptr::from_ref;

    use super::*;

    #[test]
    fn living_contexts_have_their_own_pools_and_hand_them_on() {
        // No other test asks for seven threads.
        let [first, second, third] = [(); 3].map(|()| Threads::new(7).unwrap());
        let pool = from_ref(first.pool());
        assert_eq!(pool, from_ref(first.pool()));
        assert_ne!(pool, from_ref(second.pool()));
        drop(first);
        assert_eq!(pool, from_ref(third.pool()));
    }
}
