"""`mgres sweep`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from mgres.cli.batch_options import Force, Jobs, Only, Out, Scheduler, Sets, run_and_print

DEFAULT_SCENARIO = "scenarios/cyclone_laila.yaml"

What = Annotated[
    str,
    typer.Argument(metavar="WHAT", help="weights, dr, battery, grid, outage, or any dotted key."),
]
File = Annotated[
    Path | None,
    typer.Argument(metavar="FILE", help="A scenario file. Default: the bundled Cyclone Laila."),
]
Values = Annotated[
    str | None,
    typer.Option("--values", metavar="A,B,...", help="The values to try. A dotted key needs them."),
]


def command(
    what: What,
    file: File = None,
    values: Values = None,
    out: Out = None,
    jobs: Jobs = None,
    only: Only = None,
    sets: Sets = None,
    force: Force = False,
    scheduler: Scheduler = None,
) -> None:
    """Vary one thing in a scenario's base, and compare the runs.

    The batch is named <scenario>_sweep_<what>, so it has a results folder of its own.

    Example: mgres sweep weights

    Example: mgres sweep battery.power_kw scenarios/cyclone_laila.yaml --values 26,52,104
    """
    from mgres.scenario import examples

    run_and_print(
        file or examples.folder() / DEFAULT_SCENARIO,
        sweep=what,
        values=values,
        out=out,
        jobs=jobs,
        only=only,
        set=sets or (),
        force=force,
        scheduler=scheduler,
    )
