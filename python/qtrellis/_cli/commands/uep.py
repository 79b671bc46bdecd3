"""``qtrellis uep``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ... import uep
from ..._code import StabilizerCode
from ..._distance import describe, pauli_letters
from ..._errors import InputError
from ..._helpers.checks import integer
from ..._pauli.rows import factors
from ...uep._analysis import survived
from ...uep._design import TooShort
from .. import options
from ..loading import load_code
from ..options import option
from ..output import print_fields, print_json, print_table, progress_bar


def command(
    code: Annotated[str | None, typer.Argument(metavar="[CODE]", help=options.CODE_HELP)] = None,
    n: Annotated[int | None, typer.Option("--n", "-n", help="Design with this many physical qubits.")] = None,
    k: Annotated[int | None, typer.Option("--k", "-k", help="Design with this many logical qubits.")] = None,
    want: Annotated[
        str | None,
        option(
            "T,T,...",
            "Design the shortest code whose qubits survive these numbers of errors. "
            "The exit status is 1 if no code of --n qubits exists.",
        ),
    ] = None,
    paulis: Annotated[
        str | None,
        option(
            "LETTERS",
            "The Paulis that errors are made of: by default XYZ for a CODE, and X for a design. "
            "With --want, XYZ gives a Shor-type code.",
        ),
    ] = None,
    best_basis: Annotated[
        bool, typer.Option("--best-basis", help="Change CODE to its best logical basis first.")
    ] = False,
    out: Annotated[
        Path | None,
        option("FILE", "Save the code. Only .txt, .json and .npz keep its logical basis."),
    ] = None,
    time_limit: options.TimeLimit = None,
    read: options.Read = None,
    as_json: options.Json = False,
) -> None:
    """Show how many errors each logical qubit survives, or design a code for that.

    \b
    qtrellis uep bb:72              the separation and protection of each qubit
    qtrellis uep --n 9 --k 2        every Pareto-best protection, with a code
    qtrellis uep --want 4,0         the shortest code with this protection
    """
    paulis = pauli_letters(("X" if code is None else "XYZ") if paulis is None else paulis)
    if code is not None:
        if (n, k, want) != (None, None, None):
            raise InputError("give either a CODE to analyse, or --n, --k and --want to design one")
        loaded = load_code(code, read)
        if best_basis:
            with progress_bar() as progress:
                loaded = uep.best_basis(loaded, paulis, time_limit, progress=progress)
        _analyse(loaded, paulis, time_limit, out, as_json)
    elif best_basis or read or time_limit is not None:
        raise InputError("--best-basis, --read and --time-limit need a CODE")
    elif want is not None:
        _shortest(_parse_vector(want, k), n, paulis, out, as_json)
    elif n is None or k is None:
        raise InputError("give a CODE to analyse, or --n and --k, or --want, to design one")
    elif out is not None:
        raise InputError("--out saves one code: choose it with --want")
    else:
        with progress_bar() as progress:
            _show_designs(uep.design(n, k, paulis, progress=progress), as_json)


def _parse_vector(text: str, k: int | None) -> list[int]:
    entries = [entry.strip() for entry in text.strip("()[] ").rstrip(",").split(",")]
    if not all(entry.isdecimal() and len(entry) < 10 for entry in entries):
        raise InputError(f"--want takes a whole number for each logical qubit, such as 2,1, not {text!r}")
    if k not in (None, len(entries)):
        raise InputError(f"--want has {len(entries)} entries, but --k is {k}")
    return [int(entry) for entry in entries]


def _save(code: StabilizerCode, out: Path | None) -> None:
    if out is not None:
        from ..._files.write import write_code

        write_code(code, out)


def _summary(code: StabilizerCode, paulis: str) -> dict[str, Any]:
    generators, logicals = code._strings()
    return {"n": code.n, "k": code.k, "paulis": paulis, "generators": generators, "logicals": logicals}


def _analyse(
    code: StabilizerCode, paulis: str, time_limit: float | None, out: Path | None, as_json: bool
) -> None:
    with progress_bar() as progress:
        separation = code.separation(paulis, time_limit, progress=progress)
    _save(code, out)
    bounds = [survived(qubit) for qubit in separation]
    if as_json:
        protection = [lower if lower == upper else None for lower, upper in bounds]
        found = {"protection": protection, "separation": [describe(qubit) for qubit in separation]}
        print_json({"name": code.name, **_summary(code, paulis), **found})
        return
    print_fields([("code", code.name), ("size", f"[[{code.n},{code.k}]]"), ("against", paulis)])
    print()
    rows = [
        (at, qubit, lower if lower == upper else f"{lower}..{upper}", factors(qubit.witness))
        for at, (qubit, (lower, upper)) in enumerate(zip(separation, bounds, strict=True))
    ]
    print_table(["qubit", "separation", "protection", "witness"], rows)


def _shortest(wanted: list[int], n: int | None, paulis: str, out: Path | None, as_json: bool) -> None:
    if paulis == "XYZ":
        if n is not None:
            raise InputError("a Shor-type code has a length of its own, so leave out --n")
        code = uep.shor_type(wanted, name="Shor-type")
        _save(code, out)
        if as_json:
            print_json({"designs": [{**_summary(code, paulis), "protection": wanted, "proven": False}]})
        else:
            print_fields([("code", f"Shor-type [[{code.n},{code.k}]]"), ("protection", _vector(wanted))])
        return
    try:
        found = uep.shortest(wanted, paulis, max_n=None if n is None else integer(n, "--n", 1))
    except TooShort as verdict:
        if as_json:
            print_json({"designs": [], "reason": str(verdict)})
        else:
            print(verdict)
        raise typer.Exit(1) from None
    _save(found.code, out)
    _show_designs([found], as_json)


def _vector(protection: Any) -> str:
    return f"({','.join(map(str, protection))})"


def _show_designs(designs: list[uep.Design], as_json: bool) -> None:
    records = [
        {
            **_summary(found.code, found.paulis),
            "protection": found.protection,
            "proven": found.proven,
            "generator": [(row + ord("0")).tobytes().decode() for row in found.linear_code.generator],
            "cnots": found.cnots,
        }
        for found in designs
    ]
    if as_json:
        print_json({"designs": records})
        return
    for record in records:
        gates = " ".join(f"{control}>{target}" for control, target in record["cnots"]) or "none"
        kind = "bit flips" if record["paulis"] == "X" else "phase flips"
        fields = [
            ("protection", f"{_vector(record['protection'])} against {kind}"),
            ("code", f"[[{record['n']},{record['k']}]]"),
            ("generator", " ".join(record["generator"])),
            ("CNOTs", gates + (", then H on every qubit" if record["paulis"] == "Z" else "")),
        ]
        print_fields(fields)
        print()
    print(
        "Proven best."
        if designs[0].proven
        else "Heuristic: the protection holds, but a better code may exist."
    )
