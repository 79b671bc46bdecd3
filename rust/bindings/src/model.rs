//! Bindings of decoding problems and of their trellises' shapes.

use std::fmt::Write;

use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use qtrellis_core::gf2::{BitMatrix, Sparse};
use qtrellis_core::model::Section;
use qtrellis_core::trellis::{Effort, find_order};
use qtrellis_core::{model, simulate};

use crate::convert::{Array, Table, row_major, table, to_array, vector};
use crate::pauli::Group;
use crate::runtime::{detached, raise, refusal, run};

/// A decoding problem.
#[pyclass(frozen, eq, module = "qtrellis._core")]
#[derive(PartialEq)]
pub struct Model(pub model::Model);

/// An order of the sections, and the dimensions of the states and of the edges of the syndrome trellis.
#[pyclass(frozen, get_all, module = "qtrellis._core")]
pub struct Shape {
    order: Vec<usize>,
    states: Vec<usize>,
    edges: Vec<usize>,
}

/// Sampled syndromes and their true classes, with one row for each shot.
#[pyclass(frozen, get_all, module = "qtrellis._core")]
pub struct Shots {
    syndromes: Table<u8>,
    classes: Table<u8>,
}

/// What each bit of an error flips, as SciPy keeps a sparse matrix: bit `i` has `ones[starts[i]..starts[i + 1]]`.
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Flips(Sparse);

#[pymethods]
impl Flips {
    #[new]
    fn new(size: u32, starts: PyReadonlyArray1<'_, u64>, ones: PyReadonlyArray1<'_, u32>) -> PyResult<Self> {
        let (starts, ones) = (row_major(&starts)?, row_major(&ones)?);
        let inside = starts.last().is_some_and(|&last| last <= ones.len() as u64);
        if !(inside && starts.is_sorted() && ones.iter().all(|&one| one < size)) {
            return Err(refusal("a sparse matrix points outside itself"));
        }
        let rows = starts.windows(2).map(|ends| ones[ends[0] as usize..ends[1] as usize].iter().copied());
        Ok(Self(Sparse::from_rows(size as usize, rows)))
    }

    #[getter]
    fn starts(&self) -> Array<u64> {
        let ends = self.0.iter_rows().scan(0, |end, row| {
            *end += row.len() as u64;
            Some(*end)
        });
        vector(std::iter::once(0).chain(ends).collect())
    }

    #[getter]
    fn ones(&self) -> Array<u32> {
        vector(self.0.iter_rows().flatten().copied().collect())
    }
}

/// The model in Stim's format. A section has an independent fault for each of its values 1 to 3.
fn write_text(model: &model::Model, chances: &[[f64; 3]]) -> Result<String, std::fmt::Error> {
    let (checks, logicals, mut text) = (model.check_flips(), model.logical_flips(), String::new());
    for (section, chances) in model.sections().iter().zip(chances) {
        // A fault of probability zero keeps its line, and so the later ones their numbers.
        let wanted = |(_, chance): &(usize, &f64)| **chance > 0.0 || section.columns().len() == 1;
        for (value, chance) in (1..section.weights().len()).zip(chances).filter(wanted) {
            write!(text, "error({chance:e})")?;
            let bits = section.columns().iter().enumerate().filter(|(place, _)| value >> place & 1 == 1);
            let mut seen = false;
            for (_, &bit) in bits {
                // Y is written as X ^ Z, which tells a matching decoder its two edges. An unseen part is no edge.
                if !checks.row(bit).is_empty() && std::mem::replace(&mut seen, true) {
                    text.push_str(" ^");
                }
                checks.row(bit).iter().try_for_each(|check| write!(text, " D{check}"))?;
                logicals.row(bit).iter().try_for_each(|logical| write!(text, " L{logical}"))?;
            }
            text.push('\n');
        }
    }
    for (declaration, count) in [("detector D", checks.cols()), ("logical_observable L", logicals.cols())] {
        count.checked_sub(1).map_or(Ok(()), |last| writeln!(text, "{declaration}{last}"))?;
    }
    Ok(text)
}

#[pymethods]
impl Model {
    /// `channel` has a row `px, py, pz` for each qubit.
    #[new]
    fn new(group: &Group, channel: PyReadonlyArray2<'_, f64>) -> PyResult<Self> {
        if channel.shape()[1] != 3 {
            return Err(refusal("a channel has three probabilities for each qubit"));
        }
        let rows = row_major(&channel)?.as_chunks().0;
        detached(|| model::Model::of_code(&group.0, rows)).map(Self).map_err(raise)
    }

    /// The problem in the text of a detector error model.
    #[staticmethod]
    fn of_detectors(text: &str) -> PyResult<Self> {
        run(|context| model::detector_model(text, context)).map(Self)
    }

    /// The given faults in their given order, none of them merged.
    #[staticmethod]
    fn of_faults(checks: &Flips, logicals: &Flips, priors: PyReadonlyArray1<'_, f64>) -> PyResult<Self> {
        let sections = row_major(&priors)?.iter().enumerate().map(|(bit, &p)| Section::fault(bit, p));
        model::Model::from_flips(sections.collect(), checks.0.clone(), logicals.0.clone())
            .map(Self)
            .map_err(raise)
    }

    fn with_erasure(&self, rates: PyReadonlyArray1<'_, f64>) -> PyResult<Self> {
        self.0.clone().with_erasure(row_major(&rates)?).map(Self).map_err(raise)
    }

    fn with_heralds(&self, checks: Vec<usize>) -> PyResult<Self> {
        detached(|| self.0.clone().with_heralds(&checks)).map(Self).map_err(raise)
    }

    fn with_postselection(&self, checks: Vec<usize>) -> PyResult<Self> {
        run(|context| self.0.clone().with_postselection(&checks, context)).map(Self)
    }

    #[getter]
    fn postselected(&self) -> Vec<usize> {
        self.0.postselected().to_vec()
    }

    #[getter]
    fn heralds(&self) -> Vec<usize> {
        self.0.heralds()
    }

    /// Whether it has heralds or erasure.
    #[getter]
    fn heralded(&self) -> bool {
        self.0.is_heralded()
    }

    #[getter]
    fn approximate(&self) -> bool {
        self.0.approximate()
    }

    #[getter]
    fn num_faults(&self) -> usize {
        self.0.num_faults()
    }

    fn listed(&self) -> Self {
        detached(|| Self(self.0.listed()))
    }

    /// The model of [`model::Cases`].
    fn distinct(&self) -> Self {
        detached(|| Self(self.0.cases().model))
    }

    /// Its groups, by the user's numbers.
    #[getter]
    fn exclusive(&self) -> Vec<Vec<usize>> {
        let model::Cases { groups, numbers, .. } = detached(|| self.0.cases());
        groups.iter().map(|group| group.iter().map(|&case| numbers[case]).collect()).collect()
    }

    /// The user's faults in an error with a byte for each bit.
    fn faults_of(&self, error: PyReadonlyArray1<'_, u8>) -> PyResult<Vec<usize>> {
        let error = BitMatrix::from_bytes(1, self.0.bits(), row_major(&error)?).map_err(raise)?;
        Ok(self.0.faults_of(error.row(0)))
    }

    #[getter]
    fn check_flips(&self) -> Flips {
        Flips(self.0.check_flips().clone())
    }

    #[getter]
    fn logical_flips(&self) -> Flips {
        Flips(self.0.logical_flips().clone())
    }

    /// For each section, the probabilities of its four values. A qubit's are I, X, Z and Y.
    #[getter]
    fn weights(&self) -> Table<f64> {
        table(self.0.sections().iter().map(Section::padded_weights).collect())
    }

    /// See [`write_text`].
    fn text(&self, chances: PyReadonlyArray2<'_, f64>) -> PyResult<String> {
        if chances.shape() != [self.sections(), 3] {
            return Err(refusal("each section needs three probabilities"));
        }
        let rows = row_major(&chances)?.as_chunks().0;
        detached(|| write_text(&self.0, rows)).map_err(|error| refusal(error.to_string()))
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

    /// That of a code's qubits or of the user's faults. The order is found if it is not given.
    fn trellis(&self, order: Option<Vec<usize>>) -> PyResult<Shape> {
        run(|context| {
            let search = || {
                let sections = find_order(&self.0.keeping_logicals([]), Effort(1.0), context)?;
                let (mut places, mut faults) =
                    (vec![0; sections.len()], Vec::from_iter(0..self.0.num_faults()));
                sections.into_iter().enumerate().for_each(|(place, section)| places[section] = place);
                faults.sort_by_key(|&fault| places[self.0.section_of(fault)]);
                Ok(faults)
            };
            let order = order.map_or_else(search, Ok)?;
            let profile = self.0.listed().keeping_logicals([]).profile(&order, context)?;
            Ok(Shape { order, states: profile.states, edges: profile.edges })
        })
    }

    fn sample_errors(&self, seed: u64, start: u64, stop: u64) -> PyResult<Table<u8>> {
        to_array(&run(|context| simulate::sample_errors(&self.0, seed, start..stop, context))?)
    }

    fn sample_shots(&self, seed: u64, start: u64, stop: u64) -> PyResult<Shots> {
        let shots = run(|context| simulate::sample_shots(&self.0, seed, start..stop, context))?;
        Ok(Shots { syndromes: to_array(&shots.syndromes)?, classes: to_array(&shots.classes)? })
    }
}
