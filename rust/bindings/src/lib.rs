//! The private module `qtrellis._core`: one submodule for each topic, and no algorithms.

mod certificate;
mod convert;
mod decode;
mod distance;
mod field;
mod frame;
mod gf2;
mod learn;
mod model;
mod pauli;
mod plane;
mod rare;
mod runtime;
mod schedule;
mod simulate;
mod state;
mod stream;
mod uep;

use pyo3::prelude::*;

type Register = fn(&Bound<'_, PyModule>) -> PyResult<()>;

const TOPICS: &[(&str, Register)] = &[
    ("certificate", certificate::register),
    ("decode", decode::register),
    ("distance", distance::register),
    ("field", field::register),
    ("frame", frame::register),
    ("gf2", gf2::register),
    ("learn", learn::register),
    ("model", model::register),
    ("pauli", pauli::register),
    ("plane", plane::register),
    ("rare", rare::register),
    ("runtime", runtime::register),
    ("schedule", schedule::register),
    ("simulate", simulate::register),
    ("state", state::register),
    ("stream", stream::register),
    ("uep", uep::register),
];

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let loaded = module.py().import("sys")?.getattr("modules")?;
    for (topic, register) in TOPICS {
        let path = format!("qtrellis._core.{topic}");
        let submodule = PyModule::new(module.py(), &path)?;
        register(&submodule)?;
        // The stubs would have to repeat this list.
        submodule.delattr("__all__")?;
        module.setattr(*topic, &submodule)?;
        // The import system finds the submodules of an extension only here.
        loaded.set_item(path, submodule)?;
    }
    Ok(())
}
