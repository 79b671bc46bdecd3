//! NumPy arrays in and out.

use std::time::Duration;

use numpy::ndarray::{Array2, Dimension, IntoDimension};
use numpy::{Element, PyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray, PyUntypedArrayMethods};
use pyo3::prelude::*;

use qtrellis_core::gf2::BitMatrix;

use crate::runtime::{detached, refusal};

pub type Array<T> = Py<PyArray1<T>>;
pub type Table<T> = Py<PyArray2<T>>;

/// The elements in row-major order. `as_slice` alone would accept Fortran order and scramble it.
pub fn row_major<'a, T: Element, D: Dimension>(array: &'a PyReadonlyArray<'_, T, D>) -> PyResult<&'a [T]> {
    let slice = array.as_slice().ok().filter(|_| array.is_c_contiguous());
    slice.ok_or_else(|| refusal("the array must be aligned and in C order"))
}

/// A new array, all of which `fill` must write. Too large a shape raises `MemoryError` and does not panic.
///
/// It is not zeroed first, since one thread would do that while the others wait.
pub fn filled<T: Element, D: Dimension>(
    shape: impl IntoDimension<Dim = D>,
    fill: impl FnOnce(&mut [T]) -> PyResult<()>,
) -> PyResult<Py<PyArray<T, D>>> {
    Python::attach(|py| {
        let shape = shape.into_dimension().slice().to_vec();
        let empty = py.import("numpy")?.call_method1("empty", (shape, T::get_dtype(py)))?;
        let array = empty.cast_into::<PyArray<T, D>>()?;
        fill(array.readwrite().as_slice_mut()?)?;
        Ok(array.unbind())
    })
}

/// An array that takes over the `values`.
pub fn vector<T: Element>(values: Vec<T>) -> Array<T> {
    Python::attach(|py| PyArray1::from_vec(py, values).unbind())
}

/// The same for rows of `N` values.
pub fn table<T: Element, const N: usize>(rows: Vec<[T; N]>) -> Table<T> {
    Python::attach(|py| PyArray2::from_owned_array(py, Array2::from(rows)).unbind())
}

/// A limit too long to represent is no limit.
pub fn duration(seconds: Option<f64>) -> Option<Duration> {
    Duration::try_from_secs_f64(seconds?.max(0.0)).ok()
}

/// One byte for each entry.
pub fn to_array(matrix: &BitMatrix) -> PyResult<Table<u8>> {
    filled([matrix.rows(), matrix.cols()], |bytes| {
        detached(|| matrix.write_bytes(bytes));
        Ok(())
    })
}
