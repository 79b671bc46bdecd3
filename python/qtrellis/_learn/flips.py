"""Tuning a fit to predict the observable flips, where no independent faults explain the shots.

Leakage and bursts make hard shots harder than any such model says, so its likeliest rates are overconfident.
The likelihood of the flips *given* the events counts just what a decoder needs (Nadas, 1983).
"""

import numpy as np

from .._decoder import Decoder
from .._helpers.checks import Bits
from .expectation import Shots, narrow_sweep
from .fit import affordable_shots, calibration
from .prior import Prior
from .template import Floats, Hashes, Template, mixed

# The standard deviations by which the failures must exceed those foreseen.
_OVERCONFIDENT = 2.0
# The spreads of the shifts: of the faults with equally many detectors, and of those that repeat each other.
# On 25,000 recorded shots, 0 for the first or twice the second makes the flips of other shots less likely.
_SPREADS = (0.1, 0.05)
# Each takes two sweeps of the shots, and more gain nothing there.
_ITERATIONS = 8


def is_overconfident(template: Template, rates: Floats, shots: Bits) -> bool:
    """Whether ``ml`` under these rates clearly fails more of the shots than it foresees."""
    decoder = Decoder(template.with_rates(rates), beam="auto")
    events, flips = np.hsplit(shots[: affordable_shots(decoder)], [template.model.num_detectors])
    found = calibration(decoder, events, flips)
    return bool(found.failures - found.foreseen > _OVERCONFIDENT * np.sqrt(found.foreseen + 1))


def factors_for_flips(template: Template, rates: Floats, level: Hashes, both: Shots, shots: Bits) -> Floats:
    """The factor on each rate that makes the flips likeliest. ``both`` has the ``shots`` with their flips."""
    checks = template.model.checks
    if (sweep := narrow_sweep(checks, events := shots[:, : checks.shape[0]])) is None:
        return np.ones(len(rates))
    alone, prior = Shots(sweep, events), Prior(rates, [mixed(np.diff(checks.indptr)), level])

    def score(rates: Floats) -> tuple[float, Floats]:
        (joint, slopes), (marginal, less) = both.score(rates), alone.score(rates)
        return joint - marginal, slopes - less

    # A shot's flips tell about as much of a rate as a hundredth of its events do.
    shifts = prior.maximised(score, len(shots) // 100, prior.start._replace(spreads=_SPREADS), _ITERATIONS)
    return prior.rates(shifts) / rates
