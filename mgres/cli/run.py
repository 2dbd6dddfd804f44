"""`mgres run`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from mgres.cli.batch_options import Force, Jobs, Only, Out, Scheduler, Sets, run_and_print


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A scenario file.")],
    out: Out = None,
    jobs: Jobs = None,
    only: Only = None,
    sets: Sets = None,
    force: Force = False,
    scheduler: Scheduler = None,
) -> None:
    """Solve every run of a scenario, and print the comparison table.

    Each run is saved as it finishes, so the same command again solves only what is missing.

    Example: mgres run scenarios/cyclone_laila.yaml --only 's0*' --set battery.power_kw=60
    """
    run_and_print(
        file, out=out, jobs=jobs, only=only, set=sets or (), force=force, scheduler=scheduler
    )
