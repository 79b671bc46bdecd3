//! How near `ml` decoding of the rotated surface code runs to the CPU's multiply-add peak, on one thread.
//!
//! The two are timed in turn, because the peak of a shared machine drifts.

use std::time::Instant;

use qtrellis_core::decode::{Decoder, Method, Output, Posterior};
use qtrellis_core::gf2::BitMatrix;
use qtrellis_core::pauli::StabilizerGroup;
use qtrellis_core::simd::{Level, multiply_adds};
use qtrellis_core::simulate::sample_errors;
use qtrellis_core::trellis::Model;
use qtrellis_core::{Context, Result};

fn surface(d: usize) -> BitMatrix {
    let inner = |at: usize| (1..d).contains(&at);
    let corners = (0..=d).flat_map(|row| (0..=d).map(move |col| (row, col, (row + col) % 2)));
    let faces: Vec<_> =
        corners.filter(|&(row, col, z)| if z == 1 { inner(row) } else { inner(col) }).collect();
    BitMatrix::from_fn(faces.len(), 2 * d * d, |face, bit| {
        let ((row, col, z), qubit) = (faces[face], bit % (d * d));
        bit / (d * d) == z && row.wrapping_sub(qubit / d) < 2 && col.wrapping_sub(qubit % d) < 2
    })
}

fn per_second(work: impl FnOnce() -> Result<f64>) -> Result<f64> {
    let start = Instant::now();
    Ok(work()? / start.elapsed().as_secs_f64())
}

fn main() -> Result<()> {
    println!(
        "| Code | SIMD | Multiply-adds a shot | Reached, 10⁹ a second | Peak | Share |\n|---|---|--:|--:|--:|--:|"
    );
    for level in Level::available().into_iter().skip(1).rev() {
        let context = &Context::new(level, 1)?;
        for d in [5, 7, 9, 11, 13] {
            let group = StabilizerGroup::new(surface(d), None, None, context)?;
            let model = Model::of_code(&group, &vec![[0.05; 3]; d * d])?;
            let work = Posterior::new(model.clone(), context)?.multiply_adds();
            let shots = ((5e8 / work) as u64).next_multiple_of(16);
            let errors = sample_errors(&model, 1, 0..shots, context)?;
            let syndromes = errors.product(&model.checks().transposed(), context)?;
            let decoder = Decoder::new(model, Method::Ml, context)?;
            let (mut peak, mut reached) = (0.0f64, 0.0f64);
            for _ in 0..15 {
                peak = peak.max(per_second(|| Ok(multiply_adds(level)))?);
                let decode =
                    || decoder.decode(&syndromes, Output::Class, context).map(|_| work * shots as f64);
                reached = reached.max(per_second(decode)?);
            }
            let (name, share) = (level.name(), 100.0 * reached / peak);
            println!(
                "| surface:{d} | {name} | {work} | {:.1} | {:.1} | {share:.0}% |",
                reached / 1e9,
                peak / 1e9
            );
        }
    }
    Ok(())
}
