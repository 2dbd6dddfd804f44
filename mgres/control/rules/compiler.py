"""Compile with numba, and keep the machine code for the next process where that is possible."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Cached beside the source or else in the user's cache folder; with neither, not cached.

    The function may not allocate arrays. In return it counts no references to them, which would
    take longer than the arithmetic of a step.
    """
    options = {"error_model": "numpy", "_nrt": False}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


def inlined(function: Function) -> Function:
    """A part of a `compiled` function of the same file. The cache sees changes to no other file."""
    options = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True}
    return numba.njit(forceinline=True, no_cfunc_wrapper=True, **options)(function)
