//! Choosing what to do next in one sector by its estimated cost. Costs are in steps.

use super::cluster::{Cluster, Verdict};
use super::graph::MatchingGraph;
use super::information::InformationSet;
use super::middle::{Middle, hashed_syndromes};
use super::narrow::Narrow;
use super::records::Records;
use super::sampler::Sampler;
use super::split::Problem;
use super::walk::Items;
use super::zimmermann::Zimmermann;
use super::{Budget, Limited, Options, Proof, Sector};
use crate::Error;
use crate::gf2::{BitMatrix, Sparse, bits};

/// What goes to the search for witnesses, as a share of the proof's cost: while the proof may still end within the
/// limits, and once it cannot.
const SAMPLING_SHARE: f64 = 0.12;
const HOPELESS_SHARE: f64 = 3.0;
/// A choice that costs less is taken without looking for a cheaper one.
const CHEAP: f64 = 3e4;
/// The most to spend on one search for a narrow trellis.
const MAX_PLANNING: f64 = 2e8;
/// The least and the most to spend on one search for sparse checks and symmetries.
const MIN_STUDY: f64 = 4e5;
const MAX_STUDY: f64 = 2e9;

/// How to rule out a weight.
#[derive(Clone, Copy)]
struct Choice {
    method: Proof,
    cost: f64,
}

impl Choice {
    fn or(self, method: Proof, cost: Option<f64>) -> Self {
        cost.filter(|&cost| cost < self.cost).map_or(self, |cost| Self { method, cost })
    }
}

/// What is known about one sector. Each method is set up when it first has a chance.
pub struct Prover<'a> {
    problem: &'a Problem<'a>,
    index: usize,
    pub sector: &'a Sector,
    /// No wanted error is lighter.
    pub lower: usize,
    pub sampler: Sampler<'a>,
    /// The steps spent on lower bounds so far.
    proving: f64,
    /// The choice for `lower`, once it is made.
    next: Option<Choice>,
    hashed: Option<Items>,
    pub cluster: Option<Cluster<'a>>,
    /// What the last preparation of the cluster search was allowed to cost.
    pub studied: Option<f64>,
    zimmermann: Option<Zimmermann<'a>>,
    narrow: Option<Narrow<'a>>,
    /// What the last search for a sweep was allowed to cost.
    planning: f64,
}

impl<'a> Prover<'a> {
    pub fn new(problem: &'a Problem, index: usize) -> Self {
        let sector = &problem.sectors[index];
        Self {
            problem,
            index,
            sector,
            lower: 1,
            sampler: Sampler::new(sector),
            proving: 0.0,
            next: None,
            hashed: None,
            cluster: None,
            studied: None,
            zimmermann: None,
            narrow: None,
            planning: 0.0,
        }
    }

    /// Notes that no wanted error is lighter than `lower`.
    pub fn skip_to(&mut self, lower: usize) {
        if lower > self.lower {
            (self.lower, self.next) = (lower, None);
        }
    }

    /// Raises the lower bound, looks for witnesses, or prepares for one of the two.
    pub fn advance(&mut self, records: &mut Records, options: &Options, budget: &Budget) -> Limited<()> {
        budget.check()?;
        let (sector, weight) = (self.sector, self.lower);
        if weight > sector.sites() || (self.sampler.even && weight % 2 == 1) {
            self.skip_to(if weight > sector.sites() { usize::MAX } else { weight + 1 });
            return Ok(());
        }
        let middle = Middle::plan(sector, weight);
        let Some(Choice { method, cost }) = self.next else {
            self.next = Some(self.choose(middle.cost, records, options, budget)?);
            return Ok(());
        };
        let stage = |records: &Records, name: &str| {
            let upper = if records.complete() { records.ceiling().to_string() } else { "?".into() };
            budget.context.begin(format!("weight {weight} of {upper}, {name}"), 0);
        };
        if options.proof == Proof::Auto && method != Proof::Graph {
            // Each further weight costs at least about twice as much.
            let weights_left = if method == Proof::Trellis { 0 } else { records.ceiling() - 1 - weight };
            let hopeless = cost * libm::exp2(weights_left as f64) > 2.0 * budget.allowance;
            let share = if hopeless { HOPELESS_SHARE } else { SAMPLING_SHARE };
            let due = share * (self.proving + cost) - self.sampler.spent;
            if due > self.sampler.least_cost() {
                stage(records, "random information sets");
                let symmetries = self.cluster.as_ref().map(|cluster| &cluster.symmetries);
                return self.sampler.sample(
                    due,
                    symmetries.filter(|found| !found.is_empty()),
                    records,
                    budget,
                );
            }
        }
        if cost > CHEAP {
            stage(records, name(method));
        }
        self.next = None;
        if let (Proof::Zimmermann, Some(zimmermann)) = (method, &mut self.zimmermann)
            && !zimmermann.is_built()
        {
            return zimmermann.build(budget);
        }
        budget.spend(cost)?;
        let unfit = || Error::Limit(format!("the problem is too large for {}", name(method)));
        self.lower = match method {
            Proof::Zimmermann => self.zimmermann.as_mut().ok_or_else(unfit)?.run(weight, records, budget)?,
            Proof::Cluster => {
                self.cluster.as_ref().ok_or_else(unfit)?.run(weight, cost, records, budget)?;
                weight + 1
            }
            Proof::Trellis => {
                sweep_all(self.narrow.as_ref().ok_or_else(unfit)?, sector, weight, records, budget)?;
                usize::MAX
            }
            Proof::Graph => {
                let edges = self.edges().ok_or_else(unfit)?;
                let mut graph = MatchingGraph::new(&edges, &sector.classes).ok_or_else(unfit)?;
                let offer = |records: &mut Records, word: &[u32]| records.offer(sector, word);
                let roots = graph.start(records, &offer);
                graph.finish(&roots, records, &offer, budget)?;
                usize::MAX
            }
            Proof::Auto | Proof::Middle => {
                let hashed = self.hashed.take().map_or_else(|| hashed_syndromes(sector, budget), Ok)?;
                middle.run(sector, self.hashed.insert(hashed), records, budget)?;
                weight + 1
            }
        };
        self.proving += cost;
        Ok(())
    }

    /// The checks of each fault, as given or as lightened, if no fault has more than two.
    fn edges(&self) -> Option<Sparse> {
        let Sector { letters: 1, syndromes, .. } = self.sector else { return None };
        if syndromes.iter_rows().all(|checks| bits::weight(checks) <= 2) {
            return Some(Sparse::from_dense(syndromes));
        }
        self.cluster.as_ref().filter(|cluster| cluster.reach <= 2).map(|cluster| cluster.columns.clone())
    }

    /// The method for the next weight.
    fn choose(
        &mut self,
        middle: f64,
        records: &Records,
        options: &Options,
        budget: &Budget,
    ) -> Limited<Choice> {
        let (sector, weight) = (self.sector, self.lower);
        let mut best = match options.proof {
            Proof::Auto | Proof::Middle => Choice { method: Proof::Middle, cost: middle },
            method => Choice { method, cost: f64::INFINITY },
        };
        // An estimate is worth making only if the best choice so far costs more than the estimate does.
        let worth = |method: Proof, best: Choice, price: f64| {
            options.proof == method || (options.proof == Proof::Auto && best.cost > CHEAP + price)
        };
        let paths = Choice { method: Proof::Graph, cost: 100.0 * sector.faults() as f64 };
        if worth(Proof::Graph, best, 0.0) && self.edges().is_some() {
            return Ok(paths);
        }
        let elimination = InformationSet::build_cost(sector);
        if worth(Proof::Cluster, best, sector.checks.words().len() as f64 * 100.0) {
            if self.studied.is_none() {
                self.study(0.0, options, budget)?;
            }
            best = best.or(Proof::Cluster, self.cluster_cost(best.cost, budget));
        }
        if worth(Proof::Zimmermann, best, elimination) {
            if self.zimmermann.is_none() {
                let rank = budget.guard(elimination, |context| sector.checks.rank(context))?;
                let dimension = sector.sites() * sector.site_bits() - rank;
                self.zimmermann = Some(Zimmermann::new(sector, dimension));
            }
            best = best
                .or(Proof::Zimmermann, self.zimmermann.as_ref().map(|zimmermann| zimmermann.cost(weight)));
        }
        // Sparser checks and symmetries also speed up the later weights, so they get more where several are left.
        let outlook = best.cost * if records.ceiling() > weight + 2 { 4.0 } else { 1.0 };
        let steps = match options.proof {
            Proof::Auto => (outlook / 8.0).min(budget.allowance / 16.0).min(MAX_STUDY),
            _ => MAX_STUDY / 100.0,
        };
        if self.cluster.is_some() && steps >= MIN_STUDY.max(6.0 * self.studied.unwrap_or(0.0)) {
            self.study(steps, options, budget)?;
            if worth(Proof::Graph, best, 0.0) && self.edges().is_some() {
                return Ok(paths);
            }
            let cost = self.cluster_cost(best.cost, budget);
            best.cost = if best.method == Proof::Cluster { f64::INFINITY } else { best.cost };
            best = best.or(Proof::Cluster, cost);
        }
        if worth(Proof::Trellis, best, 30.0 * elimination) {
            let steps = (best.cost.min(budget.allowance) / 10.0).min(MAX_PLANNING);
            // However small its budget, the search for an order first lays out the checks.
            let layout = 10.0 * sector.sites() as f64 * bits::weight(sector.checks.words()) as f64;
            let fits = options.proof == Proof::Trellis || 4.0 * layout.min(1e8) < budget.allowance;
            if fits && steps > 8.0 * self.planning {
                self.planning = steps;
                self.narrow = budget
                    .guard(steps + 30.0 * elimination, |context| Narrow::new(sector, steps, context))?;
            }
            if let Some(narrow) = &self.narrow {
                let cost = narrow.cost() * observables(sector).rows() as f64;
                let rival = self.proving + best.cost * if records.ceiling() > weight + 2 { 4.0 } else { 1.0 };
                best = if cost < rival { Choice { method: Proof::Trellis, cost } } else { best };
            }
        }
        Ok(best)
    }

    fn study(&mut self, steps: f64, options: &Options, budget: &Budget) -> Limited<()> {
        budget.spend(steps)?;
        self.studied = Some(steps);
        self.cluster = Cluster::study(self.problem, self.index, self.lower, options.rules, steps, budget)?;
        Ok(())
    }

    /// The estimated cost of the cluster search. Estimating may take a twentieth of what the `rival` method would.
    fn cluster_cost(&self, rival: f64, budget: &Budget) -> Option<f64> {
        let steps = (self.proving.min(rival) / 20.0).min(1e7);
        Some(self.cluster.as_ref()?.cost(self.lower, Verdict::Skip, steps, budget.context.level()))
    }
}

fn name(method: Proof) -> &'static str {
    match method {
        Proof::Auto | Proof::Middle => "meet in the middle",
        Proof::Zimmermann => "Brouwer-Zimmermann",
        Proof::Cluster => "cluster search",
        Proof::Trellis => "the trellis",
        Proof::Graph => "shortest paths",
    }
}

/// For each observable that some fault flips, those faults.
fn observables(sector: &Sector) -> BitMatrix {
    let all = sector.classes.transposed();
    BitMatrix::from_rows(all.cols(), all.iter_rows().filter(|row| bits::first_one(row).is_some()))
}

/// Offers a lightest basis of the classes, which holds the answer to whatever is sought.
///
/// This is de Pina's method: the lightest error that fails an observable joins the basis, and the later observables are
/// then changed so that it passes them.
fn sweep_all(
    narrow: &Narrow,
    sector: &Sector,
    floor: usize,
    records: &mut Records,
    budget: &Budget,
) -> Limited<()> {
    let mut observables = observables(sector);
    budget.context.begin(budget.context.progress().stage, observables.rows() as u64);
    for observable in 0..observables.rows() {
        if records.ceiling() <= floor {
            break;
        }
        if let Some(word) =
            budget.guard(narrow.cost(), |context| narrow.lightest(observables.row(observable), context))?
        {
            records.offer(sector, &word);
            for later in observable + 1..observables.rows() {
                if word.iter().filter(|&&fault| observables.get(later, fault as usize)).count() % 2 == 1 {
                    observables.add_row(later, observable);
                }
            }
        }
        budget.context.advance(1);
    }
    Ok(())
}
