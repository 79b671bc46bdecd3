"""Shows what each setting of the automatic beam does to the failures and the time, and which changes gain.

    maturin develop --release --features qtrellis-core/tuning
    python benches/fit_policy.py                      # every setting, at half and at twice its value
    python benches/fit_policy.py votes=1 width=64,window=9 --on bb:144@0.08

The benchmarks use seed 1, and this never does.
"""

import argparse
import itertools
import os
import re
from pathlib import Path

import contest
import numpy as np
import qtrellis as qt

SEED = 2
SOURCE = Path(__file__).resolve().parents[1] / "rust/core/src/decode/beam/policy.rs"
# The shots of each problem, and how many of them are timed.
PROBLEMS = {
    "surface7-si1000-0.002": (200_000, 20_000),
    "colour7-si1000-0.002": (20_000, 1500),
    "bb72-si1000-0.002": (6000, 500),
    "gross-uniform-0.005-z-only": (6000, 300),
    "bb:144@0.08": (20_000, 2000),
    "bb:144@0.001": (0, 2000),
}
# Only the shots that this hasty policy or the default one fails are decoded again.
HASTY = "votes=1,lead=0,effort=0,width=24,narrow_width=4"
# A change is advised if it saves this share of the time or the failures, and costs at most half of that.
WORTH = 0.1


def decoder(problem, policy):
    os.environ["QTRELLIS_POLICY"] = policy
    return contest.ours(problem)


def halves(problem):
    """The lighter parts of the lightest logical errors, which set the rate under weak noise."""
    code = problem.source
    witness = np.array(code.distance().witness).reshape(2, 2, 12, 6)
    parts = np.array(list(itertools.combinations(range(12), 5)))
    errors = []
    for logical, *shift in itertools.product(
        (witness, witness[::-1, ::-1, ::-1, ::-1]), range(0, 12, 2), range(6)
    ):
        support = np.flatnonzero(np.roll(logical, shift, axis=(2, 3)))
        errors.append(np.eye(2 * code.n, dtype=np.uint8)[support[parts]].sum(axis=1, dtype=np.uint8))
    errors = np.vstack(errors)
    return code.syndrome(errors), np.roll(qt.symplectic_product(errors, code.logicals), code.k, axis=1)


def trial(name):
    """A function from a policy to its failures and its time for a shot."""
    problem, (count, timed) = contest.problem(name), PROBLEMS[name]
    drawn = problem.model().sample_shots(SEED, 0, count) if count else None
    shots = (drawn.syndromes, drawn.classes) if drawn else halves(problem)
    hard = contest.run(decoder(problem, HASTY), *shots).failed
    hard |= contest.run(decoder(problem, ""), *shots).failed

    def run(policy):
        predict = decoder(problem, policy)
        failures = contest.run(predict, *(part[hard] for part in shots)).failed.sum()
        return failures, contest.run(predict, *(part[:timed] for part in shots)).seconds

    return run


def neighbours():
    defaults = SOURCE.read_text(encoding="utf-8").partition("fn default()")[2].partition("}")[0]
    settings = re.findall(r"(\w+): ([\d.]+)", defaults)
    return [f"{name}={factor * float(value):g}" for name, value in settings for factor in (0.5, 2)]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("policies", nargs="*", default=neighbours())
    parser.add_argument("--on", nargs="+", default=list(PROBLEMS), choices=PROBLEMS)
    arguments = parser.parse_args()
    os.environ["QTRELLIS_THREADS"] = "1"
    trials = [trial(name) for name in arguments.on]
    print("Failures and microseconds a shot on", ", ".join(arguments.on))
    base = None
    for policy in ["", *arguments.policies]:
        results = np.array([run(policy) for run in trials])
        base = results if base is None else base
        changes = np.log((results + np.array([1, 0])) / (base + np.array([1, 0])))
        better = changes.mean(axis=0).min() < -WORTH and changes.max() < WORTH / 2
        cells = (f"{failures:5.0f} {1e6 * seconds:7.1f}" for failures, seconds in results)
        print(f"{policy or 'as it is':28}", *cells, "better" if better else "", sep=" |", flush=True)


if __name__ == "__main__":
    main()
