use super::*;
use crate::model::{Faults, Model, Section};
use crate::rng::Stream;

/// A probability, with the detectors and the observables that it flips.
pub type Line = (f64, Vec<u32>, Vec<u32>);

/// The faults of `lines`, with the detectors numbered at random.
pub fn faults_of(lines: &[Line], seed: u64) -> Faults {
    let count = |ones: &mut dyn Iterator<Item = &u32>| ones.max().map_or(0, |&last| last as usize + 1);
    let mut names: Vec<u32> = (0..count(&mut lines.iter().flat_map(|line| &line.1)) as u32).collect();
    Stream::new(seed, 0).shuffle(&mut names);
    let sections = lines.iter().enumerate().map(|(at, line)| Section::fault(at, line.0)).collect();
    let detectors = lines.iter().map(|line| line.1.iter().map(|&detector| names[detector as usize]));
    let observables = count(&mut lines.iter().flat_map(|line| &line.2));
    let observables = Sparse::from_rows(observables, lines.iter().map(|line| line.2.clone()));
    Faults::new(&Model::from_flips(sections, Sparse::from_rows(names.len(), detectors), observables).unwrap())
}

/// A square lattice between two boundaries. The edges across come first, row by row, and then those down each column.
fn strip(rows: u32, columns: u32, stream: &mut Stream) -> Vec<Line> {
    let across = (0..rows).flat_map(|row| {
        (0..=columns).map(move |at| {
            let ends = (at.saturating_sub(1)..(at + 1).min(columns)).map(|column| row * columns + column);
            (ends.collect(), if at == 1 { vec![0] } else { vec![] })
        })
    });
    let down = (0..(rows - 1) * columns).map(|node| (vec![node, node + columns], vec![]));
    across.chain(down).map(|(ends, flips)| (0.02 + 0.002 * stream.unit(), ends, flips)).collect()
}

/// The margin of the error with these `faults`, and each rival's part of its sum.
fn measure(graphs: &Graphs, faults: &[usize], correlation: Correlation, level: Level) -> (f64, Vec<f64>) {
    let (margin, lane) = (Margin::new(graphs).unwrap(), faults.len() % LANES);
    let (mut lanes, mut errors) = (margin.lanes(&graphs.edges, correlation), vec![vec![0]; LANES]);
    // Nothing may be left of an earlier sweep.
    margin.measure(&graphs.edges, &errors, &mut lanes, level);
    errors[lane] = faults.iter().flat_map(|&fault| graphs.edges.parts.row(fault)).copied().collect();
    let found = margin.measure(&graphs.edges, &errors, &mut lanes, level)[lane];
    (found, (0..margin.rivals().rows()).map(|rival| lanes.rival(rival, lane)).collect())
}

#[test]
fn the_sweep_adds_up_every_path_that_never_turns_back() {
    for seed in 0..30 {
        let (stream, [rows, columns]) = (&mut Stream::new(seed, 1), [1 + seed as usize % 4, 3]);
        let lines = strip(rows as u32, columns as u32, stream);
        let error: Vec<usize> = (0..lines.len()).filter(|_| stream.unit() < 0.2).collect();
        let odds =
            |at: usize| (lines[at].0 / (1.0 - lines[at].0)).powi(if error.contains(&at) { -1 } else { 1 });
        // A path is its row in each gap between two columns.
        let path = |number: usize| -> f64 {
            let row = |gap: usize| number / rows.pow(gap as u32) % rows;
            let down = (0..columns).flat_map(|column| {
                let (from, to) = (row(column), row(column + 1));
                (from.min(to)..from.max(to)).map(move |row| rows * (columns + 1) + row * columns + column)
            });
            (0..=columns).map(|gap| row(gap) * (columns + 1) + gap).chain(down).map(odds).product()
        };
        let naive = -(0..rows.pow(columns as u32 + 1)).map(path).sum::<f64>().ln();
        let graphs = Graphs::new(&faults_of(&lines, seed)).unwrap();
        let at = |level| measure(&graphs, &error, Correlation::Ignored, level).0;
        assert!(
            (at(Level::PORTABLE) - naive).abs() < 1e-9,
            "seed {seed}: {}, not {naive}",
            at(Level::PORTABLE)
        );
        assert!(Level::available().into_iter().all(|level| at(level) == at(Level::PORTABLE)));
    }
}

#[test]
fn a_torus_has_a_rival_for_each_way_round() {
    let (size, p) = (7, 0.001);
    for (seed, bases) in [[vec![0], vec![1]], [vec![0, 1], vec![1]]].into_iter().enumerate() {
        let lines = (0..2 * size * size).map(|at| {
            let (way, along, beside) = (at / size / size, at % size, at / size % size);
            let node = |along: u32| if way == 0 { beside * size + along } else { along * size + beside };
            (
                p,
                vec![node(along), node((along + 1) % size)],
                if along == 2 { bases[way as usize].clone() } else { vec![] },
            )
        });
        let faults = faults_of(&lines.collect::<Vec<_>>(), seed as u64);
        let graphs = Graphs::new(&faults).unwrap();
        let margin = Margin::new(&graphs).unwrap();
        for (way, flips) in bases.iter().enumerate() {
            // Four faults of seven on one loop are outweighed by the other three.
            let error: Vec<_> = (0..4).map(|at| (way * size as usize + 3) * size as usize + 2 * at).collect();
            let (found, rivals) = measure(&graphs, &error, Correlation::Ignored, Level::best());
            assert!((found - (p / (1.0 - p)).ln()).abs() < 0.1, "{found}");
            let edges = margin.rivals().row(usize::from(rivals[1] > rivals[0]));
            let sum = |effects: &Sparse| {
                let rows = edges
                    .iter()
                    .flat_map(|&edge| effects.row(graphs.edges.all[edge as usize].fault as usize));
                Sparse::from_rows(effects.cols(), [rows.copied()]).row(0).to_vec()
            };
            assert_eq!((sum(&faults.detectors), &sum(&faults.observables)), (vec![], flips));
        }
    }
}

#[test]
fn an_edge_of_the_other_graph_lowers_the_margin() {
    let mut lines = strip(1, 4, &mut Stream::new(0, 0));
    let shifted = |line: &Line| (line.0, line.1.iter().map(|node| node + 4).collect(), vec![]);
    let others: Vec<Line> = lines.iter().map(shifted).collect();
    let both: Vec<Line> =
        (0..5).map(|at| (0.02, [&lines[at].1[..], &others[at].1].concat(), lines[at].2.clone())).collect();
    lines.extend(others.into_iter().chain(both));
    let graphs = Graphs::new(&faults_of(&lines, 1)).unwrap();
    assert!(graphs.ends.len() == 10 && !graphs.tangled);
    assert_eq!(graphs.observed.iter().filter(|&&observed| observed).count(), 4);
    let drop = |correlation| {
        measure(&graphs, &[], correlation, Level::best()).0
            - measure(&graphs, &[7], correlation, Level::best()).0
    };
    assert!(drop(Correlation::Ignored) == 0.0 && drop(Correlation::Used) > 2.0);
}

#[test]
fn faults_that_are_no_sums_of_edges_leave_no_graphs() {
    let with =
        |line: Line| Graphs::new(&faults_of(&[strip(3, 5, &mut Stream::new(0, 0)), vec![line]].concat(), 0));
    assert!(with((0.01, vec![1, 2, 12, 13], vec![])).unwrap().tangled);
    assert!(with((0.01, vec![1, 2, 12, 13], vec![0])).is_none());
    assert!(with((0.01, vec![2, 6, 13], vec![])).is_none());
    let undetected = with((0.01, vec![], vec![0])).unwrap();
    assert!((measure(&undetected, &[], Correlation::Used, Level::best()).0 - 99f64.ln()).abs() < 1e-4);
}

#[test]
fn the_wide_family_of_a_graph_gives_the_margins_of_its_paths() {
    let (stream, context) = (&mut Stream::new(3, 0), &crate::testing::contexts()[0]);
    let lines: Vec<Line> =
        strip(4, 4, stream).into_iter().map(|(p, ends, flips)| (p / 2.0, ends, flips)).collect();
    let faults = faults_of(&lines, 3);
    let (edges, wide) =
        Margin::wide(&faults, &[(0..lines.len() as u32).collect()], context).unwrap().unwrap();
    let (graphs, mut lanes) = (Graphs::new(&faults).unwrap(), wide.lanes(&edges, Correlation::Used));
    // The last two hold an edge down a column, which paths take both ways.
    for error in [&[][..], &[0], &[5, 7], &[10, 11, 14], &[16, 18, 19], &[25], &[26]] {
        let held = error.iter().flat_map(|&fault| edges.parts.row(fault)).copied().collect();
        let [found, ..] = wide.measure(&edges, &[held], &mut lanes, context.level());
        let expected = measure(&graphs, error, Correlation::Used, context.level()).0;
        assert!((found - expected).abs() < 0.1, "{error:?}: {found}, not {expected}");
    }
}

#[test]
fn a_code_without_short_cycles_has_no_wide_family() {
    let stream = &mut Stream::new(1, 0);
    let mut line = |at: u32| (0.01, (0..5).map(|_| stream.below(40) as u32).collect(), vec![at % 3]);
    let faults = faults_of(&(0..100).map(&mut line).collect::<Vec<_>>(), 0);
    assert!(Margin::wide(&faults, &[(0..100).collect()], &crate::testing::contexts()[0]).unwrap().is_none());
}
