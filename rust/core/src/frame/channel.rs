//! Noise as a rate of events and a choice among what an event can be.

use super::gates::{Noise, X, Y, Z};
use crate::rng::Gaps;
use crate::rng::Stream;

/// Disjoint errors. Each is a Pauli of the first qubit in bits 0 and 1, and of the second in bits 2 and 3.
#[derive(Clone, Debug)]
pub(super) struct Channel {
    pub gaps: Gaps,
    errors: Vec<u8>,
    /// Where the range of each error but the last ends, out of 2^64. Empty if all are equally likely.
    ends: Vec<u64>,
}

/// The errors of a noise instruction with their probabilities.
pub(super) fn errors(noise: Noise, arguments: &[f64]) -> Vec<(u8, f64)> {
    const ORDER: [u8; 4] = [0, X, Y, Z];
    let pairs = (1..16).map(|at| ORDER[at / 4] | ORDER[at % 4] << 2);
    let errors: Vec<u8> = match noise {
        Noise::Flip(pauli) => vec![pauli],
        Noise::Depolarize1 | Noise::Pauli1 => ORDER[1..].to_vec(),
        Noise::Erase | Noise::HeraldedPauli1 => ORDER.to_vec(),
        Noise::Depolarize2 | Noise::Pauli2 => pairs.collect(),
        Noise::Identity(_) => Vec::new(),
    };
    let share = |at: usize| if let [p] = arguments { p / errors.len() as f64 } else { arguments[at] };
    errors.iter().enumerate().map(|(at, &error)| (error, share(at))).filter(|&(_, p)| p > 0.0).collect()
}

impl Channel {
    /// None if nothing can happen.
    pub fn new(errors: &[(u8, f64)]) -> Option<Self> {
        let (&(_, last), others) = errors.split_last()?;
        let total: f64 = errors.iter().map(|(_, p)| p).sum();
        let (mut ends, mut sum) = (Vec::new(), 0.0);
        if others.iter().any(|&(_, p)| p != last) {
            for (_, p) in others {
                sum += p;
                ends.push((sum / total * u64::MAX as f64) as u64);
            }
        }
        Some(Self { gaps: Gaps::new(total), errors: errors.iter().map(|&(error, _)| error).collect(), ends })
    }

    /// The error of one event.
    #[inline(always)]
    pub fn pick(&self, stream: &mut Stream) -> u8 {
        match self.errors[..] {
            [only] => only,
            _ if self.ends.is_empty() => self.errors[stream.below(self.errors.len())],
            _ => {
                let uniform = stream.word();
                self.errors[self.ends.iter().filter(|&&end| end <= uniform).count()]
            }
        }
    }
}
