//! The vector operations that kernels are written against.
//!
//! A vector can be made only from a [`Simd`] token, and a token only exists where its instructions do. That is
//! why the operations are safe to call.

use bytemuck::Pod;

/// Proof that an instruction set is present, and the names of its vector types.
pub trait Simd: Copy {
    /// Lanes of `f32`.
    type F32: Float<Simd = Self, Lane = f32>;
    /// Lanes of `f64`.
    type F64: Float<Simd = Self, Lane = f64>;
    /// Lanes of `u64`.
    type Words: Words<Simd = Self>;
    /// Sixteen lanes of `i16`.
    type Shorts: super::Shorts<Self>;
    /// Thirty-two lanes of `u8`.
    type Bytes: super::Bytes<Self>;

    /// Whether kernels should have copies for particular sizes. The portable level does without them, since only
    /// x86 CPUs without AVX2 use it.
    const SPECIALISED: bool = true;

    /// Runs `work`, an `#[inline(always)]` closure, as a function of its own with this level's instructions.
    ///
    /// The compiler's time grows faster than the size of a function, and callers of one closure share its code.
    #[inline(never)]
    fn outlined<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    /// The bits of `word` that `mask` marks, packed at the low end. It is quick at every level if few of them are set.
    #[inline(always)]
    fn extract(self, word: u64, mask: u64) -> u64 {
        let (mut rest, mut packed) = (word & mask, 0);
        while rest != 0 {
            packed |= 1 << (mask & ((1 << rest.trailing_zeros()) - 1)).count_ones();
            rest &= rest - 1;
        }
        packed
    }
}

/// `f32` or `f64`, for kernels that run at either precision.
pub trait Real: Pod + PartialOrd + Into<f64> + Send + Sync {
    /// The vector of this type.
    type Vector<S: Simd>: Float<Simd = S, Lane = Self>;
}

impl Real for f32 {
    type Vector<S: Simd> = S::F32;
}

impl Real for f64 {
    type Vector<S: Simd> = S::F64;
}

/// The memory operations of both kinds of vector.
macro_rules! memory_methods {
    ($lane:ty) => {
        /// Reads the first `LANES` elements. Panics if there are fewer.
        #[inline(always)]
        fn load(simd: Self::Simd, from: &[$lane]) -> Self {
            // SAFETY: the slice just taken holds `LANES` elements.
            unsafe { Self::read(simd, from[..Self::LANES].as_ptr()) }
        }

        /// Overwrites the first `LANES` elements. Panics if there are fewer.
        #[inline(always)]
        fn store(self, to: &mut [$lane]) {
            // SAFETY: the slice just taken holds `LANES` elements.
            unsafe { self.write(to[..Self::LANES].as_mut_ptr()) }
        }

        /// Reads without a bounds check.
        ///
        /// # Safety
        /// `from` must be valid for reading `LANES` elements.
        #[inline(always)]
        unsafe fn read(_simd: Self::Simd, from: *const $lane) -> Self {
            const { assert!(size_of::<Self>() == Self::LANES * size_of::<$lane>()) };
            // SAFETY: the caller vouches for the memory, and a vector is exactly its lanes.
            unsafe { from.cast::<Self>().read_unaligned() }
        }

        /// Writes without a bounds check.
        ///
        /// # Safety
        /// `to` must be valid for writing `LANES` elements.
        #[inline(always)]
        unsafe fn write(self, to: *mut $lane) {
            // SAFETY: the caller vouches for the memory, and a vector is exactly its lanes.
            unsafe { to.cast::<Self>().write_unaligned(self) }
        }
    };
}

/// A vector of floats. In a mask, bit `i` belongs to lane `i`.
pub trait Float: Copy {
    /// The token that makes this vector.
    type Simd: Simd;
    /// The element type.
    type Lane: Real;
    /// The number of elements, a power of two up to 16.
    const LANES: usize;

    memory_methods!(Self::Lane);

    /// `value` in every lane.
    fn splat(simd: Self::Simd, value: Self::Lane) -> Self;
    /// The sum.
    fn add(self, other: Self) -> Self;
    /// The difference.
    fn sub(self, other: Self) -> Self;
    /// The product.
    fn mul(self, other: Self) -> Self;
    /// The quotient.
    fn div(self, other: Self) -> Self;
    /// `self * factor + addend`, fused where the level can. The last bit differs between levels.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    /// The smaller. Neither may be NaN.
    fn min(self, other: Self) -> Self;
    /// The larger. Neither may be NaN.
    fn max(self, other: Self) -> Self;
    /// The mask of lanes where `self < other`.
    fn less(self, other: Self) -> u32;
    /// `set` in the lanes of `mask`, and `self` elsewhere. Higher mask bits are ignored.
    fn blend(self, mask: u32, set: Self) -> Self;
}

/// A vector of 64-bit words.
pub trait Words: Copy {
    /// The token that makes this vector.
    type Simd: Simd;
    /// The number of words, a power of two up to 8.
    const LANES: usize;

    memory_methods!(u64);

    /// `value` in every lane.
    fn splat(simd: Self::Simd, value: u64) -> Self;
    /// Bitwise exclusive or.
    fn xor(self, other: Self) -> Self;
    /// Bitwise and.
    fn and(self, other: Self) -> Self;
    /// Each lane shifted left by `count < 64`.
    fn shl(self, count: u32) -> Self;
    /// Each lane shifted right by `count < 64`.
    fn shr(self, count: u32) -> Self;
}

/// Implements methods by intrinsics: first the lane-wise ones of two vectors, and then any others.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! by_intrinsics {
    ($($pairwise:ident => $intrinsic:ident),+; $(fn $name:ident $arguments:tt -> $output:ty = $body:expr;)*) => {
        by_intrinsics!($(fn $pairwise(self, other: Self) -> Self = Self($intrinsic(self.0, other.0));)+);
        by_intrinsics!($(fn $name $arguments -> $output = $body;)*);
    };
    ($(fn $name:ident $arguments:tt -> $output:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name $arguments -> $output {
            // SAFETY: the type's vectors are made and used only where their instructions were detected.
            unsafe { $body }
        }
    )*};
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(crate) use by_intrinsics;
