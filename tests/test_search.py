import json
import pickle
import time

import naive
import pytest
import qtrellis as qt
from qtrellis._names.specs import resolve_code


def test_every_census(reference):
    for name, expected in reference["commuting_sets_of_distinct_norm_matrices"].items():
        result = qt.plane.search(*(int(part.split("=")[1]) for part in name.split(",")))
        assert {"[[{},{},{}]]".format(*kind): count for kind, count in result.census().items()} == expected
        assert result.complete and result.examined == len(result) > result.proofs


@pytest.mark.parametrize(
    ("r", "stack", "poly", "css"), [(3, 3, 13, False), (4, 2, 25, False), (3, 2, 11, True)]
)
def test_records_agree_with_their_codes(r, stack, poly, css):
    result = qt.plane.search(r, stack, poly, css=css)
    for record in result[:: len(result) // 25]:
        code = record.code
        assert (code.n, code.k, int(code.distance())) == (record.n, record.k, record.distance)
        assert naive.weights(record.witness) == record.distance
        assert not naive.symplectic(record.witness, code.generators).any()
        assert naive.symplectic(record.witness, code.logicals).any()
        assert resolve_code(record.name) == code


def test_filter_and_best():
    everything, good = qt.plane.search(3, 3), qt.plane.search(3, 3, min_distance=3)
    assert list(good) == [record for record in everything if record.distance >= 3]
    assert good.examined == len(everything)
    assert [(record.k, record.distance) for record in good.best()] == [(13, 4), (12, 4), (11, 4)]
    assert pickle.loads(pickle.dumps(good)) == good != everything
    assert pickle.loads(pickle.dumps(good[-1])) == good[len(good) - 1]


def test_a_stack_larger_than_the_family_is_empty():
    result = qt.plane.search(1, 4)
    assert (list(result), result.best(), result.census(), result.complete) == ([], [], {}, True)


def test_a_time_limit_gives_only_proven_records():
    stages, start = set(), time.monotonic()
    result = qt.plane.search(7, 2, time_limit=0.3, progress=lambda done, total, stage: stages.add(stage))
    assert not result.complete and time.monotonic() - start < 20
    assert stages <= {"", "finding commuting sets", "proving distances"} and stages
    partial = qt.plane.search(5, 2, time_limit=0.5)
    assert partial.examined == len(partial) and partial.complete == (len(partial) == 4360)
    assert all(int(record.code.distance()) == record.distance for record in partial[-2:])
    assert qt.plane.search(2, time_limit=float("inf")) == qt.plane.search(2)
    assert not qt.plane.search(3, time_limit=0).complete


def test_an_exception_in_progress_stops_the_search():
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        qt.plane.search(7, 2, progress=interrupt)


@pytest.mark.parametrize(("r", "stack"), [(8, 1), (3, 65), (3, 12)])
def test_limits(r, stack):
    with pytest.raises(qt.LimitError, match="limit"):
        qt.plane.search(r, stack)


@pytest.mark.parametrize(
    "options", [{"stack": 0}, {"time_limit": -1}, {"time_limit": float("nan")}, {"progress": 1}]
)
def test_bad_options(options):
    with pytest.raises(qt.InputError, match=next(iter(options))):
        qt.plane.search(2, **options)


def test_the_command_saves_a_code_that_others_read(cli, tmp_path):
    path = tmp_path / "best.txt"
    shown = cli("search", 3, "--stack", 3, "--min-distance", 4, "--save", path)
    assert shown.status == 0 and "[[32,13,4]]" in shown.out and "[[32,14,2]]" not in shown.out
    info = json.loads(cli("info", path, "--json").out)
    assert (info["n"], info["k"], info["distance"]["lower"]) == (32, 13, 4)
    assert cli("search", 3, "--stack", 3, "--k", 11, "--save", path).status == 0
    assert qt.read_code(path).k == 11


def test_the_command_lists_every_set_as_json(cli):
    report = json.loads(cli("search", 2, "--all", "--json").out)
    assert len(report["codes"]) == sum(report["census"].values()) == 45
    first = report["codes"][0]
    assert json.loads(cli("info", first["name"], "--json").out)["k"] == first["k"]
    assert "cut the search short" in cli("search", 4, "--time-limit", 0).out


def test_the_command_refuses_in_one_line(cli, tmp_path):
    for arguments in ([], [3, "--published"], [9], [3, "--min-distance", 3, "--save", tmp_path / "none.txt"]):
        result = cli("search", *arguments)
        assert (result.status, result.err.count("\n")) == (2, 1)
    assert not list(tmp_path.iterdir())


def test_published_tables(cli):
    entries = json.loads(cli("search", "--published", "--json").out)
    tables = {
        table: [entry for entry in entries if entry["table"] == table] for table in ("6.2", "6.3", "6.4")
    }
    counts = {table: (sum(entry["agrees"] for entry in rows), len(rows)) for table, rows in tables.items()}
    assert counts == {"6.2": (9, 10), "6.3": (8, 10), "6.4": (3, 23)}
    assert [entry["computed"][2] for entry in entries if entry["published"][2] > 2] == [2] * 17
    assert all(len(entry["witness"].split()) == entry["computed"][2] for entry in entries)
    assert "Table 6.4: 3 of 23 entries agree." in cli("search", "--published").out
