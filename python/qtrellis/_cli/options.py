"""Arguments and options that several commands share."""

from typing import Annotated, Any

import typer

from .._errors import InputError

CODE_HELP = "A code file, two files HX,HZ, or a family such as five_qubit, surface:5 or norm:3:z,0:z,1."
PROBLEM_HELP = "A code file, two files HX,HZ, a family such as surface:5, or a .stim or .dem file."


def option(metavar: str, text: str, *names: str) -> Any:
    """An option, with what its help shows for the value. Without ``names``, it has that of its parameter."""
    return typer.Option(*names, metavar=metavar, help=text)


Problem = Annotated[str, typer.Argument(metavar="CODE", help=PROBLEM_HELP)]
Gates = Annotated[
    str | None,
    option("cx|cz", "cz writes a memory in CZ, H and the Z basis, as SI1000 is defined; cx by default."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Seed = Annotated[int | None, typer.Option(help="Fixes the random numbers.")]
TimeLimit = Annotated[float | None, option("SECONDS", "Stop then, with what is proven.")]
Read = Annotated[
    list[str] | None,
    option(
        "OPTION=VALUE",
        "How to read an ambiguous file: layout=xz|x|z|css|interleaved, index_base=0|1, transpose=true, "
        "n=QUBITS, format=NAME, or subsystem for gauge generators. May be repeated.",
    ),
]
Postselect = Annotated[
    str | None,
    option(
        "all|coordinate|D0,D3",
        "Discard each shot in which one of these detectors fires. With coordinate, they are those "
        "with a nonzero fourth coordinate.",
    ),
]
Paulis = Annotated[str | None, option("LETTERS", "The Paulis that errors are made of; XYZ by default.")]


def check_needs(*rules: tuple[str, object, str, object]) -> None:
    """Each rule has an option and its value, then what it needs and whether that is given."""
    for option, value, needed, given in rules:
        if value is not None and not given:
            raise InputError(f"{option} needs {needed}")
