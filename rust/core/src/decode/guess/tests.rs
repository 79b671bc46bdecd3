use super::matcher::Matcher;
use crate::gf2::Sparse;
use crate::margin::tests::{Line, faults_of};
use crate::margin::{Correlation, Graphs};
use crate::rng::Stream;

/// The least weight that pairs up the `events`, by trying every way. The last node is the boundary.
fn lightest(graphs: &Graphs, weights: &[f64], events: &[u32]) -> f64 {
    let nodes = graphs.boundary() as usize + 1;
    let mut apart = vec![vec![f64::INFINITY; nodes]; nodes];
    for (ends, &weight) in graphs.ends.iter().zip(weights) {
        let [a, b] = ends.map(|end| end as usize);
        (apart[a][b], apart[b][a]) = (apart[a][b].min(weight), apart[a][b].min(weight));
    }
    for (via, a, b) in (0..nodes.pow(3)).map(|at| (at / nodes / nodes, at / nodes % nodes, at % nodes)) {
        apart[a][b] = apart[a][b].min(apart[a][via] + apart[via][b]);
    }
    let mut least = vec![0.0; 1 << events.len()];
    for set in 1..least.len() {
        let (first, rest) = (&apart[events[set.trailing_zeros() as usize] as usize], set & (set - 1));
        let pairs = (0..events.len()).filter(|other| rest >> other & 1 == 1);
        let pairs = pairs.map(|other| first[events[other] as usize] + least[rest ^ 1 << other]);
        least[set] = pairs.fold(first[nodes - 1] + least[rest], f64::min);
    }
    least[least.len() - 1]
}

#[test]
fn matching_finds_the_lightest_edges_or_says_that_there_are_none() {
    for seed in 0..300 {
        let (stream, nodes) = (&mut Stream::new(seed, 0), 14 + seed as usize % 17);
        // Short edges make odd cycles, and equal weights make ties. Some graphs have no boundary, or fall apart.
        let edge = |at: usize| -> Line {
            let (node, llr) =
                (stream.below(nodes), if seed % 3 == 0 { 3.0 } else { 0.1 + 6.0 * stream.unit() });
            let ends = [node, (node + 1 + stream.below(4)) % nodes].map(|end| end as u32);
            (
                1.0 / (1.0 + f64::exp(llr)),
                ends[..if at < seed as usize % 4 { 1 } else { 2 }].to_vec(),
                vec![0],
            )
        };
        let mut lines: Vec<_> = (0..2 * nodes).map(edge).collect();
        for at in 0..nodes {
            let (first, second) = (&lines[at].1, &lines[at + 1].1);
            if first.len() + second.len() > 2 && !first.iter().any(|end| second.contains(end)) {
                lines.push((lines[at].0 / 2.0, [&first[..], second].concat(), vec![]));
            }
        }
        let graphs = Graphs::new(&faults_of(&lines, seed)).unwrap();
        let mut matcher = Matcher::new(&graphs, Correlation::Used, &[]);
        for _ in 0..6 {
            let mut events: Vec<u32> = (0..graphs.boundary()).collect();
            stream.shuffle(&mut events);
            events.truncate(stream.below(13));
            let seen: Vec<u32> = (0..graphs.ends.len() as u32).filter(|_| stream.unit() < 0.1).collect();
            let mut weights: Vec<_> =
                graphs.edges.odds(Correlation::Used).iter().map(|odds| -odds.ln()).collect();
            for partner in seen.iter().flat_map(|&edge| graphs.edges.partners(edge)) {
                weights[partner.edge as usize] = weights[partner.edge as usize].min(partner.llr.into());
            }
            let (least, mut found) = (lightest(&graphs, &weights, &events), Vec::new());
            assert_eq!(matcher.solve(&graphs, &events, &seen, &mut found), least.is_finite(), "seed {seed}");
            if least.is_finite() {
                let ends = found.iter().flat_map(|&edge| graphs.ends[edge as usize]);
                let flipped = Sparse::from_rows(nodes + 1, [ends.filter(|&end| end != graphs.boundary())]);
                events.sort_unstable();
                assert_eq!(flipped.row(0), events);
                // Each weight is rounded to a 32nd.
                let weight: f64 = found.iter().map(|&edge| weights[edge as usize]).sum();
                assert!(weight <= least + found.len() as f64 / 32.0, "seed {seed}: {weight}, not {least}");
            }
        }
    }
}
