"""The failures of a stream beside those of the whole-shot decoder, on the same shots."""

import math

import pytest
import qtrellis as qt
from qtrellis._names.specs import resolve_code

pytestmark = pytest.mark.usefixtures("two_threads")


@pytest.mark.parametrize(
    ("spec", "p", "rounds", "shots"),
    [
        ("surface:5", 0.002, 50, 40_000),
        ("surface:7", 0.003, 70, 4000),
        ("colour:5", 0.001, 50, 8000),
        ("bb:72", 0.002, 60, 1000),
    ],
)
def test_failures(benchmark, spec, p, rounds, shots):
    circuit = resolve_code(spec).memory_circuit(rounds, p, noise="si1000")
    events, flips = circuit.sample_detectors(shots, seed=1)
    stream = qt.StreamDecoder(circuit, soft=False)._native

    def streamed():
        stream.reset(shots)
        stream.push(events.view("u1").ravel())
        stream.finish()
        return (stream.flips != flips).any(axis=1)

    ours = benchmark.pedantic(streamed, rounds=1)
    whole = (qt.Decoder(qt.DetectorModel(circuit), beam="auto").predict(events) != flips).any(axis=1)
    benchmark.extra_info["stream"] = row = (
        f"| `{spec}` | {p} | {rounds} | {stream.window} | {shots:,} | {ours.sum():,} | {whole.sum():,} |"
    )
    print(row)
    assert ours.sum() <= 1.05 * whole.sum() + 2 * math.sqrt((ours != whole).sum())
