from pathlib import Path
from textwrap import dedent

import pytest

from mgres.errors import InputError
from mgres.scenario.load import load_batch

SITE = """\
period: {start: 2024-01-01 00:00, hours: 24}
battery: {capacity_kwh: 100, power_kw: 10}
loads:
  homes: {power_kw: 5}
"""


class Folder:
    """The current folder. `site.yaml` is a small valid scenario, which `study.yaml` extends."""

    def write(self, name, text):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(text if isinstance(text, bytes) else dedent(text).encode())
        return Path(name)

    def load(self, text="", *sets, **options):
        """`text` starts on line 1."""
        text = dedent(text).lstrip("\n")
        tail = "" if "extends:" in text else "\nextends: site.yaml\n"
        return load_batch(self.write("study.yaml", text + tail), sets, **options)

    def scenario(self, text="", *sets):
        (run,) = self.load(text, *sets).runs
        return run.scenario

    def problems(self, text="", *sets, **options):
        with pytest.raises(InputError) as caught:
            self.load(text, *sets, **options)
        return caught.value.problems

    def problem(self, text="", *sets, **options):
        (problem,) = self.problems(text, *sets, **options)
        return problem


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = Folder()
    made.write("site.yaml", SITE)
    return made
