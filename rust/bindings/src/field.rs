//! Bindings of GF(2^r) and of polynomials over GF(2).

use numpy::{Element, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use qtrellis_core::field::{self, Arrays, Binary, Polynomial, Unary};
use qtrellis_core::{Context, Error};

use crate::convert::{filled, row_major};
use crate::runtime::{raise, run, run_inline};

/// Shorter arrays take less time than handing them to another thread.
const INLINE_LEN: usize = 1 << 12;

/// A field whose functions take flat arrays of `uint8`, `uint16` or `uint32`.
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Field(field::Field);

impl Field {
    fn evaluate_as<'py, T: Arrays + Element>(
        &self,
        function: &str,
        arguments: &[Bound<'py, PyAny>],
        a: PyReadonlyArray1<'py, T>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = a.py();
        let b: PyReadonlyArray1<'py, T> = arguments[arguments.len() - 1].extract()?;
        let (a, b) = (row_major(&a)?, row_major(&b)?);
        let result = filled(py, [a.len()], |out| {
            let job = |context: &Context| match function {
                "mul" => T::binary(&self.0, Binary::Mul, [a, b], out, context),
                "div" => T::binary(&self.0, Binary::Div, [a, b], out, context),
                "pow" => T::binary(&self.0, Binary::Pow, [a, b], out, context),
                "inv" => T::unary(&self.0, Unary::Inv, a, out, context),
                "sqrt" => T::unary(&self.0, Unary::Sqrt, a, out, context),
                "trace" => T::unary(&self.0, Unary::Trace, a, out, context),
                "exp" => T::unary(&self.0, Unary::Exp, a, out, context),
                "log" => T::unary(&self.0, Unary::Log, a, out, context),
                _ => Err(Error::Input(format!("a field has no function {function:?}"))),
            };
            let builds_table = function == "log" && self.0.degree() > 16;
            if a.len() <= INLINE_LEN && !builds_table { run_inline(job) } else { run(py, job) }
        });
        result.map(Bound::into_any)
    }
}

#[pymethods]
impl Field {
    #[new]
    fn new(r: u32, poly: Option<u64>) -> PyResult<Self> {
        field::Field::new(r, poly).map(Self).map_err(raise)
    }

    #[getter]
    fn poly(&self) -> u64 {
        self.0.poly()
    }

    #[getter]
    fn generator(&self) -> u32 {
        self.0.generator()
    }

    fn evaluate<'py>(
        &self,
        function: &str,
        arguments: Vec<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let first =
            arguments.first().ok_or_else(|| raise(Error::Input(format!("{function} needs an array"))))?;
        match self.0.degree() {
            ..=8 => self.evaluate_as::<u8>(function, &arguments, first.extract()?),
            9..=16 => self.evaluate_as::<u16>(function, &arguments, first.extract()?),
            _ => self.evaluate_as::<u32>(function, &arguments, first.extract()?),
        }
    }
}

fn from_bytes(bytes: &[u8]) -> Polynomial {
    let word = |bytes: &[u8]| bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
    Polynomial::new(bytes.chunks(8).map(word).collect())
}

/// The polynomial as a Python integer.
pub fn to_int<'py>(py: Python<'py>, polynomial: &Polynomial) -> PyResult<Bound<'py, PyAny>> {
    let bytes: Vec<u8> = polynomial.words().iter().flat_map(|word| word.to_le_bytes()).collect();
    py.get_type::<pyo3::types::PyInt>().call_method1("from_bytes", (PyBytes::new(py, &bytes), "little"))
}

#[pyfunction]
pub fn is_irreducible(py: Python<'_>, little_endian: &[u8]) -> PyResult<bool> {
    run(py, |context| from_bytes(little_endian).is_irreducible(context))
}

#[pyfunction]
pub fn is_primitive(little_endian: &[u8]) -> PyResult<bool> {
    field::is_primitive(&from_bytes(little_endian)).map_err(raise)
}

#[pyfunction]
pub fn primitive_polynomials(py: Python<'_>, r: u32, count: Option<usize>) -> PyResult<Vec<u64>> {
    run(py, |context| field::primitive_polynomials(r, count, context))
}

#[pyfunction]
pub fn cyclotomic_polynomial(py: Python<'_>, n: u64) -> PyResult<Bound<'_, PyAny>> {
    to_int(py, &run(py, |_| Polynomial::cyclotomic(n))?)
}
