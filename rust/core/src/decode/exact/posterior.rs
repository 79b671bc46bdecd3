//! The probability of every class, given a syndrome.

use std::sync::Mutex;

use super::arranged::Arranged;
use super::likelihood::{Goals, Likelihood};
use crate::context::{for_each, lock};
use crate::decode::lift::Lift;
use crate::decode::shapes::{Shaped, Shapes};
use crate::decode::solver::{Piece, Solver};
use crate::error::{ensure_input, ensure_limit};
use crate::gf2::BitMatrix;
use crate::model::{Model, Priors, Shape, Support, Weights, split};
use crate::trellis::{Effort, MAX_WIDTH};
use crate::{Context, Result};

/// Sum-product over a whole model. Bit `i` of a class's number is logical bit `i`.
pub struct Posterior {
    lift: Lift,
    shapes: Shapes<Self>,
    /// Each piece, with the class of each of its goals.
    pieces: Vec<(Piece<Likelihood>, Vec<u32>)>,
}

impl Posterior {
    /// Builds the trellises, or refuses if they or the classes are too many.
    pub fn new(model: Model, context: &Context) -> Result<Self> {
        let bits = model.logical_bits();
        ensure_limit!(bits <= MAX_WIDTH, "2^{bits} classes are past the limit of 2^{MAX_WIDTH}");
        let support = Support::new(&model, true);
        let mut pieces = Vec::new();
        for part in if model.is_heralded() { Vec::new() } else { split(&support.model, context)? } {
            let part = Arranged::new(&part, Effort(1.0), context)?.narrow()?;
            let solver = Box::new(Likelihood::new(&part.model, context)?);
            let moves =
                solver.generators.class_numbers(|bit| support.model.logical_flips().row(part.columns[bit]));
            let classes = moves.iter().fold(vec![0], |classes: Vec<u32>, &change| {
                classes.iter().copied().chain(classes.iter().map(|class| class ^ change as u32)).collect()
            });
            pieces.push((Piece { columns: part.columns, solver }, classes));
        }
        let posterior =
            Self { shapes: Shapes::new(&model)?, lift: Lift::new(model, support, context)?, pieces };
        if posterior.model().is_heralded() {
            posterior.of_shape(posterior.shapes.usual, context)?;
        }
        Ok(posterior)
    }

    /// The number of classes.
    pub fn classes(&self) -> usize {
        1 << self.lift.model.logical_bits()
    }

    /// The multiply-adds in the sweeps of one shot.
    pub fn multiply_adds(&self) -> f64 {
        self.pieces.iter().map(|(piece, _)| piece.solver.program.edges).sum()
    }

    /// Writes one row of [`classes`](Self::classes) probabilities, adding up to 1, for each row of `syndromes`.
    pub fn probabilities(&self, syndromes: &BitMatrix, rows: &mut [f64], context: &Context) -> Result<()> {
        self.probabilities_with_priors(syndromes, Priors::default(), rows, context)
    }

    /// [`probabilities`](Self::probabilities) under each shot's own `priors`.
    pub fn probabilities_with_priors(
        &self,
        syndromes: &BitMatrix,
        priors: Priors<'_>,
        rows: &mut [f64],
        context: &Context,
    ) -> Result<()> {
        self.evidence(syndromes, priors, rows, context).map(drop)
    }

    /// The same, with the log2 of each syndrome's probability given its heralds.
    pub(crate) fn evidence(
        &self,
        syndromes: &BitMatrix,
        priors: Priors<'_>,
        rows: &mut [f64],
        context: &Context,
    ) -> Result<Vec<f64>> {
        self.lift.check_length(syndromes.cols())?;
        let (classes, batch) = (self.classes(), self.batch());
        ensure_input!(
            Some(rows.len()) == syndromes.rows().checked_mul(classes),
            "each shot needs room for {classes} classes"
        );
        let mut logs = vec![0.0; syndromes.rows()];
        if priors.is_empty() && !self.model().is_heralded() {
            let work = |(number, (rows, logs)): (usize, (&mut [f64], &mut [f64]))| {
                let own = syndromes.select_rows(number * batch..number * batch + logs.len());
                self.weigh_group(&own, None, rows, context).map(|found| logs.copy_from_slice(&found))
            };
            for_each(
                rows.chunks_mut(batch * classes).zip(logs.chunks_mut(batch)).enumerate(),
                context,
                work,
            )?;
            return Ok(logs);
        }
        let output = Mutex::new((rows, &mut logs));
        self.for_each_group(syndromes, priors, context, &|posterior, group| {
            let mut own = vec![0.0; group.syndromes.rows() * classes];
            let found = posterior.weigh_group(group.syndromes, Some(group.weights), &mut own, context)?;
            let (rows, logs) = &mut *lock(&output);
            for ((shot, row), log) in group.shots().zip(own.chunks_exact(classes)).zip(found) {
                rows[shot * classes..][..classes].copy_from_slice(row);
                logs[shot] = log;
            }
            Ok(())
        })?;
        Ok(logs)
    }

    fn weigh_group(
        &self,
        syndromes: &BitMatrix,
        weights: Option<Weights<'_>>,
        rows: &mut [f64],
        context: &Context,
    ) -> Result<Vec<f64>> {
        let evidence = self.weigh_under(&self.lift.errors(syndromes, context)?, weights, rows, context)?;
        let impossible = evidence.iter().position(|&log| log == f64::NEG_INFINITY);
        self.lift.refuse(syndromes, impossible, context).map(|()| evidence)
    }

    /// About how many cycles a shot takes.
    pub(crate) fn cost(&self) -> f64 {
        // A model with heralds has its trellises in its shapes.
        if let Some(usual) = self.shapes.built(self.shapes.usual).filter(|_| self.model().is_heralded()) {
            return usual.cost();
        }
        self.pieces.iter().map(|(piece, _)| 3.0 * piece.solver.cost() + 100.0).sum::<f64>()
            + 4.0 * self.classes() as f64
    }

    /// A good number of shots for [`weigh`](Self::weigh), and a power of two.
    pub(crate) fn batch(&self) -> usize {
        ((4e6 / self.cost()) as usize).next_power_of_two().clamp(8, 4096)
    }

    /// The syndromes of errors of the support, one in each row.
    pub(crate) fn syndromes(&self, errors: &BitMatrix, context: &Context) -> Result<BitMatrix> {
        self.lift.syndromes(errors, context)
    }

    /// Fills `rows` for errors of the support, and returns the log2 of each syndrome's probability.
    pub(crate) fn weigh(&self, errors: &BitMatrix, rows: &mut [f64], context: &Context) -> Result<Vec<f64>> {
        ensure_input!(!self.model().is_heralded(), "this needs a model without heralds or erasure");
        self.weigh_under(errors, None, rows, context)
    }

    fn weigh_under(
        &self,
        errors: &BitMatrix,
        weights: Option<Weights<'_>>,
        rows: &mut [f64],
        context: &Context,
    ) -> Result<Vec<f64>> {
        let weights = self.lift.weights(weights);
        let (classes, mut evidence) = (self.classes(), vec![0.0; errors.cols()]);
        let offsets = self.lift.classes(errors, context)?.transpose(context.level());
        let offset = |shot: usize| offsets.row(shot)[0] as usize;
        rows.fill(0.0);
        rows.chunks_exact_mut(classes).enumerate().for_each(|(shot, row)| row[offset(shot)] = 1.0);
        // The parts' classes are independent, so each product has a place of its own.
        let mut reached = vec![0];
        for (piece, goals) in &self.pieces {
            let own = piece.select(errors);
            let weights = weights.as_ref().map(|all| all.of_bits(&piece.columns));
            piece.solver.weigh_under(
                &own,
                weights.as_ref(),
                context,
                &mut |Goals { shot, weights, exponent }| {
                    let (row, total) = (&mut rows[shot * classes..][..classes], weights.iter().sum::<f64>());
                    // Splitting off the exponent first keeps the logarithm's last digits.
                    let (mantissa, scale) = libm::frexp(total);
                    evidence[shot] += libm::log2(mantissa) + (f64::from(scale) + exponent);
                    for class in
                        reached.iter().map(|&class| class as usize ^ offset(shot)).filter(|_| total > 0.0)
                    {
                        let before = row[class];
                        goals.iter().zip(weights).for_each(|(&goal, weight)| {
                            row[class ^ goal as usize] = before * (weight / total)
                        });
                    }
                },
            )?;
            reached = goals.iter().flat_map(|goal| reached.iter().map(move |class| class ^ goal)).collect();
        }
        Ok(evidence)
    }
}

impl Shaped for Posterior {
    fn model(&self) -> &Model {
        &self.lift.model
    }

    fn shapes(&self) -> &Shapes<Self> {
        &self.shapes
    }

    fn build(&self, open: Model, _: Shape, context: &Context) -> Result<Self> {
        Self::new(open, context)
    }

    fn effort(&self) -> (f64, bool) {
        (self.cost(), false)
    }
}
