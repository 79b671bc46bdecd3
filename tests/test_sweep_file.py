"""The sweep's CSV: resuming, kills, full disks, strangers' files and sinter."""

import csv
import json
import subprocess
import sys
import time
from pathlib import Path

import pytest
import qtrellis as qt
import sinter
from qtrellis._sweep.plan import Plan

JOB = {"codes": ["steane", "toric:2"], "p": 0.1, "shots": 3000, "seed": 5}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "runs.csv"


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(Plan, "chunk_size", lambda _: 1024)


def by_sinter(path):
    return {stats.strong_id: (stats.shots, stats.errors) for stats in sinter.read_stats_from_csv_files(path)}


def assert_holds(path, expected):
    """sinter adds up every row, so it would see a chunk that is there twice."""
    assert set(qt.read_sweep(path)) == set(expected)
    assert by_sinter(path) == {point.strong_id: (point.shots, point.errors) for point in expected}


def test_more_shots_add_only_what_is_missing(out, monkeypatch):
    first = qt.sweep(**JOB, out=out)
    before = out.read_bytes()
    assert qt.sweep(**JOB, out=out) == qt.sweep(**JOB | {"shots": 10}, out=out) == first
    assert out.read_bytes() == before
    monkeypatch.setattr(Plan, "chunk_size", lambda _: 777)
    more = JOB | {"shots": 5000}
    assert qt.sweep(**more, out=out) == qt.sweep(**more)
    assert out.read_bytes().startswith(before)
    assert_holds(out, qt.sweep(**more))


def test_a_run_without_a_seed_resumes_too(out):
    first = qt.sweep(**JOB | {"seed": None}, out=out)
    qt.sweep("shor", p=0.1, shots=10, seed=8, out=out)
    assert qt.sweep(**JOB | {"seed": None}, out=out) == first


@pytest.mark.parametrize("limits", [{}, {"shots": 10**9, "max_errors": 300}])
def test_a_file_cut_anywhere_resumes_to_the_same_counts(out, limits):
    expected = qt.sweep(**JOB | limits, out=out)
    whole = out.read_bytes()
    ends = [at for at, byte in enumerate(whole) if byte == ord("\n")]
    for cut in {*range(0, len(whole), 97), *(end + step for end in ends for step in (-2, -1, 0, 1, 3))}:
        out.write_bytes(whole[:cut])
        assert qt.sweep(**JOB | limits, out=out) == expected
        assert_holds(out, expected)
        assert out.read_bytes().startswith(whole[: max((end for end in ends if end <= cut), default=0)])


@pytest.mark.parametrize("limits", [{"shots": 5000}, {"shots": 10**9, "max_errors": 300}])
def test_gaps_are_filled(out, limits):
    expected = qt.sweep(**JOB | limits, out=out)
    header, *rows = out.read_text().splitlines(keepends=True)
    out.write_text(header + "".join(rows[::-2]))
    assert qt.sweep(**JOB | limits, out=out) == expected
    assert_holds(out, expected)


def test_a_killed_sweep_ends_with_the_counts_of_an_undisturbed_one(out, cli, monkeypatch):
    monkeypatch.undo()
    job = f"sweep surface:7 --p 0.1:0.2:12 --shots 40000 --seed 3 --out {out}".split()
    with subprocess.Popen([sys.executable, "-m", "qtrellis", *job]) as process:
        try:
            while process.poll() is None and not (out.exists() and out.read_text().count("\n") > 2):
                time.sleep(0.002)
        finally:
            process.kill()
    assert 2 <= len(qt.read_sweep(out)) < 12
    assert cli(*job).status == 0
    assert_holds(out, qt.sweep("surface:7", p="0.1:0.2:12", shots=40_000, seed=3))


def test_a_full_disk_leaves_whole_rows(out):
    resource = pytest.importorskip("resource")
    job = ["sweep", "steane", "--p", "0.1:0.2:6", "--shots", "1000", "--seed", "1", "--out", out]
    limit = f"import resource; resource.setrlimit({resource.RLIMIT_FSIZE}, (1200, 1200))"
    program = f"{limit}; from qtrellis._cli import main; main()"
    failed = subprocess.run([sys.executable, "-B", "-c", program, *job], capture_output=True, text=True)
    assert (
        failed.returncode == 2 and "runs.csv: File too large; the finished chunks are saved" in failed.stderr
    )
    assert 0 < len(by_sinter(out)) < 6
    qt.sweep("steane", p="0.1:0.2:6", shots=1000, seed=1, out=out)
    assert_holds(out, qt.sweep("steane", p="0.1:0.2:6", shots=1000, seed=1))


def test_a_second_writer_is_refused(out, tmp_path):
    (link := tmp_path / "link.csv").symlink_to(out)
    refusals = []

    def intrude(done, total, stage):
        if stage.startswith("steane"):
            with pytest.raises(qt.InputError, match="another sweep is writing") as caught:
                qt.sweep(**JOB, out=link)
            refusals.append(caught)

    assert_holds(out, qt.sweep(**JOB, out=out, progress=intrude))
    assert refusals


def test_a_decoder_that_has_changed_is_refused_under_its_old_name(out):
    def greedy(code, channel):
        return qt.Decoder(code, channel, "greedy")

    job = JOB | {"method": [], "out": out}
    first = qt.sweep(**job, decoders={"mine": qt.Decoder})
    assert qt.sweep(**job, decoders={"mine": qt.Decoder}) == first
    with pytest.raises(qt.InputError, match="needs another name"):
        qt.sweep(**job, decoders={"mine": greedy})
    assert qt.read_sweep(out) == first


def test_strong_id_covers_code_noise_method_and_seed():
    base = {
        "codes": {"c": "steane"},
        "noise": lambda p: qt.noise.bit_flip(p),
        "p": 0.1,
        "seed": 1,
        "shots": 1,
    }
    changes = [
        {},
        {"codes": {"c": qt.StabilizerCode(qt.codes.steane().generators[::-1])}},
        {"noise": lambda p: qt.noise.phase_flip(p)},
        {"p": 0.2},
        {"method": "minsum"},
        {"seed": 2},
    ]
    assert len({qt.sweep(**base | change)[0].strong_id for change in changes}) == len(changes)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda ours: b"name,age\nAda,36\n", "not a qtrellis sweep"),
        (lambda ours: b"1,2", "not a qtrellis sweep"),
        (lambda ours: bytes(range(256)), "not a qtrellis sweep"),
        (lambda ours: ours.decode().encode("utf-16"), "not a qtrellis sweep"),
        (lambda ours: sinter.CSV_HEADER.encode() + b'\n9,1,0,0.1,mwpm,ab,"{""d"":3}",\n', "not written by"),
        (lambda ours: ours.split(b"\n")[0] + b'\n9,1,0,0.1,mwpm,ab,"{""d"":3}",', "not written by"),
        (lambda ours: ours.replace(b'qtrellis"":1', b'qtrellis"":3'), "line 2: it has format version 3"),
        (lambda ours: ours.replace(b"\n1024,", b"\n1025,", 1), "line 2: the ranges of shots"),
        (lambda ours: ours.replace(b"_1024_2048", b"_1000_2024", 1), "line 3: some of its shots"),
        (lambda ours: ours + b"my own note", "line 8: expected 8 cells"),
    ],
)
def test_a_file_that_is_not_ours_or_not_sound_is_untouched(out, spoil, cause):
    qt.sweep(**JOB, out=out)
    out.write_bytes(content := spoil(out.read_bytes()))
    with pytest.raises(qt.InputError, match=cause):
        qt.sweep(**JOB | {"shots": 9000}, out=out)
    assert out.read_bytes() == content


def test_shots_in_several_files_count_once(out, tmp_path):
    qt.sweep(**JOB | {"shots": 1500}, out=(short := tmp_path / "short.csv"))
    expected = qt.sweep(**JOB, out=out)
    assert qt.read_sweep(short, out) == qt.read_sweep(out, short, out) == expected
    out.write_text(out.read_text() * 2)
    assert qt.read_sweep(out) == expected


def test_a_spreadsheets_copy_is_read_but_not_appended_to(out):
    expected = qt.sweep(**JOB, out=out)
    rows = list(csv.reader(out.read_text().splitlines()))
    with out.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=";").writerows(
            [*row[:3], row[3].replace(".", ","), *row[4:]] for row in rows
        )
    assert qt.read_sweep(out) == expected
    with pytest.raises(qt.InputError, match="separator"):
        qt.sweep(**JOB, out=out)


def test_names_stay_text(out):
    name = '=HYPERLINK("x"),\n\x1b[2J é'
    result = qt.sweep({name: "steane"}, p=0.1, shots=10, out=out)
    [_, row] = csv.reader(out.read_text().splitlines())
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in row)
    assert qt.read_sweep(out)[0].code == json.loads(row[6])["code"] == name
    assert "\x1b" not in str(result)


def test_sinter_combines_and_plots_our_file(out, tmp_path, capsys):
    from sinter._command._main import main

    expected = qt.sweep(**JOB | {"p": [0.05, 0.1]}, out=out)
    [toric] = [s for s in sinter.read_stats_from_csv_files(out) if s.strong_id == expected[3].strong_id]
    assert [toric.custom_counts[f"qubit_{qubit}"] for qubit in (0, 1)] == expected[
        3
    ].stats.qubit_errors.tolist()
    image = tmp_path / "sinter.png"
    main(command_line_args=f"plot --in {out} --x_func m.p --group_func m.code --out {image}".split())
    assert image.read_bytes().startswith(b"\x89PNG")
    capsys.readouterr()
    main(command_line_args=["combine", str(out)])
    out.write_text(capsys.readouterr().out)
    more = JOB | {"p": [0.05, 0.1], "shots": 4000}
    qt.sweep(**more, out=out)
    assert_holds(out, qt.sweep(**more))


def test_version_1_opens_whole_and_resumes(out):
    out.write_bytes(saved := (Path(__file__).parent / "data" / "sweep-v1.csv").read_bytes())
    exact, beam = qt.read_sweep(out)
    assert (exact.code, exact.n, exact.k, exact.noise, exact.p) == ("toric:2", 8, 2, "biased eta=3", 0.125)
    assert (exact.method, exact.beam, exact.stats) == ("ml", None, qt.Stats(2000, 743, [433, 419], 7))
    assert (beam.method, beam.beam, beam.stats) == (
        "minsum",
        2,
        qt.Stats(2000, 900, [610, 590], 7, True, 1500),
    )
    assert qt.sweep("toric:2", "biased", 0.125, eta=3, shots=2000, out=out)[0] == exact
    assert out.read_bytes() == saved
