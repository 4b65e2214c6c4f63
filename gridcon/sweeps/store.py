"""The finished cases of an output folder.

Each run appends to a journal of its own: a line of JSON for each case, behind its checksum. A
kill, a full disk or a power cut can only spoil lines, and a spoilt line's case is solved again.
"""

import json
import time
import zlib
from collections.abc import Container, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO
from uuid import uuid4

from filelock import FileLock, Timeout

from gridcon.errors import GridconError, InputError
from gridcon.output import check_folder
from gridcon.sweeps.job import Outcome
from gridcon.sweeps.own_code import file_digest
from gridcon.sweeps.progress import say

KIND = "sweep"
FOLDER = ".gridcon-cases"
FORMAT_VERSION = 1
_FIELDS = ("identity", "summary", "error", "warnings", "notes", "headlines")


class Store:
    """Use it through `open_store`."""

    def __init__(self, folder: Path, cleanup: ExitStack) -> None:
        self._folder = folder
        self._cleanup = cleanup
        self._journal: BinaryIO | None = None

    def load(self, wanted: Container[str]) -> dict[str, Outcome]:
        """The stored outcomes of these identities."""
        outcomes: dict[str, Outcome] = {}
        digest_now = cache(file_digest)
        for path in sorted(self._folder.glob("*.journal")):
            for record in _records(path):
                read = record.get("files_read", {}).items()
                if record["identity"] in wanted and all(digest_now(p) == old for p, old in read):
                    outcome = Outcome(**{name: record[name] for name in _FIELDS})
                    outcomes.setdefault(outcome.identity, outcome.compact())
        return outcomes

    def add(self, outcome: Outcome) -> None:
        """Hand an outcome to the operating system, which keeps it if this process is killed."""
        fields = {name: getattr(outcome, name) for name in _FIELDS}
        if outcome.files_read:
            fields["files_read"] = outcome.files_read
        record = json.dumps({"format_version": FORMAT_VERSION} | fields).encode()
        line = b"%08x %s\n" % (zlib.crc32(record), record)
        with writing_to(self._folder.parent):
            if self._journal is None:
                name = f"{time.strftime('%Y%m%dT%H%M%S', time.gmtime())}-{uuid4().hex[:8]}.journal"
                self._journal = self._cleanup.enter_context((self._folder / name).open("xb", 0))
            while line:
                line = line[self._journal.write(line) :]


@contextmanager
def open_store(out: Path, overwrite: bool) -> Iterator[Store]:
    """The store of a folder, for this sweep alone: wait while another has it."""
    with ExitStack() as cleanup:
        with writing_to(out):
            if not (out / FOLDER).is_dir():  # leave no trace in a folder that is refused
                check_folder(out, overwrite, KIND)
            (out / FOLDER).mkdir(parents=True, exist_ok=True)
            lock = FileLock(out / FOLDER / "lock")
            try:
                cleanup.enter_context(lock.acquire(blocking=False))
            except Timeout:
                say(f"Another sweep is using {out}. Waiting for it to end.")
                cleanup.enter_context(lock.acquire())
            check_folder(out, overwrite, KIND)
        yield Store(out / FOLDER, cleanup)


@contextmanager
def writing_to(out: Path) -> Iterator[None]:
    """Word a full disk and its like for the user."""
    try:
        yield
    except OSError as error:
        raise GridconError(
            f"Cannot write to {out}: {error.strerror or error}. The cases stored so far are kept. "
            "Mend this, and the same sweep carries on."
        ) from error


def _records(path: Path) -> Iterator[dict[str, Any]]:
    with path.open("rb") as journal:
        for line in journal:
            checksum, _, text = line.rstrip().partition(b" ")
            if not text or checksum != b"%08x" % zlib.crc32(text):
                continue
            record = json.loads(text)
            if record["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {record['format_version']}, but this gridcon reads "
                    f"versions up to {FORMAT_VERSION}. Update gridcon, or choose another folder."
                )
            yield record
