//! Bindings of decoding problems and of their trellises' shapes.

use numpy::{PyArray2, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use qtrellis_core::trellis::{Effort, find_order};
use qtrellis_core::{Error, model, simulate};

use crate::convert::{row_major, to_array};
use crate::pauli::Group;
use crate::runtime::{raise, run};

/// A decoding problem.
#[pyclass(frozen, module = "qtrellis._core.model")]
pub struct Model(pub model::Model);

/// An order of the sections, and the dimensions of the states and of the edges of the syndrome trellis.
#[pyclass(frozen, get_all, module = "qtrellis._core.model")]
pub struct Shape {
    order: Vec<usize>,
    states: Vec<usize>,
    edges: Vec<usize>,
}

/// Sampled syndromes and their true classes, with one row for each shot.
#[pyclass(frozen, get_all, module = "qtrellis._core.model")]
pub struct Shots {
    syndromes: Py<PyArray2<u8>>,
    classes: Py<PyArray2<u8>>,
}

#[pymethods]
impl Model {
    /// `channel` has a row `px, py, pz` for each qubit.
    #[new]
    fn new(py: Python<'_>, group: &Group, channel: PyReadonlyArray2<'_, f64>) -> PyResult<Self> {
        if channel.shape()[1] != 3 {
            return Err(raise(Error::Input("a channel has three probabilities for each qubit".into())));
        }
        let rows = row_major(&channel)?.as_chunks().0;
        py.detach(|| model::Model::of_code(&group.0, rows)).map(Self).map_err(raise)
    }

    /// The problem in the text of a detector error model.
    #[staticmethod]
    fn of_detectors(py: Python<'_>, text: &str) -> PyResult<Self> {
        run(py, |context| model::detector_model(text, context)).map(Self)
    }

    #[getter]
    fn syndrome_bits(&self) -> usize {
        self.0.syndrome_bits()
    }

    #[getter]
    fn logical_bits(&self) -> usize {
        self.0.logical_bits()
    }

    #[getter]
    fn targets(&self) -> usize {
        self.0.targets()
    }

    #[getter]
    fn sections(&self) -> usize {
        self.0.sections().len()
    }

    /// The order is found if it is not given.
    fn trellis(&self, py: Python<'_>, order: Option<Vec<usize>>) -> PyResult<Shape> {
        run(py, |context| {
            let model = self.0.keeping_logicals([]);
            let order = order.map_or_else(|| find_order(&model, Effort(1.0), context), Ok)?;
            let profile = model.profile(&order, context)?;
            Ok(Shape { order, states: profile.states, edges: profile.edges })
        })
    }

    fn sample_errors<'py>(
        &self,
        py: Python<'py>,
        seed: u64,
        start: u64,
        stop: u64,
    ) -> PyResult<Bound<'py, PyArray2<u8>>> {
        to_array(py, &run(py, |context| simulate::sample_errors(&self.0, seed, start..stop, context))?)
    }

    fn sample_shots(&self, py: Python<'_>, seed: u64, start: u64, stop: u64) -> PyResult<Shots> {
        let shots = run(py, |context| simulate::sample_shots(&self.0, seed, start..stop, context))?;
        let (syndromes, classes) = (to_array(py, &shots.syndromes)?, to_array(py, &shots.classes)?);
        Ok(Shots { syndromes: syndromes.unbind(), classes: classes.unbind() })
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Model>()?;
    module.add_class::<Shape>()?;
    module.add_class::<Shots>()
}
