//! Valid times at a given depth, as a problem for a SAT solver.
//!
//! Each orbit of gates has a variable "its time is at most t" for each t, and each two orbits that meet on a check or
//! a qubit have one for "this comes first". That is the order encoding of shop scheduling (Tamura, Taga, Kitagawa and
//! Banbara, 2009). The rule for checks whose Paulis differ, and every counterexample, speak of the second kind alone.

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, lbool};
use rustc_hash::{FxHashMap, FxHashSet};

use super::faults::Order;
use super::oracle::Counterexample;
use super::orbits::GateOrbits;
use crate::Result;
use crate::context::Budget;
use crate::frame::Round;

const MAX_CLAUSES: usize = 1 << 22;
const STEPS_PER_CLAUSE: f64 = 150.0;
const STEPS_PER_PROPAGATION: f64 = 150.0;
const STEPS_PER_CONFLICT: f64 = 10_000.0;
/// One solution may take this share of the search, or these steps if they are more. A problem that is harder is seldom
/// solved at all.
const ANSWER_SHARE: f64 = 0.1;
const ANSWER_STEPS: f64 = 1e9;
/// The conflicts between two looks at the budget.
const CONFLICTS_PER_CALL: u64 = 500;

/// Stops the solver after some conflicts.
struct ConflictLimit(u64);

impl Callbacks for ConflictLimit {
    fn on_start(&mut self) {
        self.0 = CONFLICTS_PER_CALL;
    }

    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.0 = self.0.saturating_sub(u64::from(matches!(kind, ClauseKind::Learnt)));
    }

    fn stop(&self) -> bool {
        self.0 == 0
    }
}

pub struct SatProblem<'a> {
    sat: batsat::Solver<ConflictLimit>,
    orbits: &'a GateOrbits,
    /// For each orbit and each t from 0 to the depth: its time is less than t.
    early: Vec<Vec<Lit>>,
    first: FxHashMap<(usize, usize), Lit>,
    /// For a set of literals, one that is true if they all are.
    conjunctions: FxHashMap<Vec<Lit>, Lit>,
    /// How many counterexamples it has taken in.
    learned: usize,
    /// The steps that the budget has paid for.
    paid: f64,
}

impl<'a> SatProblem<'a> {
    /// A solver that starts near the times `hint`. None if the problem is too large.
    pub fn new(round: &Round, orbits: &'a GateOrbits, depth: usize, hint: &[usize]) -> Option<Self> {
        let mut pairs = Vec::new();
        for gates in round.of_check.iter().chain(&round.of_qubit) {
            for (at, &a) in gates.iter().enumerate() {
                let sorted = |&b: &usize| {
                    (orbits.orbit_of[a].min(orbits.orbit_of[b]), orbits.orbit_of[a].max(orbits.orbit_of[b]))
                };
                pairs.extend(gates[at + 1..].iter().map(sorted));
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        if (2 * pairs.len() + orbits.first_gates.len()) * depth > MAX_CLAUSES {
            return None;
        }
        let mut solver = Self {
            sat: batsat::Solver::new(SolverOpts::default(), ConflictLimit(CONFLICTS_PER_CALL)),
            orbits,
            early: Vec::new(),
            first: FxHashMap::default(),
            conjunctions: FxHashMap::default(),
            learned: 0,
            paid: 0.0,
        };
        let (always, stretch) = (solver.variable(true), crate::frame::depth(hint).max(depth));
        solver.require([always]);
        for &first_gate in &orbits.first_gates {
            let mut early = vec![!always];
            early.extend((1..depth).map(|time| solver.variable(hint[first_gate] * depth / stretch < time)));
            early.push(always);
            early.windows(2).for_each(|pair| solver.require([!pair[0], pair[1]]));
            solver.early.push(early);
        }
        for (a, b) in pairs {
            let first = solver.variable(hint[orbits.first_gates[a]] < hint[orbits.first_gates[b]]);
            solver.first.insert((a, b), first);
            for time in 0..depth {
                solver.require([!first, !solver.early[b][time + 1], solver.early[a][time]]);
                solver.require([first, !solver.early[a][time + 1], solver.early[b][time]]);
            }
        }
        let mut seen = FxHashSet::default();
        for crossing in round.crossings() {
            let mut terms: Vec<Lit> = crossing.iter().map(|&pair| solver.before(pair)).collect();
            terms.sort_unstable();
            if seen.insert(terms.clone()) {
                solver.require_even(&terms);
            }
        }
        Some(solver)
    }

    /// A new literal whose first guess is `guess`. The library first guesses that a variable is false.
    fn variable(&mut self, guess: bool) -> Lit {
        Lit::new(self.sat.new_var_default(), !guess)
    }

    fn require(&mut self, any: impl IntoIterator<Item = Lit>) {
        self.sat.add_clause_reuse(&mut any.into_iter().collect());
    }

    /// There is an even number of terms, at least two, since the checks commute.
    fn require_even(&mut self, terms: &[Lit]) {
        let (mut sum, last) = (terms[0], terms[terms.len() - 1]);
        for &term in &terms[1..terms.len() - 1] {
            let next = self.variable(false);
            for clause in [[!sum, !term, !next], [sum, term, !next], [sum, !term, next], [!sum, term, next]] {
                self.require(clause);
            }
            sum = next;
        }
        self.require([sum, !last]);
        self.require([!sum, last]);
    }

    /// That the first of two gates which meet comes first.
    pub fn before(&self, (a, b): (usize, usize)) -> Lit {
        let (a, b) = (self.orbits.orbit_of[a], self.orbits.orbit_of[b]);
        if a < b { self.first[&(a, b)] } else { !self.first[&(b, a)] }
    }

    /// That `times` keep their order on each of these lists of gates, among those that are `fixed`.
    pub fn orders(&self, times: &[usize], lists: &[Vec<usize>], fixed: impl Fn(usize) -> bool) -> Vec<Lit> {
        let mut literals = Vec::new();
        for gates in lists {
            let mut gates: Vec<usize> = gates.iter().copied().filter(|&gate| fixed(gate)).collect();
            gates.sort_unstable_by_key(|&gate| times[gate]);
            literals.extend(gates.windows(2).map(|pair| self.before((pair[0], pair[1]))));
        }
        literals.sort_unstable();
        literals.dedup();
        literals
    }

    /// A literal that is true whenever the order holds.
    fn holds(&mut self, order: &Order) -> Lit {
        let mut ways = vec![order.pairs.iter().map(|&pair| self.before(pair)).collect::<Vec<Lit>>()];
        if order.reversible {
            ways.push(ways[0].iter().map(|&literal| !literal).collect());
        }
        ways.iter_mut().for_each(|way| way.sort_unstable());
        ways.sort_unstable();
        let key = ways.concat();
        if let Some(&known) = self.conjunctions.get(&key).filter(|_| order.reversible) {
            return known;
        }
        let holds = self.variable(false);
        ways.iter().for_each(|way| self.require(way.iter().map(|&literal| !literal).chain([holds])));
        if order.reversible {
            self.conjunctions.insert(key, holds);
        }
        holds
    }

    /// Takes in the counterexamples that are new since the last call.
    pub fn learn(&mut self, counterexamples: &[Counterexample], wanted: &[usize]) {
        for ban in counterexamples[self.learned..].iter().flat_map(|found| found.forbidden(wanted)) {
            let clause: Vec<Lit> = ban.into_iter().map(|order| !self.holds(order)).collect();
            self.require(clause);
        }
        self.learned = counterexamples.len();
    }

    /// Times under which all of `assumed` hold. None if there are none, or the steps run out first.
    pub fn solve(&mut self, assumed: &[Lit], end: f64, budget: &Budget) -> Result<Option<Vec<usize>>> {
        let end = end.min(budget.spent() + ANSWER_STEPS.max(ANSWER_SHARE * budget.allowance));
        let mut answer = lbool::UNDEF;
        while answer == lbool::UNDEF && budget.allows(end)? {
            answer = self.sat.solve_limited(assumed);
            let steps = STEPS_PER_CLAUSE * self.sat.num_clauses() as f64
                + STEPS_PER_PROPAGATION * self.sat.num_propagations() as f64
                + STEPS_PER_CONFLICT * self.sat.num_conflicts() as f64;
            budget.pay(1e4 + (steps - self.paid).max(0.0));
            self.paid = self.paid.max(steps);
        }
        let time = |&class: &usize| {
            self.early[class][1..]
                .iter()
                .take_while(|&&early| self.sat.value_lit(early) != lbool::TRUE)
                .count()
        };
        Ok((answer == lbool::TRUE).then(|| self.orbits.orbit_of.iter().map(time).collect()))
    }
}
