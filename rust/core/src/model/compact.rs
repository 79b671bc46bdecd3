//! An order of a large model's sections in which each check spans few of them, however they were numbered.
//!
//! Set-up works on the checks' spans, so this is what keeps it linear for a long problem that comes shuffled.

use super::{DisjointSets, Model};
use crate::gf2::Sparse;

/// Up to this many checks times bits, the order stays as given: the search for a narrow trellis is affordable, and
/// saved sweeps rest on where it starts.
const SMALL: usize = 30_000_000;

/// The sections of each check, and the checks of each section.
struct Neighbours {
    sections: Sparse,
    checks: Sparse,
}

impl Neighbours {
    /// The sections that `start` reaches, nearest first. `seen` holds the last `visit` of each section and check.
    fn breadth_first(&self, start: usize, visit: usize, seen: &mut [Vec<usize>; 2]) -> Vec<usize> {
        let (mut order, mut next) = (vec![start], 0);
        seen[0][start] = visit;
        while let Some(&section) = order.get(next) {
            next += 1;
            for &check in self.checks.row(section) {
                if std::mem::replace(&mut seen[1][check as usize], visit) != visit {
                    let members = self.sections.row(check as usize).iter().map(|&member| member as usize);
                    order.extend(
                        members.filter(|&member| std::mem::replace(&mut seen[0][member], visit) != visit),
                    );
                }
            }
        }
        order
    }

    /// The span of each check of some connected sections, when they come in `order`.
    fn spans(&self, order: &[usize]) -> Vec<usize> {
        let checks = self.checks.select_rows(order.iter().copied()).without_empty_cols().0.transposed();
        checks.iter_rows().map(|places| (places[places.len() - 1] - places[0]) as usize).collect()
    }
}

impl Model {
    /// For each section, the checks that any of its bits flips.
    pub(crate) fn touched_checks(&self) -> Sparse {
        let touched = self.sections.iter().map(|section| {
            let mut checks: Vec<u32> =
                section.columns().iter().flat_map(|&bit| self.check_flips().row(bit)).copied().collect();
            checks.sort_unstable();
            checks.dedup();
            checks
        });
        Sparse::from_rows(self.syndrome_bits(), touched)
    }

    /// The same problem with its bits numbered along such an order, and the old number of each bit.
    pub(crate) fn compacted(&self) -> (Self, Vec<usize>) {
        self.selected(&self.compact_order().unwrap_or_else(|| (0..self.sections.len()).collect()))
    }

    /// A better order than the given one, if the model is large.
    fn compact_order(&self) -> Option<Vec<usize>> {
        if self.syndrome_bits().saturating_mul(self.bits()) <= SMALL {
            return None;
        }
        let checks = self.touched_checks();
        let (graph, mut groups) =
            (Neighbours { sections: checks.transposed(), checks }, DisjointSets::new(self.sections.len()));
        graph
            .sections
            .iter_rows()
            .for_each(|members| groups.join_all(members.iter().map(|&member| member as usize)));
        let mut seen = [vec![0; self.sections.len()], vec![0; self.syndrome_bits()]];
        let arrange = |given: Vec<usize>| {
            let (spans, bits) =
                (graph.spans(&given), given.iter().map(|&at| self.sections[at].bits).sum::<usize>());
            if spans.len() * bits <= SMALL {
                return given;
            }
            // The last section that a search reaches lies at one end of the problem.
            let end = graph.breadth_first(given[0], 1, &mut seen).pop().unwrap_or(0);
            let found = graph.breadth_first(end, 2, &mut seen);
            if 4 * graph.spans(&found).iter().sum::<usize>() < spans.iter().sum() { found } else { given }
        };
        Some(groups.sets().into_iter().flat_map(arrange).collect())
    }
}
