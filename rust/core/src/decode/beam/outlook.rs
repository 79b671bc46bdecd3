//! How likely the sections still ahead are to flip each open check.
//!
//! The weight of a path alone would favour states that put off their explanations. Belief propagation on the whole
//! syndrome estimates what each will have to pay. The estimate only ranks states: it cancels out of the result.

use super::layout::{Layout, Stage};
use crate::gf2::bits;

/// Passes there and back before the last, backward one. More help a little, and only on codes without geometry.
const ROUND_TRIPS: usize = 2;
/// Keeps every message short of certainty, so that it can be divided out again.
const TRUST: f64 = 1.0 - 1e-13;

/// The odds treat checks as independent, and so count one fault once for each check that it flips. Past this many
/// checks for a section, that misleads the beam, and the odds are tempered in proportion.
const SPARSE_DEGREE: usize = 8;

/// A bias is `P(even) - P(odd)`, so the bias of a sum of independent bits is the product of theirs.
pub struct Outlook<'a> {
    layout: &'a Layout,
    /// For each touch, the bias of the check's sections on the side that the last sweep came from.
    beyond: Vec<f64>,
    /// What `beyond` holds after a forward sweep over the priors.
    start: Vec<f64>,
    /// For each check, the bias of the syndrome bit plus the sections swept so far.
    running: Vec<f64>,
    signs: Vec<f64>,
    least_odds: f64,
    most_odds: f64,
    /// How many square roots temper the odds.
    roots: u32,
}

impl<'a> Outlook<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let checks = layout.checks.rows();
        // One step multiplies as many odds as it has touches, and must stay far from underflow.
        let degree = layout.stages.iter().map(|stage| stage.touches.len()).max().unwrap_or(0);
        let least_odds = libm::exp10(-30.0 / degree.max(3) as f64);
        let given =
            layout.touches.iter().filter(|touch| (touch.check as usize) < layout.given_checks).count();
        let roots = given.div_ceil(SPARSE_DEGREE * layout.stages.len().max(1)).next_power_of_two().ilog2();
        let mut outlook = Self {
            layout,
            beyond: vec![0.0; layout.touches.len()],
            start: Vec::new(),
            running: vec![1.0; checks],
            signs: vec![0.0; checks],
            least_odds,
            most_odds: 1.0 / least_odds,
            roots,
        };
        outlook.sweep(layout.stages.iter());
        outlook.start = outlook.beyond.clone();
        outlook
    }

    pub fn prepare(&mut self, syndrome: &[u64]) {
        // The sums of checks keep the sign zero. They would count the same evidence twice.
        for (check, sign) in self.signs[..self.layout.given_checks].iter_mut().enumerate() {
            *sign = if bits::get(syndrome, check) { -TRUST } else { TRUST };
        }
        self.beyond.copy_from_slice(&self.start);
        for _ in 0..ROUND_TRIPS {
            self.sweep(self.layout.stages.iter().rev());
            self.sweep(self.layout.stages.iter());
        }
        self.sweep(self.layout.stages.iter().rev());
    }

    /// The odds that the sections after touch number `touch` flip its check.
    #[inline(always)]
    pub fn odds(&self, touch: usize) -> f64 {
        let given = (self.layout.touches[touch].check as usize) < self.layout.given_checks;
        let bias = if given { self.beyond[touch] } else { 0.0 };
        let odds = (0..self.roots).fold((1.0 - bias) / (1.0 + bias), |odds, _| odds.sqrt());
        odds.clamp(self.least_odds, self.most_odds)
    }

    fn sweep(&mut self, stages: impl Iterator<Item = &'a Stage>) {
        self.running.fill(1.0);
        for stage in stages {
            if stage.bits.len() == 1 { self.update::<2>(stage) } else { self.update::<4>(stage) }
        }
    }

    #[inline(always)]
    fn update<const VALUES: usize>(&mut self, stage: &Stage) {
        let (touches, beyond) =
            (&self.layout.touches[stage.touches.clone()], &mut self.beyond[stage.touches.clone()]);
        let mut belief = stage.weights;
        for (touch, message) in touches.iter().zip(beyond.iter_mut()) {
            *message *= self.signs[touch.check as usize] * self.running[touch.check as usize];
            let chances = [0.5 + 0.5 * *message, 0.5 - 0.5 * *message];
            (0..VALUES).for_each(|value| belief[value] *= chances[usize::from(touch.flips >> value & 1)]);
        }
        for (touch, message) in touches.iter().zip(beyond) {
            let mut sums = [belief[0], belief[1]];
            if VALUES == 4 {
                sums[1] = 0.0;
                (1..4).for_each(|value| sums[usize::from(touch.flips >> value & 1)] += belief[value]);
            }
            // Cross-multiplying takes the check's own message back out.
            let (even, odd) = (sums[0] * (1.0 - *message), sums[1] * (1.0 + *message));
            let running = &mut self.running[touch.check as usize];
            *message = *running;
            *running *= (even - odd) / (even + odd + f64::MIN_POSITIVE);
        }
    }
}
