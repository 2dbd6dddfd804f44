"""`mgres init`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from mgres.cli.printing import say, warn
from mgres.scenario import examples


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="Default: this folder.", show_default=False)
    ] = Path(),
) -> None:
    """Copy the example scenarios and their weather into a folder.

    A file that is already there stays as it is.

    Example: mgres init my_study
    """
    folder = folder.expanduser()
    written, changed = examples.copy_into(folder)
    warn(f"{path} differs from the example, and stays as it is" for path in changed)
    if written:
        say(f"Wrote {len(written)} file{'s' * (len(written) != 1)} under {folder.absolute()}")
    else:
        say(f"The examples are already under {folder.absolute()}")
    first = str(folder / "scenarios" / "cyclone_laila.yaml")
    say("Next: mgres run " + (f'"{first}"' if " " in first else first))
