//! The cluster search, which proves the distances of sparse codes and of circuits.
//!
//! A *cluster* is a set of faults on its way to being an undetected error. A check that it flips is *odd*, and the
//! whole error must hold another fault of that check. So the plain search (Dumer, Kovalev and Pryadko,
//! arXiv:1611.07164) is:
//!
//! ```text
//! grow(cluster):
//!     if no check is odd: report the cluster, and return
//!     for each free fault of some odd check:
//!         grow(cluster + fault)
//!         bar the fault until this call returns
//! ```
//!
//! It starts once from each *root*, and bars that root afterwards. [`Rules`] lists what is cut from this tree.
//! `stages.rs` chooses the roots, `limits.rs` says which faults exclude each other, and `walker.rs` is the inner loop.

mod guides;
mod limits;
mod record;
mod sets;
mod stages;
mod table;
#[cfg(test)]
pub(super) mod tests;
mod walker;

use guides::{Branch, Descents, Fanout};
pub use guides::{Verdict, Visitor};
use limits::Limits;
use sets::Rows;
use stages::Stages;
use table::Table;

use super::records::Records;
use super::split::Problem;
use super::symmetry::{Symmetries, TannerSector};
use super::tanner::Tanner;
use super::tasks::{Tasks, Watch};
use super::{Budget, Limited, Sector, Word};
use crate::gf2::Sparse;
use crate::simd::Level;

/// The steps that one branch should take at least, and the most branches worth making.
const BRANCH_COST: f64 = 5e5;
const MAX_BRANCHES: f64 = 4000.0;

/// The ways to prune. None changes an answer, and only tests turn any off.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// Branch at the odd check with the fewest free faults. A single one is then forced, and none is a dead end.
    pub fewest: bool,
    /// Odd checks that share no free fault each need their own.
    pub packing: bool,
    /// A lightest error covers at most half of a trivial one, or their sum would be lighter.
    pub halves: bool,
    /// The syndrome must be that of one or two faults when only so many are left.
    pub table: bool,
    /// One root stands for its orbit under the symmetries, and one sector for its twin.
    pub orbits: bool,
    /// Once a root and a second fault are searched, no error holds an image of that pair.
    pub pairs: bool,
    /// The tree is for a certificate, so nothing is cut from it in a way that a checker does not repeat.
    pub recorded: bool,
}

impl Default for Rules {
    fn default() -> Self {
        Self {
            fewest: true,
            packing: true,
            halves: true,
            table: true,
            orbits: true,
            pairs: true,
            recorded: false,
        }
    }
}

impl Rules {
    /// The rules that lose no error, whether or not it is a lightest one, except as the image of another.
    pub fn for_counting(self) -> Self {
        Self { halves: false, pairs: false, ..self }
    }
}

/// A sector, prepared for the search.
pub struct Cluster<'a> {
    sector: &'a Sector,
    tanner: Tanner,
    pub symmetries: Symmetries,
    rules: Rules,
    /// For each check, its faults.
    members: Rows,
    /// For each fault, its checks.
    pub columns: Sparse,
    /// The most checks that one fault flips.
    pub reach: usize,
    limits: Limits,
    stages: Stages,
    table: Table,
}

impl<'a> Cluster<'a> {
    /// `effort` is about how many steps the search will take, which decides the size of its table.
    pub fn new(
        sector: &'a Sector,
        tanner: Tanner,
        symmetries: Symmetries,
        rules: Rules,
        effort: f64,
    ) -> Self {
        let columns = tanner.checks.transposed();
        let limits = Limits::new(&tanner, &sector.exclusive, rules.halves);
        Self {
            sector,
            rules,
            members: Rows::new(&tanner.checks),
            reach: columns.iter_rows().map(<[u32]>::len).max().unwrap_or(0),
            stages: Stages::new(sector, &tanner, &columns, &limits, &symmetries, rules),
            table: Table::new(&columns, rules.table, effort),
            limits,
            columns,
            tanner,
            symmetries,
        }
    }

    /// Sector `index`, with the sparsest checks and the symmetries that about `steps` find. None if its
    /// checks are too dense to list.
    pub fn study(
        problem: &'a Problem,
        index: usize,
        weight: usize,
        rules: Rules,
        steps: f64,
        budget: &Budget,
    ) -> Limited<Option<Self>> {
        let sector = &problem.sectors[index];
        let Some(mut given) = Tanner::new(sector, problem.trivial_parts(index)) else { return Ok(None) };
        // Adding a trivial error, or applying a symmetry, could bring faults together that exclude each other.
        if steps == 0.0 || sector.exclusive.rows() > 0 {
            return Ok(Some(Self::new(sector, given, Symmetries::default(), rules, 0.0)));
        }
        let known = problem.trivial.is_some();
        if !known && rules.halves && sector.letters == 1 && given.small_trivial_cost() < steps {
            given.add_small_trivial(sector);
        }
        let light = given.lightened(known, steps / 2.0, budget)?;
        // The given rows may be heavier and still be better: more of them, or more symmetric.
        let mean = |tanner: &Tanner| tanner.checks.weight() as f64 / tanner.checks.rows() as f64;
        let rivals = [!given.same_rows(&light), mean(&given) < 1.5 * mean(&light)];
        let tanners = match rivals {
            [false, _] => vec![given],
            [true, true] => vec![given, light],
            [true, false] => vec![light],
        };
        let (contest, mut best) = (tanners.len() > 1, None::<(f64, Self)>);
        for tanner in tanners {
            let subject = TannerSector { sector, tanner: &tanner };
            let symmetries = if rules.orbits {
                Symmetries::find(subject, steps / 2.0, budget)?
            } else {
                Symmetries::default()
            };
            let cluster = Self::new(sector, tanner, symmetries, rules, 8.0 * steps);
            let probing = (steps / 16.0).min(1e7);
            let cost = if contest {
                cluster.cost(weight, Verdict::Skip, probing, budget.context.level())
            } else {
                0.0
            };
            if best.as_ref().is_none_or(|best| cost < best.0) {
                best = Some((cost, cluster));
            }
        }
        Ok(best.map(|best| best.1))
    }

    /// The sector with the Tanner graph in use.
    pub fn tanner_sector(&self) -> TannerSector<'_> {
        TannerSector { sector: self.sector, tanner: &self.tanner }
    }

    /// Knuth's estimate of the steps to reach `weight`, from random descents worth about `steps`.
    ///
    /// `verdict` says what the search will do where no check is odd.
    pub fn cost(&self, weight: usize, verdict: Verdict, steps: f64, level: Level) -> f64 {
        let mut descents = Descents::new(self.stages.len(), weight, verdict, steps);
        walker::walk(self, weight, &mut descents, level);
        descents.estimate() + self.stages.len() as f64 * self.stage_cost()
    }

    fn stage_cost(&self) -> f64 {
        1000.0 + (self.sector.faults() + self.limits.caps.len()) as f64
    }

    /// Cuts the tree into branches, in the order that one thread would visit them in.
    pub fn branches(
        &self,
        weight: usize,
        verdict: Verdict,
        cost: f64,
        budget: &Budget,
    ) -> Limited<Vec<Branch>> {
        let mut branches: Vec<Branch> = (0..self.stages.len()).map(Branch::whole).collect();
        let wanted = (cost / BRANCH_COST.max(50.0 * self.stage_cost())).min(MAX_BRANCHES) as usize;
        for _ in 1..weight {
            if branches.len() >= wanted {
                break;
            }
            budget.check()?;
            let mut fanout = Fanout::new(&branches, verdict);
            walker::walk(self, weight, &mut fanout, budget.context.level());
            branches = fanout.finer();
        }
        Ok(branches)
    }

    /// Shows `visit` the undetected errors of up to `weight` faults in one branch.
    pub fn visit(&self, weight: usize, branch: &Branch, watch: &mut Watch, visit: &mut Visitor) {
        let (level, record) = (watch.level(), &mut |_, _, _: &[u32]| ());
        walker::walk(self, weight, &mut guides::Search::new(branch, watch, visit, record), level);
    }

    /// Offers the wanted errors of up to `weight` faults.
    pub fn run(&self, weight: usize, cost: f64, records: &mut Records, budget: &Budget) -> Limited<()> {
        let branches = self.branches(weight, Verdict::Skip, cost, budget)?;
        let tasks = Tasks { sector: self.sector, count: branches.len(), cost, floor: weight };
        tasks.run(records, budget, &|number, records, watch| {
            let mut found: Option<Word> = None;
            self.visit(weight, &branches[number], watch, &mut |word, _| {
                found = self.symmetries.wanted_image(self.sector, word, word.len(), records);
                if found.is_some() { Verdict::Stop } else { Verdict::Skip }
            });
            found
        })
    }
}
