//! Polynomials over GF(2) of any degree.

use super::ring::prime_factors;
use crate::error::{ensure_input, ensure_limit};
use crate::{Context, Result};

const MAX_TESTED_DEGREE: usize = 4096;
const MAX_CYCLOTOMIC_INDEX: u64 = 1 << 20;

/// A polynomial as little-endian words, without leading zero words.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Polynomial(Vec<u64>);

impl Polynomial {
    /// The polynomial whose coefficient of `x^i` is bit `i` of `words`.
    pub fn new(words: Vec<u64>) -> Self {
        let mut polynomial = Self(words);
        polynomial.trim();
        polynomial
    }

    /// The sum of `x^i` over the exponents. An exponent given twice cancels.
    pub fn from_exponents(exponents: impl IntoIterator<Item = usize>) -> Self {
        let mut words = Vec::new();
        for exponent in exponents {
            words.resize(words.len().max(exponent / 64 + 1), 0);
            words[exponent / 64] ^= 1 << (exponent % 64);
        }
        Self::new(words)
    }

    /// The `n`-th cyclotomic polynomial, reduced modulo 2.
    pub fn cyclotomic(n: u64) -> Result<Self> {
        ensure_input!(n >= 1, "n must be at least 1");
        ensure_limit!(
            n <= MAX_CYCLOTOMIC_INDEX,
            "n = {n} is past the limit of 2^20 for cyclotomic polynomials"
        );
        let primes: Vec<usize> = prime_factors(n as u32).into_iter().map(|prime| prime as usize).collect();
        let degree = primes.iter().fold(n as usize, |totient, prime| totient / prime * (prime - 1));
        // The product of (1 + x^(n/m))^mu(m) over the squarefree divisors m, as a power series.
        let mut series = vec![false; degree + 1];
        series[0] = true;
        for subset in 0..1u32 << primes.len() {
            let chosen = primes.iter().enumerate().filter(|(at, _)| subset >> at & 1 == 1);
            let step = chosen.fold(n as usize, |step, (_, prime)| step / prime);
            if subset.count_ones() % 2 == 0 {
                (step..=degree).rev().for_each(|at| series[at] ^= series[at - step]);
            } else {
                (step..=degree).for_each(|at| series[at] ^= series[at - step]);
            }
        }
        Ok(Self::from_exponents((0..=degree).filter(|&at| series[at])))
    }

    /// The coefficients, 64 to a word.
    pub fn words(&self) -> &[u64] {
        &self.0
    }

    /// The degree. Zero has none.
    pub fn degree(&self) -> Option<usize> {
        self.0.last().map(|top| 64 * (self.0.len() - 1) + top.ilog2() as usize)
    }

    /// The greatest common divisor.
    pub fn gcd(mut self, mut other: Self) -> Self {
        while other.degree().is_some() {
            self.reduce(&other);
            std::mem::swap(&mut self, &mut other);
        }
        self
    }

    /// Whether the degree is positive and no polynomial of a smaller positive degree divides this one.
    pub fn is_irreducible(&self, context: &Context) -> Result<bool> {
        let Some(degree @ 1..) = self.degree() else { return Ok(false) };
        ensure_limit!(
            degree <= MAX_TESTED_DEGREE,
            "degree {degree} is past the limit of {MAX_TESTED_DEGREE} for the irreducibility test"
        );
        // Ben-Or's test: x^(2^i) + x is the product of the irreducibles whose degree divides i.
        let mut power = Self::from_exponents([1]);
        for _ in 0..degree / 2 {
            context.check()?;
            power = Self::from_exponents(power.exponents().map(|exponent| 2 * exponent));
            power.reduce(self);
            if Self::from_exponents(power.exponents().chain([1])).gcd(self.clone()).degree() != Some(0) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn exponents(&self) -> impl DoubleEndedIterator<Item = usize> + '_ {
        (0..64 * self.0.len()).filter(|at| self.0[at / 64] >> (at % 64) & 1 == 1)
    }

    fn trim(&mut self) {
        while self.0.last() == Some(&0) {
            self.0.pop();
        }
    }

    fn reduce(&mut self, divisor: &Self) {
        while let Some(shift) = self.degree().zip(divisor.degree()).and_then(|(a, b)| a.checked_sub(b)) {
            let mut carry = 0;
            for (to, &from) in self.0[shift / 64..].iter_mut().zip(divisor.0.iter().chain(&[0])) {
                let wide = u128::from(from) << (shift % 64);
                *to ^= wide as u64 | carry;
                carry = (wide >> 64) as u64;
            }
            self.trim();
        }
    }
}

impl From<u64> for Polynomial {
    fn from(mask: u64) -> Self {
        Self::new(vec![mask])
    }
}

impl std::fmt::Display for Polynomial {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let term = |exponent| match exponent {
            0 => "1".into(),
            1 => "x".into(),
            _ => format!("x^{exponent}"),
        };
        let terms: Vec<String> = self.exponents().rev().map(term).collect();
        f.write_str(&if terms.is_empty() { "0".into() } else { terms.join(" + ") })
    }
}
