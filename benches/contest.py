"""Decoding problems, and the other packages' decoders of them at their recommended settings."""

import re
import time
from dataclasses import dataclass

import numpy as np
import qtrellis as qt
from public import public_circuit
from qtrellis._names.specs import resolve_code
from qtrellis._sweep import peers
from qtrellis._sweep.problem import Problem

# Of the arguments of an SI1000 circuit, only the probabilities are so small.
NOISE = re.compile(r"(?<=\()0\.0\d+(?=\))")


def code_problem(spec, p):
    return Problem(resolve_code(spec), qt.noise.depolarizing(p), f"{spec}, depolarizing p = {p}", "", p)


def problem(name):
    """A code, as ``SPEC@P``; its memory, as ``SPEC P``; or a public circuit.

    That may be ``NAME, shuffled``, or ``NAME, halved`` for half its noise.
    """
    if ":" in name and " " in name:
        spec, p = name.split()
        circuit = resolve_code(spec).memory_circuit(int(spec.split(":")[1]), float(p), noise="si1000")
        return Problem(qt.DetectorModel(circuit), None, f"{spec} under si1000 at p = {p}", "", None)
    if "@" in name:
        spec, p = name.split("@")
        return code_problem(spec, float(p))
    circuit = qt.Circuit.from_file(public_circuit(name.partition(",")[0]))
    if name.endswith("halved"):
        circuit = qt.Circuit(NOISE.sub(lambda found: repr(float(found[0]) / 2), str(circuit)))
    model = qt.DetectorModel(circuit)
    if name.endswith("shuffled"):
        rng = np.random.default_rng(1)
        rows, columns = rng.permutation(model.num_detectors), rng.permutation(model.num_faults)
        matrices = model.checks.tocsr()[rows][:, columns], model.observables.tocsr()[:, columns]
        model = qt.DetectorModel.from_matrices(*matrices, model.priors[columns])
    return Problem(model, None, name, "", None)


def shots(problem, count):
    """The syndromes and the true logical bits of the shots that ``qt.simulate`` decodes under seed 1."""
    drawn = problem.model().sample_shots(1, 0, count)
    return drawn.syndromes, drawn.classes


def ours(problem, beam="auto"):
    return qt.Decoder(problem.source, problem.channel, beam=beam).predict


PEERS = {
    title: lambda problem, name=name: peers.Peer.named(name).compile(problem)
    for title, name in {
        "Relay-BP": "relay-bp",
        "PyMatching, correlated": "pymatching-correlated",
        "Chromobius": "chromobius",
        "ldpc, BP-OSD": "bposd",
        "Tesseract, short beam": "tesseract-short-beam",
    }.items()
}


@dataclass
class Run:
    """Which shots a decoder failed, and its time for one."""

    failed: np.ndarray
    seconds: float


def run(predict, syndromes, truth, patience=float("inf")):
    """Decodes the shots in order, and stops early after about ``patience`` seconds."""
    answers, done, spent = [], 0, 0.0
    while done < len(syndromes) and spent < 0.8 * patience:
        room = (patience - spent) * done / spent if done else 1 if patience < float("inf") else len(syndromes)
        # A few shots take most of some decoders' time, so the first ones say little of what fits.
        batch = syndromes[done : done + int(max(1, min(room, done // 2 if done else room, len(syndromes))))]
        start = time.perf_counter()
        answers.append(predict(batch))
        spent, done = spent + time.perf_counter() - start, done + len(batch)
    return Run((np.concatenate(answers) != truth[:done]).any(axis=1), spent / done)


def both_failures(mine, theirs):
    """A note on the shots that both decoded."""
    count = min(len(mine.failed), len(theirs.failed))
    return f"fails {mine.failed[:count].sum():,} against {theirs.failed[:count].sum():,} of {count:,} shots"
