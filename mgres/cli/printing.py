"""Plain lines for the terminal: results on standard output, warnings on standard error."""

from __future__ import annotations

from collections.abc import Iterable

import typer

from mgres.text import printable


def say(text: str) -> None:
    typer.echo(printable(text))


def warn(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        typer.echo(f"warning: {printable(warning)}", err=True)
