//! How much effort the automatic beam gives a shot.
//!
//! A shot goes through *rounds* of passes, each wider than the last and along other orders, until enough orders agree
//! on the heaviest class and no rival is close. `benches/fit_policy.py` chose the settings, and the figures below are
//! from its problems: each names the value that lost. Windows and differences of weight are in bits.

use std::ops::Range;

use super::graph::BIT;
use super::pass::Reach;

/// The settings of the automatic beam.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Policy {
    /// A syndrome is *light* if it has this many blocks for each detection event. It starts with narrow passes that
    /// need no belief propagation. Without them, surface7 takes half as long again.
    pub light: f64,
    /// The width and the window of those. With 8 and 9, colour7 fails a quarter more often.
    pub narrow_width: f64,
    pub narrow_window: f64,
    /// The width and the window of the first round with belief propagation.
    pub width: f64,
    pub window: f64,
    /// What each further round multiplies the width by.
    pub growth: f64,
    /// A round is left out if its width, times the share of the shots that would need it, is more than this.
    pub effort: f64,
    /// The orders that must agree. With 1, the gross code fails four times as often; 3 takes twice as long.
    pub votes: f64,
    /// The vote of a pass with beliefs whose beam was full. With 1, the gross code fails a third more often.
    pub discount: f64,
    /// How far a pass's weight for a class may fall short of the best, and still be a vote for it.
    pub shortfall: f64,
    /// The lead over every rival that settles a shot in the first round, and what each further round multiplies it by.
    /// With no fading, bb:144 takes 40% longer.
    pub lead: f64,
    pub fade: f64,
    /// Any lead will do if two passes measure it to within this. With 0, the gross code takes 70% longer.
    pub tie: f64,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            light: 12.0,
            narrow_width: 32.0,
            narrow_window: 12.0,
            width: 128.0,
            window: 11.0,
            growth: 3.0,
            effort: 700.0,
            votes: 2.0,
            discount: 0.7,
            shortfall: 1.0,
            lead: 8.0,
            fade: 0.7,
            tie: 0.25,
        }
    }
}

/// The orders of the automatic beam, and those that light syndromes try.
pub const ORDERS: usize = 8;
const NARROW_ORDERS: usize = 6;
const MAX_WIDTH: f64 = 8192.0;
/// The window grows by this for each doubling of the width. With 0, colour7 takes half as long again.
const WINDOW_PER_DOUBLING: f64 = 1.5;
/// A beam that holds less than one part in this many of its width looks further. Without that, the halves of bb:144's
/// logical errors fail five times as often.
const SPARSE: f64 = 16.0;
/// The window of the second look at an unusual answer. Without that look they fail three times as often.
const SECOND_LOOK_WINDOW: f64 = 22.0;
pub const RIVALS_WINDOW: f64 = 40.0;
/// The vote of a pass without beliefs that may have lost the true error. With 1, colour11 at p = 0.001 fails seven
/// times as often, and with 0.7 half as often again.
pub const SUSPECT_VOTE: f64 = 0.5;
/// The margin at which a guess votes for its class, and the lead that then settles a shot. With no such vote, surface5
/// and surface7 take a third longer or more. With 1.5, surface7 at p = 0.002 fails 1% more often.
pub const BACKING: f64 = 3.0;
/// The beliefs of a search. With a credit of 14, the gross code takes half as long again.
pub const SWEEPS: usize = 4;
pub const CREDIT: f64 = 18.0;
/// Those for the rivals, since firm ones favour the errors of the winner.
const LOOSE: Guide = Guide::Beliefs { sweeps: 2, credit: 14.0 };

/// What tells a pass how the faults ahead of it will flip each open detector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Guide {
    /// The priors alone. The time of a pass then follows the number of detection events.
    Priors,
    /// Belief propagation. See [`LookAhead::credit`](super::outlook::LookAhead::credit).
    Beliefs { sweeps: usize, credit: f64 },
    /// Belief propagation that favours the shot's guess, so that the pass weighs the errors around that.
    Guess,
}

/// The shots in doubt that a round is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Audience {
    All,
    Light,
    /// Those whose best answer is less likely than nearly all errors. Under weak noise, that is the mark of a lighter
    /// error that was missed.
    Unusual,
}

/// Passes of one width, one along each of some orders.
#[derive(Clone, Debug)]
pub struct Round {
    pub audience: Audience,
    pub guide: Guide,
    pub reach: Reach,
    pub orders: Range<usize>,
    /// The lead that settles a shot. Without one, every shot gets all the passes.
    pub lead: Option<f64>,
}

impl Round {
    fn new(guide: Guide, width: f64, window: f64, orders: Range<usize>) -> Self {
        let (width, window) = (width as usize, (window * f64::from(BIT)) as i32);
        let reach = Reach { width, window, detour: if width > 256 { 4 * BIT } else { 7 * BIT }, few: 0 };
        Self { audience: Audience::All, guide, reach, orders, lead: None }
    }

    /// The same, trying every move that its window allows.
    fn thorough(self) -> Self {
        Self { reach: Reach { detour: 0, ..self.reach }, ..self }
    }

    /// The one pass of a beam whose width is given.
    pub fn single(width: usize) -> Self {
        Self::new(
            Guide::Beliefs { sweeps: SWEEPS, credit: 20.0 },
            width as f64,
            14.0 + 2.0 * f64::from(width.ilog2()),
            0..1,
        )
    }

    /// Passes that look for the classes that lose.
    pub fn for_rivals(width: usize, first: usize) -> Self {
        Self::new(LOOSE, width as f64, RIVALS_WINDOW, first..first + 2).thorough()
    }
}

impl Policy {
    /// The default, with the changes that `benches/fit_policy.py` asks for in a build that allows them.
    pub fn chosen() -> Self {
        #[cfg(feature = "tuning")]
        if let Ok(changes) = std::env::var("QTRELLIS_POLICY") {
            let mut policy = Self::default();
            for (name, value) in changes.split(',').filter_map(|change| change.split_once('=')) {
                macro_rules! set {
                    ($($field:ident)*) => {$(if name == stringify!($field) {
                        policy.$field = value.parse().unwrap_or(policy.$field);
                    })*};
                }
                set!(light narrow_width narrow_window width window growth effort votes discount shortfall lead fade tie);
            }
            return policy;
        }
        Self::default()
    }

    /// The first round with belief propagation, or the one after so many `steps`.
    pub fn round(&self, steps: i32) -> Round {
        let (growth, first) = (libm::pow(self.growth, steps.into()), 2 * steps as usize % ORDERS);
        let (width, window) = (self.width * growth, self.window + WINDOW_PER_DOUBLING * libm::log2(growth));
        let mut round = Round::new(
            Guide::Beliefs { sweeps: SWEEPS, credit: CREDIT },
            width.min(MAX_WIDTH),
            window,
            first..first + 2,
        );
        (round.reach.few, round.lead) =
            ((width / SPARSE) as usize, Some(self.lead * libm::pow(self.fade, steps.into())));
        round
    }

    /// The rounds that every problem keeps, and the wider ones.
    pub fn rounds(&self) -> [Vec<Round>; 2] {
        let blind = |audience, round| Round { audience, lead: Some(self.lead), ..round };
        let narrow = Round::new(Guide::Priors, self.narrow_width, self.narrow_window, 0..NARROW_ORDERS);
        let second = Round::new(Guide::Priors, self.width, SECOND_LOOK_WINDOW, ORDERS / 2..ORDERS).thorough();
        let steps = (libm::log(MAX_WIDTH / self.width) / libm::log(self.growth)).ceil() as i32;
        [
            vec![blind(Audience::Light, narrow), self.round(0), blind(Audience::Unusual, second)],
            (1..=steps).map(|step| self.round(step)).collect(),
        ]
    }
}
