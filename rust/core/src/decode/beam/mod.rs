//! Approximate decoding at any width: a sweep that keeps only the most promising states.
//!
//! A *state* is the parity so far of the checks that are open, with the logical bits. A *pass* takes the sections in
//! some order, and after each few keeps only a *beam* of states: the M-algorithm of sequential decoding, with equal
//! states added up so that each class gathers its degenerate errors.
//!
//! | File | Job |
//! |---|---|
//! | `solver`, `search`, `policy`, `evidence` | a guess, and then as many passes as a shot needs |
//! | `graph`, `orders`, `layout`, `trial` | set-up: the faults, orders of them, and the choice among those |
//! | `belief`, `outlook` | what the rest of the syndrome says about each state's future |
//! | `runner`, `pass`, `gains`, `states`, `trail` | one pass |
//! | `own` | the odds of shots that have priors of their own |
//! | `audit` | the lower bound on the optimal failure rate |

mod audit;
mod belief;
mod evidence;
mod gains;
mod graph;
mod layout;
mod orders;
mod outlook;
mod own;
mod pass;
mod policy;
mod runner;
mod search;
mod solver;
mod states;
#[cfg(test)]
mod tests;
mod trail;
mod trial;

pub use solver::{Aim, Beam};
