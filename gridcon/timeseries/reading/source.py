"""From a path to the bytes or text of a file, unpacked, within the limits of size."""

import codecs
import glob
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from gridcon.errors import InputError

MAX_BYTES = 250_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 100_000_000
MAX_FILES = 1_000
MAX_ARCHIVE_DEPTH = 3

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
# What archives bring along: papers, pictures, the DWD's station histories, and hidden files.
_ATTACHMENT = re.compile(
    r"(^|/)(__MACOSX/|\.[^/]*$|Metadaten_)|\.(pdf|html?|png|jpe?g|docx?|md|xs[dl]t?)$", re.I
)


class NoSeriesError(InputError):
    """A file or sheet that is something else, and may be passed over among others."""


@dataclass(frozen=True)
class Document:
    name: str  # its path in an archive; empty for a file that is no archive
    content: bytes

    @property
    def is_attachment(self) -> bool:
        return bool(_ATTACHMENT.search(self.name))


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
    return _gunzip(content) if content.startswith(_GZIP) else content


def read_documents(path: Path) -> list[Document]:
    """A file; or the files in it if it is a zip archive. All levels together keep the limits."""
    size = count = 0

    def unpack(name: str, content: bytes, depth: int) -> Iterator[Document]:
        nonlocal size, count
        if not content.startswith(_ZIP):
            yield Document(name, content)
            return
        with opened_archive(content) as archive:
            members = [member for member in archive.infolist() if member.filename[-1:] != "/"]
            size += sum(member.file_size for member in members)
            is_workbook = "xl/workbook.xml" in archive.namelist()
            check_size(size, f"The unpacked {'workbook' if is_workbook else 'archive'}")
            if is_workbook:
                yield Document(name, content)
                return
            count += len(members)
            _check_archive(archive, count, depth)
            for member in sorted(members, key=lambda member: member.filename):
                inner = read_member(archive, member)
                if inner.startswith(_GZIP):
                    inner = _gunzip(inner)
                    size += len(inner)
                    check_size(size, "The unpacked archive")
                yield from unpack(str(PurePosixPath(name, member.filename)), inner, depth + 1)

    return list(unpack("", read_bytes(path), 1))


def _check_archive(archive: zipfile.ZipFile, files: int, depth: int) -> None:
    if "mimetype" in archive.namelist() or "[Content_Types].xml" in archive.namelist():
        raise InputError("This office document is no xlsx workbook. Save it as xlsx or CSV.")
    if files > MAX_FILES:
        raise InputError(f"The archive has more than the limit of {MAX_FILES:,} files. Split it.")
    if depth > MAX_ARCHIVE_DEPTH:
        raise InputError(
            f"Archives are nested deeper than the limit of {MAX_ARCHIVE_DEPTH}. Unpack them."
        )


@contextmanager
def opened_archive(content: bytes) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OverflowError, RuntimeError, ValueError):
        raise InputError(
            "The archive or workbook is damaged, cut off or protected by a password. "
            "Fetch or save it again."
        ) from None


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """No more than the size that the member claims. Only deflate can be stopped there."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{member.filename!r} is packed by an unusual method. Unpack the archive.")
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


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
        raise NoSeriesError("This is neither text nor a workbook. Export it as CSV or xlsx.")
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


@contextmanager
def named(name: str, collected: list[str] | None = None) -> Iterator[None]:
    """Puts the name before each problem, and raises them unless they are to be collected."""
    try:
        yield
    except InputError as error:
        problems = [f"{name}: " * bool(name) + problem for problem in error.problems]
        if collected is None:
            kind = NoSeriesError if isinstance(error, NoSeriesError) else InputError
            raise kind(*problems) from None
        collected += problems


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """Read a file as text. It is checked for size, unpacked and decoded.

    Args:
        path: The file.
        encoding: Its encoding, if that is not recognised.

    Returns:
        The whole text.
    """
    with named(Path(path).name):
        return decode(read_bytes(Path(path)), encoding, [])
