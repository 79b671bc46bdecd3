"""No file is read as another code without a word, and Python strings follow the grammar of files."""

import json
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
import qtrellis as qt
from hypothesis import given, settings
from hypothesis import strategies as st
from qtrellis._names.specs import resolve_code
from records import best_known, public_file

pytestmark = pytest.mark.filterwarnings("error")

PAULIS = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
FIVE = qt.StabilizerCode(PAULIS)
STRINGS = "".join(text + "\n" for text in PAULIS)
BITS = "".join(" ".join(map(str, row)) + "\n" for row in FIVE.generators)
INDEXED = "X0 Z1 Z2 X3\nX1 Z2 Z3 X4\nX0 X2 Z3 Z4\nZ0 X1 X3 Z4\n"
BARRED = "".join(f"   [{line[:9]}|{line[10:]}]\n" for line in BITS.splitlines())
NESTED = str(FIVE.generators.tolist())
SIX = qt.StabilizerCode(["XXXXXX", "ZZZZII", "IIZZZZ"])
HX, HZ = "1 1 1 1 1 1\n", "1 1 1 1 0 0\n0 0 1 1 1 1\n"
MTX = "%%MatrixMarket matrix coordinate integer general\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reading")

    def run(text, name="code.txt", **options):
        (folder / name).write_text(text, encoding="utf-8")
        return qt.read_code(folder / name, **options)

    return run


@pytest.mark.parametrize(
    "text",
    [
        "Paulis(['XZZXI',\n        'IXZZX', 'XIXZZ',\n        'ZXIXZ'])",
        'import qt\n\nfive = qt.Code(["XZZXI",\n "IXZZX", "XIXZZ", "ZXIXZ"], name="mine")',
        'make(\n    generators=[\n "XZZXI", "IXZZX",\n "XIXZZ", "ZXIXZ",\n    ],\n    field=2,\n)',
        'c = Code(generators=("XZZXI", "IXZZX",\n    "XIXZZ", "ZXIXZ"))',
        "Code([" + ",\n".join(repr(line) for line in INDEXED.splitlines()) + "])",
        f"code = QuditCode(np.array({NESTED}, dtype=int), field=2)".replace("], ", "],\n", 3),
        f"H := Matrix(GF(2), {NESTED});",
        NESTED.replace("[", "{").replace("]", "}"),
        "int H[4][10] = " + NESTED.replace("[", "{").replace("]", "}").replace("}, ", "},\n") + ";",
        NESTED.replace("[", "(").replace("]", ")"),
        "{" + ", ".join("{" + ",".join(text) + "}" for text in PAULIS) + "}",
        r"S = \{" + ", ".join(PAULIS) + r"\}",
        "".join(f"g[{row}] = {text}\n" for row, text in enumerate(PAULIS)),
        "".join(
            " ".join(f"{word[0]}_{{{word[1]}}}" for word in line.split()) + "\n"
            for line in INDEXED.splitlines()
        ),
        "".join(
            "*".join(f"{word[0]}({word[1]})" for word in line.split()) + "\n" for line in INDEXED.splitlines()
        ),
        "[\n" + ", ".join(repr(line.replace(" ", "")) for line in BITS.splitlines()) + "\n]",
        BITS.replace("0", "."),
        BITS.replace("0", ".").replace(" ", ""),
        BARRED.replace("0", "."),
        "```" + STRINGS.rstrip() + "```",
        "```text\n" + STRINGS + "```\n",
        "```json\n" + json.dumps({"generators": PAULIS}) + "\n```\n",
        "// mine\n" + json.dumps({"generators": PAULIS, "rate": float("nan")}),
        json.dumps({"n": 5, "stabilizers": INDEXED.splitlines()}),
        "Bounds for [[5,1]]\nlower bound: 3\n\n[1]:  [[6, 0, 4]] code over GF(2^2)\n  stored\n"
        "[2]:  [[5, 1, 3]] code\n  Puncturing of [1] at { 6 }\n\n  stabilizer matrix:\n\n"
        + BARRED
        + "\nlast changed: 2010-11-01 10:01\nNotes\nversion: 1\n",
        "n: 5\nk: 1\n" + STRINGS + "\nd = 3\nFrom a textbook, page 101\n",
        "X | Z\n" + BARRED,
        "# X\n" + BITS,
        "; ".join(",".join(text) for text in PAULIS),
        r"\begin{array}{ccccc} " + r" \\ ".join(" & ".join(text) for text in PAULIS) + r" \end{array}",
        BITS.replace("\n", "\u2028"),
    ],
    ids=lambda text: text[:20],
)
def test_calls_braces_dots_and_pasted_pages(read, text):
    assert read(text) == FIVE


def test_keywords_of_a_call_name_the_logicals(read):
    assert read(f"StabilizerCode({PAULIS},\n  logicals=['XXXXX', 'ZZZZZ'])") == qt.codes.five_qubit()
    assert read(f"StabilizerCode({PAULIS}, logicals=['XXXXX', 'ZZZZZ'])") == qt.codes.five_qubit()
    assert read(STRINGS + "# logical operators\nXXXXX\nZZZZZ") == qt.codes.five_qubit()
    assert read(STRINGS + "logicals\nZ: ZZZZZ\nX: XXXXX") == qt.codes.five_qubit()
    assert qt.pauli_string(read('[\n"Z0", "Z1",\n]').generators) == ["ZI", "IZ"]


@pytest.mark.parametrize(
    "clean", [STRINGS, BITS, BITS.replace(" ", ""), BARRED, INDEXED], ids=lambda text: text[:9]
)
@pytest.mark.parametrize(
    "form", ["{} first", "first {}", "{} (weight 4)", "{}: mine", "take {}, please", "f({}) + g"]
)
@pytest.mark.parametrize("at", range(4))
def test_a_row_among_words_is_read_or_refused_by_its_line(read, clean, form, at):
    lines = clean.splitlines()
    lines[at] = form.format(lines[at])
    try:
        assert read("\n\n".join(lines)) == FIVE
    except qt.InputError as error:
        assert f"line {2 * at + 1}:" in str(error)


@given(
    st.sampled_from([STRINGS, BITS, BARRED, INDEXED]),
    st.sampled_from([0, 3]),
    *[st.text("abgS12 :=,;()[]{}'\"-<>!?", max_size=8)] * 2,
)
@settings(max_examples=300)
def test_no_decoration_drops_a_generator_silently(read, clean, at, before, after):
    lines = clean.splitlines()
    lines[at] = f"{before} {lines[at]} {after}"
    try:
        code = read("\n\n".join(lines))
    except qt.InputError:
        return
    assert np.array_equal(code.generators, FIVE.generators)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("XZZXI\n" + BITS, "line 1"),
        (STRINGS + "\n1001001100", "line 6"),
        ("X0 Z1 Z2 X3\n" + STRINGS, "line 1"),
        ("XXXX\nsecond code\nZZZZ", "line 2"),
        ("XXXX: ZZZZ", "line 1: .*label or an operator"),
        ("[[1 0 0 ... 0 1 1]\n [0 1 0 ... 1 0 1]]", "line 2"),
        ("Sum(['XX', 'ZZ'],\n    coeffs=[1, -1])", "line 2"),
        ("X^4\n\nZZZZ", "line 1"),
        ("XXXX\n\n'Z' * 4", "line 3"),
        ("X: 0 1 2 3\nZ0 Z1 Z2 Z3", "line 1"),
        ("Hx = [[1, 1, 1, 1]]\n\nHz = Hx", "line 3"),
        ("X0 X1 + Z2 Z3", "line 1: a sign"),
        (HZ + "# X checks\n" + HX, "line 1: .*layout=xz"),
        ('{"generators": ["XX"], "generators": ["ZZ"]}', "twice"),
        ('{"generators": ["XX"]}\n{"generators": ["ZZ"]}', "line 2: .*one code"),
        ('{"n": 3, "checks": {"X": [[0, 3]], "Z": []}}', "no qubit 3"),
        ('{"n": 3, "checks": {"X": [[2, 2]], "Z": []}}', "twice"),
        ("XZZX first\n" + STRINGS, "line 1: .*'XZZX first'"),
        (STRINGS + "QQQQQ", "line 5: .*'QQQQQ'"),
        ("ZZIII\n\nand its cyclic shifts", "line 3"),
        ("X part\n11110\nZ part\n11001", "line 3: .*halves"),
        ("n = 6\n" + INDEXED, "says n = 6.*the option n"),
        (STRINGS + "# logical Z\nZZZZZ", "line 5: only half"),
        (json.dumps({"generators": PAULIS, "more": ["ZZZZZ"]}), "key 'more'"),
        (json.dumps({"generators": PAULIS, "more": [[0] * 5 + [1] * 5]}), "key 'more'"),
        (json.dumps({"generators": PAULIS, "gauge": [[0, 3]]}), "key 'gauge'"),
        (MTX.replace("integer", "complex") + "%\n% Field: GF(3)\n1 5 1\n1 1 1 0\n", r"line 3: .*GF\(3\)"),
        (MTX + "% Field: Q\n1 2 0\n", "line 2: the field is Q"),
    ],
    ids=lambda text: text[:20],
)
def test_what_might_hide_an_operator_is_refused(read, text, cause):
    with pytest.raises(qt.InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("x", "z"),
    [
        ("X stabilizers", "Z stabilizers"),
        ("# Hx", "# Hz"),
        ("% H_X (1 x 6)", "% H_Z (2 x 6)"),
        ("// X-type checks of the code", "// Z-type checks of the code"),
        ("X", "Z"),
        ("X:", "Z:"),
        ("x_checks = [", "]\nz_checks = ["),
        ("## X generators\n#-----\n", "## Z generators\n#-----\n"),
    ],
)
def test_blocks_under_headings(read, x, z):
    assert read(f"{x}\n{HX}{z}\n{HZ}") == SIX
    assert read(f"{z.lstrip(']')}\n{HZ}{']' * ('[' in x)}\n{x}\n{HX}") == SIX
    # The same headings also stand above the rows of [X|Z].
    rows = ["".join(map(str, row)) for row in SIX.generators]
    assert read(f"{x}\n{rows[0]}\n{z}\n{rows[1]}\n{rows[2]}", layout="xz") == SIX
    assert read(f"{x}\n{rows[0]}\n{z}\n{rows[1]}\n{rows[2]}") == SIX


def test_other_ways_to_mark_blocks(read):
    assert read("111111  # X\n111100  # Z\n001111") == SIX
    assert read("X1: 111111\nZ1: 111100\nZ2: 001111") == SIX
    assert read("CSSCode(hx=[[1,1,1,1,1,1]], hz=[[1,1,1,1,0,0],\n  [0,0,1,1,1,1]])") == SIX
    assert read("# Hz\n" + HZ) == qt.StabilizerCode(["ZZZZII", "IIZZZZ"])
    assert read("# Hx\n" + HX, layout="css") == qt.StabilizerCode(["X" * 6, "Z" * 6])


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        (MTX + "2 4 4\n1 1 1\n1 3 1\n2 2 1\n2 4 1\n", "code.mtx", "layout=interleaved"),
        ("# interleaved\n1 0 1 0\n0 1 0 1", "code.txt", "layout=interleaved"),
        ("1 1 1 1 1 1", "css.txt", "layout=css or layout=x"),
        ("1 1 1 0 0 0\n0 1 1 0 0 0", "my_hx.txt", "layout=x"),
        ("Hx = Hz = [[1, 1, 1, 1]]", "code.txt", "layout=css"),
        ("1 1 1 0 0 0\n\n0 1 1 0 0 0", "code.txt", "headings Hx and Hz"),
    ],
)
def test_a_second_layout_that_the_file_points_to_is_refused(read, text, name, words):
    with pytest.raises(qt.InputError, match=f"{name}: .*layout=xz, or .*{words}"):
        read(text, name)
    assert read(text, name, layout="xz").n in (2, 3)


def test_a_matrix_with_one_likely_meaning_is_read_in_silence(read):
    assert read("1 1|1 1").n == read("# [X|Z]\n1 1 1 1").n == read("x0,x1,z0,z1\n1,1,1,1").n == 2
    assert read("1 1 1 1 1 1").n == read("# A non-CSS code\n1 0 1 1 1 0").n == 3
    for code in (FIVE, qt.codes.surface(3), qt.codes.toric(3), qt.codes.colour(5)):
        assert read(str(code.generators.tolist())).n == code.n


def test_the_best_known_codes_are_read_as_plain_files(read):
    for (n, _, _), rows in best_known():
        if len(rows):
            assert read("\n".join("".join(map(str, row)) for row in rows)).n == n


def test_what_cannot_be_an_operator_is_skipped(read):
    assert read(json.dumps({"generators": PAULIS, "coordinates": [[0, 1], [2, 3]]})) == FIVE
    assert read(STRINGS + "Saved by the lab") == read("n = 6\n" + INDEXED, n=5) == FIVE


def test_only_the_line_after_the_banner_names_a_field(read):
    text = MTX + "% Field: GF(2)\n% field: coding theory\n1 2 2\n1 1 1\n1 2 1\n"
    assert read(text, layout="z") == qt.StabilizerCode(["ZZ"])


@pytest.mark.parametrize(
    "document",
    [
        {"n": 6, "checks": {"X": [[0, 1, 2, 3, 4, 5]], "Z": [[0, 1, 2, 3], [2, 3, 4, 5]]}, "k": 3},
        {"checks": {"z": [[1, 2, 3, 4], [3, 4, 5, 6]], "x": [[1, 2, 3, 4, 5, 6]]}},
        {"n": 6, "hx": [[0, 1, 2, 3, 4, 5]], "hz": [[0, 1, 2, 3], [2, 3, 4, 5]]},
        {"x_checks": [[5, 4, 3, 2, 1, 0]], "z_checks": [[0, 1, 2, 3], [2, 3, 4, 5]]},
        {"n": 6, "checks": {"X": [[1] * 6], "Z": [[1, 1, 1, 1, 0, 0], [0, 0, 1, 1, 1, 1]]}},
        {"stabilizers": {"X": ["XXXXXX"], "Z": ["ZZZZII", "IIZZZZ"]}},
        {"Hx": ["111111"], "Hz": ["111100", "001111"]},
    ],
)
def test_checks_as_lists_of_qubits(read, document):
    assert read(json.dumps(document)) == SIX


def test_a_row_that_could_be_bits_or_qubits(read):
    assert read('{"n": 2, "checks": {"Z": [[0, 1]]}}') == qt.StabilizerCode(["ZZ"])
    assert read('{"n": 2, "hx": [], "hz": [[0, 1]]}') == qt.StabilizerCode(["IZ"])


def test_records_of_the_qldpc_challenge(read):
    records = public_file("qldpc-codes.jsonl").read_text().splitlines()
    for record in records[::6]:
        code, stated = read(record), json.loads(record)
        assert (code.name, code.n, code.k) == (stated["name"], stated["n"], stated["k"])


def test_a_pair_whose_names_hold_commas(tmp_path):
    x, z = (tmp_path / f"[[6,3,2]],{part}.txt" for part in ("hx", "hz"))
    x.write_text("# Hx\n" + HX)
    with pytest.raises(qt.InputError, match=r"hz\.txt: No such file"):
        resolve_code(f"{x},{z}")
    z.write_text(HZ)
    assert resolve_code(f"{x},{z}") == SIX


def test_info_says_how_it_read(cli, tmp_path):
    (path := tmp_path / "code.txt").write_text("My code\n# a comment\n" + BITS + "\nby me\n")
    source = json.loads(cli("info", path, "--json").out)["source"]
    skipped = {"line 1": "My code", "line 8": "by me"}
    assert source == {"format": "matrix", "layout": "xz: [X|Z] (assumed)", "skipped": skipped}
    shown = cli("info", path).out
    assert "(assumed)" in shown and "line 1: 'My code'" in shown and "line 8: 'by me'" in shown
    path.write_text("X1 X2")
    assert "counted from 1" in cli("info", path).out


def test_a_command_names_the_option_that_settles_a_file(cli, tmp_path):
    (path := tmp_path / "code_hx.txt").write_text(HX)
    result = cli("info", path)
    assert (result.status, result.err.count("\n")) == (2, 1) and "layout=x" in result.err
    assert json.loads(cli("info", path, "--read", "layout=x", "--json").out)["n"] == 6


@pytest.mark.parametrize("line", ["info", "trellis", "uep", "sweep --p 0.1 --shots 10"])
def test_a_name_that_the_code_page_lacks(tmp_path, line):
    (path := tmp_path / "код.txt").write_text(STRINGS)
    command = [sys.executable, "-m", "qtrellis", *line.split(), path]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert done.returncode == 0, done.stderr
    assert rb"\u043a\u043e\u0434" in done.stdout


@pytest.mark.parametrize(
    "strings",
    [
        INDEXED.splitlines(),
        INDEXED.replace(" ", "").splitlines(),
        INDEXED.replace(" ", "*").lower().splitlines(),
        [" ".join(text) for text in PAULIS],
        ["+ " + "⊗".join(text) for text in PAULIS],
        BARRED.splitlines(),
        ["XZZXI", "X1 Z2 Z3 X4", "g3 = XIXZZ", "01010|10001"],
        np.array(INDEXED.splitlines()),
        ", ".join(PAULIS),
        " ".join(PAULIS),
        INDEXED,
    ],
    ids=lambda value: str(value)[:20],
)
def test_strings_follow_the_grammar_of_files(strings):
    assert qt.StabilizerCode(strings) == FIVE


def test_indices_in_strings(read):
    assert FIVE.syndrome("X3").tolist() == FIVE.syndrome("IIIXI").tolist()
    assert FIVE.syndrome(["Z0", "Y4 X1"]).tolist() == FIVE.syndrome(["ZIIII", "IXIIY"]).tolist()
    assert qt.symplectic_product("X3", FIVE.generators).tolist() == [FIVE.syndrome("X3").tolist()]
    assert qt.pauli_string("-X1*Z3") == "-IXIZ"
    assert qt.StabilizerCode(["Z1 Z2"], ["X0", "X1 X2", "Z0", "Z1"]).n == 3
    code = qt.StabilizerCode(["Z1 Z2"], ["X1 X2", "Z2"])
    assert code == read("Z1 Z2\nlogicals\nX1 X2\nZ2") == qt.StabilizerCode(["ZZ"], ["XX", "IZ"])


def test_indices_are_refused_on_a_code_that_counts_from_one(read):
    code = qt.StabilizerCode(["Z1Z2", "Z2Z3"])
    others = [
        read("Z1Z2\nZ2Z3"),
        read('{"checks": {"Z": [[1, 2], [2, 3]]}}'),
        qt.SubsystemCode(["Z1Z2", "Z2Z3"]),
    ]
    for each in [code, *others, *pickle.loads(pickle.dumps(others))]:
        assert each.syndrome("XII").tolist() == [1, 0]
        with pytest.raises(qt.InputError, match="count qubits from 1"):
            each.syndrome("X1")
    with pytest.raises(qt.InputError, match="count qubits from 1"):
        qt.protocols.knill_laflamme(code, ["X1"])
    assert read("Z1Z2\nZ2Z3", index_base=0).syndrome("X1").tolist() == [1, 0]


@pytest.mark.parametrize(
    ("errors", "cause"),
    [
        ("X5", "no qubit 5"),
        ("X1 Z1", "qubit 1 appears twice"),
        (["XIIII", "XIIII, ZIIII"], "row 1 of errors: .*2 operators"),
        ("X1 + Z2", "a sign"),
        ("iX1", "'1'"),
        ("logical: XXXXX", "letters are"),
    ],
)
def test_bad_strings_are_refused(errors, cause):
    with pytest.raises(qt.InputError, match=cause):
        FIVE.syndrome(errors)
