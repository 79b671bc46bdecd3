//! The unit of noise: a few alternatives, of which exactly one happens.

/// How far a sum of probabilities may miss 1 by rounding alone.
pub(super) const ROUNDING: f64 = 1e-12;

/// One or two bits of an error that are drawn together: a fault, or a qubit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Section {
    pub(crate) columns: [usize; 2],
    pub(crate) bits: usize,
    pub(crate) weights: [f64; 4],
}

impl Section {
    /// The bit `column`, set with probability `p`.
    pub fn fault(column: usize, p: f64) -> Self {
        Self { columns: [column; 2], bits: 1, weights: [1.0 - p, p, 0.0, 0.0] }
    }

    /// A qubit with its X and Z bits in `columns`, and the probabilities of X, Y and Z.
    pub fn qubit(columns: [usize; 2], [x, y, z]: [f64; 3]) -> Self {
        let rest = 1.0 - (x + y + z);
        // Three thirds need not add up to 1, and must still leave no room for the identity.
        let identity = if rest < 2.0 * f64::EPSILON && x.max(y).max(z) < 1.0 - ROUNDING { 0.0 } else { rest };
        Self { columns, bits: 2, weights: [identity.max(0.0), x, z, y] }
    }

    /// The bits of the error that belong to this section.
    pub fn columns(&self) -> &[usize] {
        &self.columns[..self.bits]
    }

    /// The probability of each value. Bit `i` of the index is the bit `columns()[i]`.
    pub fn weights(&self) -> &[f64] {
        &self.weights[..1 << self.bits]
    }

    /// The weights, with zeros for the values that a fault lacks.
    pub fn padded_weights(&self) -> [f64; 4] {
        self.weights
    }

    /// The least probability that is not zero.
    pub(crate) fn least_weight(&self) -> f64 {
        self.weights.into_iter().filter(|&weight| weight > 0.0).fold(1.0, f64::min)
    }

    /// The likeliest value, and the lowest of equals.
    pub(crate) fn mode(&self) -> usize {
        (1..4).fold(0, |best, value| if self.weights[value] > self.weights[best] { value } else { best })
    }

    /// The Shannon entropy, in bits.
    pub fn entropy(&self) -> f64 {
        self.weights.iter().filter(|&&weight| weight > 0.0).map(|&weight| -weight * libm::log2(weight)).sum()
    }
}
