//! Moving the bits of an index.

/// The single bits of `mask`, lowest first.
pub(super) fn bits_of(mask: usize) -> impl Iterator<Item = usize> {
    crate::gf2::bits::word_ones(mask as u64).map(|position| 1 << position)
}

/// Spreads the low bits of `value` over the ones of `mask`.
pub(super) fn deposit(value: usize, mask: usize) -> usize {
    bits_of(mask).enumerate().filter(|(at, _)| value >> at & 1 == 1).map(|(_, bit)| bit).sum()
}

/// Packs the bits of `value` that lie under `mask`.
pub(super) fn extract(value: usize, mask: usize) -> usize {
    bits_of(mask).enumerate().filter(|(_, bit)| value & bit != 0).map(|(at, _)| 1 << at).sum()
}

/// Every number made of ones of `mask`, in increasing order.
#[inline(always)]
pub(super) fn subsets(mask: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(0), move |&subset| (subset != mask).then(|| subset.wrapping_sub(mask) & mask))
}

/// Every sum of `bits`, counting up with the first as the most significant.
pub(super) fn offsets(bits: &[usize]) -> Vec<usize> {
    bits.iter().fold(vec![0], |sums, bit| sums.iter().flat_map(|sum| [*sum, sum | bit]).collect())
}

/// Reads chosen bits of an index as a number, by one table for each byte of the index.
#[derive(Clone, Debug)]
pub(super) struct Selector(Vec<Vec<usize>>);

impl Selector {
    /// The first of `bits` becomes the most significant.
    pub fn new(bits: &[usize]) -> Self {
        let width = bits.iter().max().map_or(0, |top| top.ilog2() + 1);
        let image =
            |position| bits.iter().rev().position(|&bit| bit.ilog2() == position).map_or(0, |at| 1 << at);
        let table = |low| offsets(&(low..low + 8).rev().map(image).collect::<Vec<_>>());
        Self((0..width).step_by(8).map(table).collect())
    }

    #[inline(always)]
    pub fn read(&self, index: usize) -> usize {
        self.0.iter().zip(index.to_le_bytes()).map(|(table, byte)| table[usize::from(byte)]).sum()
    }
}
