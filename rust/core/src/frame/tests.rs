use proptest::prelude::*;

use super::*;
use crate::rng::Stream;
use crate::testing::{EDGE_SIZES, contexts, seeded};
use crate::{Context, Error};

fn tables(text: &str, batch: Batch, context: &Context) -> [Vec<u8>; 2] {
    let sampler = Sampler::new(&Circuit::parse(text, context).unwrap(), context).unwrap();
    let [mut main, mut rest] =
        sampler.strides(&batch).unwrap().map(|stride| vec![0xAA; stride * batch.shots]);
    sampler.sample(&batch, &mut main, &mut rest, context).unwrap();
    [main, rest]
}

fn batch(shots: usize, report: Report, packed: bool) -> Batch {
    Batch { seed: 5, first_block: 0, shots, report, packed }
}

/// Random X errors are measured, spread by CXs and measured again. The twin redoes the CXs shot by shot.
#[test]
fn frames_and_tables_match_a_shot_by_shot_twin() {
    for (n, shots) in EDGE_SIZES.into_iter().skip(2).zip(EDGE_SIZES.into_iter().rev()) {
        let mut stream = Stream::new(n as u64, 0);
        let mut pair = |_| (stream.below(n), 1 + stream.below(n - 1));
        let pairs: Vec<_> = (0..3 * n).map(&mut pair).map(|(a, step)| (a, (a + step) % n)).collect();
        let all: String = (0..n).map(|qubit| format!(" {qubit}")).collect();
        let mut text = format!("X_ERROR(0.5){all}\nM{all}\n");
        text.extend(pairs.iter().map(|(a, b)| format!("CX {a} {b}\n")));
        text += &format!("M{all}\nOBSERVABLE_INCLUDE(1) rec[-1]\n");
        text.extend((0..n).map(|qubit| format!("DETECTOR rec[-{}] rec[-{}]\n", n - qubit, 2 * n - qubit)));
        for context in contexts() {
            let [flips, _] = tables(&text, batch(shots, Report::MeasurementFlips, false), &context);
            assert!(flips.contains(&0) && flips.contains(&1));
            let (mut lines, mut packed) = (Vec::new(), Vec::new());
            for shot in flips.chunks(2 * n) {
                let mut state = shot[..n].to_vec();
                pairs.iter().for_each(|&(a, b)| state[b] ^= state[a]);
                assert_eq!(state, shot[n..]);
                let line: Vec<u8> = (0..n).map(|at| shot[at] ^ state[at]).chain([0, state[n - 1]]).collect();
                packed.extend(
                    line.chunks(8).map(|bits| bits.iter().rev().fold(0, |byte, bit| byte << 1 | bit)),
                );
                lines.extend(line);
            }
            assert_eq!(
                tables(&text, batch(shots, Report::DetectorsAndObservables, false), &context)[0],
                lines
            );
            assert_eq!(
                tables(&text, batch(shots, Report::DetectorsAndObservables, true), &context)[0],
                packed
            );
        }
    }
}

#[test]
fn a_shot_depends_only_on_its_seed_and_number() {
    let text =
        "REPEAT 9 {\nH 0\nISWAP 0 1\nDEPOLARIZE2(0.01) 0 2\nY_ERROR(0.2) 2\nMR(0.01) 0 2\nMPP X0*Y1\n}";
    let whole = batch(3000, Report::MeasurementFlips, true);
    let expected = tables(text, whole, &contexts()[0])[0].clone();
    for context in contexts() {
        assert_eq!(tables(text, whole, &context)[0], expected);
        let part = Batch { first_block: 2, shots: 700, ..whole };
        assert_eq!(tables(text, part, &context)[0], expected[4 * 1024..4 * 1724]);
        assert_ne!(tables(text, Batch { seed: 6, ..whole }, &context)[0], expected);
    }
}

#[test]
fn a_cancelled_context_stops_a_long_block() {
    let context = Context::from_env().unwrap();
    let circuit = Circuit::parse("REPEAT 10000000000 {\nH 0\n}\nM 0", &context).unwrap();
    let sampler = Sampler::new(&circuit, &context).unwrap();
    context.cancel();
    let outcome = sampler.sample(&batch(1, Report::MeasurementFlips, true), &mut [0], &mut [], &context);
    assert_eq!(outcome, Err(Error::Interrupted));
}

/// Lines that are nearly right, so that many circuits parse and the rest fail deep in the checks.
fn line() -> impl Strategy<Value = String> {
    let heads = "H|cx|CZ|YCZ|M|MRY\\(0\\.5\\)|MPP|SPP|MXX|MPAD|E\\(1\\)|ELSE_CORRELATED_ERROR\\(1e-300\\)|TICK|\
                 DETECTOR\\(-0,2\\.5\\)|OBSERVABLE_INCLUDE\\(3\\)|HERALDED_ERASE\\(1\\)|DEPOLARIZE2\\(1\\)|I_ERROR|\
                 R\\[é#\\\\C\\]";
    let targets = " [0-3]| [0-3] [4-6]| !1| rec\\[-[0-9]\\]| sweep\\[1\\]| X[01]| !Y1\\*Z[0-2]| 16777215|\\*";
    let near = proptest::string::string_regex(&format!("({heads})({targets}){{0,2}}")).unwrap();
    prop_oneof![12 => near, 2 => "REPEAT [0-3] \\{\nM 0 1\n\\}", 1 => "REPEAT 2 \\{|\\}", 1 => "\\PC{0,12}"]
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn any_text_is_refused_by_line_or_prints_back_and_runs(
        lines in prop::collection::vec(line(), 0..4),
        damage in prop::option::weighted(0.2, (any::<prop::sample::Index>(), "[\\[\\](){}!*#,\\\\ 9é-]?")),
    ) {
        let context = Context::from_env().unwrap();
        let mut letters: Vec<String> = format!("M 0 1 2\n{}", lines.join("\n")).chars().map(String::from).collect();
        if let Some((place, letter)) = damage {
            *place.get_mut(&mut letters) = letter;
        }
        match Circuit::parse(&letters.concat(), &context) {
            Err(error) => prop_assert!(error.to_string().starts_with("line ")),
            Ok(circuit) => {
                let text = circuit.to_string();
                prop_assert_eq!(&Circuit::parse(&text, &context).unwrap(), &circuit);
                let [flips, _] = tables(&text, batch(3, Report::MeasurementFlips, false), &context);
                prop_assert_eq!(flips.len() as u64, 3 * circuit.counts().measurements);
                let [events, observables] = tables(&text, batch(3, Report::Detectors, false), &context);
                prop_assert!(flips.iter().chain(&events).chain(&observables).all(|&bit| bit <= 1));
            }
        }
    }
}
