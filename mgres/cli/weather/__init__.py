"""`mgres weather`: look into, convert, download and make weather files."""

from __future__ import annotations

import typer

from mgres.cli.weather import convert, cyclone, fetch, inspect, synthesize

app = typer.Typer(
    help="Look into, convert, download and make weather files.",
    no_args_is_help=True,
    add_completion=False,
)
for _module in (inspect, convert, fetch, cyclone, synthesize):
    app.command(_module.__name__.rpartition(".")[2])(_module.command)
