"""Post-selected rates against published counts, and error budgets of wide circuits."""

import sys

import pytest
import qtrellis as qt
import stim
from public import public_circuit, public_file
from scipy.stats import poisson

# The kept shots, the failures among them and the share of discards of Gidney, Shutty and Jones.
CULTIVATION = {
    "cultivation3-uniform-0.001": (4_377_310_754 * 0.6868, 1029, 0.3132),
    "cultivation5-uniform-0.001": (1e12 * 0.1440, 50, 0.8560),
    "cultivation5-uniform-0.002": (1e12 * 0.0208, 263, 0.9792),
}


pytestmark = pytest.mark.usefixtures("two_threads")


def note(benchmark, text):
    benchmark.extra_info["figure"] = figure = f"{text}, in {benchmark.stats.stats.min:.0f} s on two threads"
    print(figure, file=sys.stderr)


def test_cultivation(benchmark):
    paths = [public_file(f"postselected/{name}.stim") for name in CULTIVATION]
    points = benchmark.pedantic(lambda: qt.sweep(paths, postselect="all", precision=0.05, seed=1), rounds=1)
    rates = ", ".join(f"{point.rate:.3e} ± {point.estimate.precision:.1%}" for point in points)
    note(benchmark, f"The three cultivation circuits have the rates {rates} among their kept shots")
    for point, (kept, failures, discard_rate) in zip(points, CULTIVATION.values(), strict=True):
        assert point.discard_rate == pytest.approx(discard_rate, abs=1e-4)
        low, high = (poisson.interval(0.997, kept * rate) for rate in point.interval)
        assert low[0] <= failures <= high[1]


def test_a_budget_by_instruction(benchmark):
    path = public_circuit("surface7-si1000-0.001")
    budget = benchmark.pedantic(lambda: qt.error_budget(path, precision=0.05, seed=1), rounds=1)
    shares = ", ".join(f"`{name}` {share.value:.2f}" for name, share in budget.items())
    note(benchmark, f"The budget of {budget.name} is {shares}, each to 0.05")
    assert budget.rate.reliable and budget.rate.value == pytest.approx(8.2e-5, rel=0.3)


@pytest.mark.parametrize(
    ("where", "planted", "precision"),
    [("in one patch", ([11, 3], [13, 3]), 0.1), ("amid each patch", ([3, 3], [12, 3]), 0.06)],
)
def test_two_bad_qubits_head_the_budget(benchmark, where, planted, precision):
    """A lone bad qubit leads its neighbours by less, so that needs a finer precision than the default."""
    whole, circuit = (
        stim.Circuit.from_file(public_file("large/transversal7-si1000-0.001.stim")),
        stim.Circuit(),
    )
    places = whole.get_final_qubit_coordinates()
    bad = {qubit for qubit, place in places.items() if place in planted}
    for it in whole.flattened():
        noisy = it.gate_args_copy() and stim.gate_data(it.name).is_noisy_gate
        for group in it.target_groups() if noisy else [it.targets_copy()]:
            factor = 10 if noisy and bad & {target.value for target in group} else 1
            circuit.append(it.name, group, [factor * p for p in it.gate_args_copy()])
    budget = benchmark.pedantic(
        lambda: qt.error_budget(circuit, by="qubit", precision=precision, seed=1), rounds=1
    )
    shares = ", ".join(f"{share.value:.3f}" for share in list(budget.values())[:3])
    text = f"Two qubits {where} of transversal7 with ten times the noise head its budget"
    note(benchmark, f"{text} at precision {precision}, which begins {shares}")
    print(budget, file=sys.stderr)
    assert set(list(budget)[:2]) == bad
