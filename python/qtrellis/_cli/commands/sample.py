"""``qtrellis sample``."""

import os
import sys
from contextlib import ExitStack
from itertools import chain
from typing import Annotated, Any, BinaryIO

import numpy as np
import typer

from ..._errors import InputError
from ..._helpers.checks import Bits, choice, integer, seed_or_random
from ..._helpers.memory import reserve
from ..options import Seed
from ..output import print_json, progress_bar


def _path_option(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text, show_default=False)


def command(
    file: Annotated[
        str, typer.Argument(metavar="CIRCUIT", help="A file in Stim's format, or - for standard input.")
    ],
    shots: Annotated[int, typer.Option(help="How many shots.")] = 1,
    seed: Seed = None,
    form: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="01|b8",
            help="01 is a line of digits for each shot. b8 is little-endian bits, padded to whole bytes.",
        ),
    ] = None,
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
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the seed and how often each bit was set, not the shots.")
    ] = False,
) -> None:
    """Sample a circuit's detection events, in constant memory.

    Example: qtrellis sample memory.stim --shots 1000000 --format b8 --out events.b8 --obs-out flips.b8
    """
    from ..._circuit import Circuit
    from ..._disk.text import decode

    packed = choice(form or "01", "--format", ("01", "b8")) == "b8"
    shots = integer(shots, "--shots", 0, 1 << 63)
    if flips and append_observables:
        raise InputError("--append-observables goes with detection events, not with --flips")
    if as_json and out is None and (append_observables or (form is not None and obs_out is None)):
        raise InputError("--json prints no shots, so --format and --append-observables need --out")
    if packed and out is None and not as_json and sys.stdout.isatty():
        raise InputError("b8 is binary; give --out or redirect the output")
    _check_distinct([("CIRCUIT", None if file == "-" else file), ("--out", out), ("--obs-out", obs_out)])
    # Reading one byte past the parser's limit is enough for it to refuse the text.
    circuit = (
        Circuit(decode(sys.stdin.buffer.read((1 << 28) + 1))) if file == "-" else Circuit.from_file(file)
    )
    if (append_observables or obs_out) and not circuit.num_observables:
        raise InputError("the circuit has no observables to write")
    report = "flips" if flips else "both" if append_observables else "detectors"
    seed = seed_or_random(seed)
    chunks = circuit._chunks(report, shots, seed, packed)
    # A circuit past a limit must fail before any file is overwritten.
    first = [next(chunks)] if shots else []

    name, size = ("flips", circuit.num_measurements) if flips else ("detectors", circuit.num_detectors)
    reserve(64 * size * as_json, f"the counts of {size:,} {name}")
    counts = {
        name: np.zeros(size * as_json, np.int64),
        "observables": np.zeros(circuit.num_observables, np.int64),
    }
    with ExitStack() as stack:
        side, named = (None if to is None else stack.enter_context(open(to, "wb")) for to in (obs_out, out))
        main = named or (None if as_json else sys.stdout.buffer)
        progress = None if main and main.isatty() else stack.enter_context(progress_bar())
        done = 0
        try:
            for tables in chain(first, chunks):
                for to, table, total in zip((main, side), tables, counts.values(), strict=True):
                    if to:
                        _write(to, table, packed)
                    if as_json:
                        bits = np.unpackbits(table, axis=1, bitorder="little") if packed else table
                        total += np.count_nonzero(bits[:, : len(total)], axis=0)
                done += len(tables[0])
                if progress and done < shots:
                    progress(done, shots, "sampling")
        except BrokenPipeError:
            if main is not sys.stdout.buffer:
                raise
            # The reader has had enough. Python would complain when it flushes standard output at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if as_json:
        print_json({"shots": shots, "seed": seed, **{key: total.tolist() for key, total in counts.items()}})


def _check_distinct(paths: list[tuple[str, str | None]]) -> None:
    seen: dict[object, str] = {}
    for name, path in paths:
        if path is None or (os.path.exists(path) and not os.path.isfile(path)):
            continue
        identity = os.stat(path)[1:3] if os.path.exists(path) else os.path.realpath(path)
        if seen.setdefault(identity, name) != name:
            raise InputError(f"{seen[identity]} and {name} are the same file, {path}")


def _write(file: BinaryIO, table: Bits, packed: bool) -> None:
    if not packed:
        lines = np.empty((len(table), table.shape[1] + 1), dtype=np.uint8)
        np.add(table, ord("0"), out=lines[:, :-1])
        lines[:, -1] = ord("\n")
        table = lines
    file.write(table.ravel().data)
    file.flush()
