//! Isomorphisms of Tanner graphs, by individualization and refinement (McKay, 1981).
//!
//! *Refining* recolours each vertex by its own colour and those of its neighbours, until no class of equal colours
//! splits further. Where faults still share a colour, one is *singled out* with a new colour, and refining goes on.
//! That ends with a colour for each fault. Two such *paths* that look alike at every step pair the faults by colour.
//!
//! Colours are hashes, so a pairing is only a candidate. The graph libraries for this cannot stop after a given
//! number of steps, which the search needs in order to be both optional and repeatable.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::distance::tanner::Tanner;
use crate::distance::{Budget, Limited};
use crate::gf2::Sparse;

/// The most faults that a path singles out.
const MAX_DEPTH: usize = 128;

fn mix(value: u64) -> u64 {
    let value = (value ^ value >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (value ^ value >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9).rotate_left(31)
}

/// A vertex for each fault, and after them one for each check, trivial error and site.
pub struct Coloured {
    faults: usize,
    neighbours: Sparse,
    kinds: Vec<u64>,
}

/// One singling out, with what refining then did.
pub struct Singling {
    /// The colours before it.
    pub before: Vec<u64>,
    pub fault: usize,
    /// The sum of the colours after each round.
    trace: Vec<u64>,
}

pub struct Path {
    trace: Vec<u64>,
    pub choices: Vec<Singling>,
    colours: Vec<u64>,
}

impl Coloured {
    pub fn new(tanner: &Tanner) -> Self {
        let (faults, letters) = (tanner.faults(), tanner.letters as u32);
        let sites = (0..faults as u32 / letters).filter(|_| letters > 1);
        let sites = Sparse::from_rows(faults, sites.map(|site| site * letters..(site + 1) * letters));
        let (mut sets, mut kinds) = (Sparse::new(faults), vec![mix(1); faults]);
        for (kind, rows) in (2..).zip([&tanner.checks, &tanner.trivial, &sites]) {
            // A row that was given twice would hide symmetries.
            let mut seen = FxHashSet::default();
            rows.iter_rows().filter(|&row| seen.insert(row)).for_each(|row| sets.push(row.iter().copied()));
            kinds.resize(faults + sets.rows(), mix(kind));
        }
        let mut neighbours = Sparse::new(kinds.len());
        sets.transposed()
            .iter_rows()
            .for_each(|row| neighbours.push(row.iter().map(|set| set + faults as u32)));
        sets.iter_rows().for_each(|row| neighbours.push(row.iter().copied()));
        Self { faults, neighbours, kinds }
    }

    /// One round of refining, in place, so that a change crosses two edges. Returns the sum of the colours.
    fn round(&self, colours: &mut [u64], budget: &Budget) -> Limited<u64> {
        budget.check()?;
        budget.charge((self.neighbours.weight() + 4 * colours.len()) as f64);
        let mut total = 0u64;
        for (vertex, neighbours) in self.neighbours.iter_rows().enumerate().rev() {
            let sum = neighbours.iter().fold(0u64, |sum, &other| sum.wrapping_add(colours[other as usize]));
            colours[vertex] = mix(colours[vertex].rotate_left(7).wrapping_add(sum));
            total = total.wrapping_add(colours[vertex]);
        }
        Ok(total)
    }

    /// Refines until the faults split no further. Returns the trace, and the size of each class of faults.
    fn refine(&self, colours: &mut [u64], budget: &Budget) -> Limited<(Vec<u64>, FxHashMap<u64, usize>)> {
        let (mut trace, mut sizes) = (Vec::new(), FxHashMap::default());
        loop {
            let before = sizes.len();
            trace.push(self.round(colours, budget)?);
            sizes.clear();
            colours[..self.faults].iter().for_each(|&colour| *sizes.entry(colour).or_insert(0) += 1);
            budget.charge(10.0 * self.faults as f64);
            if sizes.len() <= before || budget.is_spent() {
                return Ok((trace, sizes));
            }
        }
    }

    /// Whether refining leaves the given trace.
    fn repeats(&self, colours: &mut [u64], trace: &[u64], budget: &Budget) -> Limited<bool> {
        for &total in trace {
            if self.round(colours, budget)? != total {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The path that always singles out the first fault of a largest class, unless it takes too long.
    pub fn first_path(&self, budget: &Budget) -> Limited<Option<Path>> {
        let (mut colours, mut choices) = (self.kinds.clone(), Vec::new());
        let (trace, mut sizes) = self.refine(&mut colours, budget)?;
        while let Some(fault) = (0..self.faults).rev().max_by_key(|&fault| sizes[&colours[fault]]) {
            if sizes.len() == self.faults {
                break;
            }
            if budget.is_spent() || choices.len() == MAX_DEPTH {
                return Ok(None);
            }
            let before = colours.clone();
            colours[fault] = mix(!colours[fault]);
            let trace;
            (trace, sizes) = self.refine(&mut colours, budget)?;
            choices.push(Singling { before, fault, trace });
        }
        Ok(Some(Path { trace, choices, colours }))
    }
}

/// A search in `graph` for a path like `path`, which may be from another graph of the same size.
pub struct Follower<'a> {
    pub graph: &'a Coloured,
    pub path: &'a Path,
    /// Decides on a candidate, which gives a fault of `graph` for each fault of the path's.
    pub verify: &'a dyn Fn(&[u32], &Budget) -> bool,
}

impl Follower<'_> {
    /// Any verified map.
    pub fn anywhere(&self, budget: &Budget) -> Limited<Option<Vec<u32>>> {
        let mut colours = self.graph.kinds.clone();
        if !self.graph.repeats(&mut colours, &self.path.trace, budget)? {
            return Ok(None);
        }
        self.complete(0, &colours, budget)
    }

    /// A verified map that singles out `fault` as choice number `depth`, where the colours are `before`.
    pub fn through(
        &self,
        depth: usize,
        before: &[u64],
        fault: usize,
        budget: &Budget,
    ) -> Limited<Option<Vec<u32>>> {
        let mut colours = before.to_vec();
        colours[fault] = mix(!colours[fault]);
        if !self.graph.repeats(&mut colours, &self.path.choices[depth].trace, budget)? {
            return Ok(None);
        }
        self.complete(depth + 1, &colours, budget)
    }

    fn complete(&self, depth: usize, colours: &[u64], budget: &Budget) -> Limited<Option<Vec<u32>>> {
        let faults = self.graph.faults;
        let Some(choice) = self.path.choices.get(depth) else {
            let mut places: FxHashMap<u64, u32> = colours[..faults].iter().copied().zip(0..).collect();
            let map: Option<Vec<u32>> =
                self.path.colours[..faults].iter().map(|colour| places.remove(colour)).collect();
            return Ok(map.filter(|map| (self.verify)(map, budget)));
        };
        for fault in (0..faults).filter(|&fault| colours[fault] == choice.before[choice.fault]) {
            if budget.is_spent() {
                break;
            }
            if let Some(map) = self.through(depth, colours, fault, budget)? {
                return Ok(Some(map));
            }
        }
        Ok(None)
    }
}
