//! What a fault flips, as one short list.

use crate::gf2::sum;

/// Detectors and then observables, in increasing order.
pub(crate) type Effect = Vec<u32>;

/// Marks an observable's number in an [`Effect`].
pub(crate) const OBSERVABLE: u32 = 1 << 31;

/// The first of the `effects` that span them all, and for each effect a bit for each of those that it is the sum of.
/// There is no answer if it takes more than `most`.
pub(super) fn span(effects: &[impl AsRef<[u32]>], most: usize) -> Option<(Vec<usize>, Vec<usize>)> {
    let (mut axes, mut values, mut sums) = (Vec::new(), Vec::new(), vec![Effect::new()]);
    for (at, effect) in effects.iter().map(AsRef::as_ref).enumerate() {
        let value = sums.iter().position(|known| known == effect).unwrap_or(sums.len());
        if value == sums.len() {
            (axes.len() < most).then(|| axes.push(at))?;
            (0..value).for_each(|old| sums.push(sum(sums[old].iter().chain(effect).copied())));
        }
        values.push(value);
    }
    Some((axes, values))
}
