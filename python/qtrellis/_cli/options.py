"""Arguments and options that several commands share."""

from typing import Annotated, Any

import typer

from .._errors import InputError

CODE_HELP = "A code file, two files HX,HZ, or a family such as five_qubit, surface:5 or norm:3:z,0:z,1."

Code = Annotated[str, typer.Argument(metavar="CODE", help=CODE_HELP, show_default=False)]
Gates = Annotated[
    str | None,
    typer.Option(
        metavar="cx|cz",
        help="cz writes a memory in CZ, H and the Z basis, as SI1000 is defined; cx by default.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Seed = Annotated[int | None, typer.Option(help="Fixes the random numbers.", show_default=False)]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop then, with what is proven.")]
Read = Annotated[
    list[str] | None,
    typer.Option(
        metavar="OPTION=VALUE",
        help="How to read an ambiguous file: layout=xz|x|z|css|interleaved, index_base=0|1, transpose=true, "
        "n=QUBITS, format=NAME, or subsystem for gauge generators. May be repeated.",
    ),
]
Postselect = Annotated[
    str | None,
    typer.Option(
        metavar="all|coordinate|D0,D3",
        help="Discard each shot in which one of these detectors fires. With coordinate, they are those "
        "with a nonzero fourth coordinate.",
    ),
]
Paulis = Annotated[
    str | None, typer.Option(metavar="LETTERS", help="The Paulis that errors are made of; XYZ by default.")
]


def file_option(text: str, *names: str) -> Any:
    """An option that names a file."""
    return typer.Option(*names, metavar="FILE", help=text, show_default=False)


def check_needs(*rules: tuple[str, object, str, object]) -> None:
    """Each rule has an option and its value, then what it needs and whether that is given."""
    for option, value, needed, given in rules:
        if value is not None and not given:
            raise InputError(f"{option} needs {needed}")
