//! Run-time choice of an instruction set.
//!
//! A *level* is an instruction set that this CPU has, and a *lane* is one element of a vector.
//!
//! A *kernel* is a function written once against the private `Simd` traits. `dispatch!` inlines it into one entry point
//! for each instruction set. The layer is built on `std::arch` because fearless_simd enables AVX-512 only from
//! Ice Lake on, which would halve the vector width on Skylake and Cascade Lake servers.

mod aligned;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod bytes;
#[cfg(target_arch = "aarch64")]
mod neon;
mod pages;
mod peak;
mod prefetch;
mod scalar;
mod shorts;
#[cfg(test)]
mod tests;
mod vector;

pub(crate) use aligned::Aligned;
pub(crate) use bytes::Bytes;
pub(crate) use pages::prefer_huge_pages;
#[doc(hidden)]
pub use peak::multiply_adds;
pub(crate) use prefetch::prefetch;
pub(crate) use shorts::Shorts;
#[cfg(target_arch = "x86_64")]
pub(crate) use vector::by_intrinsics;
pub(crate) use vector::{Float, Real, Simd, Words};

use crate::error::{Error, Result};

/// Calls a kernel with the token of a level: `dispatch!(level, |simd| kernel(simd, ...))`.
///
/// The kernel, and all that it calls with vectors, must be `#[inline(always)]`: only code inlined into the entry point
/// is compiled with the wider instructions. Closures are separate functions, so avoid vectors in them.
macro_rules! dispatch {
    ($level:expr, |$simd:pat_param| $work:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level($crate::simd::Isa::Avx512(_, token)) => {
                $crate::simd::enter!(token, $simd, $work)
            }
            level => $crate::simd::dispatch_narrow!(level, |$simd| $work),
        }
    };
}

/// [`dispatch`] for a kernel that gains nothing from AVX-512. Such a CPU runs its AVX2 code, and one copy is never compiled.
macro_rules! dispatch_narrow {
    ($level:expr, |$simd:pat_param| $work:expr) => {{
        use $crate::simd::{Isa, enter};
        match $level.0 {
            Isa::Scalar(token) => enter!(token, $simd, $work),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(token) | Isa::Avx512(token, _) => enter!(token, $simd, $work),
            #[cfg(target_arch = "aarch64")]
            Isa::Neon(token) => enter!(token, $simd, $work),
        }
    }};
}

macro_rules! enter {
    ($token:ident, $simd:pat, $work:expr) => {
        $crate::simd::Simd::outlined(
            $token,
            #[inline(always)]
            || {
                let $simd = $token;
                $work
            },
        )
    };
}

pub(crate) use {dispatch, dispatch_narrow, enter};

/// An instruction set, with the tokens that prove it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Isa {
    /// Portable code.
    Scalar(scalar::Scalar),
    /// AVX2 with FMA, BMI1, BMI2, LZCNT and POPCNT.
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    /// The AVX2 set with AVX-512 F, BW, DQ and VL.
    #[cfg(target_arch = "x86_64")]
    Avx512(avx2::Avx2, avx512::Avx512),
    /// AArch64 Advanced SIMD.
    #[cfg(target_arch = "aarch64")]
    Neon(neon::Neon),
}

/// An instruction set that this CPU is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(pub(crate) Isa);

impl Level {
    /// The level that every CPU has.
    pub const PORTABLE: Self = Self(Isa::Scalar(scalar::Scalar));

    /// Every level that this CPU has, the best last.
    pub fn available() -> Vec<Self> {
        let mut levels = vec![Self::PORTABLE];
        #[cfg(target_arch = "x86_64")]
        if let Some(token) = avx2::detect() {
            levels.push(Self(Isa::Avx2(token)));
            levels.extend(avx512::detect(token).map(|wide| Self(Isa::Avx512(token, wide))));
        }
        #[cfg(target_arch = "aarch64")]
        levels.push(Self(Isa::Neon(neon::Neon)));
        levels
    }

    /// The widest level that this CPU has.
    pub fn best() -> Self {
        Self::available().pop().unwrap_or(Self::PORTABLE)
    }

    /// The level called `name`, if this CPU has it.
    pub fn named(name: &str) -> Result<Self> {
        let levels = Self::available();
        levels.iter().copied().find(|level| level.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<_> = levels.iter().map(|level| level.name()).collect();
            Error::Input(format!("this CPU has no SIMD level {name:?}; it has {}", names.join(", ")))
        })
    }

    /// The name that `QTRELLIS_SIMD` takes.
    pub fn name(self) -> &'static str {
        match self.0 {
            Isa::Scalar(_) => "scalar",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(..) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Isa::Neon(_) => "neon",
        }
    }
}
