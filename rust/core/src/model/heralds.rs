//! Noise that tells the decoder where it struck.
//!
//! An *erasure* gives a section a uniformly random value, and the decoder is told so beside the syndrome. A *herald* is
//! a check that does the same job within the syndrome. The faults that flip it are its *cases*, such as I, X, Y and Z
//! on a qubit that leaked. Exactly one case happens when the herald fires, and none when it does not.

use super::effect::{Effect, OBSERVABLE, span};
use super::priors::uniform;
use super::section::ROUNDING;
use super::{Model, Section};
use crate::error::ensure_input;
use crate::gf2::{BitMatrix, Sparse, bits};
use crate::{Error, Result};

/// A check whose faults exclude each other.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Herald {
    pub check: usize,
    /// The section of each case, and the sum of `axes` that has its effect.
    pub cases: Vec<(usize, usize)>,
    /// The bits of at most two cases whose effects span those of all.
    axes: Vec<usize>,
}

impl Herald {
    /// Nothing, unless the faults on `bits` can be the cases of one qubit.
    fn new(model: &Model, check: usize, bits: &[u32], owners: &[usize]) -> Option<Self> {
        let mut bits: Vec<usize> = bits.iter().map(|&bit| bit as usize).collect();
        // Light axes keep the X and Z halves of a circuit apart.
        bits.sort_by_key(|&bit| model.check_flips().row(bit).len());
        let sections: Vec<_> = bits.iter().map(|&bit| &model.sections[owners[bit]]).collect();
        let total: f64 = sections.iter().map(|section| section.weights[1]).sum();
        (total <= 1.0 + ROUNDING && sections.iter().all(|section| section.bits == 1)).then_some(())?;
        let effect = |&bit: &usize| {
            let others =
                model.check_flips().row(bit).iter().copied().filter(|&other| other as usize != check);
            others.chain(model.logical_flips().row(bit).iter().map(|at| at | OBSERVABLE)).collect()
        };
        let (axes, values) = span(&bits.iter().map(effect).collect::<Vec<Effect>>(), 2)?;
        let cases = bits.iter().map(|&bit| owners[bit]).zip(values).collect();
        Some(Self { check, cases, axes: axes.into_iter().map(|at| bits[at]).collect() })
    }
}

impl Model {
    /// The same model in which each qubit or fault is also erased with its probability in `rates`.
    ///
    /// The sections' weights then hold where nothing was erased. Simulations tell the decoder what was.
    pub fn with_erasure(self, rates: &[f64]) -> Result<Self> {
        let count = self.num_faults();
        ensure_input!(
            rates.len() == count,
            "erasure needs {count} rates, one for each qubit or fault, not {}",
            rates.len()
        );
        ensure_input!(
            rates.iter().all(|rate| (0.0..=1.0).contains(rate)),
            "erasure rates must be from 0 to 1"
        );
        ensure_input!(
            self.heralds.is_empty() && !self.lists_groups(),
            "a model cannot have both erasure and heralds or other exclusive faults"
        );
        Ok(Self { erasure: rates.to_vec(), ..self.listed() })
    }

    /// The same model in which the `checks` are heralds. [`heralds`](Self::heralds) tells which were taken.
    ///
    /// A check is passed over if its faults do more than X, Y and Z on one qubit could, or flip an earlier herald.
    pub fn with_heralds(self, checks: &[usize]) -> Result<Self> {
        let count = self.syndrome_bits();
        ensure_input!(
            checks.iter().all(|&check| check < count),
            "a herald must be one of the {count} checks"
        );
        ensure_input!(self.erasure.is_empty(), "a model cannot have both heralds and erasure");
        let (faults, owners) = (self.check_flips().transposed(), self.owners());
        let (mut heralds, mut taken) = (Vec::new(), vec![false; self.bits()]);
        for &check in checks {
            let bits = faults.row(check);
            let free = bits.iter().all(|&bit| !taken[bit as usize]);
            if let Some(herald) = Herald::new(&self, check, bits, &owners).filter(|_| free) {
                bits.iter().for_each(|&bit| taken[bit as usize] = true);
                heralds.push(herald);
            }
        }
        Ok(Self { heralds, ..self })
    }

    /// The checks that are heralds.
    pub fn heralds(&self) -> Vec<usize> {
        self.heralds.iter().map(|herald| herald.check).collect()
    }

    /// The probability that each section is erased. It is empty without erasure.
    pub fn erasure(&self) -> &[f64] {
        &self.erasure
    }

    pub(crate) fn has_heralds(&self) -> bool {
        !self.heralds.is_empty()
    }

    /// Whether the model has heralds or erasure, so that its sections alone do not describe its noise.
    pub fn is_heralded(&self) -> bool {
        self.has_heralds() || !self.erasure.is_empty()
    }

    /// The probability of each erasure or herald. Bit `i` of a *pattern* says whether number `i` happened.
    pub(crate) fn herald_rates(&self) -> Vec<f64> {
        let rate =
            |herald: &Herald| herald.cases.iter().map(|case| self.sections[case.0].weights[1]).sum::<f64>();
        self.heralds.iter().map(|herald| rate(herald).min(1.0)).chain(self.erasure.iter().copied()).collect()
    }

    /// A model of independent sections with this one's syndromes and classes, given which heralds fired or which
    /// sections were erased. In it, every herald's check is silent.
    pub(crate) fn given(&self, pattern: &[u8]) -> Result<Self> {
        let mut weights: Vec<_> = self.sections.iter().map(|section| section.weights).collect();
        let Some(conditional) = Conditional::new(self) else {
            let erased = (0..pattern.len()).filter(|&at| pattern[at] == 1);
            erased.for_each(|at| weights[at] = uniform(&self.sections[at]));
            return Ok(self.reweighted(weights));
        };
        let mut syndrome = vec![0; self.syndrome_bits().div_ceil(64)];
        let fired = self.heralds.iter().zip(pattern).filter(|pair| *pair.1 == 1);
        fired.for_each(|(herald, _)| bits::flip(&mut syndrome, herald.check));
        let mut own = vec![[0.0; 4]; conditional.model.sections.len()];
        conditional.condition(&weights, &mut syndrome, &mut own)?;
        Ok(conditional.model.reweighted(own))
    }
}

/// A model with heralds as its decoder sees it: the cases of each herald are one section, whose weights depend on
/// whether the herald fired.
pub(crate) struct Conditional {
    /// The sections outside the heralds come first. Nothing flips a herald's check.
    pub model: Model,
    /// The old number of each of those sections.
    kept: Vec<usize>,
    heralds: Vec<Herald>,
    /// The old sections.
    original: Vec<Section>,
}

impl Conditional {
    /// Nothing, for a model without heralds.
    pub fn new(whole: &Model) -> Option<Self> {
        whole.has_heralds().then_some(())?;
        let (mut is_case, mut is_herald) =
            (vec![false; whole.sections.len()], vec![false; whole.syndrome_bits()]);
        for herald in &whole.heralds {
            herald.cases.iter().for_each(|case| is_case[case.0] = true);
            is_herald[herald.check] = true;
        }
        let kept: Vec<usize> = (0..is_case.len()).filter(|&at| !is_case[at]).collect();
        let (mut sections, mut columns) = whole.renumber(&kept);
        for herald in whole.heralds.iter().filter(|herald| !herald.axes.is_empty()) {
            let (first, mut weights) = (columns.len(), [0.0; 4]);
            columns.extend(&herald.axes);
            herald.cases.iter().for_each(|&(case, value)| weights[value] += whole.sections[case].weights[1]);
            weights[0] = (1.0 - weights[1..].iter().sum::<f64>()).max(0.0);
            sections.push(Section { columns: [first, columns.len() - 1], bits: herald.axes.len(), weights });
        }
        let others = |&bit: &usize| {
            whole.check_flips().row(bit).iter().copied().filter(|&check| !is_herald[check as usize])
        };
        let checks = Sparse::from_rows(whole.syndrome_bits(), columns.iter().map(others));
        let logicals = whole.logical_flips().select_rows(columns.iter().copied());
        let model = Model { targets: whole.targets, ..Model::unchecked(sections, checks, logicals) };
        Some(Self { model, kept, heralds: whole.heralds.clone(), original: whole.sections.clone() })
    }

    /// Writes the weights of one shot, given the old sections' `weights`, and clears the heralds in its `syndrome`.
    pub fn condition(&self, weights: &[[f64; 4]], syndrome: &mut [u64], own: &mut [[f64; 4]]) -> Result<()> {
        own.iter_mut().zip(&self.kept).for_each(|(to, &at)| *to = weights[at]);
        let mut next = self.kept.len();
        for herald in &self.heralds {
            let mut shares = [1.0, 0.0, 0.0, 0.0];
            if bits::get(syndrome, herald.check) {
                bits::flip(syndrome, herald.check);
                let total: f64 = herald.cases.iter().map(|case| weights[case.0][1]).sum();
                if total == 0.0 {
                    return Err(Error::Input(format!("the herald D{} has probability zero", herald.check)));
                }
                shares[0] = 0.0;
                herald.cases.iter().for_each(|&(case, value)| shares[value] += weights[case][1] / total);
            }
            if !herald.axes.is_empty() {
                (own[next], next) = (shares, next + 1);
            }
        }
        Ok(())
    }

    /// The old bits of one shot's `error`, given its whole `syndrome`.
    pub fn restore(&self, error: &[u64], syndrome: &[u64], old: &mut [u64]) {
        let mut ours = (0..self.model.bits()).map(|bit| bits::get(error, bit));
        let kept = self.kept.iter().flat_map(|&at| self.original[at].columns());
        kept.zip(&mut ours).filter(|pair| pair.1).for_each(|(&bit, _)| bits::flip(old, bit));
        for herald in &self.heralds {
            let value: usize =
                (0..herald.axes.len()).zip(&mut ours).map(|(at, set)| usize::from(set) << at).sum();
            let case = herald.cases.iter().find(|case| case.1 == value && bits::get(syndrome, herald.check));
            match case {
                Some(case) => bits::flip(old, self.original[case.0].columns[0]),
                // Only a beam's last resort has a value that no case has. This keeps its class.
                None => bits::word_ones(value as u64).for_each(|at| bits::flip(old, herald.axes[at])),
            }
        }
    }

    /// The `syndromes`, one in each row, with the heralds of `pattern` fired.
    pub fn fire(&self, pattern: &[u8], syndromes: &mut BitMatrix) {
        for (herald, _) in self.heralds.iter().zip(pattern).filter(|pair| *pair.1 == 1) {
            (0..syndromes.rows()).for_each(|shot| syndromes.flip(shot, herald.check));
        }
    }
}
