"""The options that name recorded shots, and the batches that they give."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Annotated, Any, NamedTuple

import numpy as np
import typer

from .._circuit import Circuit
from .._disk.shots import FORMATS, Record, ShotReader, format_of, reading
from .._errors import InputError
from .._helpers.checks import Bits, Progress
from .options import check_needs, option

# A batch of this many bits keeps every thread busy for long beside the calls that read it.
_BATCH_BITS = 1 << 23


def format_option(text: str, *names: str) -> Any:
    """An option that names one of Stim's formats."""
    return option("|".join(FORMATS), text, *names)


In = Annotated[str, option("FILE", "The detection events of each shot, or - for standard input.", "--in")]
InFormat = Annotated[str | None, format_option("By default, that of the suffix, or else 01.")]
Flips = Annotated[str | None, option("FILE", "The observable flips that each shot really had.")]
FlipsFormat = Annotated[str | None, format_option("By default, that of the suffix, or else that of --in.")]
Appended = Annotated[
    bool, typer.Option("--in-includes-observables", help="Each shot of --in ends with its observable flips.")
]
Measurements = Annotated[
    bool,
    typer.Option("--measurements", help="--in holds a circuit's raw measurements, which give the flips too."),
]
Sweep = Annotated[str | None, option("FILE", "The sweep bits of each shot of --measurements; 0 by default.")]
SweepFormat = Annotated[str | None, format_option("By default, that of the suffix, or else that of --in.")]


class Recording(NamedTuple):
    """The values of those options."""

    path: str
    form: str | None
    flips: str | None
    flips_form: str | None
    appended: bool
    measurements: bool
    sweep: str | None
    sweep_form: str | None

    @property
    def files(self) -> list[str | None]:
        return [self.path, self.flips, self.sweep]

    @property
    def has_flips(self) -> bool:
        return bool(self.flips or self.appended or self.measurements)

    def check(self) -> None:
        """Refuses options that contradict each other, or would change nothing."""
        if bool(self.flips) + self.appended + self.measurements > 1:
            raise InputError(
                "--flips, --in-includes-observables and --measurements each give the flips; take one"
            )
        check_needs(
            ("--sweep", self.sweep, "--measurements", self.measurements),
            ("--sweep-format", self.sweep_form, "--sweep", self.sweep),
            ("--flips-format", self.flips_form, "--flips", self.flips),
        )

    def _open(self, stack: ExitStack, detectors: int, observables: int, circuit: Any) -> list[ShotReader]:
        form = format_of(self.path, self.form, "--in-format")
        # Stim always writes the observables into dets, where their letter tells them apart.
        record = Record(0, detectors, observables * (self.appended or form == "dets"))
        files = [(self.path, form, Record(circuit.num_measurements) if circuit is not None else record)]
        if self.flips:
            flips_form = format_of(self.flips, self.flips_form, "--flips-format", form)
            files.append((self.flips, flips_form, Record(0, 0, observables)))
        if self.sweep:
            if not circuit.num_sweep_bits:
                raise InputError("--sweep would change nothing, since the circuit has no sweep bits")
            sweep_form = format_of(self.sweep, self.sweep_form, "--sweep-format", form)
            files.append((self.sweep, sweep_form, Record(circuit.num_sweep_bits)))
        return [stack.enter_context(reading(*file)) for file in files]

    def batches(
        self,
        detectors: int,
        observables: int,
        circuit: Circuit | None,
        most: float,
        progress: Progress | None,
    ) -> Iterator[tuple[Bits, Bits | None]]:
        """The events, and the flips if they are known, of about the ``most`` shots at a time."""
        if self.measurements and circuit is None:
            raise InputError("--measurements needs a circuit, which says what they mean")
        raw = circuit.to_stim() if circuit and self.measurements else None
        converter = raw and raw.compile_m2d_converter()
        bits = detectors + observables + (raw.num_measurements if raw else 0)
        count = 64 * max(int(min(_BATCH_BITS / bits, most)) // 64, 1)
        with ExitStack() as stack:
            main, *others = readers = self._open(stack, detectors, observables, raw)
            _require_as_many([(reader.name, reader.total) for reader in readers if reader.total is not None])
            while True:
                shots, *beside = (reader.take(count) for reader in readers)
                if others and main.done != others[0].done:
                    _require_as_many([(reader.name, _drained(reader, count)) for reader in readers])
                if not len(shots):
                    return
                if converter:
                    sweep = beside[0].view(np.bool_) if beside else None
                    pair = converter.convert(
                        measurements=shots.view(np.bool_), sweep_bits=sweep, separate_observables=True
                    )
                    yield pair[0].view(np.uint8), pair[1].view(np.uint8)
                else:
                    flips = beside[0] if beside else shots[:, detectors:] if self.appended else None
                    yield np.ascontiguousarray(shots[:, :detectors]), flips
                if progress:
                    progress(main.position, main.size, f"{main.done:,} shots")


def _drained(reader: ShotReader, count: int) -> int:
    while len(reader.take(count)):
        pass
    return reader.done


def _require_as_many(shots: list[tuple[str, int]]) -> None:
    if len({count for _, count in shots}) > 1:
        raise InputError(", but ".join(f"{name} has {count} shots" for name, count in shots))
