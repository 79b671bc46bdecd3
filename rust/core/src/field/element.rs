//! A field, and arithmetic on one element at a time.

use std::sync::OnceLock;

use super::polynomial::Polynomial;
use super::primitive::least_primitive;
use super::ring::{Ring, divide, prime_factors};
use crate::error::{ensure_input, ensure_limit};
use crate::{Context, Error, Result};

/// The largest r.
pub const MAX_DEGREE: u32 = 32;
/// The largest r with logarithms, whose table then takes 64 MiB.
pub const MAX_LOG_DEGREE: u32 = 24;

/// One table for each byte of an argument.
pub(super) type ByteTables = Vec<[u32; 256]>;

/// GF(2^r) as the residues modulo an irreducible polynomial.
#[derive(Clone, Debug)]
pub struct Field {
    pub(super) ring: Ring,
    generator: u32,
    trace_mask: u32,
    /// The square root is linear, so it is the sum of the roots of the bytes.
    roots: ByteTables,
    /// A power of the generator is the product of the powers for the exponent's bytes.
    pub(super) powers: ByteTables,
    logarithms: OnceLock<Vec<u32>>,
}

pub(super) fn check_degree(r: u32) -> Result<()> {
    ensure_input!((1..=MAX_DEGREE).contains(&r), "r must be from 1 to {MAX_DEGREE}, not {r}");
    Ok(())
}

/// The tables of a map that turns the bits of its argument into `images`, joined by `join`.
fn byte_tables(images: &[u32], neutral: u32, join: impl Fn(u32, u32) -> u32) -> ByteTables {
    let table = |images: &[u32]| {
        let mut table = [neutral; 256];
        for byte in 1..1usize << images.len() {
            table[byte] = join(table[byte & (byte - 1)], images[byte.trailing_zeros() as usize]);
        }
        table
    };
    images.chunks(8).map(table).collect()
}

impl Field {
    /// The field modulo `poly`, or modulo the least primitive polynomial of degree `r`.
    pub fn new(r: u32, poly: Option<u64>) -> Result<Self> {
        check_degree(r)?;
        let poly = poly.unwrap_or_else(|| least_primitive(r));
        let name = Polynomial::from(poly);
        ensure_input!(poly >> r == 1, "the polynomial {name} ({poly}) does not have degree {r}");
        if let Some(factor) = (2..2 << (r / 2)).find(|&factor| divide(poly.into(), factor).1 == 0) {
            let factor = Polynomial::from(factor);
            return Err(Error::Input(format!(
                "the polynomial {name} ({poly}) is reducible: {factor} divides it"
            )));
        }
        let ring = Ring::new(poly);
        let primes = prime_factors(ring.nonzero());
        let generator = (1..=ring.nonzero()).find(|&a| ring.generates(a, &primes)).unwrap_or(1);
        let squares = |a| std::iter::successors(Some(a), move |&a| Some(ring.mul(a, a))).take(r as usize);
        let trace_mask = (0..r).map(|bit| squares(1 << bit).fold(0, |sum, a| sum ^ a) << bit).sum();
        let roots: Vec<u32> = (0..r).filter_map(|bit| squares(1 << bit).last()).collect();
        let powers: Vec<u32> = squares(generator).collect();
        Ok(Self {
            ring,
            generator,
            trace_mask,
            roots: byte_tables(&roots, 0, |a, b| a ^ b),
            powers: byte_tables(&powers, 1, |a, b| ring.mul(a, b)),
            logarithms: OnceLock::new(),
        })
    }

    /// The degree r.
    pub fn degree(&self) -> u32 {
        self.ring.degree
    }

    /// The modulus.
    pub fn poly(&self) -> u64 {
        self.ring.poly
    }

    /// The least element of order 2^r - 1, the base of `exp` and of logarithms.
    pub fn generator(&self) -> u32 {
        self.generator
    }

    /// Whether the generator is `x`, the root of the modulus.
    pub fn is_primitive(&self) -> bool {
        self.generator == self.ring.x()
    }

    /// The product of two elements.
    pub fn mul(&self, a: u32, b: u32) -> u32 {
        self.ring.mul(a, b)
    }

    /// The inverse of a nonzero element.
    pub fn inv(&self, a: u32) -> u32 {
        self.ring.pow(a, self.ring.nonzero() - 1)
    }

    /// The one element whose square is `a`.
    #[inline(always)]
    pub fn sqrt(&self, a: u32) -> u32 {
        self.roots.iter().zip(a.to_le_bytes()).fold(0, |sum, (table, byte)| sum ^ table[usize::from(byte)])
    }

    /// The sum of the conjugates of `a`, which is 0 or 1.
    #[inline(always)]
    pub fn trace(&self, a: u32) -> u32 {
        (a & self.trace_mask).count_ones() % 2
    }

    /// The nonzero elements as the powers 0, 1, ... of the generator.
    pub fn powers(&self) -> impl Iterator<Item = u32> + '_ {
        std::iter::successors(Some(1), |&power| Some(self.mul(power, self.generator)))
            .take(self.ring.nonzero() as usize)
    }

    /// The logarithm of each element, built on first use. The entry for zero means nothing.
    pub fn logarithms(&self, context: &Context) -> Result<&[u32]> {
        let r = self.degree();
        ensure_limit!(r <= MAX_LOG_DEGREE, "r = {r} is past the limit of {MAX_LOG_DEGREE} for logarithms");
        if let Some(table) = self.logarithms.get() {
            return Ok(table);
        }
        let mut table = vec![0; 1 << r];
        for (exponent, power) in (0..).zip(self.powers()) {
            context.check()?;
            table[power as usize] = exponent;
        }
        Ok(self.logarithms.get_or_init(|| table))
    }
}
