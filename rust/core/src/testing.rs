//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

use crate::Context;
use crate::gf2::BitMatrix;
use crate::model::{Model, Section};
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

/// Faults and qubits of every kind: even, uneven, independent, certain, and with impossible values.
pub fn random_model(sections: usize, checks: usize, logicals: usize, density: f64, seed: u64) -> Model {
    let (mut stream, mut bits) = (Stream::new(seed, 1), 0);
    let section = |_| {
        let [a, b, c] = [(); 3].map(|()| stream.unit() / 3.0);
        let qubit = |p| Section::qubit([bits, bits + 1], p);
        let section = match stream.below(12) {
            0 => Section::fault(bits, 3.0 * a),
            1 => Section::fault(bits, [0.0, 1.0, 0.5][stream.below(3)]),
            2 => qubit([0.0, a, 0.0]),
            3 => qubit([a, 0.0, c]),
            4 => qubit([a * (1.0 - c), a * c, c * (1.0 - a)]),
            5 => qubit([1.0 / 3.0; 3]),
            6 | 7 => qubit([0.05; 3]),
            _ => qubit([a, b, c]),
        };
        bits += section.columns().len();
        section
    };
    let sections = (0..sections).map(section).collect();
    let [checks, logicals] =
        [checks, logicals].map(|rows| BitMatrix::from_fn(rows, bits, |_, _| stream.unit() < density));
    Model::new(sections, checks, logicals).unwrap()
}
