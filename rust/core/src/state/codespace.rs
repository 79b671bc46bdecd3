//! The codewords of a stabilizer code, from its operators alone and without an encoding circuit.

use num_complex::Complex64;

use super::pauli::{Pauli, TURNS};
use super::vector::{State, check_size};
use crate::error::{ensure_input, ensure_limit};
use crate::gf2::BitMatrix;
use crate::pauli::StabilizerGroup;
use crate::{Context, Result};

/// The most terms, as a power of two, that one call adds up.
const MAX_TERM_BITS: usize = 36;

/// The isometry from k logical qubits to n physical ones.
///
/// Codeword 0 is fixed by the generators and by every logical Z, and its first amplitude is positive. The logical
/// X operators make the others from it.
#[derive(Clone, Debug)]
pub struct CodeSpace {
    n: usize,
    /// The first index in the support of codeword 0.
    origin: usize,
    /// Stabilizers of codeword 0 with independent X parts. Their products carry `origin` over the support.
    movers: Vec<Pauli>,
    /// The logical X of the last logical qubit comes first.
    flips: Vec<Pauli>,
}

/// Gaussian elimination on `part`, the X or the Z bits: a basis with the highest pivot first, and the products whose
/// `part` is zero. The eliminations of `gf2` would lose the phases.
fn eliminate(paulis: Vec<Pauli>, part: fn(&Pauli) -> usize) -> (Vec<Pauli>, Vec<Pauli>) {
    let (mut basis, mut rest) = (Vec::<Pauli>::new(), Vec::new());
    for mut pauli in paulis {
        for member in &basis {
            if part(&pauli) ^ part(member) < part(&pauli) {
                pauli = pauli.times(*member);
            }
        }
        if part(&pauli) == 0 { &mut rest } else { &mut basis }.push(pauli);
    }
    basis.sort_by_cached_key(|member| !part(member));
    (basis, rest)
}

impl CodeSpace {
    /// `logical_negative` marks the logical operators that carry a minus sign.
    pub fn new(group: &StabilizerGroup, logical_negative: &[bool]) -> Result<Self> {
        let (n, k) = (group.n(), group.k());
        check_size(n)?;
        ensure_input!(logical_negative.len() == 2 * k, "{k} logical qubits need {} signs", 2 * k);
        let qubits: Vec<usize> = (0..n).collect();
        let read = |rows: &BitMatrix, signs: &[bool]| -> Result<Vec<Pauli>> {
            rows.iter_rows().zip(signs).map(|(row, &sign)| Pauli::from_row(n, row, &qubits, sign)).collect()
        };
        let mut flips = read(group.logicals(), logical_negative)?;
        let stabilizers = [flips.split_off(k), read(group.generators(), group.negative())?].concat();
        flips.reverse();
        let (movers, diagonal) = eliminate(stabilizers, |pauli| pauli.x);
        let mut origin = 0;
        for check in eliminate(diagonal, |pauli| pauli.z).0.iter().rev() {
            origin |= usize::from(check.image((origin, 0)).1 != 0) << check.z.ilog2();
        }
        let origin = movers.iter().fold(origin, |index, mover| index.min(index ^ mover.x));
        Ok(Self { n, origin, movers, flips })
    }

    /// Encodes the first k qubits of `state`. Any further qubits follow the n physical ones.
    pub fn encode(&self, state: &mut State, context: &Context) -> Result<State> {
        self.transform(state, true, context)
    }

    /// The adjoint of [`encode`](Self::encode). The part of `state` outside the code space is dropped.
    pub fn decode(&self, state: &mut State, context: &Context) -> Result<State> {
        self.transform(state, false, context)
    }

    fn transform(&self, state: &mut State, encode: bool, context: &Context) -> Result<State> {
        let k = self.flips.len();
        let (before, after) = if encode { (k, self.n) } else { (self.n, k) };
        ensure_input!(state.n() >= before, "the state needs at least {before} qubits, not {}", state.n());
        let extra = state.n() - before;
        let terms = k + self.movers.len() + extra;
        ensure_limit!(
            terms <= MAX_TERM_BITS,
            "a sum of 2^{terms} terms is past the limit of 2^{MAX_TERM_BITS}"
        );
        let mut result = State::zeros(after + extra)?;
        result.amplitudes[0] = Complex64::ZERO;
        let source = state.settle(context)?;
        let size = (1.0 / (1u64 << self.movers.len()) as f64).sqrt();
        let factors = TURNS.map(|turn| if encode { turn } else { turn.conj() } * size);
        // Both loops follow a Gray code, so each step applies one operator.
        let mut flip = Pauli::default();
        for step in 0..1usize << k {
            if step > 0 {
                flip = flip.times(self.flips[step.trailing_zeros() as usize]);
            }
            let (logical, mut term) = (step ^ step >> 1, (self.origin, 0));
            for count in 0..1usize << self.movers.len() {
                context.check()?;
                if count > 0 {
                    term = self.movers[count.trailing_zeros() as usize].image(term);
                }
                let (physical, turns) = flip.image(term);
                let (from, to) = if encode { (logical, physical) } else { (physical, logical) };
                let pairs =
                    result.amplitudes[to << extra..][..1 << extra].iter_mut().zip(&source[from << extra..]);
                pairs.for_each(|(sum, amplitude)| *sum += factors[turns as usize] * amplitude);
            }
        }
        Ok(result)
    }
}
