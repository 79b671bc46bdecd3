"""``qtrellis check``."""

from typing import Annotated

import numpy as np
import typer

from ..._certificate import check_certificate
from ..._detector_model import DetectorModel
from ..._distance import describe, describe_bounds, show_bounds
from ..._pauli.rows import factors
from .. import options
from ..output import print_fields, print_json, progress_bar
from ..problems import load_sole


def command(
    certificate: Annotated[str, typer.Argument(metavar="FILE", help="What info --certificate wrote.")],
    code: options.Problem,
    paulis: options.Paulis = None,
    read: options.Read = None,
    as_json: options.Json = False,
) -> None:
    """Verify a certificate of a distance, with no search.

    The exit status is 0 only if every step holds. Example: qtrellis check proof.qtc bb:144
    """
    problem = load_sole(code, read)
    with progress_bar() as progress:
        distance = check_certificate(certificate, problem, paulis, progress=progress)
    if isinstance(problem, DetectorModel):
        faults = np.flatnonzero(distance.witness).tolist()
        report = describe_bounds(distance.lower, distance.upper) | {"witness": faults}
        witness = "faults " + " ".join(map(str, faults))
    else:
        report, witness = describe(distance), factors(distance.witness)
    if as_json:
        print_json({"name": problem.name, "distance": report})
    else:
        bounds = show_bounds(distance.lower, distance.upper) + (f" against {paulis}" if paulis else "")
        print_fields(
            [("problem", problem.name), ("distance", bounds), ("witness", witness), ("certificate", "holds")]
        )
