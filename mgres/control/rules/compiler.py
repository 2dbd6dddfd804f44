"""Compile with numba, and keep the machine code for the next process where that is possible."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {
    "error_model": "numpy",
    # Inputs hold no NaN, so `min` and `max` can be single instructions. No sum is reordered.
    "fastmath": {"nnan", "nsz"},
    "nogil": True,  # so that a worker notices at once when its parent is gone
    # Counting references to arrays takes longer than a step's arithmetic. Nothing may allocate.
    "_nrt": False,
}


def compiled(function: Function) -> Function:
    """Cached beside the source, or else in the user's cache folder; with neither, not cached."""
    try:
        return numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:
        return numba.njit(**OPTIONS)(function)


def inlined(function: Function) -> Function:
    """A part of a `compiled` function of the same file. The cache sees changes to no other file."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(forceinline=True, **wrappers, **OPTIONS)(function)
