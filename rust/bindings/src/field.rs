//! Bindings of GF(2^r) and of polynomials over GF(2).

use numpy::{Element, PyReadonlyArray1};
use pyo3::prelude::*;
use qtrellis_core::distance::BigUint;
use qtrellis_core::field::{self, Arrays, Binary, Polynomial, Unary};
use qtrellis_core::{Context, Error};

use crate::convert::{filled, row_major};
use crate::runtime::{raise, run, run_inline};

/// Shorter arrays take less time than handing them to another thread.
const INLINE_LEN: usize = 1 << 12;

type Any<'py> = Bound<'py, PyAny>;

/// A field whose functions take flat arrays of `uint8`, `uint16` or `uint32`.
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Field(field::Field);

impl Field {
    fn evaluate_as<T: Arrays + Element>(
        &self,
        function: &str,
        a: &Any<'_>,
        b: &Any<'_>,
    ) -> PyResult<Py<PyAny>> {
        let (a, b): (PyReadonlyArray1<'_, T>, PyReadonlyArray1<'_, T>) = (a.extract()?, b.extract()?);
        let (a, b) = (row_major(&a)?, row_major(&b)?);
        let result = filled([a.len()], |out| {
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
            if a.len() <= INLINE_LEN && !builds_table { run_inline(job) } else { run(job) }
        });
        result.map(Py::into_any)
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

    /// A function of one argument ignores `b`.
    fn evaluate(&self, function: &str, a: &Any<'_>, b: &Any<'_>) -> PyResult<Py<PyAny>> {
        match self.0.degree() {
            ..=8 => self.evaluate_as::<u8>(function, a, b),
            9..=16 => self.evaluate_as::<u16>(function, a, b),
            _ => self.evaluate_as::<u32>(function, a, b),
        }
    }
}

/// The integer with a bit for each coefficient.
pub fn to_int(polynomial: Polynomial) -> BigUint {
    BigUint::from_bytes_le(&Vec::from_iter(polynomial.words().iter().flat_map(|word| word.to_le_bytes())))
}

#[pyfunction]
pub fn is_irreducible(polynomial: BigUint) -> PyResult<bool> {
    run(|context| Polynomial::new(polynomial.to_u64_digits()).is_irreducible(context))
}

#[pyfunction]
pub fn is_primitive(polynomial: BigUint) -> PyResult<bool> {
    field::is_primitive(&Polynomial::new(polynomial.to_u64_digits())).map_err(raise)
}

#[pyfunction]
pub fn primitive_polynomials(r: u32, count: Option<usize>) -> PyResult<Vec<u64>> {
    run(|context| field::primitive_polynomials(r, count, context))
}

#[pyfunction]
pub fn cyclotomic_polynomial(n: u64) -> PyResult<BigUint> {
    run(|_| Polynomial::cyclotomic(n)).map(to_int)
}
