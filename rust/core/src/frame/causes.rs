//! The places in a circuit that cause each fault of its model.
//!
//! A *place* is one use of a noisy instruction, on one group of its targets.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Instruction, Item, Target};
use super::effects::{Channel, Site};
use super::gates::{Kind, LETTERS};
use crate::error::ensure_input;
use crate::model::{Case, Finder, Model};
use crate::{Context, Result};

/// One way in which a fault comes about.
#[derive(Clone, Debug, PartialEq)]
pub struct Cause {
    /// The name of the instruction.
    pub instruction: &'static str,
    /// Its tag, as written.
    pub tag: String,
    /// The qubits of the place.
    pub qubits: Vec<u32>,
    /// The error, such as `X1 Z2`.
    pub pauli: String,
    /// The record that is flipped, counted from the first.
    pub measurement: Option<u64>,
    /// The `TICK` instructions before the place.
    pub tick: u64,
    /// The probability of this case.
    pub probability: f64,
}

/// How the probabilities of a model's faults follow those of some groups of places.
#[derive(Clone, Debug, Default)]
pub struct Slopes {
    /// What the places of each group share.
    pub groups: Vec<String>,
    /// A fault, a group, and the derivative of that fault's probability by the logarithm of that group's.
    pub entries: Vec<(usize, usize, f64)>,
}

/// A place, with its instruction and its targets.
struct Place<'a> {
    site: &'a Site,
    line: &'a Instruction,
    targets: &'a [Target],
}

impl Place<'_> {
    fn qubits(&self) -> Vec<u32> {
        let qubit = |target: &Target| match *target {
            Target::Qubit { index, .. } if self.line.gate.kind != Kind::Pad => Some(index),
            _ => None,
        };
        self.targets.iter().filter_map(qubit).collect()
    }

    fn cause(&self, error: u8, probability: f64) -> Cause {
        let (qubits, Instruction { gate, tag, .. }) = (self.qubits(), self.line);
        let factor = |(qubit, pauli): (&u32, u8)| {
            (pauli != 0).then(|| format!("{}{qubit}", LETTERS[usize::from(pauli)]))
        };
        let factors: Vec<String> = match gate.kind {
            Kind::Correlated | Kind::ElseCorrelated => {
                self.targets.iter().filter(|&&it| it != Target::Combiner).map(Target::to_string).collect()
            }
            _ => qubits.iter().zip([error & 3, error >> 2]).filter_map(factor).collect(),
        };
        let Site { tick, record: measurement, .. } = *self.site;
        Cause {
            instruction: gate.name,
            tag: tag.clone(),
            pauli: factors.join(" "),
            qubits,
            measurement,
            tick,
            probability,
        }
    }
}

/// Gets a place, its channel, its number there, and its faults with their slopes.
type Visit<'a> = &'a mut dyn FnMut(Place<'_>, &Channel, usize, Vec<(usize, Case)>);

impl Circuit {
    /// Visits each place. `model` is the circuit's.
    fn for_each_place(&self, model: &Model, context: &Context, visit: Visit<'_>) -> Result<()> {
        let (mut finder, mut groups) = (Finder::new(model), FxHashMap::default());
        self.for_each_channel(context, &mut |channel| {
            for (at, site) in channel.sites.iter().enumerate() {
                let Item::Instruction(line) = &self.items[site.item] else { continue };
                let targets = groups.entry(site.item).or_insert_with(|| match line.gate.kind {
                    Kind::Correlated | Kind::ElseCorrelated => vec![&line.targets[..]],
                    _ => line.groups().collect(),
                })[site.group];
                let faults = finder.find(channel.scaling(at), at + 1 < channel.sites.len());
                visit(Place { site, line, targets }, &channel, at, faults);
            }
            Ok(())
        })
    }

    /// For each of some `faults` of the circuit's `model`, its causes, the likeliest and then the earliest first.
    pub fn causes(&self, model: &Model, faults: &[usize], context: &Context) -> Result<Vec<Vec<Cause>>> {
        ensure_input!(faults.iter().all(|&fault| fault < model.num_faults()), "the model has no such fault");
        // Stim may list one effect several times.
        let distinct = |fault: usize| if model.lists_groups() { fault } else { model.section_of(fault) };
        let mut found: FxHashMap<usize, Vec<Cause>> =
            faults.iter().map(|&it| (distinct(it), Vec::new())).collect();
        self.for_each_place(model, context, &mut |place, channel, at, faults| {
            for (number, fault) in faults {
                let Some(causes) = found.get_mut(&distinct(number)) else { continue };
                let own = channel.cases.iter().filter(|case| case.site == at && case.chance > 0.0);
                let alike = own.rev().filter(|case| case.effect == fault.effect);
                causes.extend(alike.map(|case| place.cause(case.error, case.chance)));
            }
        })?;
        for causes in found.values_mut() {
            causes.reverse();
            causes.sort_by_cached_key(|cause| !cause.probability.to_bits());
        }
        Ok(faults.iter().map(|&fault| found[&distinct(fault)].clone()).collect())
    }

    /// The slopes of the faults of the circuit's `model`, with the places grouped `by` their "instruction", "qubit",
    /// "tick" or "tag". A place on several qubits counts equally for each.
    pub fn slopes(&self, model: &Model, by: &str, context: &Context) -> Result<Slopes> {
        let (mut groups, mut sums) = (BTreeMap::<String, usize>::new(), FxHashMap::<_, f64>::default());
        self.for_each_place(model, context, &mut |place, _, _, faults| {
            let keys: Vec<String> = match by {
                _ if place.site.strength == 0.0 => Vec::new(),
                "qubit" => place.qubits().iter().map(u32::to_string).collect(),
                "tick" => vec![place.site.tick.to_string()],
                "tag" => vec![place.line.tag.clone()],
                _ => vec![place.line.gate.name.into()],
            };
            let share = 1.0 / keys.len() as f64;
            for key in keys {
                let next = groups.len();
                let group = *groups.entry(key).or_insert(next);
                faults
                    .iter()
                    .for_each(|(at, case)| *sums.entry((*at, group)).or_default() += share * case.slope);
            }
        })?;
        let mut names = vec![String::new(); groups.len()];
        groups.into_iter().for_each(|(name, group)| names[group] = name);
        Ok(Slopes {
            groups: names,
            entries: sums.into_iter().map(|((at, group), sum)| (at, group, sum)).collect(),
        })
    }
}
