//! Orders that follow the geometry of sparse checks.

use crate::model::Model;
use crate::rng::{Stream, seeds};

/// The work, in visits to an entry of the checks, that the spectral layout may take.
const MAX_VISITS: usize = 20_000_000;

/// Which sections each check touches.
pub struct Incidence {
    checks: Vec<Vec<usize>>,
    degree: Vec<f64>,
}

impl Incidence {
    pub fn new(model: &Model) -> Self {
        let owner = model.owners();
        let mut degree = vec![0.0; model.sections().len()];
        let touched = |row: &[u32]| {
            let mut sections: Vec<usize> = row.iter().map(|&column| owner[column as usize]).collect();
            sections.sort_unstable();
            sections.dedup();
            sections.iter().for_each(|&at| degree[at] += 1.0);
            sections
        };
        let checks = model
            .check_flips()
            .transposed()
            .iter_rows()
            .map(touched)
            .filter(|sections| !sections.is_empty())
            .collect();
        Self { checks, degree }
    }

    /// Sections by the first check, and by the last check, that touches them. Checks often come in a good order.
    pub fn by_check(&self) -> [Vec<usize>; 2] {
        let mut span = vec![(usize::MAX, 0); self.degree.len()];
        for (check, sections) in self.checks.iter().enumerate() {
            sections.iter().for_each(|&at| span[at] = (span[at].0.min(check), check));
        }
        let scale = self.checks.len() as f64;
        let key = |major: usize, minor: usize| major as f64 * scale + minor as f64;
        [self.sorted(|at| key(span[at].0, span[at].1)), self.sorted(|at| key(span[at].1, span[at].0))]
    }

    /// Coordinates from the two slowest modes of diffusion between sections that share a check.
    pub fn layout(&self) -> Vec<[f64; 2]> {
        let count = self.degree.len();
        let mut stream = Stream::new(seeds::ORDERS, 0);
        let mut points: Vec<[f64; 2]> = (0..count).map(|_| [stream.unit(), stream.unit()]).collect();
        let entries: usize = self.checks.iter().map(Vec::len).sum();
        // On a square lattice the third mode dies away in a number of rounds near the number of sections.
        for _ in 0..(2 * count).min(MAX_VISITS / entries.max(1)) {
            let mut next = vec![[0.0; 2]; count];
            for sections in &self.checks {
                let sum =
                    sections.iter().fold([0.0; 2], |[x, y], &at| [x + points[at][0], y + points[at][1]]);
                let mean = sum.map(|total| total / sections.len() as f64);
                sections.iter().for_each(|&at| next[at] = [next[at][0] + mean[0], next[at][1] + mean[1]]);
            }
            for ((point, sum), degree) in points.iter_mut().zip(next).zip(&self.degree) {
                *point = sum.map(|total| total / degree.max(1.0));
            }
            self.orthonormalise(&mut points);
        }
        points
    }

    fn orthonormalise(&self, points: &mut [[f64; 2]]) {
        let total = self.degree.iter().sum::<f64>().max(1.0);
        let mean = |points: &[[f64; 2]], term: &dyn Fn([f64; 2]) -> f64| {
            points.iter().zip(&self.degree).map(|(&point, degree)| term(point) * degree).sum::<f64>() / total
        };
        for axis in 0..2 {
            let centre = mean(points, &|point| point[axis]);
            let overlap = if axis == 1 { mean(points, &|[x, y]| x * y) } else { 0.0 };
            points.iter_mut().for_each(|point| point[axis] -= centre + overlap * point[0]);
            let spread = mean(points, &|point| point[axis] * point[axis]).sqrt().max(1e-100);
            points.iter_mut().for_each(|point| point[axis] /= spread);
        }
    }

    /// The order in which a straight front, moving at `angle`, meets the sections.
    pub fn front(&self, points: &[[f64; 2]], angle: f64) -> Vec<usize> {
        let (sine, cosine) = libm::sincos(angle);
        self.sorted(|at| points[at][0] * cosine + points[at][1] * sine)
    }

    fn sorted(&self, key: impl Fn(usize) -> f64) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.degree.len()).collect();
        order.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
        order
    }
}
