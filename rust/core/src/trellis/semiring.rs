//! The arithmetics that a sweep can run in.

use std::marker::PhantomData;

use crate::simd::{Bytes, Float, Real, Simd};

/// Path weights for several shots at once. Every bit pattern must be a valid `Value`.
pub trait Semiring: Copy {
    /// The weight of one branch.
    type Weight: Copy;
    /// A weight for each lane.
    type Value: Copy;
    /// A state's decision is two masks of lanes, one for each generator that ends. With up to 16 lanes they share a word.
    const DECISION_WORDS: usize = 1;

    /// [`Simd::outlined`], for the semirings that hold a token.
    #[inline(always)]
    fn outlined<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    fn splat(self, weight: Self::Weight) -> Self::Value;
    /// `set` in the lanes of `mask`, and `clear` elsewhere.
    fn blend(clear: Self::Value, mask: u32, set: Self::Value) -> Self::Value;
    /// The weight of two branches in a row.
    fn times(a: Self::Value, b: Self::Value) -> Self::Value;
    /// The weight of two branches side by side.
    fn plus(a: Self::Value, b: Self::Value) -> Self::Value;

    /// The first term of a state's sum.
    #[inline(always)]
    fn first(self, state: Self::Value, weight: Self::Value) -> Self::Value {
        Self::times(state, weight)
    }

    /// A later term of a state's sum.
    #[inline(always)]
    fn then(sum: Self::Value, state: Self::Value, weight: Self::Value) -> Self::Value {
        Self::plus(sum, Self::times(state, weight))
    }

    /// For min-sum, the lanes in which the minimum `sum` is less than its `term`. Other semirings have none.
    #[inline(always)]
    fn passed_over(_sum: Self::Value, _term: Self::Value) -> u32 {
        0
    }

    /// Whether the sweep may use [`quotient`](Self::quotient), which spares a quarter of its arithmetic.
    #[inline(always)]
    fn divides(self) -> bool {
        false
    }

    /// The weight `q` for which `times(divisor, q)` is `dividend`.
    #[inline(always)]
    fn quotient(dividend: Self::Value, _divisor: Self::Value) -> Self::Value {
        dividend
    }
}

/// The items of a semiring on the vector type `$vector`, whose token is the field `simd`.
macro_rules! on_vectors {
    ($vector:ty, times = $times:ident, plus = $plus:ident) => {
        type Weight = <$vector as Float>::Lane;
        type Value = $vector;

        #[inline(always)]
        fn outlined<T>(self, work: impl FnOnce() -> T) -> T {
            self.simd.outlined(work)
        }

        #[inline(always)]
        fn splat(self, weight: Self::Weight) -> Self::Value {
            <$vector>::splat(self.simd, weight)
        }

        #[inline(always)]
        fn blend(clear: Self::Value, mask: u32, set: Self::Value) -> Self::Value {
            clear.blend(mask, set)
        }

        #[inline(always)]
        fn times(a: Self::Value, b: Self::Value) -> Self::Value {
            a.$times(b)
        }

        #[inline(always)]
        fn plus(a: Self::Value, b: Self::Value) -> Self::Value {
            a.$plus(b)
        }
    };
}

/// Sum-product in `f32`, with fused multiply-adds.
#[derive(Clone, Copy)]
pub struct Single<S> {
    pub simd: S,
    /// Only if no weight is zero, and a state divided by any step's weight cannot overflow.
    pub divides: bool,
}

impl<S: Simd> Semiring for Single<S> {
    on_vectors!(S::F32, times = mul, plus = add);

    /// Adding the least normal number costs nothing, and keeps out subnormals, which are a hundred times slower.
    #[inline(always)]
    fn first(self, state: S::F32, weight: S::F32) -> S::F32 {
        state.mul_add(weight, self.splat(f32::MIN_POSITIVE))
    }

    #[inline(always)]
    fn then(sum: S::F32, state: S::F32, weight: S::F32) -> S::F32 {
        state.mul_add(weight, sum)
    }

    #[inline(always)]
    fn divides(self) -> bool {
        self.divides
    }

    #[inline(always)]
    fn quotient(dividend: S::F32, divisor: S::F32) -> S::F32 {
        dividend.div(divisor)
    }
}

/// Sum-product in `f64`. Nothing is fused, so every instruction set gives the same bits.
#[derive(Clone, Copy)]
pub struct Double<S> {
    pub simd: S,
}

impl<S: Simd> Semiring for Double<S> {
    on_vectors!(S::F64, times = mul, plus = add);
}

/// Min-sum. On whole numbers it is exact.
#[derive(Clone, Copy)]
pub struct MinSum<S, R> {
    simd: S,
    real: PhantomData<R>,
}

impl<S: Simd, R> From<S> for MinSum<S, R> {
    #[inline(always)]
    fn from(simd: S) -> Self {
        Self { simd, real: PhantomData }
    }
}

impl<S: Simd, R: Real> Semiring for MinSum<S, R> {
    on_vectors!(R::Vector<S>, times = add, plus = min);

    #[inline(always)]
    fn passed_over(sum: Self::Value, term: Self::Value) -> u32 {
        sum.less(term)
    }
}

/// Min-sum on bytes. Sums stop at 255, and those below it are exact.
#[derive(Clone, Copy)]
pub struct Saturating<S>(S);

impl<S: Simd> From<S> for Saturating<S> {
    #[inline(always)]
    fn from(simd: S) -> Self {
        Self(simd)
    }
}

impl<S: Simd> Semiring for Saturating<S> {
    type Weight = u8;
    type Value = S::Bytes;
    const DECISION_WORDS: usize = 2;

    #[inline(always)]
    fn splat(self, weight: u8) -> S::Bytes {
        S::Bytes::splat(self.0, weight)
    }

    #[inline(always)]
    fn blend(clear: S::Bytes, mask: u32, set: S::Bytes) -> S::Bytes {
        clear.blend(mask, set)
    }

    #[inline(always)]
    fn times(a: S::Bytes, b: S::Bytes) -> S::Bytes {
        a.add(b)
    }

    #[inline(always)]
    fn plus(a: S::Bytes, b: S::Bytes) -> S::Bytes {
        a.min(b)
    }

    #[inline(always)]
    fn passed_over(sum: S::Bytes, term: S::Bytes) -> u32 {
        sum.differs(term)
    }
}

/// Sum-product that cannot underflow, one shot at a time. `[m, e]` stands for `m * 2^(256 e)`.
#[derive(Clone, Copy)]
pub struct Extended;

impl Extended {
    pub const DIGIT_BITS: f64 = 256.0;
    const DIGIT: f64 = f64::from_bits((1023 + 256) << 52);

    /// Brings a nonzero `m` into (2^-256, 1].
    fn normal(mut m: f64, mut e: f64) -> [f64; 2] {
        if m == 0.0 {
            return [0.0, f64::NEG_INFINITY];
        }
        if m > 1.0 {
            (m, e) = (m / Self::DIGIT, e + 1.0);
        }
        while m <= 1.0 / Self::DIGIT {
            (m, e) = (m * Self::DIGIT, e - 1.0);
        }
        [m, e]
    }

    /// A value in units of `2^(256 exponent)`.
    pub fn scaled([m, e]: [f64; 2], exponent: f64) -> f64 {
        if m == 0.0 { 0.0 } else { libm::scalbn(m, ((e - exponent) * Self::DIGIT_BITS).max(-4096.0) as i32) }
    }
}

impl Semiring for Extended {
    type Weight = f64;
    type Value = [f64; 2];

    fn splat(self, weight: f64) -> [f64; 2] {
        Self::normal(weight, 0.0)
    }

    fn blend(clear: [f64; 2], mask: u32, set: [f64; 2]) -> [f64; 2] {
        if mask & 1 == 1 { set } else { clear }
    }

    fn times(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
        Self::normal(a[0] * b[0], a[1] + b[1])
    }

    fn plus(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
        let exponent = a[1].max(b[1]);
        Self::normal(Self::scaled(a, exponent) + Self::scaled(b, exponent), exponent)
    }
}
