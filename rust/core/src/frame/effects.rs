//! What each case of each noise channel flips.
//!
//! The walk goes from the end of the circuit to its start. It keeps, for each qubit, the detectors and observables that
//! an X or a Z at that moment would flip, and the same for a flip of each measurement record:
//!
//! ```text
//! for each instruction, last first:
//!     detector:     add it to the effects of its records
//!     measurement:  add the record's effect to the Paulis that anticommute with what is measured
//!     reset:        clear the qubit's effects
//!     gate:         a Pauli before it has the effect of its image after it
//!     noise:        read off the effect of each case
//! ```

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::channel::errors;
use super::circuit::{Circuit, Instruction, Item};
use super::gates::{Images, Kind, Pauli, X, Z};
use super::row::BLOCK_SHOTS;
use super::sampler::{Batch, Report, Sampler};
use super::tape::{Op, Tape};
use crate::error::ensure_limit;
use crate::gf2::{BitMatrix, sum};
use crate::model::{BLOCK, Case, Channels, Effect, Model, OBSERVABLE, ShotSource};
use crate::{Context, Result};

/// About a minute of walking.
const MAX_STEPS: u64 = 1 << 28;
/// A channel stronger than this cannot be made stronger by the step of a derivative.
const CERTAIN: f64 = 0.9999;
const CX: Images = [X | X << 2, Z, X << 2, Z | Z << 2];

/// One use of a noisy instruction.
pub(super) struct Site {
    /// The instruction's place among the circuit's items, and the group of its targets.
    pub item: usize,
    pub group: usize,
    pub tick: u64,
    /// The record that it flips.
    pub record: Option<u64>,
    /// The probability that it strikes, once it is reached.
    pub strength: f64,
}

pub(super) struct Outcome {
    pub effect: Effect,
    pub chance: f64,
    pub site: usize,
    /// Two bits for each qubit, or 0 if the instruction says all.
    pub error: u8,
}

/// Cases of which at most one happens. Only a chain of correlated errors has several sites, which come last first.
#[derive(Default)]
pub(super) struct Channel {
    pub sites: Vec<Site>,
    pub cases: Vec<Outcome>,
}

impl Channel {
    /// Puts a site before the others, which are then reached only if it does not strike.
    fn prepend(&mut self, site: Site, cases: impl IntoIterator<Item = (Effect, u8, f64)>) {
        self.cases.iter_mut().for_each(|later| later.chance *= 1.0 - site.strength);
        let number = self.sites.len();
        self.cases.extend(cases.into_iter().map(|(effect, error, chance)| Outcome {
            effect,
            chance,
            site: number,
            error,
        }));
        self.sites.push(site);
    }

    /// The cases, with their derivatives by the logarithm of the strength of one site. One that is certain is no noise.
    pub fn scaling(&self, site: usize) -> Vec<Case> {
        let strength = self.sites[site].strength;
        let case = |it: &Outcome| {
            let factor = match it.site.cmp(&site) {
                _ if strength > CERTAIN => 0.0,
                Ordering::Equal => 1.0,
                Ordering::Less => -strength / (1.0 - strength),
                Ordering::Greater => 0.0,
            };
            Case { effect: it.effect.clone(), chance: it.chance, slope: factor * it.chance }
        };
        self.cases.iter().map(case).collect()
    }
}

struct Walk {
    /// The effects of X and of Z on each qubit.
    qubits: Vec<[Effect; 2]>,
    /// The effects of the records that have any, by their numbers.
    records: FxHashMap<u64, Effect>,
    /// How many records, detectors and ticks come before this moment.
    measured: u64,
    detectors: u32,
    ticks: u64,
    /// The later links of a chain of correlated errors.
    chain: Channel,
}

fn add(to: &mut Effect, other: &[u32]) {
    *to = sum(to.iter().chain(other).copied());
}

impl Walk {
    fn effect(&self, product: impl IntoIterator<Item = (u32, Pauli)>) -> Effect {
        let factor = |(qubit, pauli): (u32, Pauli)| {
            let present =
                self.qubits[qubit as usize].iter().zip([X, Z]).filter(move |own| pauli & own.1 != 0);
            present.flat_map(|own| own.0).copied()
        };
        sum(product.into_iter().flat_map(factor))
    }

    /// The effect of an `error` with two bits for each of the `qubits`.
    fn effect_on(&self, qubits: &[u32], error: u8) -> Effect {
        self.effect(qubits.iter().zip([error & 3, error >> 2]).map(|(&qubit, pauli)| (qubit, pauli)))
    }

    /// Adds `effect` to each Pauli that anticommutes with `product`.
    fn sense(&mut self, product: &[(u32, Pauli)], effect: &[u32]) {
        for &(qubit, pauli) in product {
            let clashing =
                self.qubits[qubit as usize].iter_mut().zip([Z, X]).filter(|own| pauli & own.1 != 0);
            clashing.for_each(|own| add(own.0, effect));
        }
    }

    fn record(&mut self, back: usize) -> &mut Effect {
        self.records.entry(self.measured - back as u64).or_default()
    }

    /// Steps back over the latest record, and returns its effect.
    fn unmeasure(&mut self) -> Effect {
        self.measured -= 1;
        self.records.remove(&self.measured).unwrap_or_default()
    }

    fn conjugate(&mut self, images: Images, targets: &[u32], arity: usize) {
        for qubits in targets.chunks(arity).rev() {
            let mut before = images.map(|image| self.effect_on(qubits, image)).into_iter();
            for &qubit in qubits {
                self.qubits[qubit as usize] = [(); 2].map(|()| before.next().unwrap_or_default());
            }
        }
    }

    /// Steps back over one `op` of `instruction`, and hands each of its channels to `visit`.
    fn undo(
        &mut self,
        op: &Op,
        (item, instruction): (usize, &Instruction),
        visit: &mut dyn FnMut(Channel) -> Result<()>,
    ) -> Result<()> {
        let (kind, arguments) = (instruction.gate.kind, &instruction.arguments);
        let tick = self.ticks;
        let mut emit = |group, record, strength, cases: Vec<_>| {
            let mut channel = Channel::default();
            channel.prepend(Site { item, group, tick, record, strength }, cases);
            visit(channel)
        };
        match op {
            Op::Clifford1(images, qubits) => self.conjugate(*images, qubits, 1),
            Op::Clifford2(images, qubits) => self.conjugate(*images, qubits, 2),
            Op::Cx(qubits) => self.conjugate(CX, qubits, 2),
            Op::Feedback(back, factor) => {
                let effect = self.effect([*factor]);
                add(self.record(*back as usize), &effect);
            }
            Op::Collapse { basis, measure, reset, qubits } => {
                for &qubit in qubits.iter().rev() {
                    if *reset {
                        self.qubits[qubit as usize] = Default::default();
                    }
                    if *measure {
                        let effect = self.unmeasure();
                        self.sense(&[(qubit, *basis)], &effect);
                    }
                }
            }
            Op::MeasureProducts(products) => products.iter().rev().for_each(|product| {
                let effect = self.unmeasure();
                self.sense(product, &effect);
            }),
            Op::PhaseProducts(products) => {
                products.iter().rev().for_each(|all| self.sense(all, &self.effect(all.iter().copied())))
            }
            Op::Pad(count) => (0..*count).for_each(|_| drop(self.unmeasure())),
            Op::Misread(_, count) => {
                for back in 1..=*count {
                    let (record, p) = (Some(self.measured - back as u64), arguments[0]);
                    emit(count - back, record, p, vec![(self.record(back).clone(), 0, p)])?;
                }
            }
            Op::Noise1(_, targets)
            | Op::CommonNoise1(_, targets)
            | Op::Noise2(_, targets)
            | Op::Heralded(_, targets) => {
                let Kind::Noise(noise) = kind else { return Ok(()) };
                let (errors, groups) =
                    (errors(noise, arguments), targets.chunks(1 + usize::from(kind.paired())));
                for ((group, qubits), back) in groups.enumerate().rev().zip(1..) {
                    let record = noise.heralded().then(|| self.measured - back as u64);
                    let herald = record.map_or(Effect::new(), |_| self.record(back).clone());
                    let effect = |error| sum(self.effect_on(qubits, error).into_iter().chain(herald.clone()));
                    let cases = errors.iter().map(|&(error, p)| (effect(error), error, p)).collect();
                    emit(group, record, errors.iter().map(|error| error.1).sum(), cases)?;
                }
            }
            Op::Correlated { fresh, product, .. } => {
                let (effect, strength) = (self.effect(product.iter().copied()), arguments[0]);
                self.chain
                    .prepend(Site { item, group: 0, tick, record: None, strength }, [(effect, 0, strength)]);
                if *fresh {
                    visit(std::mem::take(&mut self.chain))?;
                }
            }
            Op::Detectors(backs) => backs.iter().rev().for_each(|&back| match back {
                0 => self.detectors -= 1,
                _ => {
                    let detector = self.detectors;
                    add(self.record(back as usize), &[detector]);
                }
            }),
            Op::Observable(index, backs, product) => {
                let observable = [OBSERVABLE | *index as u32];
                backs.iter().for_each(|&back| add(self.record(back as usize), &observable));
                self.sense(product, &observable);
            }
            Op::Recorded(_) | Op::Repeat(_) | Op::End => {}
        }
        Ok(())
    }
}

/// The shots of a circuit, which has so many detectors and observables in all.
#[derive(Debug)]
struct Runs(Sampler, usize);

impl ShotSource for Runs {
    fn flips(&self, seed: u64, block: u64, context: &Context) -> Result<BitMatrix> {
        let (first_block, shots) = (block * (BLOCK / BLOCK_SHOTS as u64), BLOCK as usize);
        let batch = Batch { seed, first_block, shots, report: Report::DetectorsAndObservables, packed: true };
        let strides = self.0.strides(&batch)?;
        let [mut bytes, mut unused] = strides.map(|stride| vec![0; stride * shots]);
        self.0.sample(&batch, &mut bytes, &mut unused, context)?;
        let word = |bytes: &[u8]| bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
        let rows = bytes.chunks(strides[0]).map(|row| Vec::from_iter(row.chunks(8).map(word)));
        Ok(BitMatrix::from_rows(self.1, rows).transpose(context.level()))
    }
}

impl Circuit {
    /// The circuit's detector error model, which keeps the cases of a channel exclusive.
    ///
    /// Where its sections cannot do so, its shots come from the circuit. Each detector and observable must be deterministic without noise. That is not checked.
    #[doc(hidden)]
    pub fn model(&self, context: &Context) -> Result<Model> {
        let mut channels = Channels::default();
        self.for_each_channel(context, &mut |channel| channels.add(channel.scaling(0)))?;
        let model = channels.into_model(self.counts.detectors as usize, self.counts.observables as usize)?;
        let flips = model.syndrome_bits() + model.logical_bits();
        Ok(if model.approximate() {
            model.drawn_from(Runs(Sampler::new(self, context)?, flips))
        } else {
            model
        })
    }

    /// Visits each noise channel, last first.
    pub(super) fn for_each_channel(
        &self,
        context: &Context,
        visit: &mut dyn FnMut(Channel) -> Result<()>,
    ) -> Result<()> {
        ensure_limit!(
            self.counts.steps <= MAX_STEPS,
            "with its blocks repeated, the circuit is past the limit of 2^28 targets for tracing its faults"
        );
        let tape = Tape::new(self, context)?;
        let mut walk = Walk {
            qubits: vec![Default::default(); tape.qubits()],
            records: FxHashMap::default(),
            measured: self.counts.measurements,
            detectors: self.counts.detectors as u32,
            ticks: self.counts.ticks,
            chain: Channel::default(),
        };
        // For each open block, where it ends and the passes through it so far.
        let (mut next, mut blocks) = (self.items.len(), Vec::new());
        while let Some(at) = next.checked_sub(1) {
            context.check()?;
            next = at;
            match &self.items[at] {
                Item::End => blocks.push((at, 1)),
                Item::Repeat(count, _) => {
                    if let Some((end, passes)) = blocks.pop().filter(|block| block.1 < *count) {
                        blocks.push((end, passes + 1));
                        next = end;
                    }
                }
                Item::Instruction(line) => {
                    walk.ticks -= u64::from(line.gate.kind == Kind::Tick);
                    tape.of_item(at).iter().rev().try_for_each(|op| walk.undo(op, (at, line), visit))?
                }
            }
        }
        if walk.chain.sites.is_empty() { Ok(()) } else { visit(walk.chain) }
    }
}
