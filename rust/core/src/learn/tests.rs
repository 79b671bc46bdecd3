use super::*;
use crate::gf2::Sparse;
use crate::rng::Stream;
use crate::testing::contexts;

#[test]
fn likelihoods_and_posteriors_equal_enumeration_at_every_level() {
    for seed in 0..30 {
        let (mut stream, faults) = (Stream::new(seed, 0), 11);
        let detectors = 1 + stream.below(8);
        let dense = BitMatrix::from_fn(faults, detectors, |_, _| stream.below(3) == 0);
        let chances: Vec<f64> = (0..faults).map(|_| 0.02 + 0.45 * stream.unit()).collect();
        let mut order: Vec<usize> = (0..detectors).collect();
        stream.shuffle(&mut order);
        let shots = BitMatrix::from_fn(1 << detectors, detectors, |shot, bit| shot >> bit & 1 == 1);
        let repeats: Vec<f64> = (0..shots.rows()).map(|shot| (1 + shot % 3) as f64).collect();

        let mut sums = vec![(0.0, vec![0.0; faults]); shots.rows()];
        for error in 0..1usize << faults {
            let happened = || (0..faults).filter(|fault| error >> fault & 1 == 1);
            let syndrome = happened().fold(0, |sum, fault| sum ^ dense.row(fault)[0]) as usize;
            let chance: f64 = chances
                .iter()
                .enumerate()
                .map(|(at, &p)| if error >> at & 1 == 1 { p } else { 1.0 - p })
                .product();
            sums[syndrome].0 += chance;
            happened().for_each(|fault| sums[syndrome].1[fault] += chance);
        }
        let expectation = Expectation::new(&Sparse::from_dense(&dense), &order).unwrap();
        let run = |context| expectation.of(&chances, &shots, Some(&repeats), context).unwrap();
        let all = contexts();
        let found = run(&all[0]);
        assert!(all.iter().all(|context| run(context) == found));
        for (log, (total, _)) in found.log_likelihoods.iter().zip(&sums) {
            assert!((log.exp() - total).abs() <= 1e-7 * total, "{seed}");
        }
        for (fault, count) in found.counts.iter().enumerate() {
            let possible = sums.iter().zip(&repeats).filter(|(sum, _)| sum.0 > 0.0);
            let expected: f64 = possible.map(|(sum, repeat)| repeat * sum.1[fault] / sum.0).sum();
            assert!((count / expected - 1.0).abs() < 1e-6, "{seed}");
        }
    }
}

#[test]
fn coincidences_equal_a_count_shot_by_shot() {
    let mut stream = Stream::new(1, 0);
    let events = BitMatrix::from_fn(9, 777, |_, _| stream.below(3) > 0);
    let sets: Vec<[u32; 4]> = (0..600).map(|_| [(); 4].map(|()| stream.below(9) as u32)).collect();
    let count =
        |set: &[u32; 4]| (0..777).filter(|&shot| set.iter().all(|&at| events.get(at as usize, shot))).count();
    let expected: Vec<u64> = sets.iter().map(|set| count(set) as u64).collect();
    assert!(contexts().iter().all(|context| coincidences(&events, &sets, context).unwrap() == expected));
}
