"""``qtrellis sample``."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Annotated

import numpy as np
import typer

from ..._circuit import Circuit
from ..._detector_model import DetectorModel, circuit_or_text
from ..._disk.output import check_distinct
from ..._disk.shots import Record, format_of, writing
from ..._disk.text import decode, read_stim_text
from ..._errors import InputError, blaming
from ..._helpers.checks import Bits, integer, seed_or_random
from ..._helpers.memory import reserve
from ..options import Seed, option
from ..output import print_json, progress_bar
from ..recordings import format_option

# A model's shots are drawn in blocks of this many, and written some megabytes at a time.
_BLOCK_SHOTS, _BATCH_BITS = 4096, 1 << 23
# As a Python number in a list, and as its text.
_BYTES_PER_COUNT = 64


def command(
    file: Annotated[
        str, typer.Argument(metavar="CIRCUIT", help="A .stim or .dem file, or - for standard input.")
    ],
    shots: Annotated[int, typer.Option(help="How many shots.")] = 1,
    seed: Seed = None,
    form: Annotated[
        str | None, format_option("By default, that of each file's suffix, or else 01.", "--format")
    ] = None,
    out: Annotated[str | None, option("FILE", "Write here, not to standard output.")] = None,
    obs_out: Annotated[str | None, option("FILE", "Write the observable flips here.")] = None,
    append_observables: Annotated[
        bool, typer.Option("--append-observables", help="Put the observables after each shot's detectors.")
    ] = False,
    flips: Annotated[
        bool,
        typer.Option("--flips", help="Write a circuit's measurement flips in place of detection events."),
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the seed and how often each bit was set, not the shots.")
    ] = False,
) -> None:
    """Sample the detection events of a circuit or a model, in constant memory.

    Example: qtrellis sample memory.stim --shots 1000000 --out events.b8 --obs-out flips.b8
    """
    shots, seed = integer(shots, "--shots", 0, 1 << 63), seed_or_random(seed)
    if flips and append_observables:
        raise InputError("--append-observables goes with detection events, not with --flips")
    if as_json and out is None and (append_observables or (form is not None and obs_out is None)):
        raise InputError("--json prints no shots, so --format and --append-observables need --out")
    outputs = {"--out": "-" if out is None and not as_json else out, "--obs-out": obs_out}
    check_distinct([file], outputs | {"--json": "-" if as_json else None})
    forms = [format_of(path, form, "--format") for path in outputs.values()]
    source = _load(file)
    if (append_observables or obs_out) and not source.num_observables:
        raise InputError(f"{file} has no observables to write")
    if isinstance(source, Circuit):
        chunks = source._chunks(
            "flips" if flips else "both" if append_observables else "detectors", shots, seed
        )
    elif flips:
        raise InputError("--flips needs a circuit, since a model has no measurements")
    else:
        chunks = _model_chunks(source, append_observables, shots, seed)
    observables = source.num_observables
    main = Record(0, source.num_detectors, observables * append_observables)
    records = (
        Record(source.num_measurements) if flips and isinstance(source, Circuit) else main,
        Record(0, 0, observables),
    )
    sizes = (
        {"flips" if flips else "detectors": sum(records[0][:2]), "observables": observables}
        if as_json
        else {}
    )
    reserve(_BYTES_PER_COUNT * sum(sizes.values()), f"the counts of {sum(sizes.values()):,} bits")
    counts, done = [np.zeros(size, np.int64) for size in sizes.values()], 0
    with ExitStack() as stack:
        writers = [
            path and stack.enter_context(writing(path, option, form, record))
            for (option, path), form, record in zip(outputs.items(), forms, records, strict=True)
        ]
        on_screen = "-" in outputs.values() and sys.stdout.isatty()
        progress = None if on_screen else stack.enter_context(progress_bar())
        for tables in chunks:
            for writer, table in zip(writers, tables, strict=True):
                if writer:
                    writer.write(table)
            for total, table in zip(counts, tables, strict=False):
                total += np.count_nonzero(
                    np.unpackbits(table, axis=1, count=len(total), bitorder="little"), axis=0
                )
            done += len(tables[0])
            if progress and done < shots:
                progress(done, shots, "sampling")
    if as_json:
        totals = {name: total.tolist() for name, total in zip(sizes, counts, strict=True)}
        print_json({"shots": shots, "seed": seed, **totals})


def _load(file: str) -> Circuit | DetectorModel:
    # Reading one byte past the parser's limit is enough for it to refuse the text.
    text = decode(sys.stdin.buffer.read((1 << 28) + 1)) if file == "-" else read_stim_text(file)
    with blaming(file):
        source = circuit_or_text(file, text)
        return DetectorModel(source) if isinstance(source, str) else source


def _model_chunks(model: DetectorModel, appended: bool, shots: int, seed: int) -> Iterator[tuple[Bits, Bits]]:
    bits = model.num_detectors + model.num_observables
    step = _BLOCK_SHOTS * max(_BATCH_BITS // (_BLOCK_SHOTS * (bits + 1)), 1)
    reserve(2 * min(step, shots) * bits, f"shots of {bits:,} bits")
    for first in range(0, shots, step):
        drawn = model._native.sample_shots(seed, first, min(first + step, shots))
        events = np.hstack([drawn.syndromes, drawn.classes]) if appended else drawn.syndromes
        yield (
            np.packbits(events, axis=1, bitorder="little"),
            np.packbits(drawn.classes, axis=1, bitorder="little"),
        )
