//! NumPy arrays in and out.

use numpy::ndarray::{Dimension, IntoDimension};
use numpy::{Element, PyArray, PyArray2, PyArrayMethods, PyReadonlyArray, PyUntypedArrayMethods};
use pyo3::prelude::*;
use qtrellis_core::Error;
use qtrellis_core::gf2::BitMatrix;

use crate::runtime::raise;

/// The elements in row-major order. `as_slice` alone would accept Fortran order and scramble it.
pub fn row_major<'a, T: Element, D: Dimension>(array: &'a PyReadonlyArray<'_, T, D>) -> PyResult<&'a [T]> {
    let slice = array.as_slice().ok().filter(|_| array.is_c_contiguous());
    slice.ok_or_else(|| raise(Error::Input("the array must be aligned and in C order".into())))
}

/// A new array, all of which `fill` must write. Too large a shape raises `MemoryError` and does not panic.
///
/// It is not zeroed first, since one thread would do that while the others wait.
pub fn filled<'py, T: Element, D: Dimension>(
    py: Python<'py>,
    shape: impl IntoDimension<Dim = D>,
    fill: impl FnOnce(&mut [T]) -> PyResult<()>,
) -> PyResult<Bound<'py, PyArray<T, D>>> {
    let shape = shape.into_dimension().slice().to_vec();
    let empty = py.import("numpy")?.call_method1("empty", (shape, T::get_dtype(py)))?;
    let array = empty.cast_into::<PyArray<T, D>>()?;
    fill(array.readwrite().as_slice_mut()?)?;
    Ok(array)
}

/// One byte for each entry.
pub fn to_array<'py>(py: Python<'py>, matrix: &BitMatrix) -> PyResult<Bound<'py, PyArray2<u8>>> {
    filled(py, [matrix.rows(), matrix.cols()], |bytes| {
        py.detach(|| matrix.write_bytes(bytes));
        Ok(())
    })
}
