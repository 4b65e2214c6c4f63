"""Write files and folders whole or not at all, and never over what is not ours."""

import hashlib
import json
import math
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from gridcon import __version__
from gridcon.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MANIFEST = "manifest.json"
FORMAT_VERSION = 1
_SCRATCH = ".gridcon-"
_LEFTOVER = re.compile(r"\.gridcon-[0-9a-f]{32}")
_MOVES = "moves.json"
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini", ".ipynb_checkpoints"}
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def write_file(path: Path, content: str | bytes) -> None:
    """Replace a file in one step. Text is written as UTF-8."""
    scratch = path.with_name(f"{_SCRATCH}{uuid4().hex}")
    try:
        with scratch.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def json_text(data: Any, indent: int | None = 2) -> str:
    """Strict JSON: NumPy numbers become plain ones, NaN and infinity become null."""
    return json.dumps(plain(data), indent=indent, allow_nan=False, default=str) + "\n"


def plain(data: Any) -> Any:
    """Data with Python's own types for NumPy's, and None for what is not finite."""
    if hasattr(data, "tolist"):
        data = data.tolist()
    if isinstance(data, Mapping):
        return {key: plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [plain(item) for item in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


def as_text(cell: Any) -> Any:
    """A cell that a spreadsheet will not take for a formula: such text gets a leading `'`."""
    if isinstance(cell, Path):
        cell = str(cell)
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def csv_text(table: "pd.DataFrame", index: bool = False) -> str:
    """A table as CSV in which all text, the headers included, stays text."""
    safe = table.apply(lambda column: column if column.dtype.kind != "O" else column.map(as_text))
    safe = safe.rename(columns=as_text).rename_axis(columns=as_text)
    if index:
        safe = safe.rename(index=as_text).rename_axis(index=as_text)
    return safe.to_csv(index=index, lineterminator="\n")


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """What gridcon noted when it wrote this folder; None if it did not."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return None
    if not isinstance(manifest, dict) or not {"gridcon", "format_version"} <= manifest.keys():
        return None
    if manifest["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{folder} has format version {manifest['format_version']}, but this gridcon reads "
            f"version {FORMAT_VERSION}. Update gridcon."
        )
    return manifest


def check_folder(folder: Path, overwrite: bool = False, kind: str | None = None) -> list[Path]:
    """Refuse an output folder that holds anything but our own earlier, unchanged output.

    With `kind`, that output must be of this kind. Returns its files.
    """
    with exclusive(folder):
        return _own_files(folder, overwrite, kind)


def _own_files(folder: Path, overwrite: bool, kind: str | None = None) -> list[Path]:
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"The output folder {folder} cannot be made: {nearest} is a file.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"The output folder {folder} cannot be written: no permission.")
    manifest = read_manifest(folder)
    if manifest and kind not in (None, manifest.get("kind")) and not overwrite:
        raise InputError(
            f"The output folder {folder} holds a {manifest.get('kind')}. Choose another folder, or "
            "pass --overwrite (overwrite=True) to replace it."
        )
    digests = manifest.get("files", {}) if manifest else {}
    ours, others = [], []
    for name in _file_names(folder):
        unchanged = name in digests and digests[name] == digest(folder / name)
        if unchanged or (manifest and name == MANIFEST):
            ours.append(folder / name)
        else:
            others.append(f"{name} (changed)" if name in digests else name)
            if len(others) > 3 and not overwrite:
                break
    if others and not overwrite:
        listed = ", ".join(others[:3]) + (" and more" if len(others) > 3 else "")
        raise InputError(
            f"The output folder {folder} holds other files: {listed}. Choose another folder, or "
            "pass --overwrite (overwrite=True) to write there all the same; no file of yours "
            "is deleted."
        )
    return ours


def write_folder(
    folder: Path, kind: str, files: Mapping[str, str | bytes], overwrite: bool = False
) -> None:
    """Write all files, given by relative path, or none. See `output_folder`."""
    with output_folder(folder, kind, overwrite) as scratch:
        write_files(scratch, files)


def write_files(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Write files by relative path, without asking what the folder holds."""
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        write_file(folder / name, content)


@contextmanager
def output_folder(folder: Path, kind: str, overwrite: bool = False) -> Iterator[Path]:
    """Give a scratch folder whose files move into `folder` only if the block succeeds.

    Our own earlier output is replaced. With `overwrite`, other files stay, and one whose name
    is needed is renamed to NAME.bak. A manifest records the format version and what is ours.
    Other writers wait, and a kill leaves the scratch folder behind: keep the block short.
    """
    check_folder(folder, overwrite, kind)
    made = [path for path in (folder, *folder.absolute().parents) if not path.exists()]
    scratch = folder / f"{_SCRATCH}{uuid4().hex}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with exclusive(folder):
            try:
                (scratch / "new").mkdir(parents=True)
                yield scratch / "new"
                replaced = _move_in(scratch, kind, overwrite)
                made = sorted({old.parent for old in replaced}, reverse=True)
            finally:
                _clear_away(scratch)
    finally:
        for path in made:
            with suppress(OSError):  # only the empty ones go
                path.rmdir()


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Wait until no other save uses the folder, and undo what a killed one left half done."""
    with ExitStack() as locks:
        if folder.is_dir() and os.access(folder, os.R_OK | os.W_OK | os.X_OK):
            _lock(folder, locks)
            for path in folder.iterdir():
                if _LEFTOVER.fullmatch(path.name):
                    _clear_away(path)
        yield


def _lock(folder: Path, locks: ExitStack) -> None:
    """Lock the folder itself, which leaves no trace. Windows and NFS need a file for it."""
    try:
        import fcntl

        descriptor = os.open(folder, os.O_RDONLY)
        locks.callback(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    except (ImportError, OSError):
        from filelock import FileLock

        locks.enter_context(FileLock(folder / f"{_SCRATCH}lock"))


def _move_in(scratch: Path, kind: str, overwrite: bool) -> list[Path]:
    """Swap the earlier output, which is returned, for the new. The moves are noted first."""
    folder, new = scratch.parent, scratch / "new"
    files = {name: digest(new / name) for name in _file_names(new)}
    manifest = {"format_version": FORMAT_VERSION, "gridcon": __version__, "kind": kind}
    write_file(new / MANIFEST, json_text(manifest | {"files": files}))
    replaced = _own_files(folder, overwrite, kind)
    moves = [(old, scratch / str(number)) for number, old in enumerate(replaced)]
    for name in [MANIFEST, *files]:
        target = folder / name
        if os.path.lexists(target) and target not in replaced:
            moves.append((target, _backup_name(target)))
        moves.append((new / name, target))
    names = [[path.relative_to(folder).as_posix() for path in move] for move in moves]
    write_file(scratch / _MOVES, json_text(names))
    for source, target in moves:
        target.parent.mkdir(parents=True, exist_ok=True)
        source.rename(target)
    (scratch / _MOVES).unlink()
    return replaced


def _clear_away(scratch: Path) -> None:
    """Remove a scratch file or folder. If its moves were not finished, undo them first."""
    if scratch.is_symlink() or not scratch.is_dir():
        scratch.unlink(missing_ok=True)
        return
    if (scratch / _MOVES).exists():
        folder = scratch.parent.resolve()
        for move in reversed(json.loads((scratch / _MOVES).read_bytes())):
            source, target = (folder / name for name in move)
            is_inside = all(p.parent.resolve().is_relative_to(folder) for p in (source, target))
            if is_inside and os.path.lexists(target) and not os.path.lexists(source):
                target.rename(source)
        (scratch / _MOVES).unlink()
    shutil.rmtree(scratch, ignore_errors=True)


def _backup_name(path: Path) -> Path:
    while os.path.lexists(path):
        path = path.with_name(f"{path.name}.bak")
    return path


def _file_names(folder: Path) -> Iterator[str]:
    for path in sorted(folder.iterdir()) if folder.is_dir() else ():
        if path.name in _LITTER or path.name.startswith(_SCRATCH):
            continue
        if path.is_dir() and not path.is_symlink():
            yield from (f"{path.name}/{name}" for name in _file_names(path))
        else:
            yield path.name


def digest(path: Path) -> str:
    """A file's SHA-256. Carriage returns, which git adds on Windows, do not count in text."""
    is_text, hashed = path.suffix != ".png", hashlib.sha256()
    with path.open("rb") as file:
        while part := file.read(1 << 20):
            hashed.update(part.replace(b"\r", b"") if is_text else part)
    return hashed.hexdigest()
