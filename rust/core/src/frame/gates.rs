//! The instructions of Stim's circuit format, and what each does to a Pauli frame.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

/// A one-qubit Pauli without its phase: bit 0 is X and bit 1 is Z.
pub(crate) type Pauli = u8;
pub(crate) const X: Pauli = 1;
pub(crate) const Z: Pauli = 2;
pub(crate) const Y: Pauli = X | Z;
pub(super) const LETTERS: [char; 4] = ['I', 'X', 'Z', 'Y'];

/// The images of X and Z on the first qubit and then on the second, each as two Paulis of two bits.
pub(super) type Images = [u8; 4];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Noise {
    Flip(Pauli),
    Depolarize1,
    Depolarize2,
    Pauli1,
    Pauli2,
    Erase,
    HeraldedPauli1,
    /// No error, on so many qubits at a time.
    Identity(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Clifford1(Images),
    Clifford2(Images),
    /// Each qubit's Pauli controls the other's. A classical bit can stand where that Pauli is Z.
    Controlled(Pauli, Pauli),
    Reset(Pauli),
    Measure(Pauli),
    MeasureReset(Pauli),
    MeasurePair(Pauli),
    MeasureProduct,
    PhaseProduct,
    Pad,
    Noise(Noise),
    Correlated,
    ElseCorrelated,
    Detector,
    Observable,
    Tick,
    QubitCoords,
    ShiftCoords,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Gate {
    pub name: &'static str,
    pub kind: Kind,
}

/// Reads two-letter Paulis that are separated by spaces.
fn images(text: &str) -> Images {
    let code = |letter| LETTERS.iter().position(|&known| known == letter).unwrap_or(0) as u8;
    let mut words = text.split(' ').map(|word| word.chars().rev().fold(0, |sum, c| sum << 2 | code(c)));
    [(); 4].map(|()| words.next().unwrap_or(0))
}

/// Gates that differ only in signs share a line. Aliases follow their gate after `=`.
static GATES: LazyLock<FxHashMap<&'static str, Gate>> = LazyLock::new(|| {
    let (one, two) = (|text| Kind::Clifford1(images(text)), |text| Kind::Clifford2(images(text)));
    let families = [
        ("I X Y Z", one("X Z")),
        ("H=H_XZ H_NXZ SQRT_Y SQRT_Y_DAG", one("Z X")),
        ("S=SQRT_Z S_DAG=SQRT_Z_DAG H_XY H_NXY", one("Y Z")),
        ("SQRT_X SQRT_X_DAG H_YZ H_NYZ", one("X Y")),
        ("C_XYZ C_NXYZ C_XNYZ C_XYNZ", one("Y X")),
        ("C_ZYX C_NZYX C_ZNYX C_ZYNX", one("Z Y")),
        ("II", two("XI ZI IX IZ")),
        ("SWAP", two("IX IZ XI ZI")),
        ("CXSWAP", two("XX IZ XI ZZ")),
        ("SWAPCX", two("IX ZZ XX ZI")),
        ("CZSWAP=SWAPCZ", two("ZX IZ XZ ZI")),
        ("ISWAP ISWAP_DAG", two("ZY IZ YZ ZI")),
        ("SQRT_XX SQRT_XX_DAG", two("XI YX IX XY")),
        ("SQRT_YY SQRT_YY_DAG", two("ZY XY YZ YX")),
        ("SQRT_ZZ SQRT_ZZ_DAG", two("YZ ZI ZY IZ")),
        ("CX=CNOT=ZCX", Kind::Controlled(Z, X)),
        ("CY=ZCY", Kind::Controlled(Z, Y)),
        ("CZ=ZCZ", Kind::Controlled(Z, Z)),
        ("XCX", Kind::Controlled(X, X)),
        ("XCY", Kind::Controlled(X, Y)),
        ("XCZ", Kind::Controlled(X, Z)),
        ("YCX", Kind::Controlled(Y, X)),
        ("YCY", Kind::Controlled(Y, Y)),
        ("YCZ", Kind::Controlled(Y, Z)),
        ("R=RZ", Kind::Reset(Z)),
        ("RX", Kind::Reset(X)),
        ("RY", Kind::Reset(Y)),
        ("M=MZ", Kind::Measure(Z)),
        ("MX", Kind::Measure(X)),
        ("MY", Kind::Measure(Y)),
        ("MR=MRZ", Kind::MeasureReset(Z)),
        ("MRX", Kind::MeasureReset(X)),
        ("MRY", Kind::MeasureReset(Y)),
        ("MXX", Kind::MeasurePair(X)),
        ("MYY", Kind::MeasurePair(Y)),
        ("MZZ", Kind::MeasurePair(Z)),
        ("MPP", Kind::MeasureProduct),
        ("SPP SPP_DAG", Kind::PhaseProduct),
        ("MPAD", Kind::Pad),
        ("X_ERROR", Kind::Noise(Noise::Flip(X))),
        ("Y_ERROR", Kind::Noise(Noise::Flip(Y))),
        ("Z_ERROR", Kind::Noise(Noise::Flip(Z))),
        ("DEPOLARIZE1", Kind::Noise(Noise::Depolarize1)),
        ("DEPOLARIZE2", Kind::Noise(Noise::Depolarize2)),
        ("PAULI_CHANNEL_1", Kind::Noise(Noise::Pauli1)),
        ("PAULI_CHANNEL_2", Kind::Noise(Noise::Pauli2)),
        ("HERALDED_ERASE", Kind::Noise(Noise::Erase)),
        ("HERALDED_PAULI_CHANNEL_1", Kind::Noise(Noise::HeraldedPauli1)),
        ("I_ERROR", Kind::Noise(Noise::Identity(1))),
        ("II_ERROR", Kind::Noise(Noise::Identity(2))),
        ("E=CORRELATED_ERROR", Kind::Correlated),
        ("ELSE_CORRELATED_ERROR", Kind::ElseCorrelated),
        ("DETECTOR", Kind::Detector),
        ("OBSERVABLE_INCLUDE", Kind::Observable),
        ("TICK", Kind::Tick),
        ("QUBIT_COORDS", Kind::QubitCoords),
        ("SHIFT_COORDS", Kind::ShiftCoords),
    ];
    let mut gates = FxHashMap::default();
    for (names, kind) in families {
        for spellings in names.split(' ') {
            let name = spellings.split('=').next().unwrap_or(spellings);
            gates.extend(spellings.split('=').map(|spelling| (spelling, Gate { name, kind })));
        }
    }
    gates
});

impl Gate {
    /// The gate with this name or alias, in any case.
    pub fn named(name: &str) -> Option<Self> {
        GATES.get(name).or_else(|| GATES.get(name.to_ascii_uppercase().as_str())).copied()
    }
}

impl Noise {
    pub fn heralded(self) -> bool {
        matches!(self, Self::Erase | Self::HeraldedPauli1)
    }
}

impl Kind {
    /// Whether the targets come two at a time.
    pub fn paired(self) -> bool {
        matches!(
            self,
            Self::Clifford2(_)
                | Self::Controlled(..)
                | Self::MeasurePair(_)
                | Self::Noise(Noise::Depolarize2 | Noise::Pauli2 | Noise::Identity(2))
        )
    }

    pub fn is_noise(self) -> bool {
        matches!(self, Self::Noise(_) | Self::Correlated | Self::ElseCorrelated)
    }

    /// Whether it is a gate, a reset or a measurement.
    pub fn operates(self) -> bool {
        use Kind::*;
        !self.is_noise() && !matches!(self, Pad | Detector | Observable | Tick | QubitCoords | ShiftCoords)
    }

    /// Whether each group of targets adds a measurement record.
    pub fn records(self) -> bool {
        match self {
            Self::Measure(_) | Self::MeasureReset(_) | Self::MeasurePair(_) => true,
            Self::MeasureProduct | Self::Pad => true,
            Self::Noise(noise) => noise.heralded(),
            _ => false,
        }
    }

    /// Whether two lines in a row mean the same as one line with the targets of both.
    pub fn fuses(self) -> bool {
        use Kind::*;
        !matches!(
            self,
            Correlated | ElseCorrelated | Detector | Observable | Tick | QubitCoords | ShiftCoords
        )
    }

    /// The least and the greatest number of arguments.
    pub fn arguments(self) -> (usize, usize) {
        match self {
            Self::Noise(Noise::Pauli1) => (3, 3),
            Self::Noise(Noise::HeraldedPauli1) => (4, 4),
            Self::Noise(Noise::Pauli2) => (15, 15),
            Self::Noise(Noise::Identity(_)) | Self::Detector | Self::QubitCoords | Self::ShiftCoords => {
                (0, 255)
            }
            Self::Noise(_) | Self::Correlated | Self::ElseCorrelated | Self::Observable => (1, 1),
            _ => (0, usize::from(self.records())),
        }
    }
}
