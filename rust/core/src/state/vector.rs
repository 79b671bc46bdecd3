//! The amplitudes, and the changes that wait for them.

use std::collections::VecDeque;

use num_complex::Complex64;

use super::gate::{Gate, MAX_GATE_QUBITS, enqueue, next_pass};
use super::index::{Selector, bits_of, deposit, offsets};
use super::pauli::{GroupPauli, Pauli, TURNS};
use super::tile::Pass;
use super::update::{Shared, Update};
use crate::error::{ensure_input, ensure_limit};
use crate::simd::prefer_huge_pages;
use crate::{Context, Error, Result};

/// The most qubits in a state, which then takes 1 TiB.
pub const MAX_STATE_QUBITS: usize = 36;
/// A longer queue saves no more passes, and takes longer to plan.
const FULL_QUEUE: usize = 1024;
/// The most bytes of matrices and tables that wait.
const FULL_BYTES: usize = 1 << 24;
/// The operations on eight amplitudes that a thread does between two looks at the stop flag.
const BATCH_COST: usize = 1 << 22;

/// A vector of 2^n amplitudes.
///
/// An interrupted call leaves its unfinished work in the queue, so the state is never left half changed.
#[derive(Debug)]
pub struct State {
    n: usize,
    /// Padded with zeros to eight, the size of the kernels' groups.
    pub(super) amplitudes: Vec<Complex64>,
    updates: VecDeque<Update>,
    /// How many parts of the first update are done.
    finished_parts: usize,
    /// The gates that come after all the updates.
    gates: Vec<Gate>,
    waiting_bytes: usize,
}

pub(super) fn check_size(n: usize) -> Result<()> {
    let limit = MAX_STATE_QUBITS.min(usize::BITS as usize - 6);
    ensure_limit!(n <= limit, "{n} qubits are past the limit of {limit} for a state vector");
    Ok(())
}

/// The bit of an index that holds `qubit`.
pub(super) fn bit_of(qubit: usize, n: usize) -> Result<usize> {
    ensure_input!(qubit < n, "there is no qubit {qubit} in a state of {n} qubits");
    Ok(1 << (n - 1 - qubit))
}

impl State {
    /// The state `|0...0>`.
    pub fn zeros(n: usize) -> Result<Self> {
        check_size(n)?;
        let mut amplitudes = bytemuck::try_zeroed_vec(1 << n.max(3))
            .map_err(|()| Error::Limit(format!("there is not enough memory for a state of {n} qubits")))?;
        prefer_huge_pages(&mut amplitudes);
        amplitudes[0] = Complex64::ONE;
        Ok(Self {
            n,
            amplitudes,
            updates: VecDeque::new(),
            finished_parts: 0,
            gates: Vec::new(),
            waiting_bytes: 0,
        })
    }

    /// The vector with the given amplitudes. Their norm is the caller's business.
    pub fn new(amplitudes: &[Complex64], context: &Context) -> Result<Self> {
        let len = amplitudes.len();
        ensure_input!(len.is_power_of_two(), "the number of amplitudes must be a power of two, not {len}");
        let mut state = Self::zeros(len.ilog2() as usize)?;
        for (to, from) in state.amplitudes[..len].chunks_mut(1 << 20).zip(amplitudes.chunks(1 << 20)) {
            context.check()?;
            to.copy_from_slice(from);
        }
        Ok(state)
    }

    /// The number of qubits.
    pub fn n(&self) -> usize {
        self.n
    }

    /// The index bits of distinct qubits.
    pub(super) fn bits(&self, qubits: impl IntoIterator<Item = usize>) -> Result<Vec<usize>> {
        let mut seen = 0;
        let checked = |qubit| {
            let bit = bit_of(qubit, self.n)?;
            ensure_input!(seen & bit == 0, "qubit {qubit} is given twice");
            seen |= bit;
            Ok(bit)
        };
        qubits.into_iter().map(checked).collect()
    }

    /// Queues a row-major `matrix` on `targets`, the first the most significant, where all `controls` are 1.
    pub fn apply(&mut self, matrix: &[Complex64], targets: &[usize], controls: &[usize]) -> Result<()> {
        let (k, mut bits) = (targets.len(), self.bits(targets.iter().chain(controls).copied())?);
        ensure_limit!(k <= MAX_GATE_QUBITS, "a matrix on {k} qubits is past the limit of {MAX_GATE_QUBITS}");
        ensure_input!(
            k > 0 && matrix.len() == 1 << (2 * k),
            "{} entries are no gate on {k} qubits",
            matrix.len()
        );
        let controls = bits.drain(k..).sum();
        self.waiting_bytes += size_of_val(matrix);
        enqueue(&mut self.gates, Gate { matrix: matrix.to_vec(), targets: bits, controls });
        Ok(())
    }

    /// Queues a Pauli, with its phase.
    pub fn apply_pauli(&mut self, pauli: Pauli) -> Result<()> {
        self.check_pauli(pauli)?;
        let [one, _, minus, _] = TURNS;
        let (zero, phase) = (Complex64::ZERO, TURNS[pauli.turns as usize]);
        let support = pauli.x | pauli.z;
        let phased = if pauli.turns == 0 { 0 } else { (support & support.wrapping_neg()).max(1) };
        let steps = [(pauli.z, [one, zero, zero, minus]), (pauli.x, [zero, one, one, zero])];
        for (mask, matrix) in steps.into_iter().chain([(phased, [phase, zero, zero, phase])]) {
            for bit in bits_of(mask) {
                enqueue(&mut self.gates, Gate { matrix: matrix.to_vec(), targets: vec![bit], controls: 0 });
            }
        }
        Ok(())
    }

    /// Queues the operator `a + b * pauli`.
    pub fn combine(&mut self, a: Complex64, b: Complex64, pauli: Pauli) -> Result<()> {
        self.check_pauli(pauli)?;
        self.push(Update::Combine { pauli: Box::new(GroupPauli::new(pauli, b)), scale: a });
        Ok(())
    }

    pub(super) fn check_pauli(&self, pauli: Pauli) -> Result<()> {
        ensure_input!((pauli.x | pauli.z) >> self.n == 0, "the Pauli acts on more than {} qubits", self.n);
        Ok(())
    }

    /// Queues `|x, y> -> |x, y + f(x)>`, or `|x> -> (-1)^f(x) |x>` if there is no target.
    pub fn apply_oracle(&mut self, table: Vec<bool>, inputs: &[usize], target: Option<usize>) -> Result<()> {
        let (k, mut bits) = (inputs.len(), self.bits(inputs.iter().copied().chain(target))?);
        ensure_input!(table.len() == 1 << k, "{k} inputs need a table of 2^{k} values, not {}", table.len());
        let target = bits.drain(k..).sum();
        self.waiting_bytes += table.len();
        self.push(Update::Oracle { inputs: Selector::new(&bits), table, target });
        Ok(())
    }

    pub(super) fn push(&mut self, update: Update) {
        self.plan();
        self.updates.push_back(update);
    }

    fn plan(&mut self) {
        while !self.gates.is_empty() {
            self.updates
                .push_back(Update::Gates(Pass::new(next_pass(&mut self.gates), self.amplitudes.len())));
        }
    }

    /// Whether so much waits that the caller should [`settle`](Self::settle) before queuing more.
    pub fn is_full(&self) -> bool {
        self.gates.len() + 16 * self.updates.len() >= FULL_QUEUE || self.waiting_bytes >= FULL_BYTES
    }

    /// Carries out the queue, and gives the amplitudes.
    pub fn settle(&mut self, context: &Context) -> Result<&[Complex64]> {
        self.plan();
        while let Some(update) = self.updates.front() {
            context.check()?;
            let ((parts, cost), first) = (update.parts(self.amplitudes.len()), self.finished_parts);
            let threads = context.threads();
            let each = (BATCH_COST / cost).min((parts - first).div_ceil(threads)).max(1);
            let end = parts.min(first + each * threads);
            let shared = &Shared::new(&mut self.amplitudes);
            context.side_by_side((end - first).div_ceil(each), &|job| {
                let start = first + job * each;
                // SAFETY: the update was made for this state, which is borrowed here, and each part runs once.
                unsafe { update.run(start..end.min(start + each), *shared, context.level()) }
            });
            self.finished_parts = end % parts;
            if end == parts {
                self.updates.pop_front();
            }
        }
        self.waiting_bytes = 0;
        Ok(&self.amplitudes[..1 << self.n])
    }

    /// Copies amplitudes to `out` as a matrix whose column is the value of `qubits`.
    ///
    /// Its row is the value of the other qubits, counted from `first_row`.
    pub fn gather(
        &mut self,
        qubits: &[usize],
        first_row: usize,
        out: &mut [Complex64],
        context: &Context,
    ) -> Result<()> {
        let bits = self.bits(qubits.iter().copied())?;
        let (width, others) = (1 << bits.len(), (1 << self.n) - 1 - bits.iter().sum::<usize>());
        let fits = first_row.saturating_add(out.len() / width) <= 1 << others.count_ones();
        ensure_input!(fits && out.len().is_multiple_of(width), "the state has no such rows");
        let amplitudes = self.settle(context)?;
        let (high, low) = bits.split_at(bits.len() / 2);
        let (high, low) = (offsets(high), offsets(low));
        let mut base = deposit(first_row, others);
        for row in out.chunks_mut(width) {
            for (run, high) in row.chunks_mut(low.len()).zip(&high) {
                context.check()?;
                run.iter_mut().zip(&low).for_each(|(to, low)| *to = amplitudes[base | high | low]);
            }
            base = base.wrapping_sub(others) & others;
        }
        Ok(())
    }
}
