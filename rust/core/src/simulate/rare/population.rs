//! A population of failing errors that follows the noise as it weakens.

use std::f64::consts::LOG2_E;

use super::copies;
use super::gradient::Visit;
use super::judge::Examiner;
use super::moves::Noise;
use crate::Result;
use crate::rng::Stream;

/// The moves that each member is offered at each level.
const MOVES: usize = 3;
const BATCH: usize = 4096;

#[derive(Clone)]
struct Member {
    error: Vec<u32>,
    failed: Vec<u32>,
    /// The number of the directly sampled failure that it descends from.
    family: usize,
}

pub struct Population {
    members: Vec<Member>,
    /// The members' weights, which add up to 1.
    weights: Vec<f64>,
    /// The log2 of an unbiased estimate of the failure rate at the present level.
    pub log_rate: f64,
}

impl Population {
    /// The failures among some direct shots.
    pub fn sampled(
        examiner: &mut Examiner<'_>,
        noise: &Noise,
        shots: usize,
        stream: &mut Stream,
    ) -> Result<Self> {
        let mut members = Vec::new();
        for first in (0..shots).step_by(BATCH) {
            let errors: Vec<_> =
                (first..shots.min(first + BATCH)).map(|_| examiner.moves.draw(noise, stream)).collect();
            for (failed, error) in
                examiner.failures(&errors)?.into_iter().zip(errors).filter(|shot| !shot.0.is_empty())
            {
                members.push(Member { error, failed, family: members.len() });
            }
        }
        let count = members.len() as f64;
        Ok(Self {
            weights: vec![1.0 / count; members.len()],
            members,
            log_rate: libm::log2(count / shots as f64),
        })
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// Weighs each member by how much likelier it is under `to` than under `from`.
    pub fn reweigh(&mut self, examiner: &Examiner<'_>, from: &Noise, to: &Noise) {
        let log = |member: &Member| (from.beta - to.beta) * examiner.moves.cost(&member.error);
        let top = self.members.iter().map(log).fold(f64::MIN, f64::max);
        self.weights
            .iter_mut()
            .zip(&self.members)
            .for_each(|(weight, member)| *weight *= libm::exp(log(member) - top));
        let total: f64 = self.weights.iter().sum();
        self.weights.iter_mut().for_each(|weight| *weight /= total);
        self.log_rate += libm::log2(total) + LOG2_E * (top + to.log_clean() - from.log_clean());
    }

    /// Replaces the members by `size` of equal weight, each copied as often as its weight says on average.
    pub fn resample(&mut self, size: usize, stream: &mut Stream) {
        if self.members.is_empty() {
            return;
        }
        self.members =
            copies(&self.weights, size, stream).into_iter().map(|at| self.members[at].clone()).collect();
        self.weights = vec![1.0 / size as f64; size];
    }

    /// Moves each member at random among the failing errors, so that copies drift apart.
    pub fn stir(&mut self, examiner: &mut Examiner<'_>, noise: &Noise, stream: &mut Stream) -> Result<()> {
        for turn in 0..MOVES {
            let offer = |member: &Member| examiner.moves.offer(&member.error, turn, noise, stream);
            let offers: Vec<_> = self.members.iter().map(offer).collect();
            for ((failed, error), member) in
                examiner.failures(&offers)?.into_iter().zip(offers).zip(&mut self.members)
            {
                if !failed.is_empty() {
                    (member.error, member.failed) = (error, failed);
                }
            }
        }
        Ok(())
    }

    pub fn visit(&self, visit: Visit<'_>) {
        for (member, &weight) in self.members.iter().zip(&self.weights) {
            visit(&member.error, &member.failed, self.log_rate + libm::log2(weight));
        }
    }

    /// For each target, the share of the weight on which it fails.
    pub fn shares(&self, targets: usize) -> Vec<f64> {
        let mut shares = vec![0.0; targets];
        for (member, weight) in self.members.iter().zip(&self.weights) {
            member.failed.iter().for_each(|&target| shares[target as usize] += weight);
        }
        shares
    }

    /// How many equal families the members are worth. Near 1, all rests on one ancestor.
    pub fn families(&self) -> f64 {
        let mut totals = vec![0.0; self.members.last().map_or(0, |member| member.family + 1)];
        self.members.iter().zip(&self.weights).for_each(|(member, weight)| totals[member.family] += weight);
        if totals.is_empty() { 0.0 } else { 1.0 / totals.iter().map(|total| total * total).sum::<f64>() }
    }
}
