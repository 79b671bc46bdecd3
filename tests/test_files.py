"""Code files, as programs write them and as people type them."""

import io
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
import qtrellis as qt
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from naive import random_stabilizers
from records import public_file

pytestmark = pytest.mark.filterwarnings("error")

PAULIS = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
FIVE = qt.StabilizerCode(PAULIS)
MATRIX = FIVE.generators
HAMMING = qt.codes.steane().generators[:3, :7]
MTX = "%%MatrixMarket matrix coordinate integer general\n"


def lines(rows, separator="", before="", after=""):
    return "".join(before + separator.join(map(str, row)) + after + "\n" for row in rows)


def saved(save, *arguments, **named):
    buffer = io.BytesIO()
    save(buffer, *arguments, **named)
    return buffer.getvalue()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def run(*contents, suffix=".txt", **options):
        paths = [folder / f"{stem}{suffix}" for stem in ("code", "hz")[: len(contents)]]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return qt.read_code(*paths, **options)

    return run


SAVED = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Latin-1 comment": lambda text: (text + "# código\x85 X\n").encode("latin-1"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no final newline": str.rstrip,
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n"),
    "comments": lambda text: "# a code\n" + text.replace("\n", " # XX, [1]\n"),
    "title": lambda text: "The five-qubit code\n" + text,
    "title with parameters": lambda text: "[[5,1,3]] code, distance: 3\n" + text,
    "parameters": lambda text: "n = 5\nk = 1\n" + text,
    "sizes": lambda text: "5 1 3\n" + text,
    "header": lambda text: "generator\n" + text,
    "lower case": str.lower,
}
TYPED = {
    "strings": lines(PAULIS),
    "underscores": lines(PAULIS).replace("I", "_"),
    "dots": lines(PAULIS).replace("I", "."),
    "plus": lines(PAULIS, before="+"),
    "plus apart": lines(PAULIS, " ", "+ "),
    **{f"letters {gap!r}": lines(PAULIS, gap) for gap in (" ", "\t", ",", ";", ", ", " * ")},
    "list": repr(PAULIS),
    "assigned list": "stabilizers = " + json.dumps(PAULIS, indent=4),
    "one line": " ".join(PAULIS),
    "labels": "".join(f"g{row} = {text}\n" for row, text in enumerate(PAULIS)),
    "label column": "".join(f"S{row},{text}\n" for row, text in enumerate(PAULIS)),
    "Stim": repr(FIVE.to_stim()),
    "from 0": "X0 Z1 Z2 X3\nX1 Z2 Z3 X4\nX0 X2 Z3 Z4\nZ0*X1*X3*Z4\n",
    "from 1": "X1 Z2 Z3 X4\nX2Z3Z4X5\nX_1 X_3 Z_4 Z_5\nZ1,X2,X4,Z5\n",
    **{f"bits {gap!r}": lines(MATRIX, gap) for gap in ("", " ", "\t", ",", ";", "; ")},
    "1.0": lines(MATRIX.astype(float), ","),
    "decimal commas": lines(MATRIX.astype(float), ";").replace(".", ","),
    "booleans": lines(MATRIX.astype(bool), ","),
    "savetxt": saved(np.savetxt, MATRIX).decode(),
    "bar": "".join(f"[{' '.join(map(str, r[:5]))}|{' '.join(map(str, r[5:]))}]\n" for r in MATRIX),
    "halves": "".join(f"{''.join(map(str, r[:5]))} | {''.join(map(str, r[5:]))}\n" for r in MATRIX),
    "nested list": str(MATRIX.tolist()),
    "indented list": json.dumps(MATRIX.tolist(), indent=1),
    "wrapped array": np.array_repr(MATRIX, max_line_width=25),
    "printed array": str(MATRIX.astype(float)),
    "MATLAB": "H = [" + lines(MATRIX, " ").replace("\n", "; ") + "]",
    "named columns": "x0,x1,x2,x3,x4,z0,z1,z2,z3,z4\n" + lines(MATRIX, ","),
    "pandas": lines([["", *range(10)]] + [[index, *row] for index, row in enumerate(MATRIX)], ","),
    "quoted cells": lines(MATRIX, '","', '"', '",'),
    "columns by name": "x0,z0,x1,z1,x2,z2,x3,z3,x4,z4\n"
    + lines(MATRIX[:, np.arange(10).reshape(2, 5).T.flat], ","),
    "LaTeX": lines(PAULIS, r" \otimes ", "$", "$"),
    "fenced": "```\n" + lines(PAULIS) + "```\n",
}


@pytest.mark.parametrize("form", TYPED)
def test_every_typed_form_in_every_way_of_saving(read, form):
    for way, save in SAVED.items():
        if (form, way) != ("Stim", "lower case"):
            assert read(save(TYPED[form])) == FIVE, way


def test_signs_logicals_and_headings(read):
    assert read("XX\nZZ\n\N{MINUS SIGN} Y⊗Y").signs.tolist() == [1, 1, -1]
    assert read("-1 Z0 Z1\n+X0 X1").signs.tolist() == [-1, 1]
    assert read(lines(PAULIS) + "Z_L = ZZZZZ\nX_L = XXXXX") == qt.codes.five_qubit()
    both = f"Hz:\n{lines(HAMMING)}Hx = {HAMMING.tolist()}\nLx\n1111111\nLz\n1111111"
    assert read(both) == qt.codes.steane()


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("110\n011", {"layout": "z"}, ["ZZI", "IZZ"]),
        ("110\n011", {"layout": "x"}, ["XXI", "IXX"]),
        ("Hz\n1100\n0110", {}, ["ZZII", "IZZI"]),
        ("1111", {}, ["YY"]),
        ("1111", {"layout": "css"}, ["XXXX", "ZZZZ"]),
        ("1001", {"layout": "interleaved"}, ["XZ"]),
        ("1\n0\n0\n1", {"transpose": True}, ["XZ"]),
        ("X1 Z3", {}, ["XIZ"]),
        ("X1 Z3", {"index_base": 0, "n": 5}, ["IXIZI"]),
        ("ZZ II\nIZ ZI", {"n": 4}, ["ZZII", "IZZI"]),
        ("ZZ II\nIZ ZI", {"n": 2}, ["ZZ", "II", "IZ", "ZI"]),
    ],
)
def test_a_default_or_an_option_settles_what_is_ambiguous(read, text, options, expected):
    assert qt.pauli_string(read(text, **options).generators) == expected


def npy_claiming(shape):
    header = {"descr": "|u1", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "no generators"),
        ("hello", {}, "line 1: expected Pauli strings"),
        (b"# a stray \0 in the notes\nXX\nZZ\n", {}, "not a text file"),
        (b"\x89PNG\0\0\0\0", {}, "not a text file"),
        ("XZZQI\nIXZZX", {}, "line 1: expected a Pauli string.*XZZQI"),
        ("XZZXI\nIXZZX\nand\nXIXZZ", {}, "line 3: expected a Pauli string"),
        ("XZZX\nIXZZX\nXIXZZ", {}, "line 1: this row has 4 qubits"),
        ("X,Z,Z,X,\n,X,Z,Z,X\nX,,X,Z,Z", {}, "line 3: a cell is empty"),
        ("# two\nXY\n\nZY", {}, "anticommute.*line 2 and line 4"),
        ("XX\nZZ\nYY", {}, "holds -I.*line 1 and line 2 and line 3"),
        ("X0 Q1\nZ0 Z1", {}, "line 1: expected indexed"),
        ("- XX\n- ZZ", {}, "line 1: .*bullets or signs"),
        ("+iXX", {}, "phase i"),
        ("1" * 100_000 + "x", {}, "line 1: expected"),
        ("X0 Z0", {}, "line 1: qubit 0 appears twice"),
        ("X0 Z1", {"index_base": 1}, "line 1: .*index_base"),
        ("ZZ II\nIZ ZI", {}, "line 1: .*option n="),
        ("1 2 0 0\n0 0 1 1", {}, "line 1: entry 2 is '2'"),
        ("1200\n0011", {}, "line 1: .*'2'"),
        ("1 1 0 0\n0 0 .5 1", {}, "line 2: entry 3 is '.5'"),
        ("1 NaN 0 0\n0 0 1 1", {}, "line 1: entry 2 is 'NaN'"),
        ("1 l 0 0\n0 0 1 1", {}, "line 1: expected a row of 0 and 1"),
        ("#N/A,1,0,0\n0,0,1,1", {}, "line 1: expected a row of 0 and 1"),
        ("[[1,\n1],\n[1,\n2]]", {}, "line 3: entry 2"),
        ("1 1 0|0", {}, "line 1: .*3 entries before the bar"),
        ("110\n011", {}, "line 1: .*even.*layout="),
        ("1100\n0110", {}, "anticommute.*layout="),
        ("ZZ", {"layout": "x"}, "layout=x cannot apply"),
        ("ZZ", {"n": 3}, "2 qubits"),
        (MTX + "% Field: GF(3)\n1 2 0\n", {}, r"line 2: the field is GF\(3\)"),
        (MTX + "1 2 1\n0 1 1\n", {}, "line 3: .*count from 1"),
        (MTX + "1 2 1\n1 1 0.5\n", {}, "line 3: '0.5'"),
        (MTX + "1 2 999999999999999\n1 1 1\n", {}, "line 2: .*promises"),
        (MTX + "1 2 1\n1 1 1\n1 2 1\n", {}, "line 4: .*more entries"),
        ("2 1\n1 1\n1 0\n1\n1\n0\n2\n", {}, "line 7: row 1 lists 2"),
        ("2 1\n1 1\n1 0\n1\n1\n", {}, "line 5: the file ends"),
        (saved(np.save, np.array([{}])), {}, "pickled"),
        (saved(np.savez, hx=np.array([{}])), {}, "pickled"),
        (pickle.dumps(MATRIX), {"format": "npy"}, "not a sound NumPy file"),
        (saved(np.save, MATRIX * 2), {}, r"entry \(0, 0\) of the matrix is 2"),
        (saved(np.savez, a=MATRIX, b=MATRIX), {}, "expected generators, or hx and hz"),
        (
            saved(np.savez, format="csr", shape=[1, 2], data=[1], indices=[9], indptr=[0, 1]),
            {},
            "not a sound",
        ),
        (npy_claiming((10**12,)), {}, "claims shape"),
        ('{"format": "qtrellis-code", "version": 2}', {}, "version 2.*upgrade"),
        ('{"generators":\n["ZZ",,]}', {}, "line 2: this is not JSON"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_a_refusal_names_the_file_the_line_and_the_cause(read, content, options, cause):
    with pytest.raises(qt.InputError, match=r"code\.txt[:,] .*" + cause):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "suffix"),
    [
        (MTX + "1000000000 1000000000 1\n1 1 1\n", ".mtx"),
        ("1000000000 1000000000\n1 1\n", ".alist"),
        ("X0 Z99999999999999999999999", ".txt"),
        (npy_claiming((10**9, 10**9)), ".npy"),
        (saved(scipy.sparse.save_npz, scipy.sparse.coo_array((10**9, 10**9))), ".npz"),
        ('{"format": "qtrellis-code", "version": 1, "n": 1000000000000, "generators": []}', ".json"),
    ],
    ids=lambda value: value if str(value).startswith(".") else "",
)
def test_an_enormous_header_is_refused(read, content, suffix):
    with pytest.raises(qt.LimitError, match=r"code\..*past the limit"):
        read(content, suffix=suffix)


@pytest.mark.parametrize(
    "content",
    [
        saved(scipy.io.mmwrite, scipy.sparse.coo_array(MATRIX.astype(int))),
        saved(scipy.io.mmwrite, scipy.sparse.coo_array(MATRIX), field="pattern"),
        saved(scipy.io.mmwrite, MATRIX.astype(float)),
        saved(scipy.io.mmwrite, 2 - 5 * MATRIX.astype(int)),
        saved(scipy.io.mmwrite, scipy.sparse.coo_array(-MATRIX[:, :5].astype(int) + 3j * MATRIX[:, 5:])),
        saved(np.save, np.asfortranarray(MATRIX, dtype=bool)),
        saved(np.save, PAULIS),
        saved(np.savez, MATRIX),
        saved(scipy.sparse.save_npz, scipy.sparse.csr_array(MATRIX)),
        json.dumps({"stabilizers": PAULIS}),
    ],
    ids=lambda _: "",
)
def test_files_from_other_programs(read, content):
    assert read(content) == FIVE


@pytest.mark.parametrize("convert", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("matrix", [[[1, 1, 0], [1, 0, 1], [0, 1, 1]], [[0, 1, 0], [-1, 0, 1], [0, -1, 0]]])
def test_symmetric_matrix_market(read, convert, matrix):
    content = saved(scipy.io.mmwrite, convert(np.array(matrix)))
    assert b"symmetric" in content
    assert read(content, layout="x").generators[:, :3].tolist() == np.abs(matrix).tolist()


def test_alist_padded_unpadded_and_rows_first(read):
    padded = "4 2\n2 3\n1 2 0 1\n1 3\n2 0\n1 2\n0 0\n2 0\n2 0 0\n1 2 4\n"
    unpadded = "4 2\n2 3\n1 2 0 1\n1 3\n2\n1 2\n\n2\n2\n1 2 4\n"
    rows_first = "2 4\n3 2\n1 3\n1 2 0 1\n2\n1 2 4\n2\n1 2\n\n2\n"
    expected = qt.StabilizerCode(["IZII", "ZZIZ"])
    assert read(padded, layout="z") == read(unpadded, layout="z") == expected
    assert read(rows_first, layout="z", transpose=True) == expected
    with pytest.raises(qt.InputError, match="transpose=true"):
        read(rows_first, rows_first)


def test_a_css_pair(read):
    expected = qt.StabilizerCode.css(HAMMING, HAMMING[:2])
    assert read(lines(HAMMING), saved(scipy.io.mmwrite, HAMMING[:2].astype(int))) == expected
    assert read(saved(np.savez, Hx=HAMMING, Hz=HAMMING[:2])) == expected
    with pytest.raises(qt.InputError, match=r"code.txt line 1 and .*hz.txt line 2"):
        read("110", "111\n100")
    with pytest.raises(qt.InputError, match="hx has 3 columns, but hz has 2"):
        read("110", "11")


@pytest.mark.parametrize("format", ["pauli", "matrix", "csv", "mtx", "alist", "npy", "npz", "json"])
@given(n=st.integers(1, 9), k=st.integers(0, 8), seed=st.integers(0, 999))
@settings(max_examples=15)
def test_round_trip(tmp_path_factory, format, n, k, seed):
    path = tmp_path_factory.getbasetemp() / f"trip.{format}"
    code = qt.StabilizerCode(random_stabilizers(n, k % n, seed))
    qt.write_code(code, path)
    assert qt.read_code(path) == code


@pytest.mark.parametrize("suffix", ["txt", "npz", "json"])
@pytest.mark.parametrize(
    "code",
    [
        qt.StabilizerCode(["-ZZI", "IZZ"], ["-XXX", "ZZZ"]),
        qt.StabilizerCode(np.zeros((0, 2)), ["Z", "X"]),
        qt.StabilizerCode(["XX", "ZZ", "-YY"]),
    ],
)
def test_signs_and_logicals_survive(tmp_path, suffix, code):
    qt.write_code(code, tmp_path / f"code.{suffix}")
    assert qt.read_code(tmp_path / f"code.{suffix}") == code


@pytest.mark.parametrize("suffix", ["txt", "csv", "mtx", "alist", "npy"])
def test_writing_a_pair(tmp_path, suffix):
    code = qt.codes.hypergraph_product([[1, 1, 0], [0, 1, 1]], [[1, 1]])
    paths = [tmp_path / f"{name}.{suffix}" for name in ("hx", "hz")]
    qt.write_code(code, *paths)
    assert qt.read_code(*paths) == code


def test_scipy_reads_our_mtxe(tmp_path):
    qt.write_code(FIVE, tmp_path / "five.mtx")
    assert (scipy.io.mmread(tmp_path / "five.mtx").toarray() == MATRIX[:, :5] + 1j * MATRIX[:, 5:]).all()


def test_a_refused_write_leaves_the_old_file(tmp_path):
    (old := tmp_path / "old.csv").write_text("mine")
    for code, paths, cause in [
        (qt.StabilizerCode(["-ZZ"]), [old], "signs"),
        (FIVE, [old, tmp_path / "hz.csv"], "both X and Z"),
        (qt.codes.steane(), [old, tmp_path / "absent" / "hz.csv"], "does not exist"),
        (qt.codes.steane(), [old, old], "the same file"),
        (FIVE, [tmp_path / "code.doc"], "names no format"),
    ]:
        with pytest.raises(qt.InputError, match=cause):
            qt.write_code(code, *paths)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_version_1_of_our_json_opens_whole():
    code = qt.read_code(Path(__file__).parent / "data" / "code-v1.json")
    assert code == qt.StabilizerCode(["-XXXX", "ZZZZ"], ["XXII", "-XIXI", "ZIZI", "ZZII"])
    assert code.name == "four qubits"


def test_a_spreadsheet_and_a_missing_file(read, tmp_path):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    with pytest.raises(qt.InputError, match="as CSV"):
        read(buffer.getvalue())
    with pytest.raises(qt.InputError, match=r"absent\.txt: No such file"):
        qt.read_code(tmp_path / "absent.txt")


SOUND = [
    *(text.encode() for text in TYPED.values()),
    (MTX + "1 2 1\n1 1 1\n").encode(),
    b"2 1\n1 1\n1 0\n1\n1\n0\n1\n",
    saved(np.save, MATRIX),
    saved(np.savez, hx=HAMMING, hz=HAMMING),
    b'{"format": "qtrellis-code", "version": 1, "n": 2, "generators": ["ZZ"]}',
]


@given(
    st.sampled_from(SOUND), st.integers(0, 999), st.integers(0, 9), st.text('01-+XI[]|,;:.9e\n" ', max_size=4)
)
@settings(max_examples=600)
def test_a_damaged_file_gives_a_code_or_a_refusal_that_names_it(read, data, at, cut, patch):
    at %= len(data)
    try:
        assert read(data[:at] + patch.encode() + data[at + cut :]).name == "code"
    except (qt.InputError, qt.LimitError) as error:
        assert "code.txt" in str(error)


def test_records_of_the_best_known_codes(read):
    for record in public_file("best-known-codes.txt").read_text().strip().split("\n\n"):
        n, k, _ = map(int, record.split()[0].split(","))
        code = read(record)
        assert (code.n, code.k) == (n, 14 if (n, k) == (27, 15) else k)
