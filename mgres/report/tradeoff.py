"""Resilience against battery life."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from mgres.report.figures import study_of
from mgres.report.runs import Run, is_contingency

NEARLY = 0.001
"""A resilience index this close to the best counts as nearly the best."""

_DECIMALS = 9  # beyond this, two figures differ by floating-point noise alone


def contenders(runs: Sequence[Run]) -> list[Run]:
    """The runs that can be set against each other. Failures of assets are not choices."""
    found = [
        run
        for run in runs
        if study_of(run) == "operate" and run.has("resilience_index") and run.has("expected_years")
    ]
    return found if len(found) > 1 and not is_contingency(runs) else []


def unbeaten(runs: Sequence[Run]) -> list[Run]:
    """Those that no other matches on one count and beats on the other; most resilient first."""
    front: list[Run] = []
    for _, group in groupby(sorted(runs, key=_score, reverse=True), key=_score):
        tied = list(group)
        if not front or _score(tied[0])[1] > _score(front[-1])[1]:
            front += tied
    return front


def best_compromise(runs: Sequence[Run]) -> Run:
    """The longest battery life among those with nearly the best resilience."""
    least = round(max(_score(run)[0] for run in runs) - NEARLY, _DECIMALS)
    return max((run for run in runs if _score(run)[0] >= least), key=lambda run: _score(run)[::-1])


def equals(run: Run, runs: Sequence[Run]) -> list[Run]:
    """Those that match `run` on both counts."""
    return [other for other in runs if _score(other) == _score(run)]


def resilience(run: Run) -> float:
    return round(run.figure("resilience_index"), _DECIMALS)


def _score(run: Run) -> tuple[float, float]:
    return resilience(run), round(run.figure("expected_years"), _DECIMALS)
