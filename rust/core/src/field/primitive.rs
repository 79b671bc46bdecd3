//! Primitive polynomials.

use super::element::{MAX_DEGREE, check_degree};
use super::polynomial::Polynomial;
use super::ring::{Ring, prime_factors};
use crate::context::map_range;
use crate::error::ensure_limit;
use crate::{Context, Result};

const CANDIDATES_PER_JOB: usize = 256;
const MAX_LISTED: usize = 1 << 19;

/// Whether `x` generates the nonzero residues modulo `poly`, which then is irreducible too.
pub fn is_primitive(poly: &Polynomial) -> Result<bool> {
    let Some(degree @ 1..) = poly.degree() else { return Ok(false) };
    ensure_limit!(
        degree <= MAX_DEGREE as usize,
        "degree {degree} is past the limit of {MAX_DEGREE} for the primitivity test"
    );
    let ring = Ring::new(poly.words()[0]);
    Ok(ring.generates(ring.x(), &prime_factors(ring.nonzero())))
}

fn passes(poly: u64, primes: &[u32]) -> bool {
    let ring = Ring::new(poly);
    // x divides a polynomial without a constant term, and x + 1 divides one of even weight.
    poly & 1 == 1 && (poly == 3 || poly.count_ones() % 2 == 1) && ring.generates(ring.x(), primes)
}

/// The least primitive polynomial of a checked degree.
pub(super) fn least_primitive(r: u32) -> u64 {
    let primes = prime_factors(u32::MAX >> (32 - r));
    (1 << r..2 << r).find(|&poly| passes(poly, &primes)).expect("every degree has a primitive polynomial")
}

/// The primitive polynomials of degree `r` in increasing order: all of them, or at most the first `count`.
pub fn primitive_polynomials(r: u32, count: Option<usize>, context: &Context) -> Result<Vec<u64>> {
    check_degree(r)?;
    let order = u32::MAX >> (32 - r);
    let primes = prime_factors(order);
    let total = (primes.iter().fold(order, |totient, prime| totient / prime * (prime - 1)) / r) as usize;
    let wanted = count.unwrap_or(total).min(total);
    ensure_limit!(
        wanted <= MAX_LISTED,
        "degree {r} has {total} primitive polynomials, past the limit of {MAX_LISTED} in a list; pass a count"
    );
    let (mut found, mut start) = (Vec::new(), 1u64 << r);
    while found.len() < wanted {
        let end = (start + (64 * wanted as u64).min(1 << 14)).min(2 << r);
        let test = |job: usize| {
            let candidates = (start + (job * CANDIDATES_PER_JOB) as u64..end).take(CANDIDATES_PER_JOB);
            Ok(candidates.filter(|&poly| passes(poly, &primes)).collect::<Vec<_>>())
        };
        found.extend(
            map_range(((end - start) as usize).div_ceil(CANDIDATES_PER_JOB), context, test)?.concat(),
        );
        start = end;
    }
    found.truncate(wanted);
    Ok(found)
}
