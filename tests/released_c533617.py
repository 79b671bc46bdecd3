"""What the files in data/released-c533617 hold. That commit wrote them, so they never change."""

from pathlib import Path

import numpy as np
import qtrellis as qt
import stim

FOLDER = Path(__file__).parent / "data" / "released-c533617"
SEED = 7

_READ_OUT = "M 0 1 2\nDETECTOR rec[-1] rec[-2]\nDETECTOR rec[-2] rec[-3]\nOBSERVABLE_INCLUDE(0) rec[-1]"
INDEPENDENT = stim.Circuit(f"X_ERROR(0.1) 0 1 2\nE(0.02) X0 X1\n{_READ_OUT}")
HERALDED = stim.Circuit(f"HERALDED_ERASE(0.2) 0\nDETECTOR rec[-1]\nX_ERROR(0.1) 0 1 2\n{_READ_OUT}")
EXCLUSIVE = stim.Circuit(f"E(0.2) X0\nELSE_CORRELATED_ERROR(0.2) X1\nX_ERROR(0.05) 2\n{_READ_OUT}")
# Out of order, and with two faults of one effect.
MODEL = "error(0.1) D1\nerror(0.2) D0 D1\nerror(0.1) D0 L0\nerror(0.05) D1"

# The arguments of each call that wrote to sweep.csv. The first kinds are exact, and must resume.
EXACT = {
    "code": {"codes": "surface:3", "p": 0.1, "method": "ml,minsum"},
    "subsystem": {"codes": "bacon_shor:3", "p": 0.05},
    "erasure": {"codes": "surface:4", "p": 0.03, "erasure": 0.2},
    "assumed": {"codes": "surface:3", "noise": "biased", "p": 0.1, "eta": 30, "assumed": "depolarizing"},
    "discard": {"codes": "steane", "p": 0.1, "discard": 0.05},
    "information": {"codes": "five_qubit", "p": 0.1, "quantity": "coherent_information"},
    "model": {"codes": {"model": stim.DetectorErrorModel(MODEL)}},
    "circuit": {"codes": {"d=3,p=0.1": INDEPENDENT}, "rounds": 2},
    "heralds": {"codes": {"heralded": HERALDED}},
    "phenomenological": {"codes": "bit_flip:3", "noise": "phenomenological", "p": 0.05, "rounds": 3},
    "memory": {"codes": "surface:3", "noise": "si1000", "p": 0.004, "rounds": 1, "basis": "X,Z"},
}
ESTIMATED = {
    "exact sum": {"codes": "shor", "p": 1e-3, "precision": 0.2},
    "pairs": {"codes": "surface:7", "p": 1e-3, "precision": 0.2},
}
OTHER = {
    "splitting": {"codes": "surface:7", "noise": "bit_flip", "p": 1e-3, "precision": 0.3, "beam": 8},
    "beam": {"codes": "surface:7", "p": 0.1, "beam": 8, "shots": 1000},
    "auto": {"codes": "bb:72", "p": 0.06, "beam": "auto", "shots": 1000},
    "approximated": {"codes": {"exclusive": EXCLUSIVE}, "shots": 1000},
    "peers": {"codes": "surface:5", "p": 0.1, "method": "pymatching,bposd", "shots": 1000},
}
SHOTS = 4096


def objects():
    """A value of each public type that is new since 1595aee or holds more, and of each kind of point."""
    code, noise = qt.codes.steane(), qt.noise.depolarizing(0.1)
    result = qt.read_sweep(FOLDER / "sweep.csv")
    crossing = qt.sweep(
        ["surface:3", "surface:5", "surface:7"], p="0.16:0.21:6", shots=3000, seed=1, beam=None
    )
    return {
        "Channel with erasure": qt.noise.erasure(0.2, noise),
        "Circuit": qt.Circuit(str(HERALDED)),
        "Decoder": qt.Decoder(code, noise, "marginal"),
        "Decoder with the automatic beam": qt.Decoder(code, noise, beam="auto"),
        "Decoder of a circuit": qt.Decoder(HERALDED),
        "Decoder of a model": qt.Decoder(qt.DetectorModel(MODEL)),
        "DetectorModel of a circuit": qt.DetectorModel(INDEPENDENT),
        "DetectorModel of exclusive cases": qt.DetectorModel(EXCLUSIVE),
        "DetectorModel of heralds": qt.DetectorModel(HERALDED),
        "DetectorModel of matrices": qt.DetectorModel.from_matrices(
            np.eye(2, 3), [[1, 0, 1]], [0.1, 0.2, 0.3]
        ),
        "DetectorModel of text": qt.DetectorModel(MODEL),
        "Distance of a circuit": qt.DetectorModel(INDEPENDENT).distance(),
        "Estimate": qt.estimate_failure_rate(qt.codes.surface(7), qt.noise.depolarizing(1e-3), 0.2, 1),
        "Estimate of information": qt.coherent_information(code, noise, shots=1000, seed=1),
        "Schedule": code.schedule(),
        "SinterDecoders": qt.interop.sinter_decoders(),
        "SoftResult": qt.Decoder(code, noise).decode_soft([[1, 0, 0, 0, 1, 0]]),
        "Stats with discards": qt.simulate(code, noise, shots=4096, seed=1, discard=0.1),
        "SubsystemCode": qt.codes.bacon_shor(3, 3),
        "SweepPoints": list(result),
        "SweepResult": result,
        "Threshold": crossing.thresholds()[0],
        "Trellis of a model": qt.Trellis(qt.DetectorModel(MODEL)),
        "functions": [
            qt.estimate_failure_rate,
            qt.coherent_information,
            qt.read_sweep,
            qt.sweep,
            qt.write_code,
        ],
    }
