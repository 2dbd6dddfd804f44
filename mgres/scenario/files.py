"""The files that a scenario names."""

from __future__ import annotations

import os
from importlib.util import find_spec
from pathlib import Path

from mgres.scenario.leaves import leaves
from mgres.scenario.schema.scenario import Scenario

PVLIB_PREFIX = "pvlib:"


def is_path_key(key: str) -> bool:
    """Whether the schema key, plain or dotted, holds a path."""
    return key == "file" or key.endswith(("_file", ".file"))


def absolute(name: str, folder: Path) -> str:
    """`name` as seen from `folder`. Either slash serves on every system; `pvlib:NAME` stays."""
    if name.startswith(PVLIB_PREFIX):
        return name
    path = folder / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111 - never raises
    return os.path.realpath(path)


def resolve(name: str) -> Path:
    """Where the file is. `pvlib:NAME` is found without importing pvlib, which is slow."""
    if name.startswith(PVLIB_PREFIX) and (spec := find_spec("pvlib")) and spec.origin:
        return Path(spec.origin).parent / "data" / name.removeprefix(PVLIB_PREFIX).strip()
    return Path(name)


def shown(path: Path | str) -> str:
    """A path for a message: relative to the current folder, if it lies inside it."""
    try:
        return str(Path(path).relative_to(Path.cwd()))
    except (ValueError, OSError):
        return str(path)


def data_files(scenario: Scenario) -> dict[str, Path]:
    """Every file that the scenario names, by dotted key."""
    return {
        key: resolve(value)
        for key, value in leaves(scenario)
        if isinstance(value, str) and is_path_key(key) and not key.startswith("data_notes.")
    }
