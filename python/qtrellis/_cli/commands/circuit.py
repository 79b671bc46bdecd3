"""``qtrellis circuit``."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..._disk.output import replace_file
from ..._distance import describe_bounds, time_left
from ..._errors import InputError, blaming
from ..._helpers.checks import Progress
from ..._names.models import is_model_file
from .. import noise_options, options
from ..loading import load_code
from ..options import option
from ..output import check_outputs, print_made, progress_bar
from ..problems import listed_bits

if TYPE_CHECKING:
    from ..._circuit import Circuit
    from ..._circuits.memory import Experiment
    from ..._schedule import Schedule

_Left = Callable[[], float | None]


def command(
    source: Annotated[
        str, typer.Argument(metavar="CODE", help=f"{options.CODE_HELP} Or a noiseless .stim file.")
    ],
    noise: Annotated[str | None, option("NAME", "phenomenological, uniform (the default) or si1000.")] = None,
    p: noise_options.P = None,
    rounds: Annotated[int | None, typer.Option(help="By default, the code's distance.")] = None,
    basis: Annotated[str | None, option("X|Z", "The memory's basis; Z by default.")] = None,
    gates: options.Gates = None,
    data_qubits: Annotated[
        str | None,
        option("0,1,2", "A circuit's data qubits, if phenomenological noise cannot tell them."),
    ] = None,
    out: Annotated[str | None, option("FILE", "Write the circuit here, not to standard output.")] = None,
    schedule: Annotated[str | None, option("FILE", "Use this schedule, and search for none.")] = None,
    save_schedule: Annotated[str | None, option("FILE", "Write the schedule here, as JSON.")] = None,
    effort: Annotated[
        float | None, typer.Option(help="Scales the steps of the search; 1 by default.")
    ] = None,
    time_limit: options.TimeLimit = None,
    read: options.Read = None,
    as_json: options.Json = False,
) -> None:
    """Write a code's memory circuit on a good schedule, or add noise to a circuit.

    It prints the depth and the distance, on standard error if the circuit goes to standard output. Without
    --p the circuit has no noise, and the distance is the one that it has when every operation can fail.

    Example: qtrellis circuit mycode.txt --noise si1000 --p 0.001 --out memory.stim
    """
    from ..._circuits.memory import Experiment

    left = time_left(time_limit)
    experiment = Experiment.checked(rounds, p, "Z" if basis is None else basis, noise, gates)
    check_outputs([source, schedule], {"--out": out, "--save-schedule": save_schedule})
    with progress_bar() as progress:
        if is_model_file(source):
            if any(
                it is not None for it in (rounds, basis, gates, schedule, save_schedule, effort, read or None)
            ):
                raise InputError(f"{source} is a circuit, so it takes noise and no option for a code")
            if not p:
                raise InputError(f"{source} is a circuit already; give --p above 0 to add noise")
            circuit, report = _of_circuit(source, experiment, data_qubits, left, progress)
        elif data_qubits is not None:
            raise InputError("--data-qubits is for a circuit, and a code's are known")
        else:
            found = _schedule(load_code(source, read), schedule, effort, left, progress)
            if save_schedule is not None:
                found.save(save_schedule)
            circuit, report = _of_code(found, experiment, left, progress)
    report |= {"qubits": circuit.num_qubits, "detectors": circuit.num_detectors}
    report |= {"noise": experiment.noise if experiment.p else None, "p": p, "out": out}
    if out is not None:
        replace_file(out, f"{circuit}\n".encode())
    print_made(circuit, "circuit", report, _fields, as_json)


def _schedule(
    code: Any, path: str | None, effort: float | None, left: _Left, progress: Progress | None
) -> "Schedule":
    from ..._schedule import Schedule, search

    if path is None:
        return search(code, left(), 1 if effort is None else effort, progress)
    if effort is not None:
        raise InputError("--effort is for the search, which --schedule replaces")
    return Schedule.from_file(path, code)


def _of_code(
    schedule: "Schedule", experiment: "Experiment", left: _Left, progress: Progress | None
) -> tuple["Circuit", dict[str, Any]]:
    memories, distances = schedule._memories, {}
    for basis, share in (("X", 0.5), ("Z", 1)) if schedule.code.k else ():
        seconds = left()
        found = memories.bounds(experiment._replace(basis=basis), seconds and share * seconds, progress)
        distances[basis] = describe_bounds(*found)
    return memories.circuit(experiment), {
        "name": schedule.code.name,
        "basis": experiment.basis,
        "rounds": experiment.rounds or memories.rounds,
        "gates": experiment.gates,
        "depth": schedule.depth,
        "distance": distances.get(experiment.basis),
        "distances": distances,
    }


def _of_circuit(
    path: str, experiment: "Experiment", data: str | None, left: _Left, progress: Progress | None
) -> tuple["Circuit", dict[str, Any]]:
    from ..._circuit import Circuit
    from ..._circuits.memory import circuit_distance

    circuit = Circuit.from_file(path)
    with blaming(path):
        qubits = (
            None if data is None else listed_bits(data, "Q", circuit.num_qubits, "data qubits").nonzero()[0]
        )
        circuit = circuit.with_noise(experiment.noise, experiment.p, qubits)
        found = circuit_distance(circuit, left(), progress)
    return circuit, {"name": path, "distance": found and describe_bounds(found.lower, found.upper)}


def _fields(report: dict[str, Any]) -> list[tuple[str, object]]:
    def shown(distance: dict[str, Any] | None) -> object:
        return distance and ("{upper}" if distance["exact"] else "{lower}..{upper} (bounds)").format(
            **distance
        )

    others = {basis: it for basis, it in report.get("distances", {}).items() if basis != report["basis"]}
    return [
        ("code" if "depth" in report else "circuit", report["name"]),
        ("noise", "{noise} at p = {p:g}".format(**report) if report["noise"] else "none"),
        *((key, report.get(key)) for key in ("basis", "rounds", "gates", "qubits", "detectors", "depth")),
        ("distance", shown(report["distance"])),
        *((f"in basis {basis}", shown(distance)) for basis, distance in others.items()),
    ]
