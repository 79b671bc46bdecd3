//! Independent one-qubit Pauli noise on bit-sliced shots.
//!
//! Saved sweeps are extended by seed, so the way these functions consume a stream must never change.

use super::Stream;
use super::gaps::Gaps;

/// Below this probability, skipping from event to event beats comparing at every position.
pub(crate) const RARE: f64 = 0.04;
/// The leading bits of each position's uniform number that are drawn bit-sliced. One position in 2^10 ties
/// with a threshold on all of them, and draws the rest by itself.
const SLICED_BITS: u32 = 10;
const CHUNK: usize = 16;

/// X, Y or Z with fixed probabilities, independently at each bit position.
#[derive(Clone, Debug)]
pub struct PauliNoise {
    /// The ends of the ranges of X, Y and Z, in units of 2^-64. With `gaps` they are conditional on an event.
    ends: [u128; 3],
    gaps: Option<Gaps>,
}

impl PauliNoise {
    /// The probabilities must be non-negative, with a sum of at most 1 up to rounding.
    pub fn new(px: f64, py: f64, pz: f64) -> Self {
        let total = px + py + pz;
        let rare = total > 0.0 && total < RARE;
        let whole = if rare { total } else { 1.0 };
        let ends = [px, px + py, total].map(|end| ((end / whole).min(1.0) * (1u128 << 64) as f64) as u128);
        Self { ends, gaps: rare.then(|| Gaps::new(total)) }
    }

    /// Multiplies one random Pauli into each bit position of the planes `x` and `z`, of equal length.
    #[inline]
    pub fn apply(&self, stream: &mut Stream, x: &mut [u64], z: &mut [u64]) {
        debug_assert_eq!(x.len(), z.len());
        if let Some(gaps) = &self.gaps {
            gaps.for_each(stream, 64 * x.len(), |stream, at| {
                let uniform = u128::from(stream.word());
                x[at / 64] ^= u64::from(uniform < self.ends[1]) << (at % 64);
                z[at / 64] ^= u64::from(uniform >= self.ends[0]) << (at % 64);
            });
        } else if self.ends[2] > 0 {
            x.chunks_mut(CHUNK).zip(z.chunks_mut(CHUNK)).for_each(|(x, z)| self.compare(stream, x, z));
        }
    }

    /// Compares a uniform number at each position with the three ends, from the leading bit down.
    fn compare(&self, shared: &mut Stream, x: &mut [u64], z: &mut [u64]) {
        // A local copy stays in registers.
        let mut stream = shared.clone();
        let mut below = self.ends.map(|end| [if end >> 64 == 1 { !0u64 } else { 0 }; CHUNK]);
        let mut tied = below.map(|words| words.map(|word| !word));
        let mut digits = [0; CHUNK];
        for place in (64 - SLICED_BITS..64).rev() {
            digits[..x.len()].fill_with(|| stream.word());
            for ((end, below), tied) in self.ends.iter().zip(&mut below).zip(&mut tied) {
                let one = (*end as u64 >> place & 1).wrapping_neg();
                for at in 0..CHUNK {
                    let differs = tied[at] & (digits[at] ^ one);
                    below[at] |= differs & one;
                    tied[at] ^= differs;
                }
            }
        }
        for (at, (x, z)) in x.iter_mut().zip(z).enumerate() {
            let mut open = tied[0][at] | tied[1][at] | tied[2][at];
            while open != 0 {
                let (bit, rest) = (open & open.wrapping_neg(), stream.word());
                for ((end, below), tied) in self.ends.iter().zip(&mut below).zip(&tied) {
                    below[at] |=
                        tied[at] & bit & u64::from(rest < (*end as u64) << SLICED_BITS).wrapping_neg();
                }
                open ^= bit;
            }
            *x ^= below[1][at];
            *z ^= below[2][at] & !below[0][at];
        }
        *shared = stream;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn planes(p: [f64; 3], words: usize, stream: &mut Stream) -> (Vec<u64>, Vec<u64>) {
        let (mut x, mut z) = (vec![0; words], vec![0; words]);
        PauliNoise::new(p[0], p[1], p[2]).apply(stream, &mut x, &mut z);
        (x, z)
    }

    fn assert_binomial(seen: u32, trials: usize, p: f64) {
        let mean = trials as f64 * p;
        assert!((f64::from(seen) - mean).abs() <= 4.5 * (mean * (1.0 - p)).sqrt(), "{seen}, not {mean}");
    }

    #[test]
    fn each_pauli_has_its_probability_and_neighbours_are_independent() {
        let cases = [
            [0.0, 0.0, 0.0],
            [1.0, 0.0, 0.0],
            [0.0, 1.0, 0.0],
            [0.0, 0.0, 1.0],
            [0.5, 0.25, 0.25],
            [0.7, 0.1, 0.05],
            [0.1 / 3.0; 3],
            [0.1, 0.0002, 0.0],
            [0.0003, 0.0, 0.3],
            [0.001, 0.002, 0.03],
            [0.0, 0.0, 0.001],
            [1e-13, 0.0, 1e-320],
        ];
        for (case, p) in cases.into_iter().enumerate() {
            for words in [1, 7, 16, 17] {
                let (mut stream, calls) = (Stream::new(case as u64, words as u64), 40_000 / words);
                let (mut counts, mut pairs, mut last) = ([0; 3], 0, 0);
                for _ in 0..calls {
                    let (x, z) = planes(p, words, &mut stream);
                    last += (x[words - 1] >> 63) as u32;
                    for (x, z) in x.into_iter().zip(z) {
                        counts
                            .iter_mut()
                            .zip([x & !z, x & z, z & !x])
                            .for_each(|(n, w)| *n += w.count_ones());
                        pairs += (z & z >> 1 & 0x5555_5555_5555_5555).count_ones();
                    }
                }
                (0..3).for_each(|pauli| assert_binomial(counts[pauli], 64 * words * calls, p[pauli]));
                assert_binomial(pairs, 32 * words * calls, (p[1] + p[2]).powi(2));
                assert_binomial(last, calls, p[0] + p[1]);
            }
        }
    }

    #[test]
    fn very_rare_events_keep_their_rate() {
        let (mut stream, mut seen) = (Stream::new(3, 0), 0);
        Gaps::new(1e-9).for_each(&mut stream, 10_000_000_000_000, |_, _| seen += 1);
        assert_binomial(seen, 10_000_000_000_000, 1e-9);
    }

    #[test]
    fn noise_multiplies_into_what_is_there() {
        for p in [0.003, 0.2] {
            let (mut x, mut z) = planes([p; 3], 20, &mut Stream::new(5, 0));
            assert!(x.iter().any(|&word| word != 0));
            PauliNoise::new(p, p, p).apply(&mut Stream::new(5, 0), &mut x, &mut z);
            assert_eq!((x, z), (vec![0; 20], vec![0; 20]));
        }
    }

    /// Catches a platform, a dependency or an edit that changes what a seed gives.
    #[test]
    fn a_seed_gives_the_same_noise_everywhere() {
        let digest = |p: f64| {
            let (x, z) = planes([p, p / 2.0, p / 4.0], 1000, &mut Stream::new(7, 1));
            x.iter().chain(&z).fold(0u64, |sum, &word| (sum.rotate_left(7) ^ word).wrapping_mul(31))
        };
        assert_eq!([digest(0.001), digest(0.1)], [10857785949866556907, 15576303475391026793]);
    }
}
