//! A decoder: a method applied to each part of a model.

use std::sync::{Mutex, OnceLock, PoisonError};

use super::answers::{Answers, Status};
use super::certificates::Certificates;
use super::choice::Chooser;
use super::lift::Lift;
use super::method::{Method, Output, Pruning};
use super::shapes::{Shaped, Shapes, get_or_build};
use super::soft::SoftPlan;
use super::solver::Task;
use super::strategy::Strategy;
use crate::context::{lock, share_out};
use crate::error::ensure_input;
use crate::gf2::BitMatrix;
use crate::model::{Model, Priors, Section, Shape, Support, Weights};
use crate::rng::Stream;
use crate::trellis::Effort;
use crate::{Context, Error, Result};

/// A batch is cut into shares of about this many cycles for the threads, and of at most this many bits of errors.
const SHARE_CYCLES: f64 = 4e6;
const SHARE_BITS: usize = 1 << 25;
/// The shots that a thread takes at a time for the bound on the optimal rate: one for each lane of a beam.
const AUDIT_SHARE: usize = 8;
/// A value that only erasure allows gets this weight in a proof. Any weight is sound, and a small one proves most.
const LEAST_WEIGHT: f64 = 1e-6;

/// Goes up whenever the answers of an approximate decoder change, so that old counts are never pooled with new.
pub const BEAM_REVISION: u32 = 8;

/// A decoder for one model. It is immutable, and its answer depends on the syndrome alone.
pub struct Decoder {
    lift: Lift,
    strategy: Strategy,
    shapes: Shapes<Self>,
    method: Method,
    pruning: Pruning,
    /// The shape of the shots, if this is the decoder of those that bring their own priors.
    shape: Option<Shape>,
    cost: f64,
    approximate: bool,
    /// These two are built on first use.
    soft: OnceLock<SoftPlan>,
    certificates: OnceLock<Option<Certificates>>,
}

impl Decoder {
    /// Builds the trellises or the table, or refuses if they would be too large.
    pub fn new(model: Model, method: Method, context: &Context) -> Result<Self> {
        Self::with_pruning(model, method, Pruning::Exact, context)
    }

    /// [`new`](Self::new), but each part whose trellis is wider than `beam` states is decoded approximately.
    pub fn with_beam(model: Model, method: Method, beam: Option<usize>, context: &Context) -> Result<Self> {
        Self::with_pruning(model, method, beam.map_or(Pruning::Exact, Pruning::Beam), context)
    }

    /// A decoder that drops paths where `pruning` allows it.
    pub fn with_pruning(model: Model, method: Method, pruning: Pruning, context: &Context) -> Result<Self> {
        if let Pruning::Beam(width) = pruning {
            ensure_input!(width > 0, "a beam must keep at least 1 state");
            ensure_input!(
                !matches!(method, Method::Table | Method::Greedy),
                "a beam goes with ml, marginal or minsum, not with table or greedy"
            );
        }
        let mut decoder = Self::assemble(model, method, pruning, None, context)?;
        if decoder.model().is_heralded() {
            let usual = decoder.of_shape(decoder.shapes.usual, context)?;
            (decoder.cost, decoder.approximate) =
                (usual.cost + 10.0 * usual.model().bits() as f64, usual.approximate);
        }
        Ok(decoder)
    }

    fn assemble(
        model: Model,
        method: Method,
        pruning: Pruning,
        shape: Option<Shape>,
        context: &Context,
    ) -> Result<Self> {
        let support = Support::new(&model, method != Method::Greedy);
        let chooser = Chooser { whole: &support.model, pruning, effort: Effort(1.0), shape, context };
        let strategy = match method {
            // Every shot of a heralded model goes to the decoder of a shape.
            _ if model.is_heralded() => Strategy::default(),
            Method::Table | Method::Greedy => Strategy::new(&model, method, chooser)?,
            _ => Strategy::new(&model, method, chooser).map_err(with_advice(pruning))?,
        };
        Ok(Self {
            cost: strategy.solvers().map(|each| each.0.cost()).sum::<f64>() + 0.25 * model.bits() as f64,
            approximate: matches!(pruning, Pruning::Beam(_))
                || strategy.solvers().any(|each| each.0.approximate()),
            shapes: Shapes::new(&model)?,
            lift: Lift::new(model, support, context)?,
            strategy,
            method,
            pruning,
            shape,
            soft: OnceLock::new(),
            certificates: OnceLock::new(),
        })
    }

    /// The method.
    pub fn method(&self) -> Method {
        self.method
    }

    /// Whether an answer may differ from the method's own.
    pub fn approximate(&self) -> bool {
        self.approximate
    }

    /// Whether any part has an approximate solver. A beam that holds the whole trellis has none.
    pub(crate) fn prunes(&self) -> bool {
        self.strategy.solvers().any(|each| each.0.approximate())
    }

    /// The problem that this decodes.
    pub fn model(&self) -> &Model {
        &self.lift.model
    }

    /// The number of bits in each shot's prediction.
    pub fn output_bits(&self, output: Output) -> usize {
        if output == Output::Correction { self.model().bits() } else { self.model().logical_bits() }
    }

    /// About how many cycles a shot takes.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// Room for the answers to so many `shots`.
    pub(super) fn blank(&self, shots: usize, output: Output) -> Result<Answers> {
        let targets = (output == Output::Soft).then(|| self.model().targets());
        Answers::new(BitMatrix::try_zeros(shots, self.output_bits(output))?, targets)
    }

    /// [`answer`](Self::answer) that decodes every row, repeated or not. Idle threads take a share of a costly batch.
    pub(crate) fn solve(
        &self,
        syndromes: &BitMatrix,
        priors: Priors<'_>,
        output: Output,
        context: &Context,
    ) -> Result<Answers> {
        self.lift.check_length(syndromes.cols())?;
        let (shots, fixed) = (syndromes.rows(), priors.is_empty() && !self.model().is_heralded());
        let size = self.share(shots, output, context);
        if fixed && shots <= size {
            return self.solve_share(syndromes, None, output, context);
        }
        if fixed {
            // Building the plan now keeps all threads from doing so at once.
            (output == Output::Soft).then(|| self.soft_plan(context)).transpose()?;
            let solve = |(): &mut (), own: &BitMatrix| self.solve_share(own, None, output, context);
            return self.in_shares(syndromes, size, output, context, || (), solve);
        }
        let answers = Mutex::new(self.blank(shots, output)?);
        self.for_each_group(syndromes, priors, context, &|decoder, group| {
            let mut solved = decoder.solve_share(group.syndromes, Some(group.weights), output, context)?;
            if let Some(heralds) = self.shapes.conditional.as_ref().filter(|_| output == Output::Correction) {
                let mut restored = BitMatrix::zeros(solved.status.len(), self.model().bits());
                for (at, shot) in group.shots().enumerate() {
                    heralds.restore(solved.prediction.row(at), syndromes.row(shot), restored.row_mut(at));
                }
                solved.prediction = restored;
            }
            lock(&answers).copy(&solved, group.shots().zip(0..));
            Ok(())
        })?;
        Ok(answers.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Hands `size` rows at a time to the threads, each of which has a `state`, and gathers what they `solve`.
    pub(super) fn in_shares<S: Send>(
        &self,
        syndromes: &BitMatrix,
        size: usize,
        output: Output,
        context: &Context,
        state: impl Fn() -> S + Sync,
        solve: impl Fn(&mut S, &BitMatrix) -> Result<Answers> + Sync,
    ) -> Result<Answers> {
        let (shots, answers) = (syndromes.rows(), Mutex::new(self.blank(syndromes.rows(), output)?));
        share_out((0..shots).step_by(size), context, state, |state, first| {
            let own = first..shots.min(first + size);
            solve(state, &syndromes.select_rows(own.clone()))
                .map(|solved| lock(&answers).copy(&solved, own.zip(0..)))
        })?;
        Ok(answers.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// The most of so many `shots` that one thread takes at a time.
    fn share(&self, shots: usize, output: Output, context: &Context) -> usize {
        let direct = output == Output::Class && self.strategy.is_direct();
        let bits = if direct { self.model().syndrome_bits() } else { self.model().bits() };
        let (fitting, even) =
            ((SHARE_BITS / bits.max(1)).next_multiple_of(64).max(64), SHARE_CYCLES / self.cost);
        match context.threads() {
            1 => fitting,
            // A beam gathers the hard shots of a share into the lanes of its next pass, so shares must not be tiny.
            // And a batch may hold only hard shots, which cost far more than the mean.
            threads if self.approximate => {
                fitting.min((even as usize).max(64)).min((shots / (4 * threads)).max(32))
            }
            _ => fitting.min((even as usize).next_multiple_of(16).max(16)),
        }
    }

    /// Decodes on one thread, under the shots' own `weights` if they have any.
    fn solve_share(
        &self,
        syndromes: &BitMatrix,
        weights: Option<Weights<'_>>,
        output: Output,
        context: &Context,
    ) -> Result<Answers> {
        let (priors, mut status) = (self.lift.weights(weights), vec![Status::Exact; syndromes.rows()]);
        let task = Task {
            priors: priors.as_ref(),
            whole: output == Output::Correction,
            ..Task::new(&mut status, context)
        };
        let answers = match output {
            Output::Soft => self.soft_plan(context)?.solve(&self.strategy, &self.lift, syndromes, task)?,
            _ => Answers::new(
                self.strategy.solve(&self.lift, syndromes, task)?.transpose(context.level()),
                None,
            )?,
        };
        Ok(Answers { status, ..answers })
    }

    fn soft_plan(&self, context: &Context) -> Result<&SoftPlan> {
        let (whole, pruning, shape) = (&self.lift.support.model, self.pruning, self.shape);
        let chooser = Chooser { whole, pruning, effort: Effort(1.0), shape, context };
        get_or_build(&self.soft, || {
            SoftPlan::new(&self.strategy, self.method, chooser).map_err(with_advice(pruning))
        })
    }

    /// What proves that this decoder gets an error right. There is nothing unless it is exact and its noise weak.
    pub(crate) fn certificates(&self, context: &Context) -> Result<Option<&Certificates>> {
        let (model, erasing) = (self.model(), !self.model().erasure().is_empty());
        let exact = if erasing { self.of_shape(self.shapes.usual, context)? } else { self };
        if exact.prunes() || self.method == Method::Greedy || model.has_heralds() {
            return Ok(None);
        }
        let build = || {
            let (support, table) =
                (&exact.lift.support, Vec::from_iter(model.sections().iter().map(|it| it.weights)));
            let own = exact.lift.weights(erasing.then_some(Weights {
                table: &table,
                sections: table.len(),
                rows: &[0],
            }));
            let unerased = own.map(|own| {
                let floor = |(value, weight): (usize, f64), bits| {
                    if weight == 0.0 && value >> bits == 0 { LEAST_WEIGHT } else { weight }
                };
                let weights = |it: &Section| {
                    std::array::from_fn(|value| floor((value, own.get(0, it.columns[0])[value]), it.bits))
                };
                support.model.reweighted(support.model.sections().iter().map(weights))
            });
            Certificates::new(&exact.strategy, support, unerased.as_ref().unwrap_or(&support.model), context)
        };
        Ok(get_or_build(&self.certificates, build)?.as_ref())
    }

    /// How many of the `errors`, one in each column, mislead a search that the optimal decoder cannot beat.
    /// `coins` gives a column's own random numbers.
    pub(crate) fn count_misled(
        &self,
        errors: &BitMatrix,
        coins: impl Fn(usize) -> Stream + Sync,
        context: &Context,
    ) -> Result<u64> {
        let count = |count: &mut u64, first: usize| {
            let own = first..errors.cols().min(first + AUDIT_SHARE);
            let (mut streams, mut status): (Vec<_>, Vec<_>) =
                own.clone().map(|at| (coins(at), Status::Exact)).unzip();
            let (mut misled, errors) = (vec![false; own.len()], errors.select_cols(own));
            let syndromes = self.model().syndromes(&errors, context)?.transpose(context.level());
            let (given, truth) =
                (self.lift.errors(&syndromes, context)?, self.lift.support.contract(&errors));
            for piece in &self.strategy.classes {
                let (coins, task) = (
                    streams.iter_mut().map(Stream::unit).collect::<Vec<_>>(),
                    Task::new(&mut status, context),
                );
                let found =
                    piece.solver.misled(&piece.select(&given), &piece.select(&truth), &coins, task)?;
                misled.iter_mut().zip(found).for_each(|(any, here)| *any |= here);
            }
            *count += misled.into_iter().filter(|&shot| shot).count() as u64;
            Ok(())
        };
        Ok(share_out((0..errors.cols()).step_by(AUDIT_SHARE), context, || 0, count)?.into_iter().sum())
    }
}

/// Adds the way out to the refusal of a problem that is too wide to decode exactly.
fn with_advice(pruning: Pruning) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::Limit(cause) if pruning == Pruning::Exact => {
            Error::Limit(format!("{cause}; use beam=\"auto\", which is approximate"))
        }
        other => other,
    }
}

impl Shaped for Decoder {
    fn model(&self) -> &Model {
        self.model()
    }

    fn shapes(&self) -> &Shapes<Self> {
        &self.shapes
    }

    fn build(&self, open: Model, shape: Shape, context: &Context) -> Result<Self> {
        // A table cannot follow the priors, but it stands for the likeliest error, which min-sum finds.
        let method = if self.method == Method::Table { Method::MinSum } else { self.method };
        Self::assemble(open, method, self.pruning, Some(shape), context)
    }

    fn effort(&self) -> (f64, bool) {
        (self.cost, self.prunes())
    }
}
