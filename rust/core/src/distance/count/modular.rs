//! Polynomials with large integer coefficients, from their values modulo small primes.

use num_bigint::BigUint;

use crate::trellis::semiring::Semiring;

/// The points that one sweep evaluates at.
pub const LANES: usize = 6;
/// The primes lie just below this. A state is a sum of 4 residues of at most half the prime, and a weight a sum of 16,
/// so their product is exact in `f64`.
const PRIME_BOUND: u64 = 1 << 24;
/// Adding this and taking it away again rounds to a whole number.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// What a value of a section contributes: nothing, 1 for the identity, or the variable for a fault.
#[derive(Clone, Copy)]
pub enum Term {
    Zero,
    One,
    Variable,
}

/// Sums and products modulo a prime, at several points at once.
///
/// The operations of a semiring take no context, so each value carries its prime. The ring itself is the value that
/// holds the points.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Residues {
    lanes: [f64; LANES],
    prime: f64,
    inverse: f64,
}

impl Residues {
    /// At the points from `first` on.
    pub fn new(prime: u64, first: usize) -> Self {
        let prime = prime as f64;
        Self { lanes: std::array::from_fn(|lane| (first + lane) as f64), prime, inverse: 1.0 / prime }
    }
}

impl Semiring for Residues {
    type Weight = Term;
    type Value = Self;

    #[inline(always)]
    fn splat(self, term: Term) -> Self {
        match term {
            Term::Zero => Self { lanes: [0.0; LANES], ..self },
            Term::One => Self { lanes: [1.0; LANES], ..self },
            Term::Variable => self,
        }
    }

    #[inline(always)]
    fn blend(clear: Self, mask: u32, set: Self) -> Self {
        if mask & 1 == 1 { set } else { clear }
    }

    #[inline(always)]
    fn times(a: Self, mut b: Self) -> Self {
        for lane in 0..LANES {
            let product = a.lanes[lane] * b.lanes[lane];
            b.lanes[lane] = product - (product * b.inverse + ROUNDER - ROUNDER) * b.prime;
        }
        b
    }

    #[inline(always)]
    fn plus(mut a: Self, b: Self) -> Self {
        for lane in 0..LANES {
            a.lanes[lane] += b.lanes[lane];
        }
        a
    }
}

/// How many primes it takes for their product to pass `2^bits`.
pub fn primes_needed(bits: usize) -> usize {
    bits / 23 + 1
}

/// The largest primes below the bound.
pub fn primes(count: usize) -> Vec<u64> {
    let is_prime = |&number: &u64| (2..=number.isqrt()).all(|factor| !number.is_multiple_of(factor));
    (0..PRIME_BOUND).rev().filter(is_prime).take(count).collect()
}

/// By Fermat's little theorem.
fn inverse(value: u64, prime: u64) -> u64 {
    (0..24).rev().fold(1, |power, bit| {
        power * power % prime * if (prime - 2) >> bit & 1 == 1 { value } else { 1 } % prime
    })
}

/// The coefficients of the polynomial with these values at 0, 1, 2 and so on, by Newton's divided differences.
pub fn interpolate(mut values: Vec<u64>, prime: u64) -> Vec<u64> {
    for span in 1..values.len() {
        let scale = inverse(span as u64, prime);
        for at in (span..values.len()).rev() {
            values[at] = (values[at] + prime - values[at - 1]) * scale % prime;
        }
    }
    for point in (0..values.len()).rev() {
        for at in point..values.len() - 1 {
            values[at] = (values[at] + (prime - point as u64) * values[at + 1]) % prime;
        }
    }
    values
}

/// The least numbers with the given residues: `residues[i]` holds all of them modulo `primes[i]`.
pub fn combine(residues: &[Vec<u64>], primes: &[u64]) -> Vec<BigUint> {
    let (mut numbers, mut modulus) = (vec![BigUint::ZERO; residues[0].len()], BigUint::from(1u8));
    for (residues, &prime) in residues.iter().zip(primes) {
        let reduce = |number: &BigUint| (number % prime).iter_u64_digits().next().unwrap_or(0);
        let scale = inverse(reduce(&modulus), prime);
        for (number, residue) in numbers.iter_mut().zip(residues) {
            *number += &modulus * ((residue + prime - reduce(number)) * scale % prime);
        }
        modulus *= prime;
    }
    numbers
}
