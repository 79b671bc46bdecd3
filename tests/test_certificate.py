"""Certificates of distances: true ones check, and no false claim does."""

import hashlib
import json
import random

import numpy as np
import pytest
import qtrellis as qt
import stim
from naive import all_bits
from qtrellis._certificate import _stated
from records import public_circuit
from test_exclusive_distance import random_circuit, random_flips

HEADER = 71


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.qtc"


def certified(problem, path, paulis=None, **options):
    written, checked = (
        qt.certify(problem, path, paulis, **options),
        qt.check_certificate(path, problem, paulis),
    )
    assert written == checked and np.array_equal(written.witness, checked.witness)
    assert written.places == checked.places
    return checked


def seal(path, problem, body):
    """Writes any body as a well-formed file about ``problem``."""
    header = b"QTCERT\x01" + _stated(problem, "XYZ").hash + hashlib.sha256(bytes(body)).digest()
    path.write_bytes(header + bytes(body))


def random_model(rng, detectors=7, faults=12):
    checks, observables = (rng.random((rows, faults)) < 0.35 for rows in (detectors, 2))
    return qt.DetectorModel.from_matrices(checks, observables, rng.choice([0, 0.1], faults, p=[0.05, 0.95]))


def least_weight(model):
    errors = all_bits(model.num_faults).astype(int)
    logical = ~(errors @ model.checks.T % 2).any(axis=1) & (errors @ model.observables.T % 2).any(axis=1)
    return min(errors[logical & ~errors[:, model.priors == 0].any(axis=1)].sum(axis=1), default=None)


def random_gauge(rng, n, stabilizers, pairs):
    """The images of Z on some qubits and of X and Z on others, under a random Clifford circuit."""
    rows = np.eye(2 * n, dtype=np.uint8)[
        [*range(n, n + stabilizers + pairs), *range(stabilizers, stabilizers + pairs)]
    ]
    for a, b, gate in ((*rng.permutation(n)[:2], rng.integers(3)) for _ in range(12 * n)):
        if gate == 0:
            rows[:, [a, n + a]] = rows[:, [n + a, a]]
        elif gate == 1:
            rows[:, n + a] ^= rows[:, a]
        else:
            rows[:, [b, n + a]] ^= rows[:, [a, n + b]]
    return rows


def test_random_models_agree_with_enumeration(path):
    rng, seen = np.random.default_rng(0), set()
    for _ in range(80):
        model = random_model(rng, rng.integers(5, 11))
        if (weight := least_weight(model)) is None:
            with pytest.raises(qt.InputError, match="no distance"):
                qt.certify(model, path)
        else:
            assert certified(model, path) == weight
        seen.add(weight)
    assert seen >= {None, 1, 2, 3, 4, 5}


def test_random_codes_agree_with_enumeration(path):
    rng, errors, seen = np.random.default_rng(1), all_bits(14), set()
    letters = errors[:, :7] + 2 * errors[:, 7:]
    for k, pairs, paulis in (
        (k, pairs, paulis)
        for k, pairs in [(0, 0), (1, 0), (1, 1), (2, 0)]
        for paulis in ["XYZ", "XYZ", "XYZ", "XZ", "YZ", "Y"]
    ):
        rows = random_gauge(rng, 7, 7 - k - pairs, pairs)
        code = qt.SubsystemCode(rows) if pairs else qt.StabilizerCode(rows)
        acts = qt.symplectic_product(errors, code.logicals).any(axis=1) if k else errors.any(axis=1)
        allowed = np.isin(letters, [0, *("IXZY".index(letter) for letter in paulis)]).all(axis=1)
        weights = (letters > 0).sum(axis=1)[acts & allowed & ~code.syndrome(errors).any(axis=1)]
        if len(weights):
            assert certified(code, path, paulis) == weights.min()
            seen.add(weights.min())
    assert seen >= {1, 2, 3}


@pytest.mark.parametrize(
    ("code", "paulis", "distance"),
    [
        (qt.codes.bivariate_bicycle(6, 6, "x^3+y+y^2", "y^3+x+x^2"), None, 6),
        (qt.codes.bivariate_bicycle(15, 3, "x^9+y+y^2", "1+x^2+x^7"), None, 10),
        (qt.codes.surface(7), None, 7),
        (qt.codes.surface(5), "Y", 25),
        (qt.codes.toric(6), "XZ", 6),
        (qt.codes.colour(7), None, 7),
        (qt.codes.five_qubit(), None, 3),
        (qt.codes.bacon_shor(4, 5), None, 4),
    ],
)
def test_codes_with_symmetries(path, code, paulis, distance):
    assert certified(code, path, paulis) == distance


def test_graphs_between_boundaries_and_around_holes(path):
    rng, seen = np.random.default_rng(3), set()
    for trial in range(60):
        ends = np.sort(rng.integers(12, size=(22, 1)) + rng.integers(-1, 3, size=(22, 2)))
        checks = (ends[:, :1] == np.arange(11)) ^ (ends[:, 1:] == np.arange(11))
        observables = [(ends[:, 0] < cut) & (ends[:, 1] >= cut) for cut in (3, 8)]
        observables[1] = observables[1] | (rng.random(22) < trial % 2 / 10)
        model = qt.DetectorModel.from_matrices(checks.T, np.array(observables), 0.1)
        if any(model.separation()):
            distance = certified(model, path)
            assert distance == model.distance()
            seen.add(distance.lower)
    assert max(seen) >= 5


def test_the_file_does_not_depend_on_the_threads(path, monkeypatch):
    files = set()
    for threads in "13":
        monkeypatch.setenv("QTRELLIS_THREADS", threads)
        qt.certify(qt.codes.colour(9), path)
        files.add(path.read_bytes())
    assert len(files) == 1


@pytest.mark.parametrize("name", ["surface_code:rotated_memory_x", "color_code:memory_xyz"])
def test_circuits(path, name):
    noise = dict.fromkeys(["after_clifford_depolarization", "before_measure_flip_probability"], 0.001)
    circuit = stim.Circuit.generated(name, distance=5, rounds=5, **noise)
    distance = certified(circuit, path)
    assert distance == qt.Circuit(circuit).distance() == len(distance.places)


def test_a_public_circuit(path):
    assert certified(qt.Circuit.from_file(public_circuit("bb72-si1000-0.002")), path) == 6


def test_exclusive_cases(path):
    raised = 0
    for seed in range(60):
        model = qt.DetectorModel((random_circuit if seed < 20 else random_flips)(seed)[0])
        if any(model.separation()):
            assert certified(model, path) == model.distance()
            raised += qt.DetectorModel(str(model)).distance() != model.distance()
    assert raised >= 3


def test_a_time_limit_certifies_the_bounds_so_far(path):
    bounds = certified(qt.codes.colour(25), path, time_limit=0.3)
    assert bounds.lower < 25 <= bounds.upper


def test_a_tree_past_the_limit_is_refused_and_nothing_is_written(path):
    # Shortest paths prove the distance of a torus at once, but leave no certificate.
    cells = np.arange(50 * 50).reshape(50, 50)
    lines = [
        f"error(0.1) D{a} D{b}" + (" L0" if axis == 0 and b < 50 else "")
        for axis in (0, 1)
        for a, b in zip(cells.ravel(), np.roll(cells, -1, axis).ravel(), strict=True)
    ]
    model = qt.DetectorModel("\n".join(lines))
    assert model.distance() == 50
    with pytest.raises(qt.LimitError, match="proven, but has no certificate"):
        qt.certify(model, path)
    assert not path.exists()


def test_no_damage_makes_a_false_claim_hold(path):
    """Each certificate is offered, whole and damaged, for a like problem whose distance is lower."""
    rng, chance, tried = np.random.default_rng(2), random.Random(2), 0
    for size in [4, 5, 6] * 8:
        ring = qt.codes.toric(size)
        checks, observables = (rows[:, ring.n :] for rows in (ring.generators, ring.logicals))
        model = qt.DetectorModel.from_matrices(checks, observables, 0.1)
        witness = qt.certify(model, path).witness
        body = path.read_bytes()[HEADER:]
        # One fault outside the witness comes to do what two of the witness do.
        checks, observables = checks.copy(), observables.copy()
        changed, pair = rng.choice(np.flatnonzero(witness == 0)), rng.permutation(np.flatnonzero(witness))[:2]
        for rows in (checks, observables):
            rows[:, changed] = rows[:, pair].sum(axis=1) % 2
        weaker = qt.DetectorModel.from_matrices(checks, observables, 0.1)
        for problem, true in (model, size), (weaker, int(weaker.distance())):
            for damages in range(20):
                forged = bytearray(body)
                for at in (chance.randrange(len(forged)) for _ in range(damages % 4)):
                    forged[at : at + chance.randrange(3)] = chance.choices(range(6), k=chance.randrange(3))
                seal(path, problem, forged)
                try:
                    assert qt.check_certificate(path, problem).lower <= true
                except qt.InputError:
                    tried += true < size
    assert tried > 400


# A ring of four faults, and a fifth that does what the first two do: its distance is 3.
RING = qt.DetectorModel(
    "error(.1) D0 D1 L0\nerror(.1) D1 D2\nerror(.1) D2 D3\nerror(.1) D0 D3\nerror(.1) D0 D2 L0"
)
PROOF = {
    "lower": [3],
    "witness": [3, 2, 0, 0],
    "heralds": [0],
    "parts": [1, 5],
    "detectors": [4, 3, 0, 2, 0, 2, 0, 0, 3, 1, 0, 1, 2, 2, 0],
    "observables": [1, 2, 0, 3],
    "limits": [0, 0],
    "maps": [1, 0, 1, 2, 3, 4],
    "symmetries": [0],
    "depth": [2],
    "lemmas": [2, 0, 0, 0, 2, 0, 0, 4, 4, 1, 0],
}
FALSE = {"lower": [4], "witness": [4, 0, 0, 0, 0], "depth": [3]}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"witness": [3, 0, 0, 0]}, "no logical error"),
        ({"witness": [3, 0, 0, 2]}, "no logical error"),
        ({"lower": [4]}, "above the weight"),
        ({"heralds": [1, 0]}, "several sites"),
        (FALSE | {"depth": [2]}, "stops short"),
        (FALSE | {"parts": [0], **dict.fromkeys(list(PROOF)[4:], ())}, "miss an observable"),
        (FALSE | {"maps": [1, 0, 1, 2, 3, 5]}, "undetected error detected"),
        (FALSE | {"limits": [0, 1, 1, 4]}, "trivial error flips"),
        (FALSE | {"limits": [1, 1, 2, 2, 1]}, "spans two sites"),
        (FALSE | {"symmetries": [1, 4, 1, 2, 3, 0]}, "undetected error detected"),
        (FALSE | {"symmetries": [1, 5, 5, 5, 5, 5]}, "symmetry is false"),
        (FALSE | {"lemmas": [1, 0, 4, 4, 0]}, "packing that is too small"),
        (FALSE | {"lemmas": [1, 0, 4, 4, 1, 0]}, "left out"),
        (FALSE | {"lemmas": [1, 0, 4, 4, 1, 2, 0, 0, 1, 1, 1, 1, 1, 0]}, "meets a logical error"),
        (FALSE | {"lemmas": [0]}, "not ruled out"),
        ({"lemmas": [*PROOF["lemmas"], 0]}, "goes on"),
        ({"lemmas": PROOF["lemmas"][:-1]}, "ends too soon"),
    ],
)
def test_each_step_is_verified(path, changes, cause):
    seal(path, RING, [number for numbers in PROOF.values() for number in numbers])
    assert qt.check_certificate(path, RING) == 3
    seal(path, RING, [number for numbers in (PROOF | changes).values() for number in numbers])
    with pytest.raises(qt.InputError, match=cause):
        qt.check_certificate(path, RING)


def test_bad_files_are_refused(path):
    code = qt.codes.steane()
    qt.certify(code, path)
    good = path.read_bytes()
    for other, paulis in (qt.codes.surface(3), None), (code, "X"):
        with pytest.raises(qt.InputError, match="another problem"):
            qt.check_certificate(path, other, paulis)
    damaged = {
        "no certificate": b"x" * 99,
        "version 2": b"QTCERT\x02" + good[7:],
        "damaged": good[:-1],
    }
    for cause, content in damaged.items():
        path.write_bytes(content)
        with pytest.raises(qt.InputError, match=cause):
            qt.check_certificate(path, code)
    with path.open("wb") as file:
        file.truncate((1 << 30) + 1)
    with pytest.raises(qt.InputError, match="limit of 1 GiB"):
        qt.check_certificate(path, code)


def test_the_commands(cli, path, tmp_path):
    assert str(path) in cli("info", "bb:72", "--certificate", path).out
    assert json.loads(cli("check", path, "bb:72", "--json").out)["distance"]["lower"] == 6
    assert cli("check", path, "bb:90").status == cli("check", tmp_path / "none", "bb:72").status == 2
    (model := tmp_path / "ring.dem").write_text(str(RING))
    assert cli("info", model, "--certificate", path, "--expect", 3).status == 0
    assert "faults 2 3 4" in cli("check", path, model).out
    assert cli("info", model, "--certificate", model).status == 2 and model.read_text() == str(RING)
