"""The options that `run` and `sweep` share, and what both do with them."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Folder for the results. Default: results/<name>."),
]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs", "-j", min=1, metavar="N", help="Runs solved at once. Default: the usable cores."
    ),
]
Only = Annotated[
    str | None,
    typer.Option("--only", metavar="GLOB", help="Only the runs whose name matches, as in 's0*'."),
]
Sets = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key in every run. May be repeated."),
]
Force = Annotated[bool, typer.Option("--force", help="Solve saved runs again.")]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler", metavar="ADDRESS", help="Solve on a Dask cluster, as in tcp://HOST:8786."
    ),
]


def run_and_print(file: Path, **options: Any) -> None:
    """Exits with status 1 if a run failed."""
    from rich.console import Console

    from mgres import api
    from mgres.report.terminal import print_results
    from mgres.scenario.files import shown
    from mgres.text import printable

    try:
        results = api.run(file, **options)
    except api.BatchError as error:
        typer.echo(printable(str(error)), err=True)
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        typer.echo("Finished runs are saved: the same command carries on from them.", err=True)
        raise
    print_results(results, Console())
    typer.echo(f"Results are in {printable(shown(results.folder))}", err=True)
    if failed := int((results.summary["status"] != "ok").sum()):
        typer.echo(f"{failed:,} of {len(results.summary):,} runs failed.", err=True)
        raise typer.Exit(1)
