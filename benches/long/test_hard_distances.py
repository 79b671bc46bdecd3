"""Distances that take minutes: the codes of the qLDPC challenge, and [[360,12,24]]."""

import time

import qtrellis as qt
from public import public_codes


def test_public_codes_in_a_second_each(benchmark):
    records = list(public_codes())
    found = benchmark.pedantic(lambda: [code.distance(time_limit=1) for _, code in records], rounds=1)
    results = [(code, known, bounds) for (known, code), bounds in zip(records, found, strict=True)]
    assert all(bounds.lower <= known for _, known, bounds in results)
    proven = sum(bounds.exact for bounds in found)
    reached = sum(bounds.upper <= known for _, known, bounds in results)
    benchmark.extra_info["open"] = [
        f"{code.name} [[{code.n},{code.k},{bounds}]], known {known}"
        for code, known, bounds in results
        if bounds != known
    ]
    benchmark.extra_info["figure"] = (
        f"In one second each, {proven} of the {len(records)} codes of the qLDPC challenge are proven "
        f"and {reached} get a witness as light as the known one"
    )


def test_certificates_of_public_codes_in_ten_seconds_each(benchmark, tmp_path):
    def is_certified(code):
        start, path = time.perf_counter(), tmp_path / "proof.qtc"
        try:
            exact = qt.certify(code, path, time_limit=1.5).exact
        except qt.LimitError:
            return False
        return exact and qt.check_certificate(path, code).exact and time.perf_counter() - start < 10

    codes = [code for _, code in public_codes()]
    count = benchmark.pedantic(lambda: sum(map(is_certified, codes)), rounds=1)
    benchmark.extra_info["figure"] = (
        f"In ten seconds each, {count} of the {len(codes)} codes of the qLDPC challenge get a certificate of "
        "their distance, written and checked"
    )


def test_the_bicycle_code_of_360_qubits(benchmark, monkeypatch):
    monkeypatch.setenv("QTRELLIS_THREADS", "2")
    code = qt.codes.bivariate_bicycle(30, 6, "x^9+y+y^2", "y^3+x^25+x^26")
    assert benchmark.pedantic(code.distance, rounds=1) == 24
    benchmark.extra_info["figure"] = (
        f"The proof of [[{code.n},{code.k},24]] takes {benchmark.stats.stats.min:.0f} s on two threads "
        "(published for research programs: 200 to 1,800 CPU seconds)"
    )
