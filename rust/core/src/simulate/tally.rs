//! Sums of weighted samples that never underflow, and that add up the same in any order.

use num_bigint::BigUint;

/// A sum of numbers that are given by their logarithms. It stands for `mantissa * 2^exponent`.
#[derive(Clone, Copy, Debug)]
pub(super) struct LogSum {
    mantissa: f64,
    exponent: f64,
}

impl LogSum {
    pub const ZERO: Self = Self { mantissa: 0.0, exponent: f64::NEG_INFINITY };

    /// The log2 of the sum of the numbers with these log2.
    pub fn of(logs: impl IntoIterator<Item = f64>) -> f64 {
        let mut sum = Self::ZERO;
        logs.into_iter().for_each(|log| sum.add(1.0, log));
        sum.log2()
    }

    /// Adds `factor * 2^log`.
    pub fn add(&mut self, factor: f64, log: f64) {
        if factor == 0.0 || log == f64::NEG_INFINITY {
            return;
        }
        if log > self.exponent {
            *self =
                Self { mantissa: self.mantissa * libm::exp2(self.exponent - log) + factor, exponent: log };
        } else {
            self.mantissa += factor * libm::exp2(log - self.exponent);
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.add(other.mantissa, other.exponent);
    }

    pub fn log2(self) -> f64 {
        libm::log2(self.mantissa) + self.exponent
    }
}

/// The number `numerator / 2^shift`. Sums of them are exact.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Dyadic {
    /// The numerator.
    pub numerator: BigUint,
    /// The log2 of the denominator.
    pub shift: u64,
}

impl Dyadic {
    fn rounded(sum: LogSum) -> Self {
        if sum.mantissa == 0.0 {
            return Self::default();
        }
        let (whole, (head, power)) = (sum.exponent.floor(), libm::frexp(sum.mantissa));
        let numerator = BigUint::from(libm::scalbn(head * libm::exp2(sum.exponent - whole), 53) as u64);
        let shift = 53 - i64::from(power) - whole as i64;
        Self { numerator: numerator << (-shift).max(0), shift: shift.max(0) as u64 }
    }

    fn add(&mut self, other: &Self) {
        let shift = self.shift.max(other.shift);
        self.numerator <<= shift - self.shift;
        self.numerator += &other.numerator << (shift - other.shift);
        self.shift = shift;
    }

    /// The nearest `f64`, which is 0 below 1e-324.
    pub fn to_f64(&self) -> f64 {
        let dropped = self.numerator.bits().saturating_sub(64);
        let head = (&self.numerator >> dropped).iter_u64_digits().next().unwrap_or(0);
        libm::scalbn(head as f64, (dropped as i64 - self.shift as i64).max(-4096) as i32)
    }
}

/// Independent samples, each a row of numbers: the block's failure rate, then that of each target, then any others.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// The number of samples.
    pub samples: u64,
    /// The sum of each column.
    pub sums: Vec<Dyadic>,
    /// The sum of the squares of each column.
    pub squares: Vec<Dyadic>,
}

impl Tally {
    /// The tally of rows of `width` log2 each. It rounds once, so callers must always cut their samples the same way.
    pub(super) fn of_logs(logs: &[f64], width: usize) -> Self {
        let column = |at: usize, power: f64| {
            let mut sum = LogSum::ZERO;
            logs[at..].iter().step_by(width).for_each(|log| sum.add(1.0, power * log));
            Dyadic::rounded(sum)
        };
        let [sums, squares] = [1.0, 2.0].map(|power| (0..width).map(|at| column(at, power)).collect());
        Self { samples: (logs.len() / width) as u64, sums, squares }
    }

    pub(super) fn add(mut self, other: &Self) -> Self {
        self.samples += other.samples;
        for (ours, theirs) in [(&mut self.sums, &other.sums), (&mut self.squares, &other.squares)] {
            ours.resize(ours.len().max(theirs.len()), Dyadic::default());
            ours.iter_mut().zip(theirs).for_each(|(ours, theirs)| ours.add(theirs));
        }
        self
    }
}
