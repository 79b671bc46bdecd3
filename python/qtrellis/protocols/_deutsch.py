"""Telling a constant function from a balanced one with one query."""

from typing import Any

import numpy as np

from .._errors import InputError
from .._helpers.checks import integer
from .._state import State
from .._state.arguments import truth_table as tabulate


def deutsch_jozsa(truth_table: Any, n: int | None = None) -> str:
    """``"constant"`` or ``"balanced"``, from one call of the function's oracle on n + 1 qubits.

    Args:
        truth_table: 2^n zeros and ones, or a callable on the integers below 2^n.
        n: The number of input bits, which only a callable needs.

    Raises:
        InputError: The function is neither constant nor balanced.

    >>> deutsch_jozsa([0, 1, 1, 0]), deutsch_jozsa(lambda x: 1, n=5)
    ('balanced', 'constant')
    """
    table = tabulate(truth_table, None if n is None else integer(n, "n", 1, 64))
    if (ones := np.count_nonzero(table)) not in (0, len(table) // 2, len(table)):
        raise InputError(
            f"the function is neither constant nor balanced: {ones} of its {len(table)} values are 1"
        )
    n = len(table).bit_length() - 1
    inputs = State.from_ket("+" * n + "-").apply_oracle(table, target=n).view(*range(n))
    for qubit in range(n):
        inputs.apply("H", qubit)
    # Under the promise the answer is certain, whatever the seed.
    return "balanced" if inputs.measure(seed=0).any() else "constant"


def deutsch(truth_table: Any) -> str:
    """:func:`deutsch_jozsa` for a function of one bit, as a table of two values or a callable."""
    return deutsch_jozsa(truth_table, 1)
