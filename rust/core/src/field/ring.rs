//! Arithmetic modulo a polynomial of degree 1 to 32, which need not be irreducible.

/// The residues modulo `poly`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ring {
    pub degree: u32,
    pub poly: u64,
}

impl Ring {
    pub fn new(poly: u64) -> Self {
        Self { degree: poly.ilog2(), poly }
    }

    /// The number of nonzero residues, which is also the mask of a residue's bits.
    pub fn nonzero(self) -> u32 {
        u32::MAX >> (32 - self.degree)
    }

    /// The residue of `x`.
    pub fn x(self) -> u32 {
        divide(2, self.poly).1 as u32
    }

    #[inline]
    pub fn mul(self, a: u32, mut b: u32) -> u32 {
        let (mut shifted, mut product) = (u64::from(a), 0);
        while b != 0 {
            product ^= shifted * u64::from(b & 1);
            shifted <<= 1;
            shifted ^= self.poly * (shifted >> self.degree & 1);
            b >>= 1;
        }
        product as u32
    }

    pub fn pow(self, base: u32, exponent: u32) -> u32 {
        (0..u32::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            let square = self.mul(power, power);
            if exponent >> bit & 1 == 1 { self.mul(square, base) } else { square }
        })
    }

    /// Whether the powers of `element` are all the nonzero residues. `primes` are those of their number.
    pub fn generates(self, element: u32, primes: &[u32]) -> bool {
        let order = self.nonzero();
        self.pow(element, order) == 1 && primes.iter().all(|prime| self.pow(element, order / prime) != 1)
    }
}

/// The quotient and remainder of polynomials. The divisor is not zero, and the quotient fits 64 bits.
pub(super) fn divide(mut dividend: u128, divisor: u64) -> (u64, u64) {
    let mut quotient = 0;
    while let Some(shift) = dividend.checked_ilog2().and_then(|top| top.checked_sub(divisor.ilog2())) {
        quotient |= 1 << shift;
        dividend ^= u128::from(divisor) << shift;
    }
    (quotient, dividend as u64)
}

/// The distinct prime factors, in increasing order.
pub(super) fn prime_factors(mut number: u32) -> Vec<u32> {
    let (mut primes, mut trial) = (Vec::new(), 2);
    while trial <= number / trial {
        if number.is_multiple_of(trial) {
            primes.push(trial);
            while number.is_multiple_of(trial) {
                number /= trial;
            }
        }
        trial += 1;
    }
    primes.extend((number > 1).then_some(number));
    primes
}
