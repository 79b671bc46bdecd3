//! The queue of gates, and how it is cut into passes.

use num_complex::Complex64;

/// The most qubits that one matrix may act on, controls aside.
pub const MAX_GATE_QUBITS: usize = 10;
/// The most target qubits that the gates of one pass share. More would leave too few adjacent amplitudes.
const PASS_TARGETS: u32 = 9;

/// A matrix on the index bits `targets`, the first the most significant, where the bits `controls` are set.
#[derive(Clone, Debug)]
pub(super) struct Gate {
    pub matrix: Vec<Complex64>,
    pub targets: Vec<usize>,
    pub controls: usize,
}

impl Gate {
    pub fn target_mask(&self) -> usize {
        self.targets.iter().sum()
    }

    /// Where the matrix is the identity unless its first target is 1, makes that target a control, which costs nothing.
    fn find_controls(&mut self) {
        while self.targets.len() > 1 {
            let (size, half) = (1 << self.targets.len(), 1 << (self.targets.len() - 1));
            let inside = |at: usize| at / size >= half && at % size >= half;
            let identity = |at: usize| Complex64::from(f64::from(at / size == at % size));
            if !self.matrix.iter().enumerate().all(|(at, entry)| inside(at) || *entry == identity(at)) {
                return;
            }
            self.matrix = (0..size * size).filter(|&at| inside(at)).map(|at| self.matrix[at]).collect();
            self.controls |= self.targets.remove(0);
        }
    }

    fn support(&self) -> usize {
        self.target_mask() | self.controls
    }
}

/// Appends `gate`, or folds it into the last gate on its qubit if both act on that qubit alone.
pub(super) fn enqueue(queue: &mut Vec<Gate>, mut gate: Gate) {
    gate.find_controls();
    let support = gate.support();
    let last = queue.iter_mut().rev().find(|earlier| earlier.support() & support != 0);
    match last {
        Some(earlier) if support.is_power_of_two() && earlier.support() == support => {
            let (a, b) = (&gate.matrix, &earlier.matrix);
            earlier.matrix = (0..4).map(|at| a[at & 2] * b[at & 1] + a[at | 1] * b[at | 2]).collect();
        }
        _ => queue.push(gate),
    }
}

/// Takes from a queue that is not empty the gates of the next pass. A gate may overtake gates on other qubits.
pub(super) fn next_pass(queue: &mut Vec<Gate>) -> Vec<Gate> {
    let (mut targets, mut blocked) = (0, 0);
    let joins = |gate: &mut Gate| {
        let fits = targets == 0 || (targets | gate.target_mask()).count_ones() <= PASS_TARGETS;
        let joins = fits && gate.support() & blocked == 0;
        if joins {
            targets |= gate.target_mask();
        } else {
            blocked |= gate.support();
        }
        joins
    };
    queue.extract_if(.., joins).collect()
}
