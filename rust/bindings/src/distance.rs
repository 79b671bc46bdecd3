//! Bindings of `distance`.

use std::time::{Duration, Instant};

use pyo3::prelude::*;
use qtrellis_core::distance::{self, BigUint, Distance, Linear, Options, Paulis, Proof};
use qtrellis_core::gf2::{BitMatrix, bits};
use qtrellis_core::model::Cases;
use qtrellis_core::trellis::{Effort, find_order};
use qtrellis_core::{Context, Error, Result};

use crate::convert::{Table, duration, to_array};
use crate::gf2::Matrix;
use crate::model::Model;
use crate::pauli::Group;
use crate::runtime::{Progress, raise, refusal, run_reporting};

/// The lower and upper bound of each answer, and the witnesses as rows.
type Answers = (Vec<(usize, usize)>, Table<u8>);

/// A lower bound, and the faults of a witness.
type FaultBounds = (usize, Vec<usize>);

fn fault_bounds(found: &Distance, cases: &Cases) -> FaultBounds {
    (found.lower, bits::ones(found.witness.row(0)).map(|case| cases.numbers[case]).collect())
}

/// How to search. The method is forced only by tests and benchmarks.
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Search {
    time_limit: Option<Duration>,
    progress: Progress,
    enough: Option<usize>,
    budget: Option<u64>,
    method: Proof,
}

fn unknown(question: &str) -> Error {
    Error::Input(format!("there is no question {question:?}"))
}

impl Search {
    pub fn run<T: Send>(&self, job: impl FnOnce(&Options, &Context) -> Result<T> + Send) -> PyResult<T> {
        let Self { time_limit, enough, budget, method, .. } = *self;
        let options = Options { time_limit, enough, budget, proof: method, ..Options::default() };
        let progress = Python::attach(|py| self.progress.as_ref().map(|report| report.clone_ref(py)));
        run_reporting(progress, |context| job(&options, context))
    }
}

#[pymethods]
impl Search {
    #[new]
    #[pyo3(signature = (time_limit=None, progress=None, enough=None, method="auto", budget=None))]
    fn new(
        time_limit: Option<f64>,
        progress: Progress,
        enough: Option<usize>,
        method: &str,
        budget: Option<u64>,
    ) -> PyResult<Self> {
        let method = match method {
            "auto" => Proof::Auto,
            "middle" => Proof::Middle,
            "zimmermann" => Proof::Zimmermann,
            "cluster" => Proof::Cluster,
            "trellis" => Proof::Trellis,
            "graph" => Proof::Graph,
            _ => return Err(refusal(format!("there is no method {method:?}"))),
        };
        Ok(Self { time_limit: duration(time_limit), progress, enough, budget, method })
    }

    fn quantum(&self, group: &Group, what: &str, paulis: &str) -> PyResult<Answers> {
        let (group, paulis) = (&group.0, Paulis::parse(paulis).map_err(raise)?);
        let found = self.run(|how, context| match what {
            "distance" => Ok(vec![distance::distance(group, paulis, how, context)?]),
            "stabilizer" => Ok(vec![distance::stabilizer_weight(group, paulis, how, context)?]),
            "separation" => distance::separation(group, paulis, how, context),
            _ => Err(unknown(what)),
        })?;
        answers(&found, 2 * group.n())
    }

    /// The distance, or with `each` the separation. None stands where no faults make a logical error.
    fn faults(&self, model: &Model, each: bool) -> PyResult<Vec<Option<FaultBounds>>> {
        let cases = model.0.cases();
        let found = self.run(|how, context| distance::case_distances(&cases, each, how, context))?;
        Ok(found.iter().map(|found| found.as_ref().map(|found| fault_bounds(found, &cases))).collect())
    }

    /// The fewest heralded channels that can make any decoder fail, with one case of each.
    fn erasures(&self, model: &Model) -> PyResult<Option<FaultBounds>> {
        let cases = model.0.cases();
        let found = self.run(|how, context| distance::erasure_distance(&cases, how, context))?;
        Ok(found.map(|found| fault_bounds(&found, &cases)))
    }

    /// The bounds, and the body of their certificate.
    fn certify_code(&self, group: &Group, paulis: &str) -> PyResult<(Answers, Vec<u8>)> {
        let paulis = Paulis::parse(paulis).map_err(raise)?;
        let found = self.run(|how, context| distance::certify_code(&group.0, paulis, how, context))?;
        Ok((answers(&[found.distance], 2 * group.0.n())?, found.body))
    }

    /// The same for a model with a section for each of the user's faults, and the groups that exclude each other.
    fn certify_model(
        &self,
        model: &Model,
        groups: Vec<Vec<usize>>,
    ) -> PyResult<Option<(FaultBounds, Vec<u8>)>> {
        let found = self.run(|how, context| distance::certify_model(&model.0, &groups, how, context))?;
        Ok(found.map(|it| ((it.distance.lower, bits::ones(it.distance.witness.row(0)).collect()), it.body)))
    }

    /// None if the count takes longer than the limits allow.
    fn count_logicals(&self, group: &Group, paulis: &str, weight: usize) -> PyResult<Option<BigUint>> {
        let paulis = Paulis::parse(paulis).map_err(raise)?;
        self.run(|how, context| distance::count_logicals(&group.0, paulis, weight, how, context))
    }

    /// The same for a model.
    fn count_faults(&self, model: &Model, weight: usize) -> PyResult<Option<BigUint>> {
        self.run(|how, context| distance::count_cases(&model.0.cases(), weight, how, context))
    }

    /// That of the stabilizers, then that of the normalizer.
    fn enumerators(&self, group: &Group) -> PyResult<[Vec<BigUint>; 2]> {
        let found = self.run(|_, context| distance::weight_enumerators(&group.0, context))?;
        Ok([found.stabilizers, found.normalizer])
    }

    /// The base-2 logarithm of the width of the minimal trellis, or none if the time limit passes first.
    fn trellis_width(&self, model: &Model) -> PyResult<Option<usize>> {
        let deadline = self.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        let width = |context: &Context| {
            let model = model.0.keeping_logicals([]);
            Ok(model.profile(&find_order(&model, Effort(1.0), context)?, context)?.width())
        };
        self.run(|_, context| match deadline {
            None => width(context).map(Some),
            Some(deadline) => match context.until(deadline, width) {
                Err(_) if Instant::now() >= deadline => context.check().map(|()| None),
                result => result.map(Some),
            },
        })
    }

    fn linear(&self, generator: &Matrix, checks: &Matrix, what: &str) -> PyResult<Answers> {
        let what = match what {
            "distance" => Linear::Distance,
            "separation" => Linear::Separation,
            "basis" => Linear::Basis,
            _ => return Err(raise(unknown(what))),
        };
        let found = self.run(|how, context| distance::linear(&generator.0, &checks.0, what, how, context))?;
        answers(&found, generator.0.cols())
    }
}

fn answers(found: &[Distance], cols: usize) -> PyResult<Answers> {
    let witnesses = BitMatrix::from_rows(cols, found.iter().map(|found| found.witness.row(0)));
    Ok((found.iter().map(|found| (found.lower, found.upper)).collect(), to_array(&witnesses)?))
}
