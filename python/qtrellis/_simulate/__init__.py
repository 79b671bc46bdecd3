"""Logical failure rates."""

# Pickles of these functions name this module.
from .direct import exact_failure_rate as exact_failure_rate
from .direct import simulate as simulate
