//! Portable vectors: short arrays, which the compiler maps to whatever the baseline CPU has.

use std::array::from_fn;

use super::vector::{Float, Simd, Words};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scalar;

impl Simd for Scalar {
    type F32 = Array<f32, 4>;
    type F64 = Array<f64, 2>;
    type Words = Array<u64, 2>;
    type Shorts = [i16; 16];
    type Bytes = [u8; 32];

    const SPECIALISED: bool = false;
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Array<T, const N: usize>([T; N]);

macro_rules! lane_wise {
    ($($method:ident => |$a:ident, $b:ident| $value:expr),+ $(,)?) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            Self(from_fn(|lane| {
                let ($a, $b) = (self.0[lane], other.0[lane]);
                $value
            }))
        }
    )+};
}

macro_rules! float_array {
    ($lane:ty, $lanes:expr) => {
        impl Float for Array<$lane, $lanes> {
            type Simd = Scalar;
            type Lane = $lane;
            const LANES: usize = $lanes;

            lane_wise!(
                add => |a, b| a + b,
                sub => |a, b| a - b,
                mul => |a, b| a * b,
                div => |a, b| a / b,
                min => |a, b| if a < b { a } else { b },
                max => |a, b| if a > b { a } else { b },
            );

            #[inline(always)]
            fn splat(_: Scalar, value: $lane) -> Self {
                Self([value; $lanes])
            }

            #[inline(always)]
            fn mul_add(self, factor: Self, addend: Self) -> Self {
                self.mul(factor).add(addend)
            }

            #[inline(always)]
            fn less(self, other: Self) -> u32 {
                (0..$lanes).fold(0, |mask, lane| mask | u32::from(self.0[lane] < other.0[lane]) << lane)
            }

            #[inline(always)]
            fn blend(self, mask: u32, set: Self) -> Self {
                Self(from_fn(|lane| if mask >> lane & 1 == 1 { set.0[lane] } else { self.0[lane] }))
            }
        }
    };
}

float_array!(f32, 4);
float_array!(f64, 2);

impl Words for Array<u64, 2> {
    type Simd = Scalar;
    const LANES: usize = 2;

    lane_wise!(xor => |a, b| a ^ b, and => |a, b| a & b);

    #[inline(always)]
    fn splat(_: Scalar, value: u64) -> Self {
        Self([value; 2])
    }

    #[inline(always)]
    fn shl(self, count: u32) -> Self {
        Self(self.0.map(|word| word << count))
    }

    #[inline(always)]
    fn shr(self, count: u32) -> Self {
        Self(self.0.map(|word| word >> count))
    }
}
