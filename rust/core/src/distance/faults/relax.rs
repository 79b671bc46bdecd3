//! Bounds on a circuit's distance from its collapse over time.
//!
//! Let the collapsed distance be F. A real logical error of F or F + 1 faults is the lift of a collapsed one, with at
//! most one spare fault: two faults that cancelled would leave fewer than F. So lifting every collapsed logical error
//! of up to F + 1 faults either finds the real distance or proves that it is at least F + 2.

use super::collapse::{Collapsed, collapse};
use super::lift::Cover;
use super::{Part, elimination_cost, problem};
use crate::distance::cluster::{Cluster, Verdict};
use crate::distance::known::NEGLIGIBLE;
use crate::distance::records::Records;
use crate::distance::split::Problem;
use crate::distance::symmetry::{Symmetries, TannerSector};
use crate::distance::tanner::Tanner;
use crate::distance::tasks::Tasks;
use crate::distance::turns::Provers;
use crate::distance::{Budget, Limited, Options, Word};
use crate::gf2::bits;

/// The share of the limits that the collapsed problem may take, and then its lifts.
const SHARE: f64 = 0.7;
/// The steps to spend on lifting one witness, and the most spare faults to allow it.
const WITNESS_STEPS: f64 = 1e7;
const MAX_SPARES: usize = 6;
/// The steps to spend on estimating the list of collapsed errors, the estimate from which symmetries are sought, and
/// the most to spend on those.
const PROBING: f64 = 2e5;
const STUDY_FROM: f64 = 4e6;
const MAX_STUDY: f64 = 5e8;

/// Raises the floors of `records`, and offers the real errors that it finds.
///
/// `parts` are all that may hold a wanted error, and `real` has their sectors.
pub fn bound(
    parts: &[Part],
    real: &Problem,
    records: &mut Records,
    options: &Options,
    budget: &Budget,
) -> Limited<()> {
    let (mut small, mut covers, mut count) = (Vec::new(), Vec::new(), 0);
    for (part, sector) in parts.iter().zip(&real.sectors) {
        budget.check()?;
        let Collapsed { part: collapsed, images } = collapse(part, 1, count);
        count += collapsed.members.len();
        covers.push(Cover::new(sector, &part.checks, images, collapsed.members.len()));
        small.push(collapsed);
    }
    if 2 * count >= parts.iter().map(|part| part.members.len()).sum::<usize>()
        || elimination_cost(&small) > budget.allowance.max(NEGLIGIBLE)
    {
        return Ok(());
    }
    let relaxed = problem(&small, count, budget.context)?;
    let (mut provers, mut found) =
        (Provers::new(&relaxed), Records::new(records.sought(), small[0].classes.cols()));
    provers.first_witnesses(&mut found, budget)?;
    found.close();
    let enough = options.enough.unwrap_or(usize::MAX);
    let search = Options { enough: Some(records.ceiling().min(enough)), ..*options };
    let lower = budget.lend(SHARE, f64::INFINITY, |budget| provers.run(&mut found, &search, budget))?;
    let solved = lower >= found.ceiling();
    let bounds = found.finish(lower, count, count);
    for (target, bounds) in bounds.iter().enumerate() {
        records.raise_floor(target, bounds.as_ref().map_or(usize::MAX, |bounds| bounds.lower));
    }
    for bounds in bounds.iter().flatten() {
        for (part, cover) in small.iter().zip(&covers) {
            let holds =
                |&fault: &u32| bits::get(bounds.witness.row(0), part.members[fault as usize] as usize);
            let word: Word = (0..part.members.len() as u32).filter(holds).collect();
            // A witness that has no lift within these steps is simply dropped.
            budget
                .lend(SHARE, WITNESS_STEPS, |budget| lift_witness(cover, &word, records, budget))
                .or_else(|_| budget.check())?;
        }
    }
    // A fault that flips no check could stand apart from the rest of a collapsed error, where no cluster reaches it.
    if !solved || small.iter().any(|part| part.checks.iter_rows().any(<[u32]>::is_empty)) {
        return Ok(());
    }
    let least = records.floor();
    budget.lend(SHARE, f64::INFINITY, |budget| {
        for weight in (least..=least.saturating_add(1)).take_while(|&weight| weight < enough) {
            for (index, cover) in covers.iter().enumerate() {
                if records.ceiling() > weight
                    && !lift_all(&relaxed, index, cover, weight, records, options, budget)?
                {
                    return Ok(());
                }
            }
            (0..bounds.len()).for_each(|target| records.raise_floor(target, weight + 1));
        }
        Ok(())
    })
}

fn lift_witness(cover: &Cover, word: &[u32], records: &mut Records, budget: &Budget) -> Limited<()> {
    let sector = cover.sector;
    for spares in 0..=MAX_SPARES {
        let tasks = Tasks { sector, count: 1, cost: 0.0, floor: word.len() + spares };
        tasks.run(records, budget, &|_, records, watch| {
            let mut wanted =
                |faults: &[u32]| records.wants_word(sector, faults, &mut Vec::new()).then(|| faults.to_vec());
            cover.lift(word, spares, &mut wanted, watch)
        })?;
    }
    Ok(())
}

/// Offers the wanted lifts of `weight` faults. False if the collapsed sector is too dense for that.
fn lift_all(
    relaxed: &Problem,
    index: usize,
    cover: &Cover,
    weight: usize,
    records: &mut Records,
    options: &Options,
    budget: &Budget,
) -> Limited<bool> {
    let (sector, collapsed, level) = (cover.sector, &relaxed.sectors[index], budget.context.level());
    let Some(tanner) = Tanner::new(collapsed, std::iter::empty()) else { return Ok(false) };
    // Errors that are equivalent once collapsed need not both have lifts, so no trivial error may prune. For the same
    // reason only the symmetries of the real sector count.
    let prepare = |symmetries: Symmetries, effort: f64| {
        let cluster = Cluster::new(collapsed, tanner.clone(), symmetries, options.rules, effort);
        (cluster.cost(weight, Verdict::Skip, PROBING, level), cluster)
    };
    let (mut cost, mut cluster) = prepare(Symmetries::default(), 0.0);
    let mut symmetries = Symmetries::default();
    if cost > STUDY_FROM {
        if let Some(real) = Tanner::new(sector, std::iter::empty()).filter(|_| options.rules.orbits) {
            let steps = (cost.min(budget.allowance) / 8.0).min(MAX_STUDY);
            budget.spend(steps)?;
            symmetries = Symmetries::find(TannerSector { sector, tanner: &real }, steps, budget)?;
        }
        (cost, cluster) = prepare(symmetries.induced(&cover.images, cluster.tanner_sector(), budget), cost);
    }
    budget
        .context
        .begin(format!("weight {weight} of {}, lifts from the collapsed circuit", records.ceiling()), 0);
    budget.spend(cost)?;
    let branches = cluster.branches(weight, Verdict::Skip, cost, budget)?;
    let tasks = Tasks { sector, count: branches.len(), cost, floor: weight };
    tasks.run(records, budget, &|number, records, watch| {
        let mut found = None;
        cluster.visit(weight, &branches[number], watch, &mut |word, watch| {
            if cluster.symmetries.wanted_image(collapsed, word, weight, records).is_some() {
                let mut wanted =
                    |faults: &[u32]| symmetries.wanted_image(sector, faults, faults.len(), records);
                found = cover.lift(word, weight - word.len(), &mut wanted, watch);
            }
            if found.is_some() { Verdict::Stop } else { Verdict::Skip }
        });
        found
    })?;
    Ok(true)
}
