"""Subsystem codes."""

from .._helpers.checks import integer
from .._subsystem import SubsystemCode
from ._build import check_size, from_supports


def bacon_shor(rows: int, columns: int | None = None) -> SubsystemCode:
    """The Bacon-Shor code on a grid, which is square unless ``columns`` is given. Qubits are row-major.

    Its gauge generators are XX on neighbours in a row and ZZ on neighbours in a column. So its distance is
    ``rows`` against X and ``columns`` against Z.

    >>> bacon_shor(3)
    <SubsystemCode 'bacon_shor:3' [[9,1]] with 4 gauge qubits>
    """
    rows = integer(rows, "rows", 1)
    columns = rows if columns is None else integer(columns, "columns", 1)
    n = check_size(rows * columns)
    gauge = [("X", (qubit, qubit + 1)) for qubit in range(n) if (qubit + 1) % columns]
    gauge += [("Z", (qubit, qubit + columns)) for qubit in range(n - columns)]
    logicals = from_supports(n, [("X", range(0, n, columns)), ("Z", range(columns))])
    size = rows if rows == columns else f"{rows}:{columns}"
    return SubsystemCode(from_supports(n, gauge), logicals, name=f"bacon_shor:{size}")
