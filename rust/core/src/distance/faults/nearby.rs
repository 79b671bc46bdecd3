//! First witnesses of a large model, without an elimination over all of its faults.
//!
//! An undetected error of some of the faults is one of the whole model. So two kinds of subset are tried: the faults
//! that form a graph, and those near one fault, which in a circuit span a few rounds.

use super::{Faults, Part, problem};
use crate::Result;
use crate::context::{Budget, unless_exhausted};
use crate::distance::graph::MatchingGraph;
use crate::distance::records::Records;
use crate::distance::turns::Provers;
use crate::gf2::bits;

/// The faults in the first neighbourhood. Each later one has twice as many.
const SMALLEST: usize = 256;

/// Offers the lightest errors whose faults flip at most two checks each, which are those of Stim's graph-like search.
pub fn graphlike(faults: &Faults, part: &Part, records: &mut Records, budget: &Budget) -> Result<()> {
    let edges = part.checks.iter_rows().zip(&part.members).filter(|(checks, _)| checks.len() <= 2);
    let edges = Part::new(faults, edges.map(|(_, &fault)| fault).collect());
    let Some(mut graph) = MatchingGraph::new(&edges.checks, &edges.classes) else { return Ok(()) };
    let offer = |records: &mut Records, word: &[u32]| edges.offer(records, word);
    let roots = graph.start(records, &offer);
    // The search for a schedule counts its steps, and saved sweeps rest on what those buy.
    if budget.is_counted() {
        return Ok(());
    }
    unless_exhausted(graph.finish(&roots, records, &offer, budget)).map(drop)
}

/// Offers errors of growing neighbourhoods, until the records are complete or half of each part has been tried.
pub fn local(faults: &Faults, parts: &[Part], records: &mut Records, budget: &Budget) -> Result<()> {
    if records.complete() {
        return Ok(());
    }
    let (orders, mut size) = (parts.iter().map(outwards).collect::<Vec<_>>(), SMALLEST);
    while !records.complete() && orders.iter().any(|order| 2 * size <= order.len()) {
        for order in orders.iter().filter(|order| 2 * size <= order.len()) {
            let near =
                problem(&[Part::new(faults, order[..size].to_vec())], faults.all.len(), budget.context)?;
            Provers::new(&near).first_witnesses(records, budget)?;
        }
        size *= 2;
    }
    Ok(())
}

/// The faults in breadth-first order, from one that has a class.
fn outwards(part: &Part) -> Vec<u32> {
    let holders = part.checks.transposed();
    let (mut listed, mut reached) = (vec![false; part.members.len()], vec![false; holders.rows()]);
    let first = part.classes.iter_rows().position(|class| bits::first_one(class).is_some());
    let (mut order, mut next) = (Vec::from_iter(first), 0);
    order.iter().for_each(|&fault| listed[fault] = true);
    while let Some(&fault) = order.get(next) {
        next += 1;
        for &check in part.checks.row(fault) {
            if !std::mem::replace(&mut reached[check as usize], true) {
                let others = holders.row(check as usize).iter().map(|&other| other as usize);
                order.extend(others.filter(|&other| !std::mem::replace(&mut listed[other], true)));
            }
        }
    }
    order.into_iter().map(|fault| part.members[fault]).collect()
}
