"""Whole commands, as a user starts them: workers, saved runs, start-up and memory."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.common import SCENARIOS, Row

MGRES = ("-m", "mgres")
REPEATS = 3  # of the commands that take about a second; the fastest counts
SAMPLE_SECONDS = 0.1
WEEK_HOURS, YEAR_HOURS = 168, 8760


@dataclass(frozen=True)
class Cost:
    seconds: float
    parent_mb: float
    worker_mb: float  # of the largest


def measure(only: str = "*", short_runs: int = 10_000, long_runs: int = 200) -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        return [*_main_job(folder, only), _help(), *_memory(folder, short_runs, long_runs)]


def _main_job(folder: Path, only: str) -> list[Row]:
    command = (*MGRES, "run", str(SCENARIOS / "cyclone_laila.yaml"), "--only", only)
    one, two = (_cost(*command, "--jobs", jobs, "--out", str(folder / jobs)) for jobs in ("1", "2"))
    saved_s = _fastest(*command, "--jobs", "2", "--out", str(folder / "2"))
    return [
        _speed_up("The main job on two workers, against one", two.seconds, one.seconds, 1.8),
        Row("A worker's peak memory in the main job", one.worker_mb, "MB", at_most=500),
        _speed_up("The main job, all saved, against the first run", saved_s, two.seconds, 20),
    ]


def _help() -> Row:
    help_s, pandas_s = _fastest(*MGRES, "--help"), _fastest("-c", "import pandas")
    return _speed_up("mgres --help, against importing pandas", help_s, pandas_s, 1)


def _memory(folder: Path, short_runs: int, long_runs: int) -> list[Row]:
    short = _matrix(folder, short_runs, 24)
    week, year = (_matrix(folder, long_runs, hours) for hours in (WEEK_HOURS, YEAR_HOURS))
    return [
        Row(
            f"The parent's memory over {short_runs:,} runs of a day",
            short.parent_mb,
            "MB",
            at_most=500,
            detail=f"{short.seconds:.0f} s in all",
        ),
        Row(
            f"The parent's memory, {long_runs:,} years over {long_runs:,} weeks",
            year.parent_mb / week.parent_mb,
            "x",
            at_most=1.25,
            detail=f"{year.parent_mb:.0f} MB against {week.parent_mb:.0f} MB",
        ),
    ]


def _matrix(folder: Path, runs: int, hours: int) -> Cost:
    """A constructed site, with a different battery in each run."""
    scenario = {
        "period": {"start": "2023-01-01 00:00", "hours": hours},
        "pv": {"power_kw": {"daily": [max(0, 36 - (hour - 12) ** 2) for hour in range(24)]}},
        "battery": {"capacity_kwh": 100, "power_kw": 20},
        "loads": {"town": {"power_kw": 10}},
        "controller": {"kind": "load_following"},
        "matrix": {"battery.capacity_kwh": list(range(1, runs + 1))},
    }
    file = folder / f"{runs}_runs_of_{hours}_hours.yaml"
    file.write_text(json.dumps(scenario))  # JSON is YAML
    return _cost(*MGRES, "run", str(file), "--jobs", "2", "--out", str(file.with_suffix("")))


def _speed_up(work: str, seconds: float, against_s: float, goal: float) -> Row:
    detail = f"{seconds:.2f} s against {against_s:.2f} s"
    return Row(work, against_s / seconds, "x", at_least=goal, detail=detail)


def _fastest(*arguments: str) -> float:
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
        times.append(time.perf_counter() - began)
    return min(times)


def _cost(*arguments: str) -> Cost:
    """Memory is the largest resident size among the samples."""
    parent_mb = worker_mb = 0.0
    with tempfile.TemporaryFile() as log:
        began = time.perf_counter()
        process = psutil.Popen([sys.executable, *arguments], stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                parent_mb = max(parent_mb, _resident_mb(process))
                worker_mb = max([worker_mb, *map(_resident_mb, process.children())])
            time.sleep(SAMPLE_SECONDS)
        seconds = time.perf_counter() - began
        if process.returncode:
            log.seek(0)
            raise RuntimeError(log.read().decode(errors="replace"))
    return Cost(seconds, parent_mb, worker_mb)


def _resident_mb(process: psutil.Process) -> float:
    return process.memory_info().rss / 1e6
