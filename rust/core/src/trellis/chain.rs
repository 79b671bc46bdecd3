//! The shape of a minimal trellis, kept up to date while neighbouring sections trade places.
//!
//! With checks H and logicals L, the states after section i have dimension
//! `rank([H; L][..i]) + rank(H[i..]) - rank(H)`. Two echelon forms hold those ranks as pivot counts, and a swap
//! changes each by at most one row operation for each pair of bits.

use std::ops::Range;

use crate::error::ensure_input;
use crate::gf2::{Band, Leads, Side, Sparse};
use crate::model::Model;
use crate::{Context, Result};

/// The size of a trellis, as dimensions over GF(2).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Profile {
    /// There are `2^states[i]` states after `i` sections.
    pub states: Vec<usize>,
    /// Section `i` has `2^edges[i]` edges.
    pub edges: Vec<usize>,
}

impl Profile {
    /// The largest dimension of the states.
    pub fn width(&self) -> usize {
        self.states.iter().copied().max().unwrap_or(0)
    }

    /// About how many cycles a sum-product sweep takes for one shot.
    pub(crate) fn cycles(&self) -> f64 {
        self.total_edges() / 24.0 + 4.0 * self.edges.len() as f64
    }

    /// The number of edges. It stops growing at about 2^1000 for each section.
    pub fn total_edges(&self) -> f64 {
        self.edges.iter().map(|&dimension| power_of_two(dimension)).sum()
    }
}

impl Model {
    /// The shape of the minimal trellis with the sections in `order`, and with one goal for each class.
    pub fn profile(&self, order: &[usize], context: &Context) -> Result<Profile> {
        let mut sorted = order.to_vec();
        sorted.sort_unstable();
        let count = self.sections().len();
        ensure_input!(
            sorted.into_iter().eq(0..count),
            "the order must hold each of 0 to {} once",
            count.max(1) - 1
        );
        Ok(Chain::new(self, order, context)?.profile())
    }
}

fn power_of_two(exponent: usize) -> f64 {
    f64::from_bits((1023 + exponent.min(1000) as u64) << 52)
}

/// How many rows lead in a section's `columns`.
#[inline(always)]
fn rank(leads: &Leads, columns: &Range<usize>) -> usize {
    let leading = |column: usize| usize::from(leads.row_at(column).is_some());
    leading(columns.start) + if columns.len() == 2 { leading(columns.start + 1) } else { 0 }
}

/// An order of the sections with its profile.
#[derive(Clone)]
pub struct Chain {
    /// At each position, the section and its columns in `past` and `future`.
    links: Vec<(usize, Range<usize>)>,
    past: Leads,
    future: Leads,
    profile: Profile,
}

impl Chain {
    pub fn new(model: &Model, order: &[usize], context: &Context) -> Result<Self> {
        let (sections, columns) = model.renumber(order);
        let links = order.iter().zip(&sections).map(|(&at, new)| (at, new.columns[0]..new.columns[1] + 1));
        let rows = |flips: &Sparse| Band::rows_of(&flips.select_rows(columns.iter().copied()));
        let checks = rows(model.check_flips())?;
        let both = [checks.clone(), rows(model.logical_flips())?].concat();
        let mut chain = Self {
            links: links.collect(),
            future: Leads::new(checks, model.bits(), Side::End, context)?,
            past: Leads::new(both, model.bits(), Side::Start, context)?,
            profile: Profile { states: vec![0; order.len() + 1], edges: vec![0; order.len()] },
        };
        (0..order.len()).for_each(|at| chain.measure(at));
        Ok(chain)
    }

    #[inline(always)]
    fn measure(&mut self, at: usize) {
        let (columns, before) = (&self.links[at].1, self.profile.states[at]);
        let closed = rank(&self.future, columns);
        self.profile.edges[at] = before + columns.len() - closed;
        self.profile.states[at + 1] = before + rank(&self.past, columns) - closed;
    }

    /// Exchanges the sections at `at` and `at + 1`, and returns the change in the number of edges.
    #[inline]
    pub fn swap(&mut self, at: usize) -> f64 {
        let edges =
            |chain: &Self| power_of_two(chain.profile.edges[at]) + power_of_two(chain.profile.edges[at + 1]);
        let before = edges(self);
        for right in self.links[at + 1].1.clone() {
            for left in self.links[at].1.clone().rev() {
                self.past.overtake(left, right);
                self.future.overtake(right, left);
            }
        }
        self.links.swap(at, at + 1);
        self.measure(at);
        self.measure(at + 1);
        edges(self) - before
    }

    pub fn len(&self) -> usize {
        self.links.len()
    }

    pub fn order(&self) -> Vec<usize> {
        self.links.iter().map(|link| link.0).collect()
    }

    pub fn profile(&self) -> Profile {
        self.profile.clone()
    }

    pub fn total_edges(&self) -> f64 {
        self.profile.total_edges()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::gf2::BitMatrix;
    use crate::rng::Stream;
    use crate::testing::{contexts, random_model, seeded};
    use crate::trellis::{Effort, find_order};

    proptest! {
        #![proptest_config(seeded(40))]

        #[test]
        fn swaps_keep_the_rank_formula(sections in 2..50usize, checks in 0..70usize, density in 0.02..0.5, seed: u64) {
            let (model, context) = (random_model(sections, checks, 2, density, seed), &contexts()[0]);
            let mut chain = Chain::new(&model, &(0..sections).collect::<Vec<_>>(), context).unwrap();
            let (mut stream, given) = (Stream::new(seed, 2), chain.total_edges());
            (0..300).for_each(|_| _ = chain.swap(stream.below(sections - 1)));
            let order = chain.order();
            let rank = |matrix: &BitMatrix, some: &[usize]| matrix.select_cols(model.renumber(some).1).rank(context).unwrap();
            let both = model.checks().vstack(model.logicals());
            for (cut, &states) in chain.profile().states.iter().enumerate() {
                let expected = rank(&both, &order[..cut]) + rank(model.checks(), &order[cut..]) - rank(model.checks(), &order);
                prop_assert_eq!(states, expected);
            }
            prop_assert_eq!(chain.profile(), model.profile(&order, context).unwrap());
            let found = find_order(&model, Effort(0.01), context).unwrap();
            prop_assert!(model.profile(&found, context).unwrap().total_edges() <= given);
        }
    }
}
