//! Run-time choice of an instruction set.
//!
//! A *level* is an instruction set that this CPU has, and a *lane* is one element of a vector.
//!
//! A `Kernel` is written once against the private `Simd` traits. `Level::run` inlines it into one entry point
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
pub(crate) use vector::{Float, Real, Simd, Words};

use crate::error::{Error, Result};

/// A computation that is generic over the instruction set.
///
/// `run`, and everything it calls that touches vectors, must be `#[inline(always)]`: only code inlined into the
/// entry point is compiled with the wider instructions. Closures are separate functions, so avoid vectors in them.
pub(crate) trait Kernel {
    /// What the kernel returns.
    type Output;
    /// Whether the kernel gains from AVX-512. If not, such a CPU runs its AVX2 code, and one copy is never compiled.
    const WIDE: bool = true;
    /// Runs with the instruction set that `simd` stands for.
    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// The instruction sets that kernels are compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Isa {
    /// Portable code.
    Scalar,
    /// AVX2 with FMA, BMI1, BMI2, LZCNT and POPCNT.
    Avx2,
    /// The AVX2 set with AVX-512 F, BW, DQ and VL.
    Avx512,
    /// AArch64 Advanced SIMD.
    Neon,
}

/// An instruction set that this CPU is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(Isa);

impl Level {
    /// The level that every CPU has.
    pub const PORTABLE: Self = Self(Isa::Scalar);

    /// Every level that this CPU has, the best last.
    pub fn available() -> Vec<Self> {
        let mut levels = vec![Self::PORTABLE];
        #[cfg(target_arch = "x86_64")]
        if avx2::detected() {
            levels.push(Self(Isa::Avx2));
            levels.extend(avx512::detected().then_some(Self(Isa::Avx512)));
        }
        levels.extend(cfg!(target_arch = "aarch64").then_some(Self(Isa::Neon)));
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

    /// The instruction set.
    pub(crate) fn isa(self) -> Isa {
        self.0
    }

    /// The name that `QTRELLIS_SIMD` takes.
    pub fn name(self) -> &'static str {
        match self.0 {
            Isa::Scalar => "scalar",
            Isa::Avx2 => "avx2",
            Isa::Avx512 => "avx512",
            Isa::Neon => "neon",
        }
    }

    /// Runs `kernel` at this level.
    #[inline]
    pub(crate) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: only `available` makes this level, and only after detecting its features.
            Isa::Avx512 if const { K::WIDE } => unsafe { avx512::enter(kernel) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above, and `available` looks for AVX-512 only beside AVX2.
            Isa::Avx2 | Isa::Avx512 => unsafe { avx2::enter(kernel) },
            #[cfg(target_arch = "aarch64")]
            Isa::Neon => kernel.run(neon::Neon),
            _ => kernel.run(scalar::Scalar),
        }
    }
}
