"""The example scenarios and weather that come with mgres."""

from __future__ import annotations

from pathlib import Path

PARTS = ("scenarios", "weather")


def folder() -> Path:
    """The folder that holds `PARTS`: inside an installed package, or else the checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "examples" if (package / "examples").is_dir() else package.parent
