"""Decoding problems, and the other packages' decoders of them at their recommended settings."""

import time
from dataclasses import dataclass
from functools import partial

import numpy as np
import qtrellis as qt
from public import public_circuit
from qtrellis._names.specs import resolve_code
from qtrellis._sweep import peers
from qtrellis._sweep.problem import Problem


def code_problem(spec, p):
    return Problem(resolve_code(spec), qt.noise.depolarizing(p), f"{spec}, depolarizing p = {p}", "", p)


def problem(name):
    """A public circuit, maybe with ``, shuffled`` after it, or a code and its noise as ``SPEC@P``."""
    if "@" in name:
        spec, p = name.split("@")
        return code_problem(spec, float(p))
    model = qt.DetectorModel.from_file(public_circuit(name.removesuffix(", shuffled")))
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


def _whole_faults(problem):
    return peers.stim_model(problem) if problem.channel else problem.source.to_stim()


def _relay(problem):
    import relay_bp
    from scipy.sparse import csc_matrix

    model = qt.DetectorModel(_whole_faults(problem))
    settings = {"gamma0": 0.125, "pre_iter": 80, "num_sets": 300, "set_max_iter": 60, "stop_nconv": 1}
    decoder = relay_bp.RelayDecoderF32(
        csc_matrix(model.checks),
        error_priors=model.priors.copy(),
        gamma_dist_interval=(-0.24, 0.66),
        **settings,
    )
    runner = relay_bp.ObservableDecoderRunner(
        decoder, csc_matrix(model.observables), include_decode_result=False
    )
    return partial(runner.decode_observables_batch, parallel=False, progress_bar=False)


def _packed(decode, count):
    def predict(syndromes):
        answers = decode(np.packbits(syndromes, axis=1, bitorder="little"))
        return np.unpackbits(answers, axis=1, count=count, bitorder="little")

    return predict


def _chromobius(problem):
    import chromobius

    model = problem.source.circuit.detector_error_model()
    decoder = chromobius.compile_decoder_for_dem(model)
    return _packed(decoder.predict_obs_flips_from_dets_bit_packed, model.num_observables)


def _tesseract(problem):
    import tesseract_decoder

    circuit = None if problem.channel else problem.source.circuit
    model = circuit.detector_error_model() if circuit else _whole_faults(problem)
    chosen = tesseract_decoder.make_tesseract_sinter_decoders_dict()["tesseract-short-beam"]
    decode = chosen.compile_decoder_for_dem(dem=model).decode_shots_bit_packed
    return _packed(lambda events: decode(bit_packed_detection_event_data=events), model.num_observables)


PEERS = {
    "Relay-BP": _relay,
    "PyMatching, correlated": peers.Peer.named("pymatching-correlated").compile,
    "Chromobius": _chromobius,
    "ldpc, BP-OSD": peers.Peer.named("bposd").compile,
    "Tesseract, short beam": _tesseract,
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
