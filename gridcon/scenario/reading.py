"""Read a scenario file into plain values."""

import codecs
import locale
import re
import tomllib
from pathlib import Path
from typing import Any

from gridcon.errors import InputError
from gridcon.scenario.writing import FORMAT_VERSION

_MAX_BYTES = 10_000_000
_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_HINTS = {
    r"[“”„‘’]": "Use straight quotes.",
    r'=\s*"[^"]*\\': "Write a Windows path with / or in single quotes.",
    r"=\s*[-\d.]+,\d": "Write numbers with a decimal point and no thousands separator.",
    r"=\s*[-\d.]+\s*%": "Shares are fractions: 5 % is 0.05.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*[A-Za-z~/]": "Put text in quotes.",
    r"[^\x00-\x7f]": "It may hold an invisible character, such as a no-break space.",
}


def read_scenario_file(path: Path) -> tuple[str, dict[str, Any]]:
    """The study that a file names, and its other values."""
    text = _text(path)
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_advice(text, error)}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is not valid TOML: a value is too long or too deep.") from None
    version = values.pop("format_version", FORMAT_VERSION)
    if not re.fullmatch(r"[1-9]\d{0,5}", str(version)):
        raise InputError(f"{path}: format_version must be a whole number from 1, not {version!r}.")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version}, but this gridcon reads versions up to "
            f"{FORMAT_VERSION}. Update gridcon."
        )
    study = values.pop("study", None)
    if not isinstance(study, str):
        raise InputError(
            f'{path} names no study. Start it with a line such as study = "local-grid".'
        )
    return study, values


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the scenario file {path}: {error.strerror}.") from None
    if len(data) > _MAX_BYTES:
        raise InputError(f"{path} has more than 10 MB, which is too large for a scenario file.")
    marked = (name for mark, name in _MARKED_ENCODINGS.items() if data.startswith(mark))
    has_utf_8 = not data.decode("utf-8", "ignore").isascii()
    try:
        text = data.decode(next(marked, "utf-8-sig" if has_utf_8 else _code_page()))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path} is not UTF-8 text (line {line}). Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.")
    return re.sub(r"\r+\n?", "\n", text)


def _code_page() -> str:
    """That in which old Windows editors save. On other systems the Western one is likeliest."""
    own = locale.getencoding()
    return own if re.fullmatch(r"cp\d{3,4}", own) else "cp1252"


def _advice(text: str, error: tomllib.TOMLDecodeError) -> str:
    """The offending line, and the cure for the usual slips."""
    place = re.search(r"at line (\d+)", str(error))
    lines = text.rstrip().split("\n")
    line = lines[min(int(place[1]), len(lines)) - 1] if place else lines[-1]
    hint = next((hint for pattern, hint in _HINTS.items() if re.search(pattern, line)), "")
    if "overwrite" in str(error) or "twice" in str(error):
        hint = "Give each key and each [section] once."
    return f" The line is: {line.strip()[:100]}\n{hint}".rstrip()
