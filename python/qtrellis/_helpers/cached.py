"""A cached property that makes no thread wait for another."""

import functools
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar

_Value = TypeVar("_Value")


def cached_property(compute: Callable[[Any], _Value]) -> "functools.cached_property[_Value]":
    """That of ``functools``, without the lock that Python 3.11 shares among all objects of a class.

    One long computation would hold up the others, and a child forked meanwhile would find the lock held.
    """
    cached = functools.cached_property(compute)
    vars(cached)["lock"] = nullcontext()
    return cached
