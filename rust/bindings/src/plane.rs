//! Bindings of the finite plane and of the search over it.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use qtrellis_core::plane::{self, Commutation, Pair};
use qtrellis_core::search::{Query, search};

use crate::distance::Search;
use crate::field::to_int;
use crate::gf2::Matrix;
use crate::runtime::{raise, run};

type Column<'py, T> = Bound<'py, PyArray1<T>>;
/// Pairs, k, distances, witnesses, and then the sets examined, the proofs and whether the search is complete.
type Findings<'py> =
    (Column<'py, u16>, Column<'py, u16>, Column<'py, u16>, Column<'py, u32>, usize, usize, bool);

/// A plane whose norms are given by index: 0 for the zero element, and i + 1 for a^i.
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Plane(plane::Plane);

#[pymethods]
impl Plane {
    #[new]
    fn new(r: u32, poly: Option<u64>) -> PyResult<Self> {
        plane::Plane::new(r, poly).map(Self).map_err(raise)
    }

    #[getter]
    fn poly(&self) -> u64 {
        self.0.field().poly()
    }

    fn generators(&self, py: Python<'_>, pairs: Vec<Pair>, css: bool) -> PyResult<Matrix> {
        run(py, |context| self.0.generators(&pairs, css, context)).map(Matrix)
    }

    /// The places of the first two pairs whose matrices do not commute.
    fn first_clash(&self, py: Python<'_>, pairs: Vec<Pair>) -> PyResult<Option<(usize, usize)>> {
        run(py, |context| Commutation::new(&self.0, context)?.first_clash(&pairs, context))
    }

    fn circulants<'py>(&self, py: Python<'py>, pair: Pair) -> PyResult<Column<'py, i64>> {
        let lines = self.0.circulants(pair).map_err(raise)?;
        Ok(lines.into_iter().flatten().map(|exponent| exponent as i64).collect::<Vec<_>>().into_pyarray(py))
    }

    fn divisor<'py>(&self, py: Python<'py>, pair: Pair) -> PyResult<Bound<'py, PyAny>> {
        to_int(py, &self.0.divisor(pair).map_err(raise)?)
    }

    fn search<'py>(
        &self,
        py: Python<'py>,
        stack: usize,
        css: bool,
        min_distance: usize,
        settings: &Search,
    ) -> PyResult<Findings<'py>> {
        let found = settings.run(py, |how, context| {
            search(&self.0, &Query { stack, css, min_distance, time_limit: how.time_limit }, context)
        })?;
        Ok((
            found.pairs.into_flattened().into_pyarray(py),
            found.k.into_pyarray(py),
            found.distances.into_pyarray(py),
            found.witnesses.into_pyarray(py),
            found.examined,
            found.proofs,
            found.complete,
        ))
    }
}
