//! Choosing the next step by its estimated cost. Costs are in nanoseconds of one thread.

use std::cell::OnceCell;

use super::cluster::Cluster;
use super::information::InformationSet;
use super::middle::{Middle, hashed_syndromes};
use super::narrow::Narrow;
use super::records::{Goal, Records};
use super::split::Question;
use super::walk::Items;
use super::zimmermann::Zimmermann;
use super::{Clock, Distance, Halt, Options, Proof, Sector, Timed};
use crate::error::ensure_limit;
use crate::gf2::{BitMatrix, bits};
use crate::rng::Stream;
use crate::{Error, Result};

/// The share of the proof's cost that goes to random information sets.
const SAMPLING_SHARE: f64 = 0.12;
/// A step that costs less is taken without looking for a cheaper one.
const TRIVIAL: f64 = 3e4;
/// The most to spend on one search for a narrow trellis.
const MAX_PLANNING: f64 = 2e8;
/// Known errors past this many are tried only while a witness is missing.
const KNOWN_ROWS: usize = 64;

/// The records that `goal` asks for, or none if no error at all is wanted.
///
/// The rows of `known` are undetected errors.
pub fn solve(
    question: &Question,
    known: &BitMatrix,
    goal: Goal,
    options: &Options,
    clock: &Clock,
) -> Result<Vec<Distance>> {
    let first = &question.sectors[0];
    let mut records = Records::new(goal, first.classes.cols());
    let mut provers: Vec<Prover> = question.sectors.iter().map(Prover::new).collect();
    let untimed = Clock::new(None, clock.context);
    let mut search = || -> Timed<()> {
        if options.time_limit.is_some() || options.enough.is_some() {
            // A search that may stop early needs its witnesses first.
            for (at, error) in known.iter_rows().enumerate() {
                if at >= KNOWN_ROWS && records.complete() {
                    break;
                }
                clock.context.check()?;
                for (index, sector) in question.sectors.iter().enumerate() {
                    question.part(index, error).inspect(|word| records.offer(sector, word));
                }
            }
            if !records.complete() {
                provers.iter_mut().try_for_each(|prover| prover.first_witnesses(&mut records, &untimed))?;
            }
        }
        loop {
            let open = records.ceiling().min(options.enough.unwrap_or(usize::MAX));
            match provers.iter_mut().min_by_key(|prover| prover.lower) {
                Some(prover) if prover.lower < open => prover.step(&mut records, options, clock)?,
                _ => return Ok(()),
            }
        }
    };
    if let Err(Halt::Failed(error)) = search() {
        return Err(error);
    }
    let lower = provers.iter().map(|prover| prover.lower).min().unwrap_or(usize::MAX);
    ensure_limit!(records.complete() || lower == usize::MAX, "no witness was found within the time limit");
    Ok(records.finish(lower, first.sites(), question.cols))
}

/// What is known about one sector. Each method is set up when it first has a chance.
struct Prover<'a> {
    sector: &'a Sector,
    /// No wanted error is lighter.
    lower: usize,
    /// Whether the errors are known to have even weights.
    even: bool,
    proving: f64,
    sampling: f64,
    samples: u64,
    hashed: Option<Items>,
    cluster: OnceCell<Option<Cluster<'a>>>,
    zimmermann: Option<Zimmermann<'a>>,
    sweep: Option<Narrow<'a>>,
    /// What the last search for a sweep was allowed to cost.
    planning: f64,
}

impl<'a> Prover<'a> {
    fn new(sector: &'a Sector) -> Self {
        Self {
            sector,
            lower: 1,
            even: false,
            proving: 0.0,
            sampling: 0.0,
            samples: 0,
            hashed: None,
            cluster: OnceCell::new(),
            zimmermann: None,
            sweep: None,
            planning: 0.0,
        }
    }

    /// Raises the lower bound, lowers the ceiling, or builds what a better estimate needs.
    fn step(&mut self, records: &mut Records, options: &Options, clock: &Clock) -> Timed<()> {
        clock.check()?;
        let (sector, weight) = (self.sector, self.lower);
        if weight > sector.sites() || (self.even && weight % 2 == 1) {
            self.lower = if weight > sector.sites() { usize::MAX } else { weight + 1 };
            return Ok(());
        }
        let middle = Middle::plan(sector, weight);
        let (method, cost) = self.choose(middle.cost, records, options, clock)?;
        let stage = |records: &Records, name: &str| {
            let upper = if records.complete() { records.ceiling().to_string() } else { "?".into() };
            clock.context.begin(format!("weight {weight} of {upper}, {name}"), 0);
        };
        if options.proof == Proof::Auto {
            while self.sampling + InformationSet::build_cost(sector) < SAMPLING_SHARE * (self.proving + cost)
            {
                stage(records, "random information sets");
                self.sample(true, records, clock)?;
                if records.ceiling() <= weight || (self.even && weight % 2 == 1) {
                    return Ok(());
                }
            }
        }
        if cost > TRIVIAL {
            stage(records, name(method));
        }
        self.lower = match (method, &mut self.zimmermann, self.cluster.get(), &self.sweep) {
            (Proof::Zimmermann, Some(zimmermann), ..) if !zimmermann.is_built() => {
                return zimmermann.build(clock);
            }
            (Proof::Zimmermann, Some(zimmermann), ..) => zimmermann.run(weight, records, clock)?,
            (Proof::Cluster, _, Some(Some(cluster)), _) => {
                cluster.run(weight, cost, records, clock).map(|()| weight + 1)?
            }
            (Proof::Trellis, .., Some(sweep)) => {
                sweep_all(sweep, sector, weight, records, clock).map(|()| usize::MAX)?
            }
            (Proof::Middle, ..) => {
                let hashed = self.hashed.take().map_or_else(|| hashed_syndromes(sector, clock), Ok)?;
                middle.run(sector, self.hashed.insert(hashed), records, clock).map(|()| weight + 1)?
            }
            _ => return Err(Error::Limit(format!("the code is too large for {}", name(method))).into()),
        };
        self.proving += cost;
        Ok(())
    }

    /// The method for the next weight, and its cost.
    fn choose(
        &mut self,
        middle: f64,
        records: &Records,
        options: &Options,
        clock: &Clock,
    ) -> Timed<(Proof, f64)> {
        let (sector, weight) = (self.sector, self.lower);
        let mut best = match options.proof {
            Proof::Auto | Proof::Middle => (Proof::Middle, middle),
            forced => (forced, f64::INFINITY),
        };
        // An estimate is worth making only if the best step so far costs more than the estimate does.
        let worth = |method: Proof, best: (Proof, f64), price: f64| {
            options.proof == method || (options.proof == Proof::Auto && best.1 > TRIVIAL + price)
        };
        let elimination = InformationSet::build_cost(sector);
        if worth(Proof::Zimmermann, best, elimination) {
            if self.zimmermann.is_none() {
                let rank = clock.guard(elimination, |context| sector.checks.rank(context))?;
                let dimension = sector.sites() * sector.width() - rank;
                self.zimmermann = Some(Zimmermann::new(sector, dimension));
            }
            let cost = self.zimmermann.as_ref().map(|zimmermann| zimmermann.cost(weight));
            best = cost.filter(|&cost| cost < best.1).map_or(best, |cost| (Proof::Zimmermann, cost));
        }
        if worth(Proof::Cluster, best, sector.checks.words().len() as f64 * 100.0) {
            let cluster = self.cluster.get_or_init(|| Cluster::new(sector));
            let cost = cluster.as_ref().map(|cluster| cluster.cost(weight, (self.proving / 20.0).min(1e7)));
            best = cost.filter(|&cost| cost < best.1).map_or(best, |cost| (Proof::Cluster, cost));
        }
        // A sweep settles every weight, so it is set against the work so far and the steps that surely
        // follow.
        let rival = self.proving + best.1 * if records.ceiling() > weight + 2 { 4.0 } else { 1.0 };
        if worth(Proof::Trellis, best, 30.0 * elimination) {
            let budget = (best.1 / 10.0).min(MAX_PLANNING);
            if budget > 8.0 * self.planning {
                self.planning = budget;
                self.sweep = clock
                    .guard(budget + 30.0 * elimination, |context| Narrow::new(sector, budget, context))?;
            }
            if let Some(sweep) = &self.sweep {
                let cost = sweep.cost() * tests(sector).rows() as f64;
                best = if cost < rival { (Proof::Trellis, cost) } else { best };
            }
        }
        Ok(best)
    }

    /// Tries the rows of a random information set, and perhaps their pairs.
    fn sample(&mut self, pairs: bool, records: &mut Records, clock: &Clock) -> Timed<()> {
        // Few sums of rows avoid a forbidden Pauli, but each allowed one by itself makes a linear code.
        let letter = (self.samples % 3) as usize;
        let part =
            (self.sector.letters == 2 && letter < 2).then(|| self.sector.only(letter, clock.context.level()));
        let sector = part.as_ref().unwrap_or(self.sector);
        let mut order: Vec<usize> = (0..sector.sites()).collect();
        Stream::new(3, self.samples).shuffle(&mut order);
        let set = InformationSet::new(sector, order, clock)?;
        self.samples += 1;
        self.even |= part.is_none() && set.even();
        let build = InformationSet::build_cost(sector);
        self.sampling += build;
        for level in 1..=1 + usize::from(pairs) {
            let cost = InformationSet::level_cost(set.owned.len(), set.group_size(), level);
            if level == 1 || cost < 4.0 * build {
                set.search(level, 0, records, clock)?;
                self.sampling += cost;
            }
        }
        Ok(())
    }

    /// The rows of an information set span every class, so they hold a witness for whatever has one.
    fn first_witnesses(&mut self, records: &mut Records, clock: &Clock) -> Timed<()> {
        self.sample(false, records, clock)?;
        if self.sector.letters == 2 {
            (0..2).try_for_each(|_| self.sample(false, records, clock))?;
        }
        Ok(())
    }
}

fn name(method: Proof) -> &'static str {
    match method {
        Proof::Auto | Proof::Middle => "meet in the middle",
        Proof::Zimmermann => "Brouwer-Zimmermann",
        Proof::Cluster => "cluster search",
        Proof::Trellis => "the trellis",
    }
}

/// For each test that some atom flips, those atoms.
fn tests(sector: &Sector) -> BitMatrix {
    let all = sector.classes.transposed();
    BitMatrix::from_rows(all.cols(), all.iter_rows().filter(|row| bits::first_one(row).is_some()))
}

/// Offers a lightest basis of the classes, which holds the answer to every goal.
///
/// This is de Pina's method: the lightest error that fails a test joins the basis, and the later tests are
/// then changed so that it passes them.
fn sweep_all(
    sweep: &Narrow,
    sector: &Sector,
    floor: usize,
    records: &mut Records,
    clock: &Clock,
) -> Timed<()> {
    let mut tests = tests(sector);
    clock.context.begin(clock.context.progress().stage, tests.rows() as u64);
    for test in 0..tests.rows() {
        if records.ceiling() <= floor {
            break;
        }
        if let Some(word) = clock.guard(sweep.cost(), |context| sweep.lightest(tests.row(test), context))? {
            records.offer(sector, &word);
            for later in test + 1..tests.rows() {
                if word.iter().filter(|&&atom| tests.get(later, atom as usize)).count() % 2 == 1 {
                    tests.add_row(later, test);
                }
            }
        }
        clock.context.advance(1);
    }
    Ok(())
}
