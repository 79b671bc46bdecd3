//! The steps of a ladder: how wide their passes are, and what it takes to stop after them.

use super::evidence::Standard;
use super::graph::BIT;
use super::pass::Reach;

/// The routes that the rungs take.
pub const ROUTES: usize = 8;

/// The shots that a rung is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// It settles only [usual](super::graph::Graph::usual) shots, and is tried only on light syndromes.
    Light,
    /// It settles only usual shots, and is tried only on those that meet its [entry](Rung::entry) standard.
    Agreed,
    /// It settles only usual shots, and is tried only on those whose passes all had more strain than this.
    Strained(i32),
    /// It settles only usual shots. An unusual answer is rare enough to deserve a second look, and under weak noise
    /// it is the mark of a lighter error that was missed.
    Usual,
    /// It is tried only on the other shots.
    Unusual,
    Any,
}

/// A few passes of one width.
#[derive(Clone, Copy, Debug)]
pub struct Rung {
    pub scope: Scope,
    /// The sweeps of belief propagation. With none, the time of a shot follows the number of its ones.
    pub sweeps: usize,
    /// See [`LookAhead::credit`](super::outlook::LookAhead::credit). The outlook of a rung without sweeps has no such limit.
    pub credit: f64,
    pub reach: Reach,
    /// The first route to take, and how many.
    pub routes: [usize; 2],
    pub standard: Standard,
}

const fn reach(width: usize, window: i32, few: usize) -> Reach {
    Reach { width, window: window * BIT, detour: if width > 256 { 4 * BIT } else { 7 * BIT }, few }
}

const NARROW: Reach = reach(8, 9, 0);

const fn standard(routes: usize, shortfall: f64, lead: f64) -> Standard {
    Standard { routes, shortfall, lead, roomy: 0, strain: i32::MAX }
}

const fn rung(sweeps: usize, reach: Reach, routes: [usize; 2], standard: Standard) -> Rung {
    Rung { scope: Scope::Any, sweeps, credit: 14.0, reach, routes, standard }
}

/// The first rungs of the automatic beam, for light syndromes. Their limits on strain are fitted to each problem.
///
/// Passes this narrow sometimes agree on a wrong class, which under weak noise is a large part of all failures. Two are
/// enough only with little [strain](super::pass::Signs::strain), and otherwise it takes three. If two of those were
/// cramped, or their weights differ, it takes five. If all had much strain, they may have dropped a chain that began
/// badly, so the further passes get a window of two faults.
pub const OPENING: [Rung; 4] = [
    Rung { scope: Scope::Light, ..rung(0, NARROW, [0, 2], standard(2, 0.5, 9.0)) },
    Rung { scope: Scope::Light, ..rung(0, NARROW, [2, 1], Standard { roomy: 2, ..standard(3, 0.5, 9.0) }) },
    Rung { scope: Scope::Agreed, ..rung(0, NARROW, [3, 2], standard(5, 9.0, 9.0)) },
    Rung { scope: Scope::Strained(i32::MAX), ..rung(0, reach(16, 22, 0), [3, 2], standard(5, 9.0, 9.0)) },
];

/// The rungs after those. Routes 0 and 1 run opposite ways, and so does each later pair.
///
/// The windows are narrow for their widths, so the beam fills only in the few stretches of a shot that are hard. Two
/// passes sometimes agree on a wrong class, so most rungs need three. The first does with two if neither was cramped.
/// The second only adds answers: it asks no beliefs and takes routes of its own, so it shares no blind spot with the rest.
pub const RUNGS: [Rung; 5] = [
    Rung {
        scope: Scope::Usual,
        credit: 20.0,
        ..rung(4, reach(128, 11, 4), [0, 4], Standard { roomy: 2, ..standard(2, 6.0, 8.0) })
    },
    Rung {
        scope: Scope::Unusual,
        ..rung(0, Reach { detour: 0, ..reach(128, 22, 0) }, [4, 4], standard(usize::MAX, 0.0, 0.0))
    },
    rung(4, reach(1024, 14, 32), [2, 2], standard(3, 6.0, 6.0)),
    rung(4, reach(2048, 18, 128), [0, 2], standard(3, 6.0, 3.0)),
    rung(2, reach(4096, 20, 512), [4, 2], standard(2, 10.0, 0.0)),
];
/// In their place, for a problem on which passes often lose the best class, so that two agree by chance too often.
/// The last is for the close calls, where the weight that each pass drops could decide.
pub const CAREFUL: [Rung; 6] = [
    Rung { standard: Standard { routes: 3, roomy: 3, ..RUNGS[0].standard }, ..RUNGS[0] },
    RUNGS[1],
    RUNGS[2],
    RUNGS[3],
    Rung { standard: standard(3, 10.0, 3.0), ..RUNGS[4] },
    rung(4, reach(8192, 20, 512), [6, 2], standard(3, 10.0, 1.0)),
];
/// In their place, for a problem that is too large for wide passes.
pub const SHORT: Rung = Rung { credit: 20.0, ..rung(4, reach(64, 13, 4), [0, 2], standard(2, 6.0, 0.0)) };

/// The ladder of the automatic beam, before it is fitted to a problem.
pub fn all() -> Vec<Rung> {
    [&OPENING[..], &RUNGS].concat()
}

impl Rung {
    /// Its standard, for the routes before its own.
    pub fn entry(&self) -> Standard {
        Standard { routes: self.routes[0], ..self.standard }
    }

    /// The one pass of a beam whose width is given.
    pub fn single(width: usize) -> Self {
        let reach = reach(width, 14 + 2 * width.ilog2() as i32, 0);
        Self { credit: 20.0, ..rung(4, reach, [0, 1], standard(1, f64::INFINITY, 0.0)) }
    }

    /// Passes along two routes that look for the classes that lose, and settle nothing.
    ///
    /// Firm beliefs and a narrow window would favour the winner's errors, which the ladder has found already.
    pub fn for_rivals(width: usize, first_route: usize) -> Self {
        let reach = Reach { detour: 0, ..reach(width, 40, 0) };
        rung(2, reach, [first_route, 2], standard(usize::MAX, 0.0, 0.0))
    }
}
