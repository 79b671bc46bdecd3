"""``qtrellis budget``."""

from typing import Annotated, Any

import typer

from ..._circuit import is_circuit_noise
from ..._detector_model import DetectorModel
from ..._helpers.text import plain
from .. import noise_options, options, problems
from ..options import option
from ..output import check_outputs, print_json, print_table, progress_bar


def command(
    code: options.Problem,
    by: Annotated[
        str | None,
        option(
            "GROUPS",
            "For a circuit: instruction (the default), qubit, tick or tag. For a code: qubit or pauli. "
            "For a .dem file: detector or fault.",
        ),
    ] = None,
    precision: Annotated[
        str, option("ERROR", "The standard error of each share, less if all are small.")
    ] = "0.1",
    postselect: options.Postselect = None,
    plot: Annotated[
        str | None,
        option("IMAGE", "Write a bar chart, or a map if the qubits have coordinates."),
    ] = None,
    per_qubit: Annotated[
        bool, typer.Option("--per-qubit", help="Add a table for each logical qubit.")
    ] = False,
    noise: Annotated[
        str | None,
        option(
            "NAME", "A code's channel, or a noise model for its memory circuit or for a noiseless circuit."
        ),
    ] = None,
    p: noise_options.P = None,
    eta: noise_options.Eta = None,
    weights: noise_options.Weights = None,
    beam: noise_options.Beam = None,
    exact: noise_options.Exact = False,
    seed: options.Seed = None,
    time_limit: Annotated[float | None, option("SECONDS", "Start no more runs after this.")] = None,
    read: options.Read = None,
    as_json: options.Json = False,
) -> None:
    """Show which noise carries the logical error rate.

    A group's share is d ln(rate) / d ln(p): with a share of 2, making it 1% weaker lowers the rate by 2%.

    \b
    Example:
      qtrellis budget memory.stim --by qubit --plot budget.png
      qtrellis budget surface:5 --noise si1000 --p 0.001
    """
    from ..._budget.shares import error_budget
    from ..._sweep.inputs import make_problems

    check_outputs([code, weights], {"the plot": plot})
    with progress_bar() as progress:
        unused = () if is_circuit_noise(noise) else (noise, p, eta, weights)
        source, channel = problems.load_sole(code, read, *unused), None
        if is_circuit_noise(noise):
            (problem,) = make_problems([source], p, progress=progress, noise=noise, eta=eta, weights=weights)
            source = problem.source
        elif not isinstance(source, DetectorModel):
            channel = noise_options.load_channel(noise, p, eta, weights)
        others: dict[str, Any] = {"postselect": postselect, "time_limit": time_limit, "progress": progress}
        found = error_budget(
            source, channel, by, precision, seed, beam=noise_options.load_beam(beam, exact), **others
        )
    if as_json:
        print_json(found.to_dict())
    for at, budget in enumerate(() if as_json else (found, *found.qubits[: len(found.qubits) * per_qubit])):
        print("\n" * bool(at) + plain(budget._caption()))
        print_table(*budget._table())
    if plot is not None:
        found.plot(plot)
