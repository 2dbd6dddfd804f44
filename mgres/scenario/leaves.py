"""The values inside a validated scenario, by dotted key."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel


def leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Every value under `value` that is not a block. A list of numbers is one value."""
    if isinstance(value, BaseModel):
        children: Any = value.__dict__.items()
    elif isinstance(value, dict):
        children = value.items()
    elif isinstance(value, list) and value and isinstance(value[0], BaseModel):
        children = enumerate(value)
    else:
        yield key, value
        return
    for name, child in children:
        yield from leaves(child, f"{key}.{name}" if key else name)
