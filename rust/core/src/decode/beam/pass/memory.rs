//! The memory of a pass.

use super::agenda::Agenda;
use super::batch::Batch;
use super::merger::Merger;
use super::survey::Survey;
use crate::decode::beam::graph::Graph;
use crate::decode::beam::states::States;
use crate::decode::beam::trail::Trail;

/// Sets of equally many moves, on the way to larger sets.
#[derive(Default)]
pub struct Branches {
    pub(super) states: States,
    /// See [`Parents::lanes`](super::batch::Parents::lanes).
    pub(super) lanes: Vec<[u64; 2]>,
}

/// The memory of a pass, and its result.
#[derive(Default)]
pub struct Pass {
    /// At the end, one state for each class that was reached.
    pub states: States,
    /// The weights are in units of two to this power.
    pub exponent: i32,
    pub trail: Trail,
    /// A count of states and branches, in proportion to the time taken.
    pub work: u64,
    /// Whether the width ever cut into the window. That marks a stretch with many explanations.
    pub overflowed: bool,
    /// Makes the pass visit every block of a quiet stretch, as the twin of one that leaps over it.
    #[cfg(test)]
    pub block_by_block: bool,
    pub(super) fresh: States,
    pub(super) batch: Box<Batch>,
    /// The sets of moves that wait for one more, and memory for the next such list.
    pub(super) branches: Branches,
    pub(super) spare: Branches,
    pub(super) survey: Survey,
    pub(super) merger: Merger,
    pub(super) scores: Vec<i32>,
    pub(super) agenda: Agenda,
    /// The place of the best state, and the best score.
    pub(super) top: usize,
    pub(super) best: i32,
    /// How far below `best` a state may stay.
    pub(super) window: i32,
    /// How far below `best` a new state may be. It follows the score at which the beam was last full.
    pub(super) gap: i32,
    /// The work at which the gap must narrow, so that one block cannot flood the beam.
    pub(super) crowded: u64,
}

impl Pass {
    pub fn new(graph: &Graph) -> Self {
        Self { merger: Merger::new(graph), ..Self::default() }
    }
}
