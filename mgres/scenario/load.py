"""From a scenario file to its validated runs."""

from __future__ import annotations

from collections.abc import Sequence
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from mgres.scenario.batch import Batch, Expectation, Run
from mgres.scenario.files import absolute, is_path_key
from mgres.scenario.leaves import leaves
from mgres.scenario.schema.scenario import Scenario

OWN = ("name", "description", "cases", "matrix", "expect")


def _merge(base: Any, over: Any, folder: Path) -> Any:
    if not isinstance(over, dict):
        return over
    out = dict(base) if isinstance(base, dict) else {}
    for key, value in over.items():
        key, _, rest = key.partition(".")
        if rest:
            value = {rest: value}
        if value is None:
            out.pop(key, None)
        elif isinstance(value, str) and is_path_key(key):
            out[key] = absolute(value, folder)
        else:
            out[key] = _merge(out.get(key), value, folder)
    return out


def _read(path: Path, files: list[Path]) -> tuple[dict, dict]:
    files.append(path)
    data = YAML(typ="safe", pure=True).load(path)
    own = {key: data.pop(key, None) for key in OWN}
    parent = data.pop("extends", None)
    data.pop("contingency", None), data.pop("contingency_window", None)
    base = _read(path.parent / parent, files)[0] if parent else {}
    return _merge(base, data, path.parent), own


def load_batch(
    path: Path, sets: Sequence[str] = (), only: str | None = None, sweep: Any = None
) -> Batch:
    path = Path(path).resolve()
    files: list[Path] = []
    base, own = _read(path, files)
    matrix, found = own["matrix"] or {}, {}
    for case, over in (own["cases"] or {"": {}}).items():
        for values in product(*matrix.values()):
            data = _merge(base, over, path.parent)
            data = _merge(data, dict(zip(matrix, values, strict=True)), path.parent)
            for key, _, text in (item.partition("=") for item in sets):
                data = _merge(data, {key: YAML(typ="safe").load(text)}, Path.cwd())
            name = "_".join(filter(None, [case, *map(str, values)])) or "base"
            found[name] = Scenario.model_validate(data)
    flat = {name: dict(leaves(scenario)) for name, scenario in found.items()}
    keys = dict.fromkeys(k for f in flat.values() for k, v in f.items() if isinstance(v, float | str))
    varied = tuple(k for k in keys if len({repr(f.get(k)) for f in flat.values()}) > 1)
    runs = [
        Run(name, scenario, {key: flat[name].get(key) for key in varied})
        for name, scenario in found.items()
        if fnmatchcase(name, only or "*")
    ]
    expect = tuple(Expectation(**item) for item in own["expect"] or ())
    name = own["name"] or path.stem
    return Batch(name, path, own["description"] or "", runs, expect, varied, tuple(files))
