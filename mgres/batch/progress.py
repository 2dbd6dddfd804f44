"""Progress and warnings, on standard error: a bar in a terminal, and else plain lines."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from time import monotonic

from rich import progress as bars
from rich.console import Console

from mgres.batch.warnings import with_run_names
from mgres.text import printable

LINE_SECONDS = 10.0  # plain lines come at each tenth of the runs, and after this long
TELLING_SHARE = 0.02  # less of the work than this says little about the time left


class Progress:
    def __init__(self, quiet: bool = False) -> None:
        self._console = Console(
            stderr=True, quiet=quiet, markup=False, emoji=False, force_jupyter=False
        )
        self._warned: set[str] = set()
        self._runs = self._done = 0
        self._effort = self._effort_done = 0.0
        self._began = self._last_line = monotonic()
        self._bar = bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(bar_width=30),
            bars.TimeElapsedColumn(),
            bars.TextColumn("{task.fields[state]}", markup=False),
            console=self._console,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._bar.add_task("", total=None, state="")
        # Notebooks and CI set FORCE_COLOR, which makes Rich take their logs for a terminal.
        self._has_bar = not quiet and self._console.is_interactive and self._console.file.isatty()

    def phase(self, name: str) -> None:
        if self._has_bar:
            self._bar.remove_task(self._task)
            self._task = self._bar.add_task(name, total=None, state="")
            self._bar.start()

    def plan(self, runs: int, saved: int, efforts: Sequence[float]) -> None:
        """`efforts` has one figure for each run that will be solved."""
        self._runs, self._effort, self._began = len(efforts), sum(efforts), monotonic()
        counts = {
            "to solve": self._runs,
            "already saved": saved,
            "identical to another": runs - saved - self._runs,
        }
        parts = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
        self.say(f"{runs:,} run{'s' if runs != 1 else ''}: {parts}")
        if efforts:
            self.phase("Solving")
            self._bar.update(self._task, total=self._runs, state=f"0/{self._runs:,}")

    def advance(self, effort: float, name: str, error: str | None) -> None:
        self._done += 1
        self._effort_done += effort
        if error:
            self.say(f"{name} failed: {error}", "red")
        now = monotonic()
        elapsed = now - self._began
        left = elapsed * (self._effort - self._effort_done) / self._effort_done
        timing = (
            f"about {_clock(left)} left" if self._done < self._runs else f"in {_clock(elapsed)}"
        )
        state = f"{self._done:,}/{self._runs:,}"
        if self._effort_done >= TELLING_SHARE * self._effort or elapsed > LINE_SECONDS:
            state += f", {timing}"
        self._bar.update(self._task, completed=self._done, state=state)
        new_tenth = 10 * self._done // self._runs > 10 * (self._done - 1) // self._runs
        if not self._has_bar and (new_tenth or now - self._last_line > LINE_SECONDS):
            self._last_line = now
            self.say(f"Solved {state}")

    def warn(self, warnings: Iterable[str]) -> None:
        """Each is shown once."""
        for warning in warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                self.say(f"warning: {warning}", "yellow")

    def warn_of_runs(self, warnings: Mapping[str, Iterable[str]]) -> None:
        """`warnings` is by run."""
        for warning, text in with_run_names(warnings).items():
            if warning not in self._warned:
                self.warn([text])
                self._warned.add(warning)

    def close(self) -> None:
        if self._has_bar:
            self._bar.stop()

    def say(self, text: str, style: str | None = None) -> None:
        self._console.print(printable(text), style=style, highlight=False, soft_wrap=True)


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=max(round(seconds), 0))).removeprefix("0:")
