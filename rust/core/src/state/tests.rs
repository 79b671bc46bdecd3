//! The kernels against one-amplitude-at-a-time twins, at every level.

use proptest::prelude::*;

use super::*;
use crate::rng::Stream;
use crate::testing::{contexts, seeded};
use crate::{Context, Error};

fn random_numbers(len: usize, stream: &mut Stream) -> Vec<Complex64> {
    (0..len).map(|_| Complex64::new(stream.unit() - 0.5, stream.unit() - 0.5)).collect()
}

fn value_of(index: usize, qubits: &[usize], n: usize) -> usize {
    qubits.iter().fold(0, |value, qubit| 2 * value + (index >> (n - 1 - qubit) & 1))
}

fn naive_gate(
    old: &[Complex64],
    matrix: &[Complex64],
    targets: &[usize],
    controls: &[usize],
) -> Vec<Complex64> {
    let (n, size) = (old.len().ilog2() as usize, 1 << targets.len());
    let with = |index: usize, value: usize| {
        targets.iter().rev().enumerate().fold(index, |index, (at, qubit)| {
            index & !(1 << (n - 1 - qubit)) | (value >> at & 1) << (n - 1 - qubit)
        })
    };
    let amplitude = |index| match value_of(index, controls, n) + 1 == 1 << controls.len() {
        true => (0..size)
            .map(|col| matrix[value_of(index, targets, n) * size + col] * old[with(index, col)])
            .sum(),
        false => old[index],
    };
    (0..old.len()).map(amplitude).collect()
}

fn assert_close(a: &[Complex64], b: &[Complex64]) {
    let scale = b.iter().map(|value| value.norm()).fold(0.0, f64::max);
    assert!(a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).norm() <= 1e-11 * scale));
}

fn shuffled(n: usize, stream: &mut Stream) -> Vec<usize> {
    let mut qubits: Vec<usize> = (0..n).collect();
    stream.shuffle(&mut qubits);
    qubits
}

/// Checks that every context gives the same bits, and that they are close to `expected`.
fn check(start: &[Complex64], expected: &[Complex64], change: impl Fn(&mut State, &Context)) {
    let results = contexts().into_iter().map(|context| {
        let mut state = State::new(start, &context).unwrap();
        change(&mut state, &context);
        state.settle(&context).unwrap().to_vec()
    });
    let results: Vec<_> = results.collect();
    assert_close(&results[0], expected);
    assert!(results.iter().all(|result| *result == results[0]));
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn gates_match_the_definition(n in 1..=15usize, seed: u64) {
        let stream = &mut Stream::new(seed, 0);
        let start = random_numbers(1 << n, stream);
        let (mut expected, mut gates) = (start.clone(), Vec::new());
        for _ in 0..20 {
            let (qubits, k) = (shuffled(n, stream), [1, 1, 1, 1, 2, 3][stream.below(6)].min(n));
            let controls = [0, 0, 1, 3][stream.below(4)].min(n - k);
            let mut matrix = random_numbers(1 << (2 * k), stream);
            match (k, stream.below(3)) {
                (1, 0) => matrix = [0.0, 1.0, 1.0, 0.0].map(Complex64::from).to_vec(),
                (1, 1) => matrix[..3].copy_from_slice(&[1.0, 0.0, 0.0].map(Complex64::from)),
                _ => {}
            }
            expected = naive_gate(&expected, &matrix, &qubits[..k], &qubits[k..k + controls]);
            gates.push((matrix, qubits[..k].to_vec(), qubits[k..k + controls].to_vec()));
        }
        check(&start, &expected, |state, _| gates.iter().for_each(|(m, t, c)| state.apply(m, t, c).unwrap()));
    }

    #[test]
    fn oracles_match_the_definition(n in 1..=15usize, seed: u64, phase: bool) {
        let stream = &mut Stream::new(seed, 0);
        let (start, qubits) = (random_numbers(1 << n, stream), shuffled(n, stream));
        let inputs = &qubits[1..=stream.below(n)];
        let table: Vec<bool> = (0..1 << inputs.len()).map(|_| stream.word() & 1 == 1).collect();
        let image = |index: usize| match (table[value_of(index, inputs, n)], phase) {
            (false, _) => start[index],
            (true, true) => -start[index],
            (true, false) => start[index ^ 1 << (n - 1 - qubits[0])],
        };
        check(&start, &(0..1 << n).map(image).collect::<Vec<_>>(), |state, _| {
            state.apply_oracle(table.clone(), inputs, (!phase).then_some(qubits[0])).unwrap();
        });
    }

    #[test]
    fn paulis_match_their_matrices(n in 1..=15usize, seed: u64, negative: bool) {
        let stream = &mut Stream::new(seed, 0);
        let start = random_numbers(1 << n, stream);
        let letters: Vec<usize> = (0..n).map(|qubit| stream.below(4).max(usize::from(qubit == 0))).collect();
        let (o, l, i) = (Complex64::ZERO, Complex64::ONE, Complex64::I);
        let matrices = [[l, o, o, l], [o, l, l, o], [l, o, o, -l], [o, -i, i, o]];
        let signed = start.iter().map(|&value| if negative { -value } else { value }).collect();
        let image: Vec<_> = (0..n).fold(signed, |old, qubit| naive_gate(&old, &matrices[letters[qubit]], &[qubit], &[]));
        let pauli = Pauli::new(n, (0..n).map(|at| (at, letters[at] & 1 == 1, letters[at] >= 2)), negative).unwrap();
        check(&start, &image, |state, _| state.apply_pauli(pauli).unwrap());

        let inner = |a: &[Complex64], b: &[Complex64]| a.iter().zip(b).map(|(a, b)| (a.conj() * b).re).sum::<f64>();
        let expectation = inner(&start, &image) / inner(&start, &start);
        let minus = Stream::new(seed, 1).unit() >= (1.0 + expectation) / 2.0;
        let projected: Vec<_> = start.iter().zip(&image).map(|(a, b)| if minus { a - b } else { a + b }).collect();
        let norm = inner(&projected, &projected).sqrt();
        check(&start, &projected.iter().map(|value| value / norm).collect::<Vec<_>>(), |state, context| {
            assert!((state.expectation(pauli, context).unwrap() - expectation).abs() < 1e-12);
            assert_eq!(state.measure_pauli(pauli, &mut Stream::new(seed, 1), context).unwrap(), minus);
        });
    }

    #[test]
    fn measurement_matches_the_definition(n in 1..=15usize, seed: u64) {
        let stream = &mut Stream::new(seed, 0);
        let (start, mut qubits) = (random_numbers(1 << n, stream), shuffled(n, stream));
        qubits.truncate(1 + stream.below(n));
        let mut marginal = vec![0.0; 1 << qubits.len()];
        (0..1 << n).for_each(|index| marginal[value_of(index, &qubits, n)] += start[index].norm_sqr());
        let mut point = Stream::new(seed, 1).unit() * marginal.iter().sum::<f64>();
        let drawn = start.iter().position(|value| { point -= value.norm_sqr(); point < 0.0 }).unwrap();
        let value = value_of(drawn, &qubits, n);
        let kept = |index| f64::from(value_of(index, &qubits, n) == value) / marginal[value].sqrt();
        check(&start, &(0..1 << n).map(|index| start[index] * kept(index)).collect::<Vec<_>>(), |state, context| {
            let mut found = vec![0.0; marginal.len()];
            state.probabilities(&qubits, &mut found, context).unwrap();
            assert!(found.iter().zip(&marginal).all(|(a, b)| (a - b).abs() < 1e-9));
            let bits = state.measure(&qubits, &mut Stream::new(seed, 1), context).unwrap();
            assert_eq!(bits.iter().fold(0, |sum, &bit| 2 * sum + usize::from(bit)), value);
        });
    }
}

#[test]
fn an_interrupted_state_resumes() {
    let stream = &mut Stream::new(1, 0);
    let (start, matrix) = (random_numbers(1 << 17, stream), random_numbers(1 << 18, stream));
    let fresh = || contexts().remove(0);
    let [mut whole, mut cut] = [0, 1].map(|_| State::new(&start, &fresh()).unwrap());
    for state in [&mut whole, &mut cut] {
        state.apply(&matrix, &[0, 2, 4, 6, 8, 10, 12, 14, 16], &[]).unwrap();
    }
    let stopped = fresh();
    stopped.cancel();
    assert_eq!(cut.settle(&stopped).err(), Some(Error::Interrupted));
    let racing = fresh();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(std::time::Duration::from_millis(5));
            racing.cancel();
        });
        drop(cut.settle(&racing));
    });
    assert!(cut.settle(&fresh()).unwrap() == whole.settle(&fresh()).unwrap());
}
