"""The stages of a fit."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import vstack

from .._detector_model import DetectorModel
from .._errors import InputError
from .._helpers.checks import Bits
from .._helpers.progress import shows_progress
from .._helpers.syndromes import shot_rows
from .expectation import Shots, narrow_sweep
from .fit import Fit
from .flips import factors_for_flips, is_overconfident
from .prior import Prior, Solution
from .signs import MeanSigns
from .template import Floats, Template, find

# Every fourth shot is held back, so that drift is alike in both parts.
_HELD = slice(3, None, 4)
_MAX_STEPS = 30
# A step must raise the log-likelihood of all the held shots together by this much.
_LEAST_GAIN = 0.5
# Once the held shots have said when to stop, they join these last steps.
_LAST_STEPS = 2


def _levels(template: Template, share_rounds: bool) -> list[Any]:
    if template.repeats is None and share_rounds:
        raise InputError(
            "rounds can share values only if each detector has coordinates, one of which is time"
        )
    if template.repeats is None or len(np.unique(template.repeats)) == len(np.unique(template.effects)):
        return [template.effects]
    return [template.repeats] if share_rounds else [template.repeats, template.effects]


def _fitted(
    template: Template, prior: Prior, flips: Any, shots: Bits, report: Callable[[str], object]
) -> tuple[Floats, Floats, tuple[float, float], bool]:
    """The rates from all shots and from those not held, the held ones' log-likelihoods, and if exact."""
    report("counting coincidences")
    held, used, signs = shots[_HELD], np.delete(shots, _HELD, axis=0), MeanSigns(flips)
    held_patterns, patterns = signs.patterns(held), signs.patterns(used)

    def composite(rates: Floats) -> float:
        report("fitting mean signs")
        return signs.score(held_patterns, rates)[0]

    best = prior.tuned(partial(signs.score, patterns), len(used), composite, prior.start)
    if (sweep := narrow_sweep(flips, shots)) is None:
        last = prior.maximised(partial(signs.score, patterns + held_patterns), len(shots), best)
        return prior.rates(last), prior.rates(best.shifts), (composite(template.rates), best.held), False

    exact, training, everything = Shots(sweep, held).log_likelihood, Shots(sweep, used), Shots(sweep, shots)
    given = prior.start._replace(held=exact(template.rates))
    best = max(given, best._replace(held=exact(prior.rates(best.shifts))), key=lambda it: it.held)
    for step in range(_MAX_STEPS):
        report(f"expectation-maximisation, step {step + 1}")
        after = prior.tuned(training.expected(prior.rates(best.shifts)), len(used), exact, best)
        gain, best = after.held - best.held, max(best, after, key=lambda it: it.held)
        if gain < _LEAST_GAIN:
            break
    final: Solution = best
    for _ in range(_LAST_STEPS):
        report("expectation-maximisation on all shots")
        final = final._replace(
            shifts=prior.maximised(everything.expected(prior.rates(final.shifts)), len(shots), final)
        )
    rates = prior.rates(final.shifts)
    if everything.log_likelihood(rates) < everything.log_likelihood(template.rates):
        best = given
    trained = prior.rates(best.shifts)
    if flips.shape[0] > template.model.num_detectors and is_overconfident(template, rates, shots):
        report("tuning for the flips")
        some = factors_for_flips(template, trained, prior.levels[0], training, used)
        # The held shots must stay likelier than under the given model.
        if power := next((it for it in (1, 0.5, 0.25) if exact(trained * some**it) > given.held), 0):
            trained = trained * some**power
            rates = rates * factors_for_flips(template, rates, prior.levels[0], everything, shots) ** power
    return rates, trained, (given.held, exact(trained)), True


def _applied(template: Template, rates: Floats, other: Template) -> DetectorModel:
    """Faults that the other model alone has are scaled as all of this one's are together."""
    assert template.repeats is not None
    found = np.full(1, -1) if other.repeats is None else find(other.repeats, template.repeats)
    if np.mean(found < 0) > 0.5:
        raise InputError(
            f"most faults of {other.model.name} repeat none of {template.model.name}; "
            "both need the same coordinates and noise, and the shots at least four rounds"
        )
    factors = np.append(rates / template.rates, rates.sum() / template.rates.sum())
    return other.with_rates(other.rates * factors[found])


@shows_progress
def learn(
    circuit_or_model: Any,
    events: Any,
    flips: Any = None,
    *,
    share_rounds: bool = False,
    apply_to: Any = None,
    bit_packed: bool = False,
    progress: Any = None,
) -> DetectorModel:
    r"""The model with the probabilities that recorded shots speak for. Its ``fit`` reports on them.

    If no other probabilities explain the shots that were held back better, it keeps the given ones.

    Args:
        circuit_or_model: The faults, and the probabilities to start from. A noiseless circuit gets
            uniform noise.
        events: Detection events, with a row for each shot.
        flips: The observable flips of those shots, if they are known.
        share_rounds: Faults that repeat each other over rounds get one value.
        apply_to: A circuit or a model with other rounds, which is returned with those shared values.
        bit_packed: ``events`` and ``flips`` have eight bits to a byte, little-endian.
        progress: True for a bar, tqdm, or a function of ``(done, total, stage)``.

    >>> events = [[1, 0]] * 300 + [[0, 1]] * 50 + [[0, 0]] * 635 + [[1, 1]] * 15
    >>> learn("error(0.1) D0\nerror(0.1) D1", events).priors.round(1).tolist()
    [0.3, 0.1]
    """
    template, other = Template(circuit_or_model), None if apply_to is None else Template(apply_to)
    given, prior = template.model, Prior(template.rates, _levels(template, share_rounds or other is not None))
    shots, seen = shot_rows(events, given.num_detectors, "events", "detector", bit_packed), given.checks
    if flips is not None:
        actual = shot_rows(flips, given.num_observables, "flips", "observable", bit_packed)
        if len(actual) != len(shots):
            raise InputError(f"events has {len(shots)} shots, but flips has {len(actual)}")
        shots, seen = np.hstack([shots, actual]), vstack([seen, given.observables], format="csc")
    if not len(shots[_HELD]):
        raise InputError(f"learning needs at least {_HELD.step} shots, not {len(shots)}")
    if other is not None:
        _applied(template, template.rates, other)
    rates, trained, logs, exact = _fitted(
        template, prior, seen, shots, lambda stage: progress and progress(0, 0, stage)
    )
    if logs[1] <= logs[0]:
        learned, tested, logs = DetectorModel(given), given, (logs[0], logs[0])
        rates = template.rates
    else:
        learned, tested = template.with_rates(rates), template.with_rates(trained)
    held = len(shots[_HELD])
    fit = Fit(given, learned, (logs[0] / held, logs[1] / held), exact, tested, shots, _HELD)
    result = DetectorModel(learned) if other is None else _applied(template, rates, other)
    result._fit = fit
    return result
