"""The example scenarios and weather that come with mgres."""

from __future__ import annotations

from pathlib import Path

from mgres.errors import InputError, Problem

PARTS = ("scenarios", "weather")


def folder() -> Path:
    """The folder that holds `PARTS`: inside an installed package, or else the checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "examples" if (package / "examples").is_dir() else package.parent


def copy_into(target: Path) -> tuple[list[Path], list[Path]]:
    """The files that were written, and those that were left because they differ."""
    written, changed = [], []
    for source in sorted(path for part in PARTS for path in (folder() / part).rglob("[!.]*")):
        if not source.is_file():
            continue
        copy, content = target / source.relative_to(folder()), source.read_bytes()
        try:
            if not (copy.exists() or copy.is_symlink()):
                _create(copy, content)
                written.append(copy)
            elif not copy.is_file() or copy.read_bytes() != content:
                changed.append(copy)
        except OSError as error:
            blocked = isinstance(error, FileExistsError | NotADirectoryError)
            reason = "a file stands where a folder is needed" if blocked else error.strerror
            problem = Problem(f"cannot be written: {reason}", str(copy), fix="Name another folder.")
            raise InputError(problem) from None
    return written, changed


def _create(path: Path, content: bytes) -> None:
    """Half a file is removed: the next copy would take it for the user's own."""
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("xb")
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()
        raise
