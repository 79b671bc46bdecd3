//! The entropy of the class given the syndrome. The *coherent information* is the number of targets less that entropy.
//!
//! With few classes, each shot gives the entropy of all their probabilities. With many, it gives the surprise
//! `log2(P(syndrome) / P(syndrome and true class))`, from two trellises that have one goal each. Both have the same mean.

use std::ops::Range;

use crate::context::share_out;
use crate::decode::Posterior;
use crate::error::ensure_input;
use crate::model::{BLOCK, Drawn, Draws, Model, Priors, cut};
use crate::{Context, Error, Result};

/// Up to this many logical bits, all classes are weighed.
const FEW_BITS: usize = 8;
/// Sums are whole numbers in units of two to minus this, so that they add up the same in any order.
const ENTROPY_BITS: i32 = 32;

/// Sums over sampled shots, in units of 2^-32.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct EntropySums {
    /// The number of shots.
    pub shots: u64,
    /// The sum of their entropies in bits.
    pub sum: u128,
    /// The sum of the squares.
    pub squares: u128,
}

impl EntropySums {
    /// The mean entropy in bits.
    pub fn mean(&self) -> f64 {
        libm::scalbn(self.sum as f64, -ENTROPY_BITS) / self.shots as f64
    }

    /// The standard error of the mean. It counts one more shot that is 2 bits off, which stands for the rare, doubtful
    /// syndromes that a run may have missed.
    pub fn standard_error(&self) -> f64 {
        let (shots, mean) = (self.shots as f64, self.mean());
        let spread = (libm::scalbn(self.squares as f64, -ENTROPY_BITS) - shots * mean * mean).max(0.0);
        (spread + 4.0).sqrt() / shots
    }
}

enum Weigher {
    Classes(Box<Posterior>),
    Surprise { syndrome: Box<Posterior>, both: Box<Posterior> },
}

/// Samples the entropy of one model's class. It is exact for each shot, and never uses a beam.
pub struct Entropy {
    model: Model,
    weigher: Weigher,
}

impl Entropy {
    /// Builds the trellises, or refuses if they are too wide.
    pub fn new(model: Model, context: &Context) -> Result<Self> {
        ensure_input!(
            !model.approximate(),
            "the circuit has a channel with more exclusive cases than a trellis can hold, so no entropy is exact"
        );
        let derived = |plain: Model| {
            let heralded = match model.erasure() {
                [] => plain.with_heralds(&model.heralds()),
                rates => plain.with_erasure(rates),
            };
            Posterior::new(heralded?, context).map(Box::new)
        };
        let surprise = || {
            let (syndrome, both) =
                (derived(model.keeping_logicals([]))?, derived(model.logicals_as_checks())?);
            Ok(Weigher::Surprise { syndrome, both })
        };
        let weigher = match (model.logical_bits() <= FEW_BITS).then(|| Posterior::new(model.clone(), context))
        {
            None | Some(Err(Error::Limit(_))) => surprise(),
            Some(built) => built.map(Box::new).map(Weigher::Classes),
        };
        match weigher {
            Err(Error::Limit(cause)) => Err(Error::Limit(format!(
                "coherent information takes no beam, and {}",
                cause.split(';').next().unwrap_or_default()
            ))),
            weigher => Ok(Self { model, weigher: weigher? }),
        }
    }

    /// About how many cycles a shot takes.
    #[doc(hidden)]
    pub fn cost(&self) -> f64 {
        match &self.weigher {
            Weigher::Classes(posterior) => posterior.cost(),
            Weigher::Surprise { syndrome, both } => syndrome.cost() + both.cost(),
        }
    }

    /// The sums over the shots numbered `shots` under `seed`.
    pub fn sample(&self, seed: u64, shots: Range<u64>, context: &Context) -> Result<EntropySums> {
        let draws = Draws::new(&self.model, seed, shots.end)?;
        context.begin("shots", shots.end.saturating_sub(shots.start));
        let work = |sums: &mut EntropySums, own: Range<u64>| {
            for entropy in self.entropies(&draws, &draws.draw(own.clone(), context)?, context)? {
                let units = |value: f64| u128::from((value * (1u64 << ENTROPY_BITS) as f64 + 0.5) as u64);
                (sums.sum, sums.squares) =
                    (sums.sum + units(entropy), sums.squares + units(entropy * entropy));
            }
            sums.shots += own.end - own.start;
            context.advance(own.end - own.start);
            Ok(())
        };
        let all = share_out(cut(shots, BLOCK), context, EntropySums::default, work)?;
        Ok(all.into_iter().fold(EntropySums::default(), |a, b| EntropySums {
            shots: a.shots + b.shots,
            sum: a.sum + b.sum,
            squares: a.squares + b.squares,
        }))
    }

    fn entropies(&self, draws: &Draws<'_>, drawn: &Drawn, context: &Context) -> Result<Vec<f64>> {
        let (sliced, erased) = (draws.syndromes(drawn, context)?, drawn.erased_bytes(context));
        let (syndromes, priors) =
            (&sliced.transpose(context.level()), Priors { probabilities: None, erased: erased.as_deref() });
        match &self.weigher {
            Weigher::Classes(posterior) => {
                let mut rows = vec![0.0; syndromes.rows() * posterior.classes()];
                posterior.probabilities_with_priors(syndromes, priors, &mut rows, context)?;
                let entropy =
                    |row: &[f64]| row.iter().filter(|&&p| p > 0.0).map(|&p| -p * libm::log2(p)).sum();
                Ok(rows.chunks_exact(posterior.classes()).map(entropy).collect())
            }
            Weigher::Surprise { syndrome, both } => {
                let mut rows = vec![0.0; syndromes.rows()];
                let alone = syndrome.evidence(syndromes, priors, &mut rows, context)?;
                let known = sliced.vstack(&draws.classes(drawn, context)?).transpose(context.level());
                let together = both.evidence(&known, priors, &mut rows, context)?;
                Ok(alone.iter().zip(together).map(|(alone, together)| alone - together).collect())
            }
        }
    }
}
