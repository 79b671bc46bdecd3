//! Discarding the shots in which the decoder is least confident.
//!
//! The shots of each *window* are ranked, and every window loses the same share. The windows are fixed ranges of a
//! seed's shots, so the counts of two ranges still add up to those of their union.

use std::ops::Range;

use super::counts::{Outcome, Score, Verdicts};
use crate::gf2::bits;
use crate::model::BLOCK;

/// The shares of discards at which every run that ranks its shots also counts its failures.
pub const SHARES: [f64; 10] = [0.0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5];
/// A window is long enough to discard this many shots, up to a limit.
const DISCARDS_IN_A_WINDOW: f64 = 32.0;
const MAX_WINDOW: u64 = 1 << 16;

/// What one share of discards leaves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    /// The shots that were rejected.
    pub discards: u64,
    /// The failures among the others.
    pub errors: u64,
}

/// The shots in a window. A run that covers part of a window decodes all of it.
#[doc(hidden)]
pub fn window(share: f64) -> u64 {
    let wanted = if share > 0.0 { DISCARDS_IN_A_WINDOW / share } else { 0.0 };
    (wanted.min(MAX_WINDOW as f64) as u64).next_power_of_two().max(BLOCK)
}

/// A `share` of `count`, rounded.
fn quota(share: f64, count: u64) -> u64 {
    let fraction = (share * (1u64 << 60) as f64) as u128;
    ((fraction * u128::from(count) + (1 << 59)) >> 60) as u64
}

/// Adds the `wanted` shots of a `window` to `outcome`.
///
/// Post-selection has `kept` so many of the window. All of those are `decoded`, unless the whole window is wanted and
/// the rest rank after every failure.
pub(super) fn count_ranked(
    mut decoded: Vec<Verdicts>,
    kept: u64,
    share: f64,
    window: Range<u64>,
    wanted: Range<u64>,
    outcome: &mut Outcome,
) {
    // A beam that reached no rival has no doubt, and is wrong most often where the syndrome is heavy.
    // Among equals, the reversed number spreads the discards evenly over the window.
    let mut order = Vec::new();
    for (batch, verdicts) in decoded.iter().enumerate() {
        let failed = verdicts.failed();
        for (at, &Score { doubt, events, shot }) in verdicts.scores.iter().enumerate() {
            let key = (!doubt.to_bits(), !events, (shot - window.start).reverse_bits());
            order.push((key, wanted.contains(&shot), bits::get(&failed, at), batch, at));
        }
    }
    order.sort_unstable_by_key(|entry| entry.0);
    let unwanted = order.iter().filter(|entry| !entry.1).count() as u64;
    // Counting on from the window's start carries the rounding from one window to the next.
    let rejected = |share: f64| (quota(share, window.start + kept) - quota(share, window.start)) as usize;
    let select = |share: f64| {
        let rest = order.get(rejected(share)..).unwrap_or_default();
        let others = order.iter().take(rejected(share)).filter(|entry| !entry.1).count() as u64;
        let left = kept - rejected(share) as u64 - (unwanted - others);
        let errors = rest.iter().filter(|entry| entry.1 && entry.2).count() as u64;
        Selection { discards: wanted.end - wanted.start - left, errors }
    };
    for (sum, own) in outcome.curve.iter_mut().zip(SHARES.map(select)) {
        (sum.discards, sum.errors) = (sum.discards + own.discards, sum.errors + own.errors);
    }
    outcome.discards += select(share).discards;
    for (rank, &(_, wanted, _, batch, at)) in order.iter().enumerate() {
        if !wanted || rank < rejected(share) {
            decoded[batch].forget(at);
        }
    }
    decoded.iter().for_each(|verdicts| outcome.failures.record(verdicts));
}
