"""Users' text, made fit to stand in a line of a report."""

from __future__ import annotations

from mgres.text import printable


def one_line(text: str) -> str:
    return printable(" ".join(text.split()))
