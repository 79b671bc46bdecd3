//! The guess for a window whose model splits into graphs. Most commits need nothing else.

use crate::decode::{Correlated, Guess, Memory};
use crate::gf2::BitMatrix;
use crate::model::{Faults, Model};
use crate::{Context, Result};

/// Matches a window, whose far end is one more boundary, and checks the result by its margin.
pub struct Guesser {
    /// The faults that lie wholly in the window.
    pub faults: Faults,
    matching: Correlated,
    memory: Memory,
}

/// The faults that stand in one shot's window, and the margin of its guess if that is all of them.
pub struct Verdict {
    pub standing: Vec<u32>,
    pub margin: Option<f64>,
}

impl Guesser {
    /// `exits` has, for each detector of the `inner` model, the probability of a fault there that leaves the window.
    pub fn new(inner: &Model, exits: Vec<f64>, context: &Context) -> Option<Self> {
        let faults = Some(Faults::new(inner)).filter(|faults| faults.base.is_empty())?;
        let matching = Correlated::new(&faults, context).filter(|it| it.margin.is_some())?.with_exits(exits);
        Some(Self { memory: matching.memory(), faults, matching })
    }

    pub fn guess(&mut self, events: &BitMatrix, context: &Context) -> Result<Vec<Verdict>> {
        let guesses = self.matching.guess(&self.faults, events, false, &mut self.memory, context)?;
        let accepted = |(edges, &margin): (&Vec<u32>, &f64)| Verdict {
            standing: self.matching.graphs.edges.faults_of(edges, &self.faults),
            margin: Some(margin),
        };
        let mut verdicts: Vec<_> = guesses.accepted.iter().zip(&guesses.margins).map(accepted).collect();
        for (shot, guess) in guesses.refused {
            verdicts[shot] = Verdict {
                standing: guess.map_or(Vec::new(), |Guess { standing, .. }| standing),
                margin: None,
            };
        }
        Ok(verdicts)
    }
}
