//! The two weight enumerators of a stabilizer code (Shor and Laflamme, 1997).
//!
//! The stabilizers are the smaller side, so they are counted, on the trellis or one by one. The quantum MacWilliams
//! identity then gives the normalizer: B(x) = sum of A_w (1 - x)^w (1 + 3x)^(n - w), divided by the sum of all A_w.

use num_bigint::{BigInt, BigUint};

use super::spectrum::Spectrum;
use super::{CHEAP, afford};
use crate::context::share_out;
use crate::distance::narrow::Narrow;
use crate::distance::split::Problem;
use crate::distance::{Paulis, Sector};
use crate::error::ensure_input;
use crate::gf2::{Basis, BitMatrix, bits};
use crate::pauli::StabilizerGroup;
use crate::simd::{Simd, dispatch};
use crate::{Context, Result};

/// One job lists the products of this many generators.
const JOB_BITS: usize = 20;
/// The steps that may go to the search for a narrow order.
const PLANNING: f64 = 1e10;

/// The number of operators of each weight from 0 to n, signs aside.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Enumerators {
    /// Of the stabilizer group.
    pub stabilizers: Vec<BigUint>,
    /// Of all Paulis that commute with it.
    pub normalizer: Vec<BigUint>,
}

/// Both enumerators, unless the code has a wide trellis and many generators too.
pub fn weight_enumerators(group: &StabilizerGroup, context: &Context) -> Result<Enumerators> {
    ensure_input!(group.gauge().is_none(), "a subsystem code has no such enumerators");
    let whole = Problem::unsplit(group.generators(), group.logicals(), Paulis::ALL, context.level());
    let plan = Stabilizers::plan(group, &whole.sectors[0], PLANNING, context)?;
    afford(plan.cost(), "finding the weight enumerators")?;
    let stabilizers = plan.run(context)?;
    Ok(Enumerators { normalizer: normalizer(&stabilizers, context)?, stabilizers })
}

/// How to count the stabilizers.
pub struct Stabilizers {
    /// Independent generators. Each row has the words of the X part, and then those of the Z part.
    rows: BitMatrix,
    n: usize,
    /// Absent where a list is cheaper.
    spectrum: Option<Spectrum>,
}

impl Stabilizers {
    /// `sector` holds all errors of the code. The search for an order takes at most about `steps`.
    pub fn plan(group: &StabilizerGroup, sector: &Sector, steps: f64, context: &Context) -> Result<Self> {
        let (n, mut span) = (group.n(), Basis::default());
        let mut plan = Self { rows: BitMatrix::zeros(0, 0), n, spectrum: None };
        if group.rank() < 64 {
            let rows =
                BitMatrix::from_rows(2 * n, group.generators().iter_rows().filter(|row| span.insert(row)));
            let [xs, zs] = [0, n].map(|first| rows.select_cols(first..first + n));
            let both = xs.iter_rows().zip(zs.iter_rows()).map(|(x, z)| [x, z].concat());
            plan.rows = BitMatrix::from_rows(128 * xs.stride(), both);
        }
        // A quick search comes first, and a longer one only if it may pay.
        for effort in [steps.min(CHEAP), steps] {
            let (cost, effort) = (plan.cost(), effort.min(plan.cost() / 10.0));
            if cost > CHEAP && Narrow::worth_a_look(sector, steps) {
                let spectrum = Spectrum::trivial(sector, effort, context)?;
                plan.spectrum = spectrum.filter(|spectrum| spectrum.cost < cost).or(plan.spectrum);
            }
        }
        Ok(plan)
    }

    /// In steps, with the MacWilliams transform.
    pub fn cost(&self) -> f64 {
        let listing = match self.rows.cols() {
            0 => f64::INFINITY,
            _ => libm::exp2(self.rows.rows() as f64) * (1.0 + self.rows.stride() as f64 / 2.0),
        };
        self.spectrum.as_ref().map_or(listing, |spectrum| spectrum.cost) + (self.n as f64).powi(3) / 20.0
    }

    pub fn run(&self, context: &Context) -> Result<Vec<BigUint>> {
        if let Some(spectrum) = &self.spectrum {
            return spectrum.run(context);
        }
        let (rows, inner) = (&self.rows, self.rows.rows().min(JOB_BITS));
        let jobs = 1usize << (rows.rows() - inner);
        context.begin("listing the stabilizers", jobs as u64);
        let tallies = share_out(
            0..jobs,
            context,
            || vec![0; self.n + 1],
            |tally, job| {
                dispatch!(context.level(), |simd| tally_products(simd, rows, inner, job, tally));
                context.advance(1);
                Ok(())
            },
        )?;
        Ok((0..=self.n).map(|weight| tallies.iter().map(|tally| tally[weight]).sum::<u64>().into()).collect())
    }
}

/// Goes through the products of the first `inner` rows in Gray-code order, times the later rows that `job` marks.
#[inline(always)]
fn tally_products<S: Simd>(_: S, rows: &BitMatrix, inner: usize, job: usize, tally: &mut [u64]) {
    let mut product = vec![0; rows.stride()];
    bits::word_ones(job as u64).for_each(|row| bits::xor(&mut product, rows.row(inner + row)));
    for step in 1..=1usize << inner {
        let (xs, zs) = product.split_at(rows.stride() / 2);
        tally[xs.iter().zip(zs).map(|(x, z)| (x | z).count_ones() as usize).sum::<usize>()] += 1;
        if step < 1 << inner {
            bits::xor(&mut product, rows.row(step.trailing_zeros() as usize));
        }
    }
}

/// The MacWilliams transform, by Horner's rule.
pub fn normalizer(stabilizers: &[BigUint], context: &Context) -> Result<Vec<BigUint>> {
    let times = |polynomial: &mut Vec<BigInt>, slope: i8| {
        polynomial.push(BigInt::ZERO);
        for at in (1..polynomial.len()).rev() {
            let lower = &polynomial[at - 1] * slope;
            polynomial[at] += lower;
        }
    };
    let (mut sum, mut power) = (Vec::new(), vec![BigInt::from(1)]);
    for count in stabilizers {
        context.check()?;
        times(&mut sum, 3);
        let count = BigInt::from(count.clone());
        sum.iter_mut().zip(&power).for_each(|(total, term)| *total += term * &count);
        times(&mut power, -1);
    }
    let size: BigUint = stabilizers.iter().sum();
    Ok(sum.iter().map(|total| total.magnitude() / &size).collect())
}
