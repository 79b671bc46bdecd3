"""The share of each group of noise: by finite differences of exact sums, or from an estimator's failures."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core as native
from .._decoder import Beam, Decoder
from .._detector_model import DetectorModel
from .._distance import time_left
from .._errors import InputError
from .._estimate import Estimate
from .._helpers.checks import Progress, seed_or_random
from .._helpers.progress import shows_progress
from .._helpers.warn import warn
from .._simulate.experiment import checked_source
from .._simulate.postselect import checked_postselect
from .._sweep.arguments import make_goal
from .._sweep.inputs import source_of
from .groups import Groups, groups_of
from .result import Budget

# All the exact sums together may take about half a minute of one core.
_EXACT_CYCLES = 1e11
# A central difference then loses about 1e-8 to the curvature, and 1e-10 to rounding.
_STEP = 1e-4
# The runs come in multiples of this. An interval needs that they are worth half as many equal ones.
_RUNS = 16
# Runs that are still not worth enough by then never will be.
_HOPELESS_RUNS = 512
# Among many small shares, noise would head the list. So the error scales with the largest, down to this one.
_SMALLEST_SCALE = 0.1

_Floats = NDArray[np.float64]


class _Found(NamedTuple):
    """The rate of the block or of one logical qubit, the share of each group, and last that of all."""

    rate: Estimate
    shares: list[Estimate]
    error: float = 0.0
    """The largest standard error of a group's share."""


def _exact(groups: Groups, sums: native.ExactRates, progress: Progress | None) -> list[_Found]:
    *logs, log_kept = sums.under(groups.priors)
    shares = np.zeros((len(groups.keys), len(logs)))
    for group in range(len(shares)):
        if progress:
            progress(group, len(shares), "exact sums")
        step = _STEP * groups.slopes[:, [group]].toarray().ravel()
        above, below = (np.array(sums.under(np.maximum(groups.priors + it, 0))[:-1]) for it in (step, -step))
        # A logical qubit that cannot fail has no shares.
        with np.errstate(invalid="ignore"):
            shares[group] = (above - below) * math.log(2) / (2 * _STEP)

    def found(log: float, own: _Floats) -> _Found:
        rate = Estimate.normal(2**log, 0, 0, method="exact")
        rate = replace(rate, log10=log * math.log10(2), discard_rate=1 - 2**log_kept)
        return _Found(
            rate, [Estimate.normal(share, 0, 0, method="exact") for share in (*own.tolist(), math.fsum(own))]
        )

    return list(map(found, logs, shares.T))


def _mean(logs: _Floats, shares: _Floats, log_kept: float, **labels: Any) -> _Found:
    """From the log2 of each run's rate and its row of shares. A run counts in proportion to its rate."""
    from scipy.special import stdtrit

    runs, top = len(logs), logs.max()
    if top == -math.inf:
        none = Estimate(math.nan, (-math.inf, math.inf), runs, doubt="no failure was found", **labels)
        return _Found(replace(none, value=0.0, interval=(0.0, 1.0)), [none] * shares.shape[1])
    weights = np.exp2(logs - top)
    log, weights = top + math.log2(weights.mean()) - log_kept, weights / weights.sum()
    worth, means = 1 / (weights**2).sum(), weights @ shares
    errors = np.sqrt(weights**2 @ (shares - means) ** 2 * worth / max(worth - 1, 1e-9))
    reach = float(stdtrit(max(worth - 1, 1), 0.975))
    labels["doubt"] = f"its {runs} runs are worth only {worth:.1f} equal ones" if worth < _RUNS / 2 else None
    precision = math.sqrt(max(runs / worth - 1, 0) / max(runs - 1, 1))
    value, factor = 2**log, math.exp(reach * precision)
    rate = Estimate(
        value,
        (value / factor, value * factor),
        runs,
        precision=precision,
        log10=log * math.log10(2),
        **labels,
    )

    def share(mean: float, error: float) -> Estimate:
        relative = Estimate.normal(mean, error, runs).precision
        return Estimate(
            mean, (mean - reach * error, mean + reach * error), runs, precision=relative, **labels
        )

    return _Found(
        replace(rate, discard_rate=1 - 2**log_kept),
        list(map(share, means.tolist(), errors.tolist())),
        errors[:-1].max(),
    )


def _sampled(
    groups: Groups,
    decoder: Decoder,
    precision: float,
    seed: int,
    left: Callable[[], float | None],
    progress: Progress | None,
) -> list[_Found]:
    sampler, runs = native.Gradients(groups.model, decoder._native, seed, progress), list[_Floats]()
    labels = {"method": sampler.method, "seed": seed, "approximate": decoder.approximate}
    expected, step = _RUNS, math.gcd(_RUNS, 2 * native.settings()[1]) if left() is not None else _RUNS

    def beat(done: int = 0, *_: object) -> None:
        if progress:
            progress(min(len(runs) + done, expected), expected, "runs")

    def mean(column: int) -> _Found:
        table = np.array([run[column] for run in runs])
        return _mean(table[:, 0], table[:, 1:], sampler.log_kept, **labels)

    while True:
        rows = sampler.sample(len(runs), len(runs) + step, beat).reshape(-1, 1 + len(groups.priors))
        shares = rows[:, 1:] @ groups.slopes
        runs += list(
            np.column_stack([rows[:, 0], shares, shares.sum(axis=1)]).reshape(step, -1, shares.shape[1] + 2)
        )
        block = mean(0)
        largest = max(share.value for share in block.shares[:-1])
        wanted = precision * min(max(largest, _SMALLEST_SCALE), 1)
        precise = block.rate.reliable and block.error <= wanted
        hopeless = not block.rate.reliable and len(runs) >= (_HOPELESS_RUNS if block.rate.value else _RUNS)
        if left() == 0 or (len(runs) % _RUNS == 0 and (precise or hopeless)):
            return list(map(mean, range(len(runs[0]))))
        expected = max(len(runs) + step, math.ceil(len(runs) * (block.error / wanted) ** 2))


@shows_progress
def error_budget(
    circuit: Any,
    channel: Any = None,
    by: str | None = None,
    precision: float | str = 0.1,
    seed: int | None = None,
    *,
    postselect: Any = None,
    beam: Beam = "auto",
    time_limit: float | None = None,
    progress: Any = None,
) -> Budget:
    """Each group's share ``d ln(rate) / d ln(p)`` of the logical error rate under ``ml``.

    It is exact where the syndromes are few, and else comes from the failures of one estimate of the rate.

    Args:
        circuit: A noisy circuit, a model, or a code with its ``channel``. It may be a path or a name.
        channel: The noise of a code. Text in its place is taken for ``by``.
        by: For a circuit, ``"instruction"`` (the default), ``"qubit"``, ``"tick"`` or ``"tag"``. Noise on
            several qubits counts equally for each. For a code, ``"qubit"`` or ``"pauli"``. For a model
            without its circuit, ``"detector"`` or ``"fault"``.
        precision: The standard error that each share is to reach. Where the largest share is below 1,
            it is relative to that share, or to 0.1 if that is more.
        seed: Fixes the result, unless the time limit cuts it short.
        postselect: As for :func:`simulate`. The rate is then that of the shots that are kept.
        beam: That of the :class:`Decoder`, where the shares are not exact.
        time_limit: The seconds after which to start no more runs.
        progress: As for :func:`sweep`.

    >>> import qtrellis as qt
    >>> budget = error_budget(qt.codes.bit_flip(3), qt.noise.bit_flip([0.1, 0.01, 0.01]), by="qubit")
    >>> {qubit: round(share.value, 2) for qubit, share in sorted(budget.items())}
    {0: 0.95, 1: 0.52, 2: 0.52}
    """
    if isinstance(channel, str) and by is None:
        channel, by = None, channel
    wanted, left = make_goal(None, None, precision or 0).precision or 0, time_left(time_limit)
    (source, channel), seed = checked_source(source_of(circuit), channel), seed_or_random(seed)
    groups = groups_of(source, channel, by)
    if not groups.slopes.count_nonzero():
        raise InputError(f"{source.name} has no noise that can be made weaker, so it has no budget")
    if kept := checked_postselect(postselect, source):
        groups = groups._replace(model=groups.model.with_postselection(list(kept.detectors)))
    if sums := native.ExactRates.of(groups.model, _EXACT_CYCLES / (2 * len(groups.keys) + 1)):
        block, *qubits = _exact(groups, sums, progress)
    else:
        block, *qubits = _sampled(groups, Decoder(source, channel, "ml", beam), wanted, seed, left, progress)
    if block.rate.exact and block.rate.log10 == -math.inf:
        raise InputError(f"{source.name} never fails, so it has no budget")
    if block.rate.doubt:
        warn(f"the budget of {source.name} is not reliable: {block.rate.doubt}")
    holder = source.circuit if isinstance(source, DetectorModel) and groups.by == "qubit" else None
    coordinates = holder.to_stim().get_final_qubit_coordinates() if holder else {}

    def budget(found: _Found, name: str, parts: tuple[Budget, ...] = ()) -> Budget:
        ranked = sorted(
            zip(groups.keys, found.shares, strict=False), key=lambda it: (-round(it[1].value, 8), it[0])
        )
        return Budget(dict(ranked), name, groups.by, found.rate, found.shares[-1], parts, coordinates)

    parts = (budget(each, f"{source.name}, qubit {at}") for at, each in enumerate(qubits or [block]))
    return budget(block, source.name, tuple(parts))
