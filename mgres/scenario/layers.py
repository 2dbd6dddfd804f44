"""Settings from one source, with the line of each key. A run is a stack of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

KeyPath = tuple[str, ...]


class Place(NamedTuple):
    """Where a key is written: a file and a line, or an option of the command."""

    file: str | None
    line: int | None = None


@dataclass(frozen=True, eq=False)
class Layer:
    """What one file, case, matrix value or `--set` says."""

    data: dict[str, Any]
    places: dict[KeyPath, Place] = field(default_factory=dict)


def locate(layers: Sequence[Layer], path: KeyPath) -> Place:
    """The place of the last layer that names `path`, or else the nearest block around it."""
    for length in range(len(path), 0, -1):
        for layer in reversed(layers):
            if place := layer.places.get(path[:length]):
                return place
    return next((x.places[()] for x in reversed(layers) if () in x.places), Place(None))
