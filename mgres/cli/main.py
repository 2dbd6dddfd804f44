"""The `mgres` command."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.util import find_spec

import typer

from mgres.cli import weather
from mgres.errors import InputError

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False)
for _name in ("run", "sweep", "report", "validate", "init", "schema"):
    if find_spec(f"mgres.cli.{_name}"):
        app.command(_name)(import_module(f"mgres.cli.{_name}").command)
app.add_typer(weather.app, name="weather")


def main() -> None:
    try:
        app(prog_name="mgres")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
