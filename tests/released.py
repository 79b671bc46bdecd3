"""What the files in data/released hold. Release 0.1.0 (commit 1595aee) wrote them, so they never change."""

from pathlib import Path

import numpy as np
import qtrellis as qt
import stim

FOLDER = Path(__file__).parent / "data" / "released"
MODEL = "error(0.1) D0 L0\nerror(0.2) D0 D1\nerror(0.1) D1"
SHOTS = 5000


def shuffled(code, step):
    places = np.arange(code.n) * step % code.n
    return qt.StabilizerCode(code.generators[:, np.r_[places, places + code.n]], name=f"mixed {code.name}")


def tail_biting(blocks):
    rows = [row.ljust(3 * blocks, "I") for row in ("XXXXZY", "ZZZZYX")]
    shifts = [row[3 * (blocks - at) :] + row[: 3 * (blocks - at)] for at in range(blocks) for row in rows]
    return qt.StabilizerCode(shifts, name=f"ring {blocks}")


def sweeps():
    """The arguments of each call that wrote to sweep.csv. Even distances and min-sum make many ties."""
    small = ["five_qubit", "steane", "shor", "surface:4", "toric:3", "hamming:4"]
    larger = ["surface:6", "xzzx:5", "colour:5", "toric:4", shuffled(qt.codes.surface(6), 11)]
    yield small, {"p": 0.1, "method": "ml,marginal,minsum,table,greedy"}
    yield larger, {"p": 0.08, "method": "ml,minsum"}
    yield ["surface:8", "toric:4", "colour:7"], {"noise": "bit_flip", "p": 0.07, "method": "ml,minsum"}
    yield ["surface:6", "hamming:4"], {"noise": "independent", "p": 0.05, "method": "ml,marginal,minsum"}
    yield ["xzzx:4"], {"noise": "biased", "eta": 10, "p": 0.1, "method": "ml,minsum"}
    yield ["surface:4"], {"noise": "pauli", "weights": [1, 0, 2], "p": 0.1, "method": "ml,minsum"}
    yield [tail_biting(8), tail_biting(40)], {"p": 0.02, "method": "marginal,minsum"}
    yield [tail_biting(400)], {"p": 0.003, "method": "minsum"}
    yield ["surface:7"], {"p": 0.1, "beam": 8}


def objects():
    """One value of each public type."""
    code, noise = qt.codes.five_qubit(), qt.noise.depolarizing(0.1)
    result = qt.sweep(["surface:3", "surface:5", "surface:7"], p="0.16:0.21:6", shots=3000, seed=1)
    search, state = qt.plane.search(2), qt.State([0.6, 0, 0, 0.8])
    return {
        "BitMatrix": qt.BitMatrix([[1, 0, 1], [0, 1, 1]]),
        "Channel": qt.noise.pauli([0.1, 0.2], 0.0, 0.05),
        "Circuit": qt.Circuit("X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]"),
        "Decoder": qt.Decoder(code, noise, "minsum"),
        "Decoder with a beam": qt.Decoder(code, noise, beam=4),
        "Decoder of a model": qt.Decoder(stim.DetectorErrorModel(MODEL)),
        "Decoder of text": qt.Decoder.from_detector_error_model(MODEL, "minsum"),
        "DensityMatrix": qt.DensityMatrix(np.eye(2) / 2),
        "Design": qt.uep.shortest([1, 0]),
        "Distance": code.distance(),
        "Field": qt.Field(4),
        "InputError": qt.InputError("a cause"),
        "LinearCode": qt.LinearCode([[1, 1, 1]]),
        "NormCode": qt.plane.NormCode(2, 0, 1),
        "Record": search[0],
        "SearchResult": search,
        "SinterDecoder": qt.interop.sinter_decoders(beam=32)[qt.interop.sinter_name(32)],
        "StabilizerCode": qt.StabilizerCode(["-XXXX", "ZZZZ", "-YYYY"], name="signed"),
        "State": state,
        "StateView": state.view(1),
        "Stats": qt.simulate(code, noise, shots=1000, seed=1),
        "Status": qt.Status.PRUNED,
        "SweepPoint": result[0],
        "SweepResult": result,
        "Threshold": result.thresholds()[0],
        "Trellis": qt.Trellis(code),
        "functions": [qt.simulate, qt.exact_failure_rate, qt.sweep, qt.pauli_string, qt.read_code],
    }
