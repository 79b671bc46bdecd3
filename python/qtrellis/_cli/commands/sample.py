"""``qtrellis sample``."""

import os
import sys
from contextlib import ExitStack
from itertools import chain
from typing import Annotated, Any, BinaryIO

import typer

from ..._checks import Bits, choice, integer, seed_or_random
from ..._errors import InputError
from ..options import Seed
from ..output import progress_bar


def _path_option(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text, show_default=False)


def command(
    file: Annotated[
        str, typer.Argument(metavar="CIRCUIT", help="A file in Stim's format, or - for standard input.")
    ],
    shots: Annotated[int, typer.Option(help="How many shots.")] = 1,
    seed: Seed = None,
    form: Annotated[
        str,
        typer.Option(
            "--format",
            metavar="01|b8",
            help="01 is a line of digits for each shot. b8 is little-endian bits, padded to whole bytes.",
        ),
    ] = "01",
    out: Annotated[str | None, _path_option("Write here, not to standard output.")] = None,
    obs_out: Annotated[
        str | None, _path_option("Write the observable flips here, in the same format.")
    ] = None,
    append_observables: Annotated[
        bool, typer.Option("--append-observables", help="Put the observables after each shot's detectors.")
    ] = False,
    flips: Annotated[
        bool, typer.Option("--flips", help="Write measurement flips in place of detection events.")
    ] = False,
) -> None:
    """Sample a circuit's detection events, in constant memory.

    Example: qtrellis sample memory.stim --shots 1000000 --format b8 --out events.b8 --obs-out flips.b8
    """
    from ..._circuit import Circuit
    from ..._files.text import decode

    packed = choice(form, "--format", ("01", "b8")) == "b8"
    shots = integer(shots, "--shots", 0, 1 << 63)
    if flips and append_observables:
        raise InputError("--append-observables goes with detection events, not with --flips")
    if packed and out is None and sys.stdout.isatty():
        raise InputError("b8 is binary; give --out or redirect the output")
    _check_distinct([("CIRCUIT", None if file == "-" else file), ("--out", out), ("--obs-out", obs_out)])
    # Reading one byte past the parser's limit is enough for it to refuse the text.
    circuit = (
        Circuit(decode(sys.stdin.buffer.read((1 << 28) + 1))) if file == "-" else Circuit.from_file(file)
    )
    report = "flips" if flips else "both" if append_observables else "detectors"
    chunks = circuit._chunks(report, shots, seed_or_random(seed), packed)
    # A circuit past a limit must fail before any file is overwritten.
    first = [next(chunks)] if shots else []

    with ExitStack() as stack:
        side = None if obs_out is None else stack.enter_context(open(obs_out, "wb"))
        main = sys.stdout.buffer if out is None else stack.enter_context(open(out, "wb"))
        progress = None if main.isatty() else stack.enter_context(progress_bar())
        done = 0
        try:
            for table, observables in chain(first, chunks):
                _write(main, table, packed)
                if side:
                    _write(side, observables, packed)
                done += len(table)
                if progress and done < shots:
                    progress(done, shots, "sampling")
        except BrokenPipeError:
            # The reader has had enough. Python would complain when it flushes standard output at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), main.fileno())


def _check_distinct(paths: list[tuple[str, str | None]]) -> None:
    seen: dict[object, str] = {}
    for name, path in paths:
        if path is None or (os.path.exists(path) and not os.path.isfile(path)):
            continue
        identity = os.stat(path)[1:3] if os.path.exists(path) else os.path.realpath(path)
        if seen.setdefault(identity, name) != name:
            raise InputError(f"{seen[identity]} and {name} are the same file, {path}")


def _write(file: BinaryIO, table: Bits, packed: bool) -> None:
    import numpy as np

    if not packed:
        lines = np.empty((len(table), table.shape[1] + 1), dtype=np.uint8)
        np.add(table, ord("0"), out=lines[:, :-1])
        lines[:, -1] = ord("\n")
        table = lines
    file.write(table.ravel().data)
    file.flush()
