//! Bindings of state vectors.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use qtrellis_core::rng::Stream;
use qtrellis_core::state::{self, CodeSpace, Complex64, Pauli, State};
use qtrellis_core::{Context, Result};

use crate::convert::{Array, filled, row_major, vector};
use crate::gf2::Matrix;
use crate::pauli::Group;
use crate::runtime::{raise, refusal, run, run_inline};

/// Work on smaller states takes less time than handing it to another thread.
const INLINE_QUBITS: usize = 10;

/// A vector of amplitudes, with no check on its norm or on the matrices applied to it.
#[pyclass(module = "qtrellis._core")]
pub struct Vector(State);

impl Vector {
    fn work<T: Send>(&mut self, job: impl FnOnce(&mut State, &Context) -> Result<T> + Send) -> PyResult<T> {
        let inline = self.0.n() <= INLINE_QUBITS;
        let job = |context: &Context| job(&mut self.0, context);
        if inline { run_inline(job) } else { run(job) }
    }

    /// Makes room in the queue first, so that an interrupted call has changed nothing.
    fn queue(&mut self, change: impl FnOnce(&mut State) -> Result<()>) -> PyResult<()> {
        if self.0.is_full() {
            self.work(|state, context| state.settle(context).map(drop))?;
        }
        change(&mut self.0).map_err(raise)
    }

    fn paulis(&self, rows: &Matrix, negative: &[bool], qubits: &[usize]) -> PyResult<Vec<Pauli>> {
        if (rows.0.rows(), rows.0.cols()) != (negative.len(), 2 * qubits.len()) {
            return Err(refusal("the Paulis, their signs and their qubits differ in number"));
        }
        let read = |(row, &negative)| Pauli::from_row(self.0.n(), row, qubits, negative);
        rows.0.iter_rows().zip(negative).map(read).collect::<Result<_>>().map_err(raise)
    }
}

#[pymethods]
impl Vector {
    #[new]
    fn new(amplitudes: PyReadonlyArray1<'_, Complex64>) -> PyResult<Self> {
        let amplitudes = row_major(&amplitudes)?;
        let job = |context: &Context| State::new(amplitudes, context);
        if amplitudes.len() <= 1 << INLINE_QUBITS { run_inline(job) } else { run(job) }.map(Self)
    }

    #[staticmethod]
    fn zeros(n: usize) -> PyResult<Self> {
        State::zeros(n).map(Self).map_err(raise)
    }

    #[getter]
    fn n(&self) -> usize {
        self.0.n()
    }

    fn copy(&mut self) -> PyResult<Self> {
        self.work(|state, context| State::new(state.settle(context)?, context)).map(Self)
    }

    fn apply(
        &mut self,
        matrix: PyReadonlyArray1<'_, Complex64>,
        targets: Vec<usize>,
        controls: Vec<usize>,
    ) -> PyResult<()> {
        let matrix = row_major(&matrix)?;
        self.queue(|state| state.apply(matrix, &targets, &controls))
    }

    fn apply_paulis(&mut self, rows: &Matrix, negative: Vec<bool>, qubits: Vec<usize>) -> PyResult<()> {
        let paulis = self.paulis(rows, &negative, &qubits)?;
        self.queue(|state| paulis.into_iter().try_for_each(|pauli| state.apply_pauli(pauli)))
    }

    fn apply_oracle(
        &mut self,
        table: PyReadonlyArray1<'_, u8>,
        inputs: Vec<usize>,
        target: Option<usize>,
    ) -> PyResult<()> {
        let table = row_major(&table)?.iter().map(|&value| value != 0).collect();
        self.queue(|state| state.apply_oracle(table, &inputs, target))
    }

    /// Rows `first_row..first_row + rows` of the amplitudes as a matrix whose column is the value of `qubits`.
    fn gather(&mut self, qubits: Vec<usize>, first_row: usize, rows: usize) -> PyResult<Array<Complex64>> {
        filled([rows.saturating_mul(1 << qubits.len().min(self.0.n()))], |out| {
            self.work(|state, context| state.gather(&qubits, first_row, out, context))
        })
    }

    fn probabilities(&mut self, qubits: Vec<usize>) -> PyResult<Array<f64>> {
        filled([1 << qubits.len().min(self.0.n())], |out| {
            self.work(|state, context| state.probabilities(&qubits, out, context))
        })
    }

    fn expectations(&mut self, rows: &Matrix, negative: Vec<bool>, qubits: Vec<usize>) -> PyResult<Vec<f64>> {
        let paulis = self.paulis(rows, &negative, &qubits)?;
        self.work(|state, context| paulis.iter().map(|&pauli| state.expectation(pauli, context)).collect())
    }

    fn measure_paulis(
        &mut self,
        rows: &Matrix,
        negative: Vec<bool>,
        qubits: Vec<usize>,
        seed: u64,
    ) -> PyResult<Vec<bool>> {
        let (paulis, stream) = (self.paulis(rows, &negative, &qubits)?, &mut Stream::new(seed, 0));
        self.work(|state, context| {
            paulis.iter().map(|&pauli| state.measure_pauli(pauli, stream, context)).collect()
        })
    }

    fn measure(&mut self, qubits: Vec<usize>, seed: u64) -> PyResult<Vec<bool>> {
        self.work(|state, context| state.measure(&qubits, &mut Stream::new(seed, 0), context))
    }

    fn postselect(&mut self, qubits: Vec<usize>, outcome: Vec<bool>) -> PyResult<f64> {
        self.work(|state, context| state.postselect(&qubits, &outcome, context))
    }

    fn run(&mut self, text: &str, qubits: Vec<usize>, seed: u64) -> PyResult<Array<u8>> {
        let record = run(|context| self.0.run(text, &qubits, &mut Stream::new(seed, 0), context))?;
        Ok(vector(record.into_iter().map(u8::from).collect()))
    }

    fn encode(&mut self, group: &Group, logical_negative: Vec<bool>) -> PyResult<Self> {
        run(|context| CodeSpace::new(&group.0, &logical_negative)?.encode(&mut self.0, context)).map(Self)
    }

    fn decode(&mut self, group: &Group, logical_negative: Vec<bool>) -> PyResult<Self> {
        let job = |state: &mut State, context: &Context| {
            CodeSpace::new(&group.0, &logical_negative)?.decode(state, context)
        };
        self.work(job).map(Self)
    }
}

#[pyfunction]
pub fn named_gate(name: &str) -> Option<Array<Complex64>> {
    state::named_gate(name).map(vector)
}
