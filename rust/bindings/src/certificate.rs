//! Bindings of the checker of certificates.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;

use pyo3::prelude::*;
use qtrellis_core::{Context, Error};

use crate::runtime::{Progress, run, run_reporting};

type Rows = Vec<Vec<usize>>;

/// What a certificate is about, as the checker states it.
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Problem(qtrellis_check::Problem);

#[pymethods]
impl Problem {
    #[staticmethod]
    fn of_code(n: usize, generators: Rows, letters: Vec<usize>) -> PyResult<Self> {
        let problem = run(|context| {
            qtrellis_check::Problem::of_code(n, &generators, &letters, &|| context.check().is_err())
                .map_err(Error::Limit)
        });
        problem.map(Self)
    }

    #[staticmethod]
    fn of_model(detectors: Rows, observables: Rows, sites: Vec<usize>) -> Self {
        Self(qtrellis_check::Problem::of_model(detectors, observables, sites))
    }

    #[getter]
    fn hash(&self) -> &[u8] {
        &self.0.hash
    }

    /// The lower bound that the file proves, and the faults of its witness.
    fn check(&self, path: PathBuf, progress: Progress) -> PyResult<(usize, Vec<usize>)> {
        run_reporting(progress, |context| {
            let file =
                File::open(&path).map_err(|cause| Error::Input(format!("it cannot be read: {cause}")))?;
            // The file is read twice: for its checksum, and for its proof.
            context.begin("checking the certificate", file.metadata().map_or(0, |file| 2 * file.len()));
            let stop = || context.check().is_err();
            qtrellis_check::check(self.0.clone(), &mut Watched { file, context }, &stop).map_err(Error::Input)
        })
    }
}

/// A file whose reading counts as progress, and ends on Ctrl-C.
struct Watched<'a> {
    file: File,
    context: &'a Context,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.context.check().map_err(io::Error::other)?;
        self.file.read(buffer).inspect(|&count| self.context.advance(count as u64))
    }
}

impl Seek for Watched<'_> {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.file.seek(place)
    }
}
