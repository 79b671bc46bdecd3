//! Bindings of `distance`.

use std::time::{Duration, Instant};

use numpy::PyArray2;
use pyo3::prelude::*;
use qtrellis_core::distance::{self, BigUint, Distance, Linear, Options, Paulis, Proof};
use qtrellis_core::gf2::{BitMatrix, bits};
use qtrellis_core::model::Cases;
use qtrellis_core::trellis::{Effort, find_order};
use qtrellis_core::{Context, Error, Result};

use crate::convert::to_array;
use crate::gf2::Matrix;
use crate::model::Model;
use crate::pauli::Group;
use crate::runtime::{Progress, raise, run_reporting};

/// The lower and upper bound of each answer, and the witnesses as rows.
type Answers<'py> = (Vec<(usize, usize)>, Bound<'py, PyArray2<u8>>);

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

fn unknown(kind: &str, name: &str) -> PyErr {
    raise(Error::Input(format!("there is no {kind} {name:?}")))
}

impl Search {
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&Options, &Context) -> Result<T> + Send,
    ) -> PyResult<T> {
        let Self { time_limit, enough, budget, method, .. } = *self;
        let options = Options { time_limit, enough, budget, proof: method, ..Options::default() };
        let progress = self.progress.as_ref().map(|report| report.clone_ref(py));
        run_reporting(py, progress, |context| job(&options, context))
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
            _ => return Err(unknown("method", method)),
        };
        // A limit too long to represent is no limit.
        let time_limit = time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds.max(0.0)).ok());
        Ok(Self { time_limit, progress, enough, budget, method })
    }

    fn quantum<'py>(
        &self,
        py: Python<'py>,
        group: &Group,
        what: &str,
        paulis: &str,
    ) -> PyResult<Answers<'py>> {
        let (group, paulis) = (&group.0, Paulis::parse(paulis).map_err(raise)?);
        let found = match what {
            "distance" => vec![self.run(py, |how, context| distance::distance(group, paulis, how, context))?],
            "stabilizer" => {
                vec![self.run(py, |how, context| distance::stabilizer_weight(group, paulis, how, context))?]
            }
            "separation" => self.run(py, |how, context| distance::separation(group, paulis, how, context))?,
            _ => return Err(unknown("question", what)),
        };
        answers(py, &found, 2 * group.n())
    }

    /// The distance, or with `each` the separation. None stands where no faults make a logical error.
    fn faults(&self, py: Python<'_>, model: &Model, each: bool) -> PyResult<Vec<Option<FaultBounds>>> {
        let cases = model.0.cases();
        let found = self.run(py, |how, context| distance::case_distances(&cases, each, how, context))?;
        Ok(found.iter().map(|found| found.as_ref().map(|found| fault_bounds(found, &cases))).collect())
    }

    /// The fewest heralded channels that can make any decoder fail, with one case of each.
    fn erasures(&self, py: Python<'_>, model: &Model) -> PyResult<Option<FaultBounds>> {
        let cases = model.0.cases();
        let found = self.run(py, |how, context| distance::erasure_distance(&cases, how, context))?;
        Ok(found.map(|found| fault_bounds(&found, &cases)))
    }

    /// The bounds, and the body of their certificate.
    fn certify_code<'py>(
        &self,
        py: Python<'py>,
        group: &Group,
        paulis: &str,
    ) -> PyResult<(Answers<'py>, Vec<u8>)> {
        let paulis = Paulis::parse(paulis).map_err(raise)?;
        let found = self.run(py, |how, context| distance::certify_code(&group.0, paulis, how, context))?;
        Ok((answers(py, &[found.distance], 2 * group.0.n())?, found.body))
    }

    /// The same for a model with a section for each of the user's faults, and the groups that exclude each other.
    fn certify_model(
        &self,
        py: Python<'_>,
        model: &Model,
        groups: Vec<Vec<usize>>,
    ) -> PyResult<Option<(FaultBounds, Vec<u8>)>> {
        let found = self.run(py, |how, context| distance::certify_model(&model.0, &groups, how, context))?;
        Ok(found.map(|it| ((it.distance.lower, bits::ones(it.distance.witness.row(0)).collect()), it.body)))
    }

    /// None if the count takes longer than the limits allow.
    fn count_logicals(
        &self,
        py: Python<'_>,
        group: &Group,
        paulis: &str,
        weight: usize,
    ) -> PyResult<Option<BigUint>> {
        let paulis = Paulis::parse(paulis).map_err(raise)?;
        self.run(py, |how, context| distance::count_logicals(&group.0, paulis, weight, how, context))
    }

    /// The same for a model.
    fn count_faults(&self, py: Python<'_>, model: &Model, weight: usize) -> PyResult<Option<BigUint>> {
        self.run(py, |how, context| distance::count_cases(&model.0.cases(), weight, how, context))
    }

    /// That of the stabilizers, then that of the normalizer.
    fn enumerators(&self, py: Python<'_>, group: &Group) -> PyResult<[Vec<BigUint>; 2]> {
        let found = self.run(py, |_, context| distance::weight_enumerators(&group.0, context))?;
        Ok([found.stabilizers, found.normalizer])
    }

    /// The base-2 logarithm of the width of the minimal trellis, or none if the time limit passes first.
    fn trellis_width(&self, py: Python<'_>, model: &Model) -> PyResult<Option<usize>> {
        let deadline = self.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        let width = |context: &Context| {
            let model = model.0.keeping_logicals([]);
            Ok(model.profile(&find_order(&model, Effort(1.0), context)?, context)?.width())
        };
        self.run(py, |_, context| match deadline {
            None => width(context).map(Some),
            Some(deadline) => match context.until(deadline, width) {
                Err(_) if Instant::now() >= deadline => context.check().map(|()| None),
                result => result.map(Some),
            },
        })
    }

    fn linear<'py>(
        &self,
        py: Python<'py>,
        generator: &Matrix,
        checks: &Matrix,
        what: &str,
    ) -> PyResult<Answers<'py>> {
        let what = match what {
            "distance" => Linear::Distance,
            "separation" => Linear::Separation,
            "basis" => Linear::Basis,
            _ => return Err(unknown("question", what)),
        };
        let found =
            self.run(py, |how, context| distance::linear(&generator.0, &checks.0, what, how, context))?;
        answers(py, &found, generator.0.cols())
    }
}

fn answers<'py>(py: Python<'py>, found: &[Distance], cols: usize) -> PyResult<Answers<'py>> {
    let witnesses = BitMatrix::from_rows(cols, found.iter().map(|found| found.witness.row(0)));
    Ok((found.iter().map(|found| (found.lower, found.upper)).collect(), to_array(py, &witnesses)?))
}
