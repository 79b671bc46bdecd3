"""Distances of codes against qLDPC, separations against distances, and enumerators against planqtn."""

import multiprocessing

import numpy as np
import pytest
import qtrellis as qt
from public import best_known
from qtrellis._names.specs import resolve_code

PATIENCE = 10
"""The seconds that the peer gets for a code it does not finish in 40. The ratio is then a lower bound."""


def test_best_known_codes(compare):
    codes = pytest.importorskip("qldpc").codes
    matrices = [rows for (n, k, _), rows in best_known() if n == 29 and k > 0]
    # The first call compiles the peer's arithmetic.
    codes.QuditCode(matrices[-3]).get_distance_exact()
    ours, theirs = compare(
        f"Distances of the {len(matrices)} best known codes with n = 29 and k > 0",
        lambda: [int(qt.StabilizerCode(rows).distance()) for rows in matrices],
        "qLDPC",
        lambda: [codes.QuditCode(rows).get_distance_exact() for rows in matrices],
        target=10,
        their_rounds=1,
    )
    assert ours == theirs


def peer_distance(code, connection):
    """Reports once it is ready, and again with the distance."""
    from qldpc.codes import CSSCode

    checks = len(code.generators) // 2
    peer = CSSCode(code.generators[:checks, : code.n], code.generators[checks:, code.n :])
    peer.get_logical_ops()
    connection.send(None)
    connection.recv()
    connection.send(int(peer.get_distance_exact()))


@pytest.mark.parametrize(("n", "d"), [(90, 10), (108, 10), (144, 12)])
def test_bivariate_bicycle_codes(compare, n, d):
    pytest.importorskip("qldpc")
    code, processes = resolve_code(f"bb:{n}"), multiprocessing.get_context("fork")
    near, far = processes.Pipe()
    peer = processes.Process(target=peer_distance, args=(code, far), daemon=True)
    peer.start()
    far.close()
    near.recv()

    def theirs():
        near.send(None)
        found = near.recv() if near.poll(PATIENCE) else None
        peer.kill()
        return found

    ours, their_distance = compare(
        f"Distance of the bivariate bicycle code [[{n},{code.k},{d}]]",
        code.distance,
        "qLDPC",
        theirs,
        target=20,
        their_rounds=1,
        stopped=lambda found: not found,
        note=lambda _, found: "" if found else "qLDPC was stopped unfinished",
    )
    peer.join()
    assert ours == d and their_distance in (None, d)


@pytest.mark.parametrize(("spec", "d"), [("surface:25", 25), ("colour:13", 13), ("hamming:10", 3)])
def test_larger_codes(benchmark, spec, d):
    code = resolve_code(spec)
    assert benchmark.pedantic(code.distance, rounds=3) == d
    proof = f"The proof that `{spec}` is [[{code.n},{code.k},{d}]]"
    benchmark.extra_info["figure"] = f"{proof} takes {benchmark.stats.stats.min * 1000:.1f} ms"


@pytest.mark.parametrize("form", ["as built", "shuffled", "shuffled and given by dense generators"])
def test_the_bicycle_code_of_288_qubits(benchmark, form):
    code, rng = resolve_code("bb:288"), np.random.default_rng(0)
    if form != "as built":
        rows, order = rng.permutation(code.generators), rng.permutation(288)
        if "dense" in form:
            rows = np.tril(rng.integers(0, 2, (288, 288)), -1) @ rows % 2 ^ rows
        code = qt.StabilizerCode(rows[:, np.r_[order, order + 288]])
    assert benchmark.pedantic(code.distance, rounds=3) == 18
    benchmark.extra_info["figure"] = (
        f"The proof that `bb:288`, {form}, is [[288,12,18]] takes {benchmark.stats.stats.min * 1000:.0f} ms "
        "(published for research programs: 1 to 3 s)"
    )


@pytest.mark.parametrize("d", [5, 7])
def test_enumerators(compare, d):
    networks = pytest.importorskip("planqtn.networks")

    def theirs():
        # Its default search for an order takes far longer than it saves on these codes.
        return networks.RotatedSurfaceCodeTN(d).stabilizer_enumerator_polynomial(cotengra=False)

    (ours, _), polynomial = compare(
        f"Weight enumerators of surface:{d}",
        qt.codes.surface(d).weight_enumerators,
        "planqtn, in the order of its construction",
        theirs,
        their_rounds=2,
        note="the same integers; we also give the normalizer's",
    )
    assert ours == [polynomial[weight] for weight in range(d * d + 1)]


def test_enumerators_of_81_qubits(benchmark):
    stabilizers, normalizer = benchmark.pedantic(qt.codes.surface(9).weight_enumerators, rounds=3)
    assert (sum(stabilizers), sum(normalizer)) == (2**80, 2**82)
    benchmark.extra_info["figure"] = (
        f"Both weight enumerators of `surface:9` take {benchmark.stats.stats.min * 1000:.1f} ms"
    )


@pytest.mark.parametrize(("spec", "d"), [("bb:72", 6), ("norm:3:z,0:z,1:z,3", 4)])
def test_separation_costs_at_most_k_distances(compare, spec, d):
    code = resolve_code(spec)
    separation, distances = compare(
        f"Separation of all {code.k} qubits of [[{code.n},{code.k},{d}]]",
        code.separation,
        f"{code.k} times its own distance",
        lambda: [code.distance() for _ in range(code.k)],
        target=1,
        rounds=50,
    )
    assert min(map(int, separation)) == distances[0] == d
