//! Bindings of `uep`.

use pyo3::prelude::*;

use qtrellis_core::distance::Paulis;
use qtrellis_core::uep::{self, Signed, SignedCode};

use crate::distance::Search;
use crate::gf2::Matrix;
use crate::pauli::Group;
use crate::runtime::{refusal, run};

/// A group, and which of its logical operators are negative.
type Code<'py> = (PyRef<'py, Group>, Vec<bool>);
type Rows = (Matrix, Vec<bool>);

fn signed((group, negative): Code<'_>) -> PyResult<SignedCode> {
    let group = &group.0;
    if negative.len() != 2 * group.k() {
        return Err(refusal("each logical operator needs one sign"));
    }
    let generators = (group.generators().clone(), group.negative().to_vec());
    Ok(SignedCode { generators, logicals: (group.logicals().clone(), negative) })
}

#[pyfunction]
pub fn concatenate(outer: Code<'_>, inner: Vec<Code<'_>>, copies: usize) -> PyResult<(Rows, Rows)> {
    let (outer, inner) = (signed(outer)?, inner.into_iter().map(signed).collect::<PyResult<Vec<_>>>()?);
    let code = run(|context| uep::concatenate(&outer, &inner, copies, context))?;
    let rows = |(rows, negative): Signed| (Matrix(rows), negative);
    Ok((rows(code.generators), rows(code.logicals)))
}

#[pyfunction]
pub fn best_logicals(group: &Group, paulis: &str, search: &Search) -> PyResult<Matrix> {
    search.run(|how, context| uep::best_logicals(&group.0, Paulis::parse(paulis)?, how, context)).map(Matrix)
}

#[pyfunction]
pub fn cnot_images(gates: Vec<[usize; 2]>, n: usize) -> PyResult<(Matrix, Matrix)> {
    Ok(run(|context| uep::cnot_images(&gates, n, context))?.map(Matrix).into())
}

#[pyfunction]
pub fn cnots(generator: &Matrix) -> PyResult<Vec<(usize, usize)>> {
    Ok(run(|context| uep::cnots(&generator.0, context))?.into_iter().map(Into::into).collect())
}

#[pyfunction]
pub fn greedy_generator(separation: Vec<usize>, effort: usize) -> PyResult<Matrix> {
    run(|context| uep::greedy_generator(&separation, effort, context)).map(Matrix)
}
