//! The moves in one order, cut into blocks.
//!
//! | Term | Meaning |
//! |---|---|
//! | open | A check is open from its first section in the order to its last |
//! | key | The bits that tell states apart: the logical bits, and the parity so far of each open check |
//! | slot | The bit of the key that a check holds while it is open. A later check reuses it |
//! | met | A state meets an open check if its parity so far equals the syndrome's bit |
//! | block | A run of sections that is crossed at once. It ends, at the latest, where a check closes |
//! | lane | One move of a block. Each is an element of one vector, and a bit of a mask |
//! | touch | One check in one block that flips it, with the lanes that do |

use std::collections::BTreeMap;
use std::ops::Range;

use super::graph::Graph;
use super::trail::Turn;
use crate::error::ensure_limit;
use crate::gf2::{Band, Leads, Side, Sparse, bits};
use crate::{Context, Result};

const MAX_LANES: usize = 64;
/// The keys of one order take 128 MiB at most.
const MAX_KEY_WORDS: usize = 1 << 24;
/// A block also ends when its odds add up to this, which keeps the likely sets of its moves few.
const MAX_MASS: f64 = 0.5;

#[derive(Default)]
pub struct Touch {
    /// The moves that flip the check.
    pub lanes: u64,
    pub check: u32,
    pub slot: u32,
    /// The touch of the same check in the latest block that has one. Touch 0 is a dummy, and stands for none.
    pub before: u32,
    /// The block's conditions that count this check.
    pub conditions: u8,
    pub closes: bool,
}

pub struct Lane {
    pub odds: f64,
    /// The lanes of the same section, this one included.
    pub siblings: u64,
    /// The number of the move in the graph.
    pub number: u32,
    /// What it adds to the hash of a key.
    pub hash: u32,
    pub gain: i16,
    /// The conditions that it flips.
    pub conditions: u8,
}

/// A *condition* of a block is a sum of checks that no later section flips, so a state that leaves the block must
/// agree with the syndrome on it. A block has at most two.
pub struct Block {
    /// Places in the order.
    pub sections: Range<usize>,
    pub edges: Range<usize>,
    pub lanes: Range<usize>,
    /// In the order of their slots.
    pub touches: Range<usize>,
    /// For each mask of conditions, the lanes that flip exactly those.
    pub mending: [u64; 4],
}

impl Block {
    #[inline(always)]
    pub fn all_lanes(&self) -> u64 {
        u64::MAX.unbounded_shr(64 - (self.lanes.end - self.lanes.start) as u32)
    }
}

pub struct Layout {
    pub order: Vec<usize>,
    pub blocks: Vec<Block>,
    /// The number in the graph of each edge, and its check.
    pub edges: Vec<[u32; 2]>,
    pub touches: Vec<Touch>,
    pub lanes: Vec<Lane>,
    /// For each lane, the touches of the checks that it flips.
    pub flipped: Sparse,
    /// The words in a key. The logical bits come first.
    pub words: usize,
    /// What each lane adds to a key.
    pub keys: Vec<u64>,
    /// The slots that each block touches, and those that any does.
    pub masks: Vec<u64>,
    pub touched: Vec<u64>,
    /// For each check, the block in which it opens, and its slot.
    pub openings: Vec<[u32; 2]>,
    /// For each check, the conditions that include it in blocks before it opens. It has no slot there, so its
    /// syndrome bit is applied directly. They are the nonzero words, by place, of a row with two bits for each block.
    pub foreseen: Vec<Vec<(usize, u64)>>,
}

/// For each section in `order`, the sums of checks that end there: a basis with distinct ends.
///
/// A state that meets those that have ended can always be completed, so the beam spends no room on dead ends.
fn conditions(graph: &Graph, order: &[usize], context: &Context) -> Result<Vec<Vec<Vec<u32>>>> {
    let (sections, columns) = graph.model.renumber(order);
    let mut rows = Band::rows_of(&graph.model.check_flips().select_rows(columns))?;
    let mut checks: Vec<usize> = (0..rows.len()).collect();
    // Adding rows that start later never makes a row start earlier.
    checks.sort_by_key(|&check| std::cmp::Reverse(rows[check].start()));
    let mut basis = Leads::new(Vec::new(), graph.model.bits(), Side::End, context)?;
    // For each row of the basis, the checks that add up to it.
    let mut sums: Vec<Band> = Vec::new();
    for check in checks {
        context.check()?;
        let mut sum = Band::new(&[check as u32]);
        basis.append(std::mem::take(&mut rows[check]), |_, source| sum.add(&sums[source]));
        sums.push(sum);
    }
    let members = |row: usize| sums[row].ones().map(|member| member as u32).collect();
    Ok(sections
        .iter()
        .map(|section| section.columns().iter().filter_map(|&bit| basis.row_at(bit)).map(members).collect())
        .collect())
}

/// Where each block ends in `order`.
fn cuts(graph: &Graph, order: &[usize], conditions: &[Vec<Vec<u32>>]) -> Vec<usize> {
    let (mut cuts, mut lanes, mut mass) = (Vec::new(), 0, 0.0);
    for (at, &section) in order.iter().enumerate() {
        (lanes, mass) = (lanes + graph.faults.of_section(section).len(), mass + graph.mass(section));
        let full =
            order.get(at + 1).is_none_or(|&next| lanes + graph.faults.of_section(next).len() > MAX_LANES);
        if full || mass > MAX_MASS || !conditions[at].is_empty() {
            cuts.push(at + 1);
            (lanes, mass) = (0, 0.0);
        }
    }
    cuts
}

/// What is known of each check while the blocks are laid out.
struct Checks {
    /// The place in the order after its last section.
    ends: Vec<usize>,
    /// Its latest touch, or 0 before it opens.
    latest: Vec<u32>,
    free_slots: Vec<u32>,
    slots: u32,
}

impl Layout {
    pub fn new(graph: &Graph, order: Vec<usize>, context: &Context) -> Result<Self> {
        let (conditions, count) = (conditions(graph, &order, context)?, graph.checks());
        let mut checks = Checks {
            ends: vec![0; count],
            latest: vec![0; count],
            free_slots: Vec::new(),
            slots: graph.model.logical_bits() as u32,
        };
        for (at, &section) in order.iter().enumerate() {
            graph.edges_of(section).iter().for_each(|edge| checks.ends[edge.check as usize] = at + 1);
        }
        let mut layout = Self {
            order,
            blocks: Vec::new(),
            edges: Vec::new(),
            touches: vec![Touch::default()],
            lanes: Vec::new(),
            flipped: Sparse::new(u32::MAX as usize),
            words: 0,
            keys: Vec::new(),
            masks: Vec::new(),
            touched: Vec::new(),
            openings: vec![[0; 2]; count],
            foreseen: vec![Vec::new(); count],
        };
        for end in cuts(graph, &layout.order, &conditions) {
            context.check()?;
            layout.push_block(graph, end, &conditions[end - 1], &mut checks);
        }
        layout.words = (checks.slots as usize).div_ceil(64).max(1);
        ensure_limit!(
            layout.words * layout.lanes.len() <= MAX_KEY_WORDS,
            "{} open checks and logical bits for each of {} faults are past the beam's limit of 2^30 in all",
            checks.slots,
            layout.lanes.len()
        );
        layout.write_keys(graph);
        Ok(layout)
    }

    /// Appends the block that ends at place `end` of the order.
    fn push_block(&mut self, graph: &Graph, end: usize, conditions: &[Vec<u32>], checks: &mut Checks) {
        let sections = self.blocks.last().map_or(0, |block| block.sections.end)..end;
        let (first_edge, first_lane) = (self.edges.len(), self.lanes.len());
        let edges =
            self.order[sections.clone()].iter().flat_map(|&section| graph.nodes[section].edges.clone());
        self.edges.extend(edges.map(|edge| [edge as u32, graph.edges[edge].check]));
        self.edges[first_edge..].sort_unstable();
        let touches = self.push_touches(first_edge, &sections, conditions, checks);
        for &section in &self.order[sections.clone()] {
            let moves = graph.faults.of_section(section);
            let siblings = ((1u64 << moves.len()) - 1).wrapping_shl((self.lanes.len() - first_lane) as u32);
            for (number, each) in moves.clone().zip(&graph.faults.all[moves]) {
                self.flipped.push(
                    graph.faults.detectors.row(number).iter().map(|&check| checks.latest[check as usize]),
                );
                let mut conditions = 0;
                for &touch in self.flipped.row(self.lanes.len()) {
                    self.touches[touch as usize].lanes |= 1 << (self.lanes.len() - first_lane);
                    conditions ^= self.touches[touch as usize].conditions;
                }
                self.lanes.push(Lane {
                    odds: each.odds,
                    siblings,
                    number: number as u32,
                    hash: each.hash as u32,
                    gain: graph.gains[number],
                    conditions,
                });
            }
        }
        let lanes = &self.lanes[first_lane..];
        let mending = [0, 1, 2, 3].map(|broken| {
            lanes.iter().rev().fold(0, |mask, lane| mask << 1 | u64::from(lane.conditions == broken))
        });
        self.blocks.push(Block {
            sections,
            edges: first_edge..self.edges.len(),
            lanes: first_lane..self.lanes.len(),
            touches,
            mending,
        });
    }

    /// Appends a touch for each check of the edges from `first_edge` on, and for each open one in `conditions`.
    fn push_touches(
        &mut self,
        first_edge: usize,
        sections: &Range<usize>,
        conditions: &[Vec<u32>],
        checks: &mut Checks,
    ) -> Range<usize> {
        let (block, first) = (self.blocks.len() as u32, self.touches.len());
        let mut touched: BTreeMap<u32, u8> =
            self.edges[first_edge..].iter().map(|edge| (edge[1], 0)).collect();
        for (members, number) in conditions.iter().zip(0..) {
            // A check that has closed is met in every state.
            for &check in members.iter().filter(|&&check| checks.ends[check as usize] > sections.start) {
                match checks.latest[check as usize] > 0 || touched.contains_key(&check) {
                    true => *touched.entry(check).or_default() |= 1 << number,
                    false => self.foresee(check as usize, 2 * block as usize + number),
                }
            }
        }
        for (check, conditions) in touched {
            let before = checks.latest[check as usize];
            let mut slot = self.touches[before as usize].slot;
            if before == 0 {
                slot = checks.free_slots.pop().unwrap_or(checks.slots);
                checks.slots = checks.slots.max(slot + 1);
                self.openings[check as usize] = [block, slot];
            }
            let closes = checks.ends[check as usize] <= sections.end;
            self.touches.push(Touch { lanes: 0, check, slot, before, conditions, closes });
        }
        self.touches[first..].sort_unstable_by_key(|touch| touch.slot);
        for (touch, at) in self.touches[first..].iter().zip(first as u32..) {
            checks.latest[touch.check as usize] = at;
            checks.free_slots.extend(touch.closes.then_some(touch.slot));
        }
        first..self.touches.len()
    }

    /// Sets a `bit` in the row of `check`, past all that are set.
    fn foresee(&mut self, check: usize, bit: usize) {
        match self.foreseen[check].last_mut() {
            Some((word, conditions)) if *word == bit / 64 => *conditions |= 1 << (bit % 64),
            _ => self.foreseen[check].push((bit / 64, 1 << (bit % 64))),
        }
    }

    fn write_keys(&mut self, graph: &Graph) {
        let words = self.words;
        (self.keys, self.masks) = (vec![0; words * self.lanes.len()], vec![0; words * self.blocks.len()]);
        for ((lane, key), touches) in
            self.lanes.iter().zip(self.keys.chunks_mut(words)).zip(self.flipped.iter_rows())
        {
            let logicals = graph.faults.observables.row(lane.number as usize).iter().copied();
            logicals
                .chain(touches.iter().map(|&at| self.touches[at as usize].slot))
                .for_each(|slot| bits::flip(key, slot as usize));
        }
        self.touched = vec![0; words];
        for (block, mask) in self.blocks.iter().zip(self.masks.chunks_mut(words)) {
            self.touches[block.touches.clone()]
                .iter()
                .for_each(|touch| bits::flip(mask, touch.slot as usize));
            self.touched.iter_mut().zip(mask).for_each(|(all, word)| *all |= *word);
        }
    }

    /// The faults that a path took in its `turns`.
    pub fn faults_of(&self, turns: impl Iterator<Item = Turn>) -> impl Iterator<Item = u32> {
        turns.flat_map(|turn| {
            let lanes = &self.lanes[self.blocks[turn.block as usize].lanes.clone()];
            bits::word_ones(turn.lanes).map(|lane| lanes[lane].number)
        })
    }

    /// For each block, the lanes that `error` takes from the base, and `None` if it has a value that no move reaches.
    pub fn path_of(&self, graph: &Graph, error: &[u64]) -> Option<Vec<u64>> {
        let value = |section: usize| {
            graph.model.sections()[section]
                .columns()
                .iter()
                .rev()
                .fold(0, |sum, &bit| 2 * sum + usize::from(bits::get(error, bit)))
        };
        let taken = |block: &Block| {
            let moves =
                self.lanes[block.lanes.clone()].iter().map(|lane| &graph.faults.all[lane.number as usize]);
            let lanes =
                moves.rev().fold(0, |lanes, each| lanes << 1 | u64::from(value(each.section) == each.change));
            let moved =
                self.order[block.sections.clone()].iter().filter(|&&section| value(section) != 0).count();
            (lanes.count_ones() as usize == moved).then_some(lanes)
        };
        self.blocks.iter().map(taken).collect()
    }
}
