//! Ordered statistics decoding, the guess for a model of any structure.
//!
//! The bits that most likely flipped come first, and Gaussian elimination takes them until they can explain the
//! syndrome. Each further bit that those span gives an undetected error, which is added if that makes the guess likelier.

use super::correlated::Guess;
use crate::decode::exact::Elimination;
use crate::gf2::{Band, bits};
use crate::model::{Faults, Model};
use crate::{Context, Result};

/// The undetected errors that are tried, as in the usual combination sweep.
const ALTERNATIVES: usize = 60;

/// A guess for `syndrome`, given the chance that each bit flipped and the log of each fault's odds.
///
/// `faults` must hold the [impossible](Faults::with_impossible) ones too.
pub fn ordered_statistics(
    model: &Model,
    faults: &Faults,
    syndrome: &[u64],
    chances: &[f32],
    log_odds: &dyn Fn(usize) -> f64,
    context: &Context,
) -> Result<Option<Guess>> {
    let mut order: Vec<(usize, usize)> =
        chances.iter().map(|chance| !chance.to_bits() as usize).zip(0..).collect();
    order.sort_unstable();
    let (events, checks): (Vec<u32>, _) =
        (bits::ones(syndrome).map(|check| check as u32).collect(), model.syndrome_bits());
    let (mut solved, mut undetected, mut further) =
        (Elimination::new(Band::new(&events), checks, context)?, Vec::new(), 0);
    for &(_, bit) in &order {
        context.check()?;
        let explained = solved.reach(checks);
        further += usize::from(explained);
        if further > ALTERNATIVES {
            break;
        }
        let found = solved.add(Band::new(model.check_flips().row(bit)));
        undetected.extend(found.filter(|_| undetected.len() < ALTERNATIVES + further).cloned());
    }
    if !solved.reach(checks) {
        return Ok(None);
    }
    let owners = model.owners();
    let weighed = |error: &Band| {
        let mut flipped: Vec<usize> = error.ones().map(|at| order[at].1).collect();
        flipped.sort_unstable();
        let fault = |own: &[usize]| {
            let (section, first) = (owners[own[0]], model.sections()[owners[own[0]]].columns[0]);
            let change: usize = own.iter().map(|&bit| if bit == first { 1 } else { 2 }).sum();
            (faults.of_section(section).start + change - 1) as u32
        };
        let chosen: Vec<u32> = flipped.chunk_by(|&a, &b| owners[a] == owners[b]).map(fault).collect();
        (chosen.iter().map(|&fault| log_odds(fault as usize)).sum::<f64>(), chosen)
    };
    let (mut best, mut error) = (weighed(&solved.taken), solved.taken);
    for mut other in undetected {
        other.add(&error);
        let rival = weighed(&other);
        if rival.0 > best.0 {
            (best, error) = (rival, other);
        }
    }
    Ok(Some(Guess { faults: best.1, ..Guess::default() }))
}
