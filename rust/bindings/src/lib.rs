//! The private module `qtrellis._core`: one file for each topic, and no algorithms.

mod budget;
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

#[pyo3::pymodule]
mod _core {
    use pyo3::prelude::*;
    use qtrellis_core::simulate::{self, rare};
    use qtrellis_core::{decode, frame, pauli, state, stream};

    #[pymodule_export]
    use crate::{
        budget::{ExactRates, Gradients, Slopes, causes, likeliest_logical, slopes},
        certificate::Problem,
        decode::{Answers, Decoder, Explainer, Posterior},
        distance::Search,
        field::{Field, cyclotomic_polynomial, is_irreducible, is_primitive, primitive_polynomials},
        frame::{Circuit, Sampler, encoder, memory_circuit, unrolled_lines},
        gf2::Matrix,
        learn::{Expectation, coincidences, log_likelihoods},
        model::{Flips, Model, Shape, Shots},
        pauli::{Group, symplectic_product},
        plane::Plane,
        rare::{Estimator, Tally, exact_cycles, exact_rates, log_kept, splitting_patience},
        runtime::{levels, settings},
        schedule::{checked_layers, find_schedule, hook_model},
        simulate::{Entropy, Outcome, exact_failure_rate, mean_entropy, ranked_window, run_experiment},
        state::{Vector, named_gate},
        stream::Stream,
        uep::{best_logicals, cnot_images, cnots, concatenate, greedy_generator},
    };

    #[pymodule_init]
    fn constants(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("MAX_BOUND", qtrellis_check::MAX_BOUND)?;
        module.add("METHODS", decode::Method::ALL.map(|method| method.1))?;
        module.add("BEAM_REVISION", decode::BEAM_REVISION)?;
        module.add("BLOCK_SHOTS", frame::BLOCK_SHOTS)?;
        module.add("NOISE_MODELS", frame::CircuitNoise::NAMED.map(|known| known.0))?;
        module.add("MAX_QUBITS", pauli::MAX_QUBITS)?;
        module.add("ESTIMATOR_REVISION", rare::ESTIMATOR_REVISION)?;
        module.add("MOVES_REVISION", rare::MOVES_REVISION)?;
        module.add("CLUSTER_BIAS", rare::CLUSTER_BIAS)?;
        module.add("__version__", env!("CARGO_PKG_VERSION"))?;
        module.add("SHARES", simulate::SHARES)?;
        module.add("MAX_GATE_QUBITS", state::MAX_GATE_QUBITS)?;
        module.add("MAX_STATE_QUBITS", state::MAX_STATE_QUBITS)?;
        module.add("STREAM_REVISION", stream::STREAM_REVISION)?;
        // The stub would have to repeat this list.
        module.delattr("__all__")
    }
}
