//! A Clifford encoder for any stabilizer code.
//!
//! Gates are applied to the code until each operator is a single letter. The encoder is those gates undone.

use std::fmt::Write;

use super::Circuit;
use super::gates::{Pauli, X, Y, Z};
use crate::error::{ensure_input, ensure_limit};
use crate::gf2::{BitMatrix, bits};
use crate::pauli::StabilizerGroup;
use crate::{Context, Result};

const MAX_GATES: usize = 1 << 24;

/// The logicals and generators as columns, so that a gate acts on all of them with a few row operations.
struct Reduction {
    n: usize,
    /// The X row of each qubit, and then the Z rows.
    planes: BitMatrix,
    negative: Vec<u64>,
    /// The inverse of each gate so far, with its qubit and the target of a CX.
    undo: Vec<(&'static str, u16, Option<u16>)>,
}

impl Reduction {
    fn letter(&self, operator: usize, qubit: usize) -> Pauli {
        u8::from(self.planes.get(qubit, operator)) | u8::from(self.planes.get(self.n + qubit, operator)) << 1
    }

    /// The qubits from `first` on where the operator's letter has a bit of `part`.
    fn support(&self, operator: usize, first: usize, part: Pauli) -> Vec<usize> {
        (first..self.n).filter(|&qubit| self.letter(operator, qubit) & part != 0).collect()
    }

    /// Applies the gate whose inverse is `undo`. `rule` maps X and Z bits to new ones and a change of sign.
    fn single(&mut self, undo: &'static str, qubit: usize, rule: impl Fn(u64, u64) -> [u64; 3]) {
        let [xs, zs] = self.planes.row_pair(qubit, self.n + qubit);
        for ((x, z), sign) in xs.iter_mut().zip(zs).zip(&mut self.negative) {
            let flips;
            [*x, *z, flips] = rule(*x, *z);
            *sign ^= flips;
        }
        self.undo.push((undo, qubit as u16, None));
    }

    fn h(&mut self, qubit: usize) {
        self.single("H", qubit, |x, z| [z, x, x & z]);
    }

    /// Turns a Y of the operator into X.
    fn clear_y(&mut self, operator: usize, qubit: usize) {
        if self.letter(operator, qubit) == Y {
            self.single("S", qubit, |x, z| [x, x ^ z, x & !z]);
        }
    }

    fn cx(&mut self, control: usize, target: usize) {
        let [xc, xt, zc, zt] =
            [control, target, self.n + control, self.n + target].map(|at| self.planes.row(at));
        for (at, sign) in self.negative.iter_mut().enumerate() {
            *sign ^= xc[at] & zt[at] & !(xt[at] ^ zc[at]);
        }
        self.planes.add_row(target, control);
        self.planes.add_row(self.n + control, self.n + target);
        self.undo.push(("CX", control as u16, Some(target as u16)));
    }

    /// Makes the operator +Z on `pivot` and the identity after it, unless it is the identity from `pivot` on.
    fn reduce_to_z(&mut self, operator: usize, pivot: usize) -> bool {
        // Gathering the Xs before the one H keeps the encoder of a CSS code free of further one-qubit gates.
        let xs = self.support(operator, pivot, X);
        xs.iter().for_each(|&qubit| self.clear_y(operator, qubit));
        if let Some((&first, others)) = xs.split_first() {
            others.iter().for_each(|&qubit| self.cx(first, qubit));
            self.h(first);
        }
        let zs = self.support(operator, pivot, Z);
        let Some(&first) = zs.first() else { return false };
        if first != pivot {
            self.cx(pivot, first);
        }
        zs.into_iter().filter(|&qubit| qubit != pivot).for_each(|qubit| self.cx(qubit, pivot));
        if bits::get(&self.negative, operator) {
            self.single("X", pivot, |x, z| [x, z, z]);
        }
        true
    }

    /// Makes an operator that anticommutes with Z on `pivot` +X there, and leaves that Z alone.
    fn reduce_to_x(&mut self, operator: usize, pivot: usize) {
        self.clear_y(operator, pivot);
        for qubit in self.support(operator, pivot + 1, Y) {
            self.clear_y(operator, qubit);
            if self.letter(operator, qubit) == Z {
                self.h(qubit);
            }
            self.cx(pivot, qubit);
        }
        if bits::get(&self.negative, operator) {
            self.single("Z", pivot, |x, z| [x, z, x]);
        }
    }

    fn check(&self, context: &Context) -> Result<()> {
        ensure_limit!(self.undo.len() <= MAX_GATES, "the encoder is past the limit of 2^24 gates");
        context.check()
    }
}

/// A circuit of H, S, X, Z and CX that encodes qubits `0..k`, with the others starting in `|0>`.
///
/// It takes X and Z of qubit `i` to exactly the logical X and Z, negated where `logical_negative` says so.
pub fn encoder(group: &StabilizerGroup, logical_negative: &[bool], context: &Context) -> Result<Circuit> {
    let (n, k) = (group.n(), group.k());
    ensure_input!(logical_negative.len() == 2 * k, "the logicals need {} signs", 2 * k);
    let planes = group.logicals().vstack(group.generators()).transpose(context.level());
    let mut negative = vec![0; planes.stride()];
    let signs = logical_negative.iter().chain(group.negative()).enumerate();
    signs.filter(|(_, minus)| **minus).for_each(|(operator, _)| bits::flip(&mut negative, operator));
    let mut code = Reduction { n, planes, negative, undo: Vec::new() };
    for qubit in 0..k {
        code.reduce_to_z(k + qubit, qubit);
        code.reduce_to_x(qubit, qubit);
        code.check(context)?;
    }
    // On earlier pivots a generator can only hold Zs, which are stabilizers already.
    let mut pivot = k;
    for operator in 2 * k..code.planes.cols() {
        pivot += usize::from(code.reduce_to_z(operator, pivot));
        code.check(context)?;
    }

    let mut text = String::new();
    if !code.undo.iter().any(|&(_, a, b)| usize::from(a.max(b.unwrap_or(0))) == n - 1) {
        // Without it the circuit would not count its last qubits.
        let _ = writeln!(text, "I {}", n - 1);
    }
    for &(name, qubit, target) in code.undo.iter().rev() {
        let _ = match target {
            Some(target) => writeln!(text, "{name} {qubit} {target}"),
            None => writeln!(text, "{name} {qubit}"),
        };
    }
    Circuit::parse(&text, context)
}
