//! One pass of gates over the state, a tile at a time.
//!
//! A tile is copied to a buffer that fits the cache, as rows of eight real parts and eight imaginary parts. The
//! targets of the pass choose the row and three other qubits choose the lane, so no gate ever mixes lanes.

use num_complex::Complex64;

use super::gate::Gate;
use super::index::{bits_of, deposit, extract, offsets, subsets};
use super::update::Shared;
use crate::simd::{Aligned, Float, Simd};

const LANES: usize = 8;
const ROW_BITS: usize = 10;
const ALL_LANES: u32 = (1 << LANES) - 1;

type Row = [[f64; LANES]; 2];

#[derive(Clone, Debug)]
enum Action {
    /// X, which only exchanges rows.
    Flip,
    /// A phase on `|1>`.
    Phase,
    /// Any other matrix on one qubit.
    Single,
    Dense,
}

/// A gate in the coordinates of a tile.
#[derive(Clone, Debug)]
struct TileGate {
    shape: Action,
    matrix: Vec<Complex64>,
    /// The row that each value of the targets adds.
    rows: Vec<usize>,
    /// The row bits that are neither targets nor controls.
    free_rows: usize,
    row_controls: usize,
    tile_controls: usize,
    lanes: u32,
}

/// Gates that share one pass.
#[derive(Clone, Debug)]
pub(super) struct Pass {
    gates: Vec<TileGate>,
    row_offsets: Vec<usize>,
    lane_offsets: [usize; LANES],
    tile_bits: usize,
}

impl Pass {
    /// Lays out `gates` on a state of `len` amplitudes.
    pub fn new(gates: Vec<Gate>, len: usize) -> Self {
        let targets = gates.iter().fold(0, |all, gate| all | gate.target_mask());
        let mut spare = bits_of((len - 1) & !targets);
        let lane_bits: usize = spare.by_ref().take(3).sum();
        let padding = ROW_BITS.saturating_sub(targets.count_ones() as usize);
        let row_bits = targets + spare.by_ref().take(padding).sum::<usize>();
        let tile_bits = spare.sum();
        // With under three spare qubits some lanes repeat others, and write the same values back.
        let lane_offsets = std::array::from_fn(|lane| deposit(lane, lane_bits));
        let place = |gate: Gate| {
            let (zero, one) = (Complex64::ZERO, Complex64::ONE);
            let shape = match gate.matrix[..] {
                [a, b, c, d] if [a, b, c, d] == [zero, one, one, zero] => Action::Flip,
                [a, b, c, _] if [a, b, c] == [one, zero, zero] => Action::Phase,
                [_, _, _, _] => Action::Single,
                _ => Action::Dense,
            };
            let enabled = |lane: &usize| gate.controls & lane_bits & !lane_offsets[*lane] == 0;
            TileGate {
                shape,
                rows: offsets(&gate.targets.iter().map(|&bit| extract(bit, row_bits)).collect::<Vec<_>>()),
                free_rows: extract(!(gate.target_mask() | gate.controls), row_bits),
                row_controls: extract(gate.controls, row_bits),
                tile_controls: gate.controls & tile_bits,
                lanes: (0..LANES).filter(enabled).map(|lane| 1 << lane).sum(),
                matrix: gate.matrix,
            }
        };
        let gates = gates.into_iter().map(place).collect();
        Self { gates, row_offsets: subsets(row_bits).collect(), lane_offsets, tile_bits }
    }

    pub fn tiles(&self) -> usize {
        1 << self.tile_bits.count_ones()
    }

    /// About how many operations on a row one tile takes.
    pub fn tile_cost(&self) -> usize {
        self.row_offsets.len() * (4 + self.gates.iter().map(|gate| gate.rows.len()).sum::<usize>())
    }
}

/// Runs a pass on some of its tiles.
///
/// # Safety
/// The amplitudes are as many as the pass was laid out for, and nothing else touches these tiles meanwhile.
#[inline(always)]
pub(super) unsafe fn run_tiles<S: Simd>(
    simd: S,
    pass: &Pass,
    tiles: std::ops::Range<usize>,
    amplitudes: Shared<'_>,
) {
    let mut buffer = Aligned::<f64>::zeroed(2 * LANES * pass.row_offsets.len());
    let rows: &mut [Row] = bytemuck::cast_slice_mut(&mut buffer);
    let adjacent = pass.lane_offsets[LANES - 1] == LANES - 1;
    for tile in tiles {
        let base = deposit(tile, pass.tile_bits);
        if pass.gates.iter().all(|gate| gate.tile_controls & !base != 0) {
            continue;
        }
        for (row, offset) in rows.iter_mut().zip(&pass.row_offsets) {
            let mut values = [Complex64::ZERO; LANES];
            if adjacent {
                // SAFETY: tile, row and lane bits make an index of this tile.
                values = unsafe { amplitudes.read(base + offset) };
            } else {
                for (value, lane) in values.iter_mut().zip(pass.lane_offsets) {
                    // SAFETY: tile, row and lane bits make an index of this tile.
                    [*value] = unsafe { amplitudes.read(base + offset + lane) };
                }
            }
            for (lane, value) in values.iter().enumerate() {
                (row[0][lane], row[1][lane]) = (value.re, value.im);
            }
        }
        for gate in pass.gates.iter().filter(|gate| gate.tile_controls & !base == 0) {
            apply(simd, gate, rows);
        }
        for (row, offset) in rows.iter().zip(&pass.row_offsets) {
            let mut values = [Complex64::ZERO; LANES];
            for (lane, value) in values.iter_mut().enumerate() {
                *value = Complex64::new(row[0][lane], row[1][lane]);
            }
            if adjacent {
                // SAFETY: the amplitudes that were read above.
                unsafe { amplitudes.write(base + offset, values) };
            } else {
                for (value, lane) in values.into_iter().zip(pass.lane_offsets) {
                    // SAFETY: the amplitudes that were read above.
                    unsafe { amplitudes.write(base + offset + lane, [value]) };
                }
            }
        }
    }
}

/// A vector of complex numbers.
#[derive(Clone, Copy)]
struct Wide<S: Simd>(S::F64, S::F64);

impl<S: Simd> Wide<S> {
    #[inline(always)]
    fn splat(simd: S, value: Complex64) -> Self {
        Self(Float::splat(simd, value.re), Float::splat(simd, value.im))
    }

    #[inline(always)]
    fn load(simd: S, row: &Row, lane: usize) -> Self {
        Self(Float::load(simd, &row[0][lane..]), Float::load(simd, &row[1][lane..]))
    }

    /// Overwrites only the lanes of the row that are in `enabled`.
    #[inline(always)]
    fn store(mut self, simd: S, row: &mut Row, lane: usize, enabled: u32) {
        if enabled != ALL_LANES {
            let old = Self::load(simd, row, lane);
            self = Self(old.0.blend(enabled >> lane, self.0), old.1.blend(enabled >> lane, self.1));
        }
        self.0.store(&mut row[0][lane..]);
        self.1.store(&mut row[1][lane..]);
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(self.0.mul(other.0).sub(self.1.mul(other.1)), self.0.mul(other.1).add(self.1.mul(other.0)))
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0.add(other.0), self.1.add(other.1))
    }
}

#[inline(always)]
fn apply<S: Simd>(simd: S, gate: &TileGate, rows: &mut [Row]) {
    let (width, enabled, partner) = (S::F64::LANES, gate.lanes, gate.rows[1]);
    let (first, m) = (gate.row_controls, &gate.matrix[..]);
    let groups = subsets(gate.free_rows).map(|free| first | free);
    let [m00, m01, m10, m11] =
        [Wide::splat(simd, m[0]), Wide::splat(simd, m[1]), Wide::splat(simd, m[2]), Wide::splat(simd, m[3])];
    match gate.shape {
        Action::Phase => {
            for group in groups {
                let row = &mut rows[group | partner];
                for lane in (0..LANES / width).map(|part| part * width) {
                    Wide::load(simd, row, lane).mul(m11).store(simd, row, lane, enabled);
                }
            }
        }
        Action::Flip | Action::Single => {
            let flip = matches!(gate.shape, Action::Flip);
            for group in groups {
                for lane in (0..LANES / width).map(|part| part * width) {
                    let a = Wide::load(simd, &rows[group], lane);
                    let b = Wide::load(simd, &rows[group | partner], lane);
                    let (a, b) =
                        if flip { (b, a) } else { (a.mul(m00).add(b.mul(m01)), a.mul(m10).add(b.mul(m11))) };
                    a.store(simd, &mut rows[group], lane, enabled);
                    b.store(simd, &mut rows[group | partner], lane, enabled);
                }
            }
        }
        Action::Dense => {
            let mut inputs = vec![m00; gate.rows.len()];
            for group in groups {
                for lane in (0..LANES / width).map(|part| part * width) {
                    for (input, row) in inputs.iter_mut().zip(&gate.rows) {
                        *input = Wide::load(simd, &rows[group | row], lane);
                    }
                    for (entries, row) in m.chunks_exact(inputs.len()).zip(&gate.rows) {
                        let mut sum = Wide::splat(simd, Complex64::ZERO);
                        for (entry, input) in entries.iter().zip(&inputs) {
                            sum = sum.add(input.mul(Wide::splat(simd, *entry)));
                        }
                        sum.store(simd, &mut rows[group | row], lane, enabled);
                    }
                }
            }
        }
    }
}
