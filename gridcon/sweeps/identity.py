"""What makes two cases the same: scenario, contents of the input files, solver and model."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import economics
import gridcon
from gridcon.errors import GridconError, InputError
from gridcon.scenario import Scenario, Section
from gridcon.studies import Study

_LIBRARIES = ("oemof.solph", "oemof-demand", "pvlib", "holidays")
_NOT_THE_MODEL = {"__pycache__", "cli", "plots", "reproduce", "sweeps"}


@cache
def model_version() -> str:
    """The release, and a digest of the code, data and libraries that results depend on.

    So a researcher who edits a study never gets the results of the code before.
    """
    digest = hashlib.sha256(repr([metadata.version(name) for name in _LIBRARIES]).encode())
    for package in (economics, gridcon):
        root = Path(package.__path__[0])
        for name in sorted(path.relative_to(root).parts for path in root.rglob("*")):
            path = root.joinpath(*name)
            litter = name[-1].startswith((".", "#")) or name[-1].endswith("~")
            if _NOT_THE_MODEL.isdisjoint(name[:-1]) and not litter and path.is_file():
                digest.update(repr(name).encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{gridcon.__version__}+{digest.hexdigest()[:16]}"


class InputFiles:
    """The input files of a sweep, each as it was when first seen."""

    def __init__(self) -> None:
        self._digests: dict[Path, str] = {}
        self._stamps: dict[Path, tuple[int, int] | None] = {}

    def digest(self, path: Path) -> str:
        if path not in self._digests:
            self._stamps[path] = _stamp(path)
            try:
                with path.open("rb") as file:
                    self._digests[path] = hashlib.file_digest(file, "sha256").hexdigest()
            except OSError as error:
                raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        return self._digests[path]

    def require_unchanged(self, paths: Iterable[str]) -> None:
        """A result from a file's new content must not be stored as that of the old."""
        for path in map(Path, paths):
            if _stamp(path) != self._stamps[path]:
                raise GridconError(f"{path} changed during the sweep. Start the sweep again.")


def identity(study: Study, scenario: Scenario, solver: str, files: InputFiles, *more: Any) -> str:
    """A digest of all that decides a case's result. Where its files lie is no part of it."""

    def encoded(value: Any) -> Any:
        if isinstance(value, Section):
            return value.__dict__
        return [value.name, files.digest(value)] if isinstance(value, Path) else str(value)

    parts = [model_version(), study.name, study.version, solver, scenario, *more]
    return hashlib.sha256(json.dumps(parts, default=encoded).encode()).hexdigest()[:32]


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
