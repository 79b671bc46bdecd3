"""Schedules beside qLDPC's: distance, depth and failure rate, in one experiment under one decoder."""

import re
import time

import pytest
import qldpc
import qtrellis as qt
import stim
from qldpc.circuits import EdgeColoring, EdgeColoringXZ
from sympy.abc import x, y
from tesseract_decoder import tesseract, utils


def as_qldpc(code):
    """A CSS code of a family that qLDPC lacks."""
    hx, hz = code.generators[:, : code.n], code.generators[:, code.n :]
    return qldpc.codes.CSSCode(hx[hx.any(axis=1)].astype(int), hz[hz.any(axis=1)].astype(int))


# Dropping the detectors of the other basis buys enough shots to tell the rates apart.
ONE_BASIS = "ml, on the detectors of that basis"
# qLDPC's own families carry gate orders that are made for them, so it gets those wherever it has them.
CASES = {
    "steane": (qldpc.codes.SteaneCode, 0.001, 40_000, "ml"),
    "surface:5": (lambda: qldpc.codes.SurfaceCode(5), 0.002, 100_000, "pymatching-correlated"),
    "toric:6": (lambda: qldpc.codes.ToricCode(6), 0.002, 60_000, "pymatching-correlated"),
    "colour:5": (lambda: as_qldpc(qt.codes.colour(5)), 0.002, 20_000, ONE_BASIS),
    "bb:72": (
        lambda: qldpc.codes.BBCode({x: 6, y: 6}, x**3 + y + y**2, y**3 + x + x**2),
        0.002,
        2_000,
        ONE_BASIS,
    ),
}


def their_layers(strategy, code):
    """The gates of qLDPC's round, which has ancilla n + i control check i as ours does."""
    layers = [[]]
    for instruction in strategy.get_circuit(code)[0]:
        if instruction.name == "TICK":
            layers.append([])
        elif stim.gate_data(instruction.name).is_two_qubit_gate:
            layers[-1] += [(a.value - len(code), b.value) for a, b in instruction.target_groups()]
    return [layer for layer in layers if layer]


def memory(schedule, p, basis, one_basis):
    text = str(schedule.code.memory_circuit(None, p, basis, schedule, "si1000"))
    other = {"X": 3, "Z": 0}[basis]
    return qt.Circuit(re.sub(rf"DETECTOR\(\d+, 0, 0, {other}\).*", "", text) if one_basis else text)


def failure_rate(schedule, p, shots, method):
    """The mean over both bases."""
    method, _, one_basis = method.partition(", ")
    circuits = [memory(schedule, p, basis, one_basis) for basis in "XZ"]
    return (
        sum(point.rate for point in qt.sweep(circuits, method=method, shots=shots, seed=1, beam="auto")) / 2
    )


def described(schedule, rate):
    return f"distance {schedule.distance}, depth {schedule.depth}, fails {rate:.2%}"


@pytest.mark.parametrize("name", CASES)
def test_qldpc(benchmark, name):
    make, p, shots, method = CASES[name]
    their_code = make()
    code = qt.StabilizerCode.from_qldpc(their_code)
    ours = benchmark.pedantic(code.schedule, rounds=1)
    rate, rivals = failure_rate(ours, p, shots, method), {}
    for strategy in (EdgeColoring, EdgeColoringXZ):
        start = time.perf_counter()
        theirs = qt.Schedule(code, their_layers(strategy(), their_code))
        rivals.setdefault(theirs, (strategy.__name__, time.perf_counter() - start))
    rates = {theirs: failure_rate(theirs, p, shots, method) for theirs in rivals}
    best = min(rates, key=rates.get)
    benchmark.extra_info["figure"] = figure = (
        f"The schedule of `{name}` has {described(ours, rate)}, and takes {benchmark.stats.stats.min:.2g} s. "
        f"qLDPC's better one, `{rivals[best][0]}`, has {described(best, rates[best])}, and takes "
        f"{rivals[best][1]:.2g} s (SI1000 at p = {p}, {shots:,} shots in each basis, {method})"
    )
    print(figure)
    assert rate <= rates[best]
    assert ours.distance.lower >= best.distance.upper


def test_tesseract_orders_the_detectors_by_their_coordinates():
    circuit = qt.codes.surface(3).memory_circuit(p=0.002, noise="si1000")
    model, (events, flips) = circuit.detector_error_model(), circuit.sample_detectors(2000, seed=1)
    orders = utils.build_det_orders(model, 4, utils.DetOrder.DetCoordinate)
    decoder = tesseract.TesseractConfig(dem=model, det_orders=orders).compile_decoder()
    assert (decoder.decode_batch(events) != flips).mean() < 0.2 * flips.mean()
