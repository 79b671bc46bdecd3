//! Arithmetic on arrays of elements, in blocks that stay in the cache.

use crate::context::for_each;

use super::element::Field;
use super::multiply::{Lane, multiply};
use crate::error::ensure_input;
use crate::simd::Level;
use crate::{Context, Error, Result};

const BLOCK: usize = 1 << 12;
const BLOCKS_PER_JOB: usize = 16;

/// A function of one element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    /// The inverse. Zero is refused.
    Inv,
    /// The square root.
    Sqrt,
    /// The trace.
    Trace,
    /// The generator to a power below 2^r.
    Exp,
    /// The logarithm. Zero is refused.
    Log,
}

/// A function of two elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    /// The product.
    Mul,
    /// The quotient. A zero divisor is refused.
    Div,
    /// The first to the power of the second, an exponent below 2^r. Zero to the power zero is one.
    Pow,
}

/// Calls `work(start, block)` on all threads. A small array stays on the calling thread.
fn in_blocks<T: Lane>(out: &mut [T], context: &Context, work: impl Fn(usize, &mut [T]) + Sync) -> Result<()> {
    let step = |(at, part): (usize, &mut [T])| {
        part.chunks_mut(BLOCK).zip(at * BLOCKS_PER_JOB..).for_each(|(block, at)| work(at * BLOCK, block));
        Ok(())
    };
    for_each(out.chunks_mut(BLOCKS_PER_JOB * BLOCK).enumerate(), context, step)
}

fn map<T: Lane>(values: &mut [T], function: impl Fn(u32) -> u32) {
    values.iter_mut().for_each(|value| *value = T::narrow(function((*value).into())));
}

fn refuse_zero<T: Lane>(values: &[T], lacks: &str) -> Result<()> {
    ensure_input!(!values.iter().fold(false, |zero, &value| zero | (value.into() == 0)), "0 has no {lacks}");
    Ok(())
}

/// The functions of arrays for each type of element. They are not generic, so this crate compiles them and no caller does.
pub trait Arrays: Lane {
    /// Writes `function` of each element of `a` to `out`.
    fn unary(field: &Field, function: Unary, a: &[Self], out: &mut [Self], context: &Context) -> Result<()>;
    /// Writes `function` of each pair of elements to `out`.
    fn binary(
        field: &Field,
        function: Binary,
        pair: [&[Self]; 2],
        out: &mut [Self],
        context: &Context,
    ) -> Result<()>;
}

macro_rules! arrays {
    ($($lane:ty),+) => {$(
        impl Arrays for $lane {
            fn unary(field: &Field, of: Unary, a: &[Self], out: &mut [Self], context: &Context) -> Result<()> {
                field.unary(of, a, out, context)
            }

            fn binary(field: &Field, of: Binary, pair: [&[Self]; 2], out: &mut [Self], context: &Context) -> Result<()> {
                field.binary(of, pair, out, context)
            }
        }
    )+};
}
arrays!(u8, u16, u32);

impl Field {
    pub(super) fn unary<T: Lane>(
        &self,
        function: Unary,
        a: &[T],
        out: &mut [T],
        context: &Context,
    ) -> Result<()> {
        self.check(a, out.len())?;
        let logarithms = if function == Unary::Log { self.logarithms(context)? } else { &[] };
        match function {
            Unary::Inv => refuse_zero(a, "inverse")?,
            Unary::Log => refuse_zero(a, "logarithm")?,
            _ => {}
        }
        in_blocks(out, context, |start, block| {
            block.copy_from_slice(&a[start..][..block.len()]);
            match function {
                Unary::Inv => self.invert(context.level(), block),
                Unary::Sqrt => map(block, |a| self.sqrt(a)),
                Unary::Trace => map(block, |a| self.trace(a)),
                Unary::Exp => self.exponentiate(context.level(), block),
                // The mask holds even if another thread rewrites the input after its check.
                Unary::Log => map(block, |a| logarithms[(a & self.ring.nonzero()) as usize]),
            }
        })
    }

    pub(super) fn binary<T: Lane>(
        &self,
        function: Binary,
        [a, b]: [&[T]; 2],
        out: &mut [T],
        context: &Context,
    ) -> Result<()> {
        self.check(a, out.len())?;
        self.check(b, out.len())?;
        if function == Binary::Div {
            refuse_zero(b, "inverse, so nothing can be divided by it")?;
        }
        in_blocks(out, context, |start, block| {
            let (a, b) = (&a[start..][..block.len()], &b[start..][..block.len()]);
            if function == Binary::Pow {
                return self.raise(context.level(), a, b, block);
            }
            block.copy_from_slice(b);
            if function == Binary::Div {
                self.invert(context.level(), block);
            }
            multiply(self.ring, context.level(), block, a);
        })
    }

    fn check<T: Lane>(&self, values: &[T], len: usize) -> Result<()> {
        let (r, bits) = (self.degree(), 8 * size_of::<T>() as u32);
        ensure_input!(r <= bits, "elements of GF(2^{r}) do not fit {bits} bits");
        ensure_input!(values.len() == len, "the arrays have {} and {len} elements", values.len());
        if r < bits && values.iter().fold(0, |all, &value| all | value.into()) >> r != 0 {
            let largest = values.iter().map(|&value| value.into()).max().unwrap_or(0);
            return Err(Error::Input(format!("{largest} is not an element of GF(2^{r})")));
        }
        Ok(())
    }

    /// Montgomery's trick: 1/a = b/(ab) and 1/b = a/(ab), so inverses cost three products each.
    fn invert<T: Lane>(&self, level: Level, values: &mut [T]) {
        let half = values.len() / 2;
        let (pairs, odd) = values.split_at_mut(2 * half);
        map(odd, |a| self.inv(a));
        if half > 0 {
            let (a, b) = pairs.split_at_mut(half);
            let mut products = a.to_vec();
            multiply(self.ring, level, &mut products, b);
            self.invert(level, &mut products);
            a.swap_with_slice(b);
            multiply(self.ring, level, a, &products);
            multiply(self.ring, level, b, &products);
        }
    }

    fn exponentiate<T: Lane>(&self, level: Level, values: &mut [T]) {
        let exponents = values.to_vec();
        map(values, |exponent| self.powers[0][exponent as usize & 255]);
        for (byte, table) in self.powers.iter().enumerate().skip(1) {
            let mut factors = exponents.clone();
            map(&mut factors, |exponent| table[exponent as usize >> (8 * byte) & 255]);
            multiply(self.ring, level, values, &factors);
        }
    }

    fn raise<T: Lane>(&self, level: Level, bases: &[T], exponents: &[T], out: &mut [T]) {
        let used = exponents.iter().fold(0, |all, &exponent| all | exponent.into());
        let (one, mut factors) = (T::narrow(1), bases.to_vec());
        out.fill(one);
        for bit in (0..u32::BITS - used.leading_zeros()).rev() {
            factors.copy_from_slice(out);
            multiply(self.ring, level, out, &factors);
            if used >> bit & 1 == 1 {
                for ((factor, &base), &exponent) in factors.iter_mut().zip(bases).zip(exponents) {
                    *factor = if exponent.into() >> bit & 1 == 1 { base } else { one };
                }
                multiply(self.ring, level, out, &factors);
            }
        }
    }
}
