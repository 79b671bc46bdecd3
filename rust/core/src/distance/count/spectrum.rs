//! The number of errors of each weight, from the trellis.
//!
//! Give the identity the weight 1 and each fault the weight x. A sweep at syndrome zero then yields the polynomial whose
//! coefficient of x^w counts the undetected errors of weight w. It is swept at one point more than its degree, modulo
//! enough primes, and interpolated.

use num_bigint::BigUint;

use super::enumerators::{Stabilizers, normalizer};
use super::modular::{LANES, Residues, Term, combine, interpolate, primes, primes_needed};
use crate::context::for_each;
use crate::distance::narrow::Narrow;
use crate::distance::{Budget, Limited, Sector};
use crate::gf2::BitMatrix;
use crate::model::Model;
use crate::pauli::StabilizerGroup;
use crate::simd::dispatch;
use crate::trellis::{Branches, Generators, MAX_WIDTH, Parallel, Program, Sweep, Workspace};
use crate::{Context, Result};

/// The sweeps that count one kind of error.
pub struct Spectrum {
    model: Model,
    letters: usize,
    primes: usize,
    /// In steps.
    pub cost: f64,
}

impl Spectrum {
    /// For the errors that satisfy `checks`, unless their trellis is too wide in the order of `narrow`.
    fn new(narrow: &Narrow, sector: &Sector, checks: &BitMatrix, context: &Context) -> Result<Option<Self>> {
        let (model, sites) = (narrow.model(checks)?, sector.sites());
        let profile = model.profile(&(0..sites).collect::<Vec<_>>(), context)?;
        let primes = primes_needed(model.bits() - model.checks().rank(context)?);
        let sweep = 3.0 * profile.total_edges() + 150.0 * sites as f64;
        let cost = (primes * (sites / LANES + 1)) as f64 * sweep;
        Ok((profile.width() <= MAX_WIDTH).then_some(Self { model, letters: sector.letters, primes, cost }))
    }

    /// For the trivial errors. The search for an order takes about `steps`.
    pub fn trivial(sector: &Sector, steps: f64, context: &Context) -> Result<Option<Self>> {
        let Some(narrow) = Narrow::new(sector, steps, context)? else { return Ok(None) };
        Self::new(&narrow, sector, &with_observables(sector), context)
    }

    /// The count for each weight from 0 up.
    pub fn run(&self, context: &Context) -> Result<Vec<BigUint>> {
        let program = Program::new(&self.model, &Generators::new(&self.model, context)?, Parallel::Merged)?;
        let third = if self.letters == 3 { Term::Variable } else { Term::Zero };
        let section = Branches {
            two_bits: self.letters > 1,
            weights: [Term::One, Term::Variable, Term::Variable, third],
        };
        let (sites, primes) = (self.model.sections().len(), primes(self.primes));
        let (sections, errors) = (&vec![section; sites], &BitMatrix::zeros(self.model.bits(), 1));
        let sweep = Sweep { program: &program, sections, start: Term::One, unit: Term::One, errors, context };
        let groups = sites / LANES + 1;
        let mut values = vec![[0; LANES]; primes.len() * groups];
        context.begin("counting on the trellis", values.len() as u64);
        for_each(values.iter_mut().enumerate(), context, |(job, values)| {
            let (prime, mut space) = (primes[job / groups], Workspace::new(program.states, 0, context)?);
            let ring = Residues::new(prime, job % groups * LANES);
            dispatch!(context.level(), |_| sweep.run::<Residues, false>(ring, &[], 0, &mut space))?;
            let goal = space.state::<f64>(0, LANES);
            *values = std::array::from_fn(|lane| (goal[lane] as i64).rem_euclid(prime as i64) as u64);
            context.advance(1);
            Ok(())
        })?;
        let coefficients = |(values, &prime): (&[[u64; LANES]], &u64)| {
            context.check().map(|()| interpolate(values.as_flattened()[..=sites].to_vec(), prime))
        };
        Ok(combine(
            &values.chunks(groups).zip(&primes).map(coefficients).collect::<Result<Vec<_>>>()?,
            &primes,
        ))
    }
}

fn with_observables(sector: &Sector) -> BitMatrix {
    sector.checks.vstack(&sector.classes.transposed())
}

/// How to count the logical errors of every weight: they are the undetected ones less the trivial ones.
pub enum Spectra {
    /// For a code and all Paulis, the stabilizers decide both.
    OfCode(Box<Stabilizers>),
    /// The undetected errors, and the trivial ones.
    Both(Box<[Spectrum; 2]>),
    TooWide,
}

impl Spectra {
    pub fn plan(
        sector: &Sector,
        group: Option<&StabilizerGroup>,
        steps: f64,
        budget: &Budget,
    ) -> Limited<Self> {
        budget.guard(f64::INFINITY, |context| {
            if let Some(group) = group {
                return Ok(Self::OfCode(Box::new(Stabilizers::plan(group, sector, steps, context)?)));
            }
            if !Narrow::worth_a_look(sector, steps) {
                return Ok(Self::TooWide);
            }
            let Some(narrow) = Narrow::new(sector, steps, context)? else { return Ok(Self::TooWide) };
            let undetected = Spectrum::new(&narrow, sector, &sector.checks, context)?;
            let trivial = Spectrum::new(&narrow, sector, &with_observables(sector), context)?;
            Ok(undetected.zip(trivial).map_or(Self::TooWide, |both| Self::Both(Box::new(both.into()))))
        })
    }

    pub fn cost(&self) -> f64 {
        match self {
            Self::OfCode(stabilizers) => stabilizers.cost(),
            Self::Both(both) => both[0].cost + both[1].cost,
            Self::TooWide => f64::INFINITY,
        }
    }

    /// The count for each weight from 0 up.
    pub fn logicals(&self, context: &Context) -> Result<Vec<BigUint>> {
        let (undetected, trivial) = match self {
            Self::OfCode(stabilizers) => {
                let trivial = stabilizers.run(context)?;
                (normalizer(&trivial, context)?, trivial)
            }
            Self::Both(both) => (both[0].run(context)?, both[1].run(context)?),
            Self::TooWide => return Err(crate::Error::Limit("the trellis is too wide to count on".into())),
        };
        Ok(undetected.into_iter().zip(trivial).map(|(all, trivial)| all - trivial).collect())
    }
}
