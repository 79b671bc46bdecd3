//! The matrices of named gates: every unitary that Stim names, and a few that are not Clifford gates.

use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex64;

use super::pauli::{Pauli, TURNS};

/// The factors a and b of the square root a + bP of a Pauli P.
pub(super) fn root_factors(inverse: bool) -> [Complex64; 2] {
    let a = Complex64::new(0.5, if inverse { -0.5 } else { 0.5 });
    [a, a.conj()]
}

/// The Pauli with one of the letters I, X, Y and Z for each qubit.
fn pauli(letters: &str) -> Option<Pauli> {
    let factors =
        letters.chars().enumerate().map(|(at, letter)| (at, "XY".contains(letter), "YZ".contains(letter)));
    letters
        .chars()
        .all(|letter| "IXYZ".contains(letter))
        .then(|| Pauli::new(letters.len(), factors, false).ok())?
}

/// The axes of a name such as `XNYZ`, where N negates the next one.
fn axes(name: &str) -> Option<Vec<Pauli>> {
    let signed = |part: &str| match part.strip_prefix('N') {
        Some(letter) => pauli(letter).map(|axis| Pauli { turns: (axis.turns + 2) % 4, ..axis }),
        None => pauli(part),
    };
    name.split_inclusive(['X', 'Y', 'Z']).map(signed).collect()
}

/// The matrix of a sum of Paulis on `k` qubits.
fn sum<T: Into<Complex64> + Copy>(k: usize, terms: &[(T, Pauli)]) -> Vec<Complex64> {
    let mut matrix = vec![Complex64::ZERO; 1 << (2 * k)];
    for (col, (factor, pauli)) in (0..1 << k).flat_map(|col| terms.iter().map(move |&term| (col, term))) {
        let (row, turns) = pauli.image((col, 0));
        matrix[row << k | col] += factor.into() * TURNS[turns as usize];
    }
    matrix
}

/// The matrix that takes basis state j to `images[j]`, times `phase(j)`.
fn permutation(images: &[usize], phase: impl Fn(usize) -> Complex64) -> Vec<Complex64> {
    let size = images.len();
    (0..size * size)
        .map(|at| if images[at % size] == at / size { phase(at % size) } else { 0.0.into() })
        .collect()
}

/// The row-major matrix of the gate with this upper-case name. Its first qubit is the most significant.
pub fn named_gate(name: &str) -> Option<Vec<Complex64>> {
    let (base, inverse) = name.strip_suffix("_DAG").map_or((name, false), |base| (base, true));
    let (one, identity, sign) = (|_| Complex64::ONE, Pauli::default(), if inverse { -1.0 } else { 1.0 });
    Some(match base {
        "T" => permutation(&[0, 1], |j| [Complex64::ONE, Complex64::new(1.0, sign) * FRAC_1_SQRT_2][j]),
        "ISWAP" => {
            permutation(&[0, 2, 1, 3], |j| if j % 3 == 0 { Complex64::ONE } else { Complex64::I * sign })
        }
        "S" | "SQRT_X" | "SQRT_Y" | "SQRT_Z" | "SQRT_XX" | "SQRT_YY" | "SQRT_ZZ" => {
            let (letters, [a, b]) = (base.strip_prefix("SQRT_").unwrap_or("Z"), root_factors(inverse));
            sum(letters.len(), &[(a, identity), (b, pauli(letters)?)])
        }
        _ if inverse => return None,
        "I" | "X" | "Y" | "Z" | "II" => sum(name.len(), &[(1.0, pauli(name)?)]),
        "H" | "H_XY" | "H_XZ" | "H_YZ" | "H_NXY" | "H_NXZ" | "H_NYZ" => {
            let axes = axes(name.strip_prefix("H_").unwrap_or("XZ"))?;
            sum(1, &[(FRAC_1_SQRT_2, axes[0]), (FRAC_1_SQRT_2, axes[1])])
        }
        "C_XYZ" | "C_NXYZ" | "C_XNYZ" | "C_XYNZ" | "C_ZYX" | "C_NZYX" | "C_ZNYX" | "C_ZYNX" => {
            let [a, b, c] = axes(&name[2..])?[..] else { return None };
            sum(1, &[(0.5, identity), (-0.5, a.times(b)), (-0.5, b.times(c)), (-0.5, c.times(a))])
        }
        "CNOT" => named_gate("ZCX")?,
        "CX" | "CY" | "CZ" => named_gate(&format!("Z{name}"))?,
        "XCX" | "XCY" | "XCZ" | "YCX" | "YCY" | "YCZ" | "ZCX" | "ZCY" | "ZCZ" => {
            let (a, b) = (pauli(&format!("{}I", &name[..1]))?, pauli(&format!("I{}", &name[2..]))?);
            sum(2, &[(0.5, identity), (0.5, a), (0.5, b), (-0.5, a.times(b))])
        }
        "SWAP" => permutation(&[0, 2, 1, 3], one),
        "CXSWAP" => permutation(&[0, 2, 3, 1], one),
        "SWAPCX" => permutation(&[0, 3, 1, 2], one),
        "CZSWAP" | "SWAPCZ" => permutation(&[0, 2, 1, 3], |j| TURNS[j / 3 * 2]),
        "CCX" | "TOFFOLI" => permutation(&[0, 1, 2, 3, 4, 5, 7, 6], one),
        "CCZ" => permutation(&[0, 1, 2, 3, 4, 5, 6, 7], |j| TURNS[j / 7 * 2]),
        "CSWAP" | "FREDKIN" => permutation(&[0, 1, 2, 3, 4, 6, 5, 7], one),
        _ => return None,
    })
}
