//! From syndromes straight to classes, for solvers that need no error to start from.
//!
//! Lifting a syndrome to an error, and moving that to the chosen class, visits every bit of the model several times.
//! That costs far more than a beam spends on a light syndrome. Where each check belongs to one piece, and the pieces'
//! logical bits are those of the whole, it is enough to hand each piece its share of the syndrome.

use super::lift::Lift;
use super::solver::{Flags, Piece};
use crate::gf2::{BitMatrix, bits};
use crate::model::{Model, invert};
use crate::{Context, Result};

pub struct Wiring {
    /// For each check, the piece that has it and its number there.
    homes: Vec<Option<[u32; 2]>>,
    ports: Vec<Port>,
}

/// How one piece is connected.
struct Port {
    checks: usize,
    /// The number in the whole of each of its logical bits.
    logicals: Vec<u32>,
}

impl Wiring {
    /// The wiring of the `pieces` of `whole`, if they have one.
    pub fn new(whole: &Model, pieces: &[Piece]) -> Option<Self> {
        let counts: Vec<usize> =
            pieces.iter().map(|piece| piece.solver.class_bits()).collect::<Option<_>>()?;
        let mut degrees = vec![0; whole.syndrome_bits()];
        whole.check_flips().iter_rows().flatten().for_each(|&check| degrees[check as usize] += 1);
        let (mut homes, mut ports) = (vec![None; degrees.len()], Vec::new());
        let mut logical_flips = 0;
        for ((piece, count), number) in pieces.iter().zip(counts).zip(0..) {
            let [(own, checks), (seen, logicals)] = [whole.check_flips(), whole.logical_flips()]
                .map(|flips| flips.select_rows(piece.columns.iter().copied()).without_empty_cols());
            let shared = checks.iter().map(|&check| degrees[check as usize]).sum::<usize>() > own.weight();
            if shared || logicals.len() != count {
                return None;
            }
            checks.iter().zip(0..).for_each(|(&check, place)| homes[check as usize] = Some([number, place]));
            logical_flips += seen.weight();
            ports.push(Port { checks: checks.len(), logicals });
        }
        // Bits outside the pieces may flip logical bits that the syndrome fixes, and only a lift finds those.
        (!ports.is_empty() && logical_flips == whole.logical_flips().weight())
            .then_some(Self { homes, ports })
    }

    /// The logical bits for each row of `syndromes`, with one column for each shot.
    pub fn classes(
        &self,
        lift: &Lift,
        pieces: &[Piece],
        syndromes: &BitMatrix,
        flags: &mut Flags,
        context: &Context,
    ) -> Result<BitMatrix> {
        lift.check(syndromes, context)?;
        let shots = syndromes.rows();
        let mut shares: Vec<_> = self.ports.iter().map(|port| BitMatrix::zeros(shots, port.checks)).collect();
        for (shot, syndrome) in syndromes.iter_rows().enumerate() {
            let events = bits::ones(syndrome).chain(lift.base_syndrome.iter().copied());
            for [piece, place] in events.filter_map(|check| self.homes[check]) {
                shares[piece as usize].flip(shot, place as usize);
            }
        }
        let mut classes = BitMatrix::zeros(lift.model.logical_bits(), shots);
        for ((piece, port), share) in pieces.iter().zip(&self.ports).zip(shares) {
            for (shot, class) in piece.solver.classify(share, flags, context)?.iter_rows().enumerate() {
                bits::ones(class).for_each(|bit| classes.flip(port.logicals[bit] as usize, shot));
            }
        }
        invert(&mut classes, lift.base_class.iter().copied());
        Ok(classes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decode::{Decoder, Method, Output, Pruning};
    use crate::simulate::sample_shots;
    use crate::testing::{contexts, random_matrix, random_model};

    /// Two models side by side. If they are `mixed`, the first check of one is added to that of the other.
    fn joined([first, second]: [Model; 2], mixed: bool) -> Model {
        let moved = second.sections().iter().map(|&section| crate::model::Section {
            columns: section.columns.map(|column| column + first.bits()),
            ..section
        });
        let diagonal = |a: &BitMatrix, b: &BitMatrix| {
            BitMatrix::from_fn(a.rows() + b.rows(), a.cols() + b.cols(), |row, col| {
                match (row.checked_sub(a.rows()), col.checked_sub(a.cols())) {
                    (None, None) => a.get(row, col),
                    (Some(row), Some(col)) => b.get(row, col),
                    _ => false,
                }
            })
        };
        let mut checks = diagonal(first.checks(), second.checks());
        if mixed {
            checks.add_row(0, first.syndrome_bits());
        }
        let sections = first.sections().iter().copied().chain(moved).collect();
        Model::new(sections, checks, diagonal(first.logicals(), second.logicals())).unwrap()
    }

    /// Each shot's class and status, without the class of a lost one, or else why it is refused.
    fn answers(decoder: &Decoder, syndromes: &BitMatrix, context: &Context) -> Vec<String> {
        let answer = |shot: usize| match decoder.decode(
            &syndromes.select_rows([shot, 0]),
            Output::ClassAndStatus,
            context,
        ) {
            Ok(rows) if rows.get(0, rows.cols() - 1) => "lost".into(),
            Ok(rows) => format!("{:?}", rows.row(0)),
            Err(error) => error.to_string(),
        };
        (0..syndromes.rows()).map(answer).collect()
    }

    #[test]
    fn wired_pieces_answer_and_refuse_as_lifted_ones_do() {
        let (contexts, mut wired, mut refused) = (contexts(), [0; 3], 0);
        for (seed, context) in (0..240).zip(contexts.iter().cycle()) {
            let half = |seed| random_model(4 + seed as usize % 11, 3 + seed as usize % 7, 2, 0.45, seed);
            let model = match seed % 3 {
                0 => half(seed),
                kind => joined([half(seed), half(seed + 1000)], kind == 2),
            };
            let possible = sample_shots(&model, seed, 0..12, context).unwrap().syndromes;
            let syndromes = possible.vstack(&random_matrix(4, possible.cols(), seed));
            let mut decoder = Decoder::with_pruning(model, Method::Ml, Pruning::Beam(2), context).unwrap();
            let straight = answers(&decoder, &syndromes, context);
            let Some(wiring) = decoder.wiring.take() else { continue };
            assert_eq!(straight, answers(&decoder, &syndromes, context), "seed {seed}");
            wired[wiring.ports.len().min(2)] += 1;
            refused += straight.iter().filter(|answer| answer.contains("syndrome")).count();
        }
        assert!(wired[1] > 20 && wired[2] > 5 && refused > 5, "{wired:?}, {refused}");
    }
}
