"""From a path to bytes or text, within the limits of size."""

import codecs
import glob
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterable
from pathlib import Path

from gridcon.errors import InputError

MAX_BYTES = 250_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 100_000_000
MAX_FILES = 1_000

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def list_files(paths: Paths) -> list[Path]:
    """The files that one or several paths or patterns such as `2024-*.csv` name."""
    files: list[Path] = []
    for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
        name = os.path.expanduser(path)  # noqa: PTH111 (the method raises for "~name.csv")
        matches = [] if os.path.lexists(name) else sorted(glob.glob(name))  # noqa: PTH207
        files += map(Path, matches or [name])
    if not 0 < len(files) <= MAX_FILES:
        raise InputError(f"{len(files)} files are given; a series takes 1 to {MAX_FILES:,}.")
    return files


def read_bytes(path: Path) -> bytes:
    """The content of a file, unpacked if it is gzipped."""
    try:
        if not path.is_file():
            raise InputError(
                "This is a folder; name a file, or several by a pattern such as *.csv."
                if path.is_dir()
                else f"There is no such file in {path.absolute().parent}."
            )
        check_size(path.stat().st_size, "The file")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"The file cannot be opened: {error.strerror}.") from None
    return _gunzip(content) if content.startswith(b"\x1f\x8b") else content


def check_size(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{what} is larger than the limit of {MAX_BYTES / 1e6:g} MB. "
            "Export a shorter time, fewer columns or a longer step."
        )


def _gunzip(content: bytes) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            while block := stream.read(1 << 20):
                check_size(unpacked.tell() + len(block), "The unpacked file")
                unpacked.write(block)
    except (OSError, EOFError, zlib.error):
        raise InputError("The gzip archive is damaged or cut off. Fetch it again.") from None
    return unpacked.getvalue()


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """Text with plain line ends. A byte-order mark goes before `encoding`."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    stated = marked or encoding or _unmarked_utf16(content[:2000])
    try:
        text = content.decode(stated or "utf-8")
    except (UnicodeError, LookupError):
        if stated:
            raise InputError(f"The file is not valid {stated} text, or it is cut off.") from None
        text = content.decode("cp1252", errors="replace")
        notes.append("The text is not UTF-8 and was read as Windows code page 1252.")
    # Byte-order marks also stand inside files that were joined; old programs end a file with ^Z.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if len(re.findall("[\0-\x08]", text[:2000])) > 1 + len(text[:2000]) / 20:
        raise InputError("This is neither text nor an Excel workbook. Export it as CSV or xlsx.")
    text = text.replace("\0", "\ufffd")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _unmarked_utf16(head: bytes) -> str | None:
    """Digits and Latin letters have one zero byte each in UTF-16."""
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    return None


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """A file as text: checked for size, unpacked and decoded."""
    try:
        return decode(read_bytes(Path(path)), encoding, [])
    except InputError as error:
        raise InputError(f"{Path(path).name}: {error}") from None
