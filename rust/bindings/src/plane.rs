//! Bindings of the finite plane and of the search over it.

use pyo3::prelude::*;
use qtrellis_core::distance::BigUint;
use qtrellis_core::plane::{self, Commutation, Pair};
use qtrellis_core::search::{Query, search};

use crate::convert::{Array, vector};
use crate::distance::Search;
use crate::field::to_int;
use crate::gf2::Matrix;
use crate::runtime::{raise, run};

/// Pairs, k, distances, witnesses, and then the sets examined, the proofs and whether the search is complete.
type Findings = (Array<u16>, Array<u16>, Array<u16>, Array<u32>, usize, usize, bool);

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

    fn generators(&self, pairs: Vec<Pair>, css: bool) -> PyResult<Matrix> {
        run(|context| self.0.generators(&pairs, css, context)).map(Matrix)
    }

    /// The places of the first two pairs whose matrices do not commute.
    fn first_clash(&self, pairs: Vec<Pair>) -> PyResult<Option<(usize, usize)>> {
        run(|context| Commutation::new(&self.0, context)?.first_clash(&pairs, context))
    }

    fn circulants(&self, pair: Pair) -> PyResult<Array<i64>> {
        let lines = self.0.circulants(pair).map_err(raise)?;
        Ok(vector(lines.into_iter().flatten().map(|exponent| exponent as i64).collect()))
    }

    fn divisor(&self, pair: Pair) -> PyResult<BigUint> {
        self.0.divisor(pair).map(to_int).map_err(raise)
    }

    fn search(&self, stack: usize, css: bool, min_distance: usize, settings: &Search) -> PyResult<Findings> {
        let found = settings.run(|how, context| {
            search(&self.0, &Query { stack, css, min_distance, time_limit: how.time_limit }, context)
        })?;
        let [pairs, k, distances] = [found.pairs.into_flattened(), found.k, found.distances].map(vector);
        Ok((pairs, k, distances, vector(found.witnesses), found.examined, found.proofs, found.complete))
    }
}
