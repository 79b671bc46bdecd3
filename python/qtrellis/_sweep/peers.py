"""The decoders of other packages, as functions from rows of syndromes to rows of logical bits."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._decoder import METHODS
from .._detector_model import DetectorModel, flip_matrix
from .._errors import InputError
from .._helpers.checks import Bits, choice
from .._helpers.extras import import_extra
from .problem import Problem

Predict = Callable[[Bits], Any]

_OSD_ORDER = 7
# The settings that the authors of Relay-BP give for the gross code (arXiv:2506.01779).
_RELAY: dict[str, Any] = {
    "gamma0": 0.125,
    "pre_iter": 80,
    "num_sets": 300,
    "set_max_iter": 60,
    "stop_nconv": 1,
}
_RELAY_GAMMAS = -0.24, 0.66
_TESSERACTS = ("tesseract", "tesseract-short-beam", "tesseract-long-beam")


def _independent(weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each qubit, the chances of independent X, Z and Y faults that add up to its channel, or nearly."""
    chances = weights[:, 1:]
    # A measured Pauli is flipped by the two others. Its mean is the product of their 1 - 2q.
    means = 1 - 2 * (chances.sum(axis=1, keepdims=True) - chances)
    with np.errstate(all="ignore"):
        exact = (1 - np.sqrt(means.prod(axis=1, keepdims=True)) / means) / 2
    usable = (means > 0).all(axis=1, keepdims=True) & (exact > 1e-12)
    return np.where(usable, exact, np.where(np.abs(exact) <= 1e-12, chances * (chances < 1e-9), chances))


def stim_model(problem: Problem, split: bool = True) -> Any:
    """The problem for Stim, with each fault ``split`` into edges for matching where Stim can do that."""
    import stim

    source = problem.source
    if not isinstance(source, DetectorModel):
        model = problem.model()
        return stim.DetectorErrorModel(model.text(np.ascontiguousarray(_independent(model.weights))))
    if source.circuit is not None:
        with suppress(InputError):
            return source.circuit.detector_error_model(
                decompose_errors=split, approximate_disjoint_errors=True
            )
    return source.to_stim()


@contextmanager
def _refusals() -> Iterator[None]:
    """Another package's complaint about a problem, as one line."""
    try:
        yield
    except (ImportError, ValueError) as error:
        raise InputError(" ".join(str(error).split())) from None


def _matching(problem: Problem, **options: bool) -> Predict:
    import pymatching

    if options and [*map(int, re.findall(r"\d+", pymatching.__version__))] < [2, 3, 1]:
        raise InputError("correlated matching needs PyMatching 2.3.1 or later: pip install -U pymatching")
    # Plain PyMatching would leave such a fault out, and say nothing.
    if re.search(r"D\d+( L\d+)* D\d+( L\d+)* D", str(model := stim_model(problem))):
        raise InputError("matching needs faults that split into parts of one or two detectors")
    with _refusals():
        matching = pymatching.Matching.from_detector_error_model(model, **options)
    return partial(matching.decode_batch, **options)


def _bposd(problem: Problem) -> Predict:
    from ldpc import BpOsdDecoder
    from scipy.sparse import csr_matrix

    model = problem.model() if problem.channel else problem.model().distinct()
    _, x, z, y = model.weights.T
    priors = x if problem.channel is None else np.concatenate([x + y, z + y])
    possible = np.flatnonzero(priors)
    checks = csr_matrix(flip_matrix(model.check_flips, model.syndrome_bits)[:, possible])
    logicals = flip_matrix(model.logical_flips, model.logical_bits)[:, possible]
    if not checks.nnz:
        return lambda syndromes: np.zeros((len(syndromes), model.logical_bits), dtype=np.uint8)
    decoder = BpOsdDecoder(
        checks,
        error_channel=priors[possible].tolist(),
        input_vector_type="syndrome",
        bp_method="minimum_sum",
        ms_scaling_factor=0.625,
        max_iter=100,
        osd_method="osd_cs",
        # ldpc writes out of bounds at an order above the number of free columns.
        osd_order=min(_OSD_ORDER, max(checks.shape[1] - checks.shape[0], 0)),
    )

    def predict(syndromes: Bits) -> Any:
        # ldpc takes one syndrome at a time, so each distinct one is given once.
        distinct, places = np.unique(syndromes, axis=0, return_inverse=True)
        return (logicals @ np.apply_along_axis(decoder.decode, 1, distinct).T % 2).T[places.ravel()]

    return predict


def is_sinter_decoder(value: Any) -> bool:
    """Whether ``value`` has either half of the interface of ``sinter.Decoder``."""
    return hasattr(value, "compile_decoder_for_dem") or hasattr(value, "decode_via_files")


def _through_files(decoder: Any, dem: Any, *, bit_packed_detection_event_data: Bits) -> Any:
    return import_extra("sinter", "stim").predict_observables_bit_packed(
        dem=dem,
        dets_bit_packed=bit_packed_detection_event_data,
        decoder="own",
        custom_decoders={"own": decoder},
    )


def compile_sinter(decoder: Any, problem: Problem, split: bool = True) -> Predict:
    """A ``sinter.Decoder`` on one problem."""
    dem = stim_model(problem, split)
    decode = partial(_through_files, decoder, dem)
    if hasattr(decoder, "compile_decoder_for_dem"):
        with _refusals(), suppress(NotImplementedError):
            decode = decoder.compile_decoder_for_dem(dem=dem).decode_shots_bit_packed

    def predict(syndromes: Bits) -> Bits:
        events, size = np.packbits(syndromes, axis=1, bitorder="little"), (dem.num_observables + 7) // 8
        with _refusals():
            packed = np.asarray(decode(bit_packed_detection_event_data=events))
        # In sinter, a further byte that is not 0 discards the shot.
        if packed.ndim != 2 or packed.shape[1] < size or packed[:, size:].any():
            raise InputError(f"a decoder for sinter must give {size} bytes for each shot, and discard none")
        return np.unpackbits(packed.astype(np.uint8), axis=1, count=dem.num_observables, bitorder="little")

    return predict


def _built_into_sinter(name: str, problem: Problem) -> Predict:
    return compile_sinter(import_extra("sinter", "stim").BUILT_IN_DECODERS[name], problem)


def _tesseract(name: str, problem: Problem) -> Predict:
    from tesseract_decoder import make_tesseract_sinter_decoders_dict

    return compile_sinter(make_tesseract_sinter_decoders_dict()[name], problem, split=False)


def _chromobius(problem: Problem) -> Predict:
    import chromobius

    if problem.channel is not None:
        raise InputError(
            "Chromobius needs a circuit or a model whose detectors have their colours as coordinates"
        )
    return compile_sinter(chromobius.sinter_decoders()["chromobius"], problem, split=False)


def _relay(problem: Problem) -> Predict:
    import relay_bp
    from scipy.sparse import csc_matrix

    model = DetectorModel(stim_model(problem, split=False))
    # Left to draw its memory strengths as it goes, it would answer a shot by those that came before.
    gammas = np.random.default_rng(0).uniform(*_RELAY_GAMMAS, (_RELAY["num_sets"], model.num_faults))
    decoder = relay_bp.RelayDecoderF32(
        csc_matrix(model.checks), model.priors.copy(), explicit_gammas=gammas, **_RELAY
    )
    runner = relay_bp.ObservableDecoderRunner(
        decoder, csc_matrix(model.observables), include_decode_result=False
    )
    return partial(runner.decode_observables_batch, parallel=False, progress_bar=False)


_SINTER = {
    "fusion_blossom": "fusion-blossom",
    "hypergraph_union_find": "mwpf",
    "mw_parity_factor": "mwpf",
    "vacuous": "sinter",
}
# Each name, with the package whose version fixes its answers. A name that sinter has means sinter's decoder.
_PEERS: dict[str, tuple[str, Callable[[Problem], Predict]]] = {
    "pymatching": ("PyMatching", _matching),
    "pymatching-correlated": ("PyMatching", partial(_matching, enable_correlations=True)),
    "bposd": ("ldpc", _bposd),
    "chromobius": ("chromobius", _chromobius),
    "relay-bp": ("relay-bp", _relay),
    **{name: ("tesseract-decoder", partial(_tesseract, name)) for name in _TESSERACTS},
    **{name: (package, partial(_built_into_sinter, name)) for name, package in _SINTER.items()},
}


@dataclass(frozen=True)
class Peer:
    """Another package's decoder, by name. ``revision`` has the package's version, on which answers depend."""

    name: str
    revision: str

    @classmethod
    def named(cls, name: Any) -> Self:
        """The peer that ``--method`` names, if it is installed."""
        from importlib.metadata import PackageNotFoundError, version

        package, _ = _PEERS[choice(name, "method", [*METHODS, *_PEERS])]
        try:
            return cls(name, f"{package} {version(package)}")
        except PackageNotFoundError:
            raise InputError(f"method {name} needs another package: pip install {package}") from None

    @property
    def linear(self) -> bool:
        """Whether a shot's time grows only in step with the problem."""
        return self.name.startswith(("pymatching", "fusion_blossom", "vacuous"))

    def compile(self, problem: Problem) -> Predict:
        """Builds the decoder."""
        if (here := self.named(self.name)) != self:
            raise InputError(f"a worker has {here.revision}, but the sweep runs {self.revision}")
        return _PEERS[self.name][1](problem)
