//! Distances by shortest paths, where no fault flips more than two checks.
//!
//! Checks are then vertices and faults are edges, with one more vertex, the *boundary*, for the missing ends. An
//! undetected error is a union of cycles. A breadth-first tree from a vertex of a shortest logical cycle has an edge
//! outside it that closes a logical cycle as short (Horton, 1987). So one search from each vertex of a set that meets
//! all logical cycles settles every weight.

use super::records::Records;
use super::{Budget, Limited, Word};
use crate::gf2::{BitMatrix, Sparse, bits};

const NONE: u32 = u32::MAX;

/// Keeps a word in the records.
pub type Offer<'a> = &'a dyn Fn(&mut Records, &[u32]);

pub struct MatchingGraph<'a> {
    /// The two ends of each edge, and the edges of each vertex. The boundary is the last vertex.
    ends: Vec<[u32; 2]>,
    edges: Sparse,
    /// The class of each edge.
    classes: &'a BitMatrix,
    /// For each vertex of the present tree: its depth, the edge to its parent, and the class of its path.
    depths: Vec<u32>,
    parents: Vec<u32>,
    labels: BitMatrix,
    /// The vertices whose cycles are all accounted for.
    done: Vec<bool>,
    queue: Vec<u32>,
}

impl<'a> MatchingGraph<'a> {
    /// The graph of the checks that each fault flips, if they make one.
    pub fn new(columns: &Sparse, classes: &'a BitMatrix) -> Option<Self> {
        let (boundary, vertices) = (columns.cols() as u32, columns.cols() + 1);
        let end = |checks: &[u32]| {
            (checks.len() <= 2).then(|| [0, 1].map(|at| *checks.get(at).unwrap_or(&boundary)))
        };
        let ends: Vec<[u32; 2]> = columns.iter_rows().map(end).collect::<Option<_>>()?;
        let incident = ends.iter().map(|&[a, b]| [a, b].into_iter().take(1 + usize::from(a != b)));
        Some(Self {
            edges: Sparse::from_rows(vertices, incident).transposed(),
            ends,
            classes,
            depths: vec![NONE; vertices],
            parents: vec![NONE; vertices],
            labels: BitMatrix::zeros(vertices, classes.cols()),
            done: vec![false; vertices],
            queue: Vec::new(),
        })
    }

    /// Finds a witness for whatever has one, in linear time. Returns the roots that [`Self::finish`] needs.
    pub fn start(&mut self, records: &mut Records, offer: Offer) -> Vec<u32> {
        let boundary = self.done.len() - 1;
        self.search(boundary as u32, records, offer);
        // Each logical cycle that is left has an edge that closes a logical cycle in any spanning forest, and also
        // an edge with a class. The shorter of these two lists will do.
        let mut closing = Vec::new();
        for root in 0..boundary as u32 {
            if self.depths[root as usize] == NONE {
                self.grow(root, records, offer, Some(&mut closing));
            }
        }
        self.clear();
        let inner = self.ends.iter().enumerate().filter(|(_, ends)| ends[1] as usize != boundary);
        let classed = inner.filter(|&(edge, _)| bits::first_one(self.classes.row(edge)).is_some());
        let mut lists = [closing, classed.map(|(_, ends)| ends[0]).collect()];
        for roots in &mut lists {
            roots.sort_unstable();
            roots.dedup();
        }
        lists.into_iter().min_by_key(Vec::len).unwrap_or_default()
    }

    /// Offers the rest of what the records want.
    pub fn finish(
        &mut self,
        roots: &[u32],
        records: &mut Records,
        offer: Offer,
        budget: &Budget,
    ) -> Limited<()> {
        for &root in roots {
            budget.check()?;
            budget.spend(100.0 * self.search(root, records, offer) as f64)?;
        }
        Ok(())
    }

    /// Accounts for the cycles through `root`, and returns the number of vertices that it reached.
    fn search(&mut self, root: u32, records: &mut Records, offer: Offer) -> usize {
        self.grow(root, records, offer, None);
        self.done[root as usize] = true;
        let reached = self.queue.len();
        self.clear();
        reached
    }

    fn clear(&mut self) {
        self.queue.drain(..).for_each(|vertex| self.depths[vertex as usize] = NONE);
    }

    /// Grows a tree while it can close a wanted cycle. With `closing` it spans all that it can reach, and lists a
    /// vertex of each edge that closes a logical cycle.
    fn grow(&mut self, root: u32, records: &mut Records, offer: Offer, mut closing: Option<&mut Vec<u32>>) {
        let (mut next, mut class) = (self.queue.len(), vec![0; self.classes.stride()]);
        self.queue.push(root);
        (self.depths[root as usize], self.parents[root as usize]) = (0, NONE);
        self.labels.row_mut(root as usize).fill(0);
        while let Some(&vertex) = self.queue.get(next) {
            next += 1;
            let depth = self.depths[vertex as usize];
            if closing.is_none() && 2 * depth as usize + 1 >= records.ceiling() {
                break;
            }
            for &edge in self.edges.row(vertex as usize) {
                let [a, b] = self.ends[edge as usize];
                let other = (a ^ b ^ vertex) as usize;
                if self.done[other] || self.depths[other] < depth {
                    continue;
                }
                class.copy_from_slice(self.labels.row(vertex as usize));
                bits::xor(&mut class, self.classes.row(edge as usize));
                if self.depths[other] == NONE {
                    (self.depths[other], self.parents[other]) = (depth + 1, edge);
                    self.labels.row_mut(other).copy_from_slice(&class);
                    self.queue.push(other as u32);
                    continue;
                }
                bits::xor(&mut class, self.labels.row(other));
                if bits::first_one(&class).is_some() {
                    closing.iter_mut().for_each(|list| list.push(vertex));
                    if records.wants((depth + self.depths[other]) as usize + 1, &mut class) {
                        offer(records, &self.cycle(edge));
                    }
                }
            }
        }
    }

    /// An edge, and the paths from its ends up to where they meet.
    fn cycle(&self, edge: u32) -> Word {
        let (mut word, mut tips) = (vec![edge], self.ends[edge as usize]);
        while tips[0] != tips[1] {
            let deeper =
                &mut tips[usize::from(self.depths[tips[1] as usize] > self.depths[tips[0] as usize])];
            let parent = self.parents[*deeper as usize];
            let [a, b] = self.ends[parent as usize];
            *deeper ^= a ^ b;
            word.push(parent);
        }
        word
    }
}
