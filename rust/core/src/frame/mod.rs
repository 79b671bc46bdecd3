//! Circuits and Pauli-frame sampling.
