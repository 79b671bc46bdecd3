//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

use crate::Context;
use crate::gf2::BitMatrix;
use crate::rng::Stream;
use crate::simd::Level;

/// Sizes on both sides of a word and of the widest vector.
pub const EDGE_SIZES: [usize; 9] = [0, 1, 7, 63, 64, 65, 511, 512, 513];

/// A fixed seed, so that a failure repeats.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() }
}

/// Every level of this CPU on one thread, then the best level on two.
pub fn contexts() -> Vec<Context> {
    let settings = Level::available().into_iter().map(|level| (level, 1)).chain([(Level::best(), 2)]);
    settings.map(|(level, threads)| Context::new(level, threads).unwrap()).collect()
}

/// A uniformly random matrix.
pub fn random_matrix(rows: usize, cols: usize, seed: u64) -> BitMatrix {
    let mut stream = Stream::new(seed, 0);
    BitMatrix::from_fn(rows, cols, |_, _| stream.word() & 1 == 1)
}
