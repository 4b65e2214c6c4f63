"""One module for each format. The content tells the format, never the file's name.

A format has `recognises` and `read`, which gives sheets of text cells. To add one, write its
module and list it below, by what it reads: bytes, text, or the root of an XML document.
"""

from gridcon.timeseries.reading.formats import (
    delimited,
    entsoe,
    green_button,
    json_series,
    markup,
    mscons,
    nem12,
    parquet,
    sdat,
    workbook,
)
from gridcon.timeseries.reading.formats.sheet import Sheet
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.source import NoSeriesError, decode

_BINARY = (workbook, parquet)
_TEXT = (mscons, nem12, json_series)
_XML = (entsoe, sdat, green_button)


def is_binary(content: bytes) -> bool:
    return any(module.recognises(content) for module in _BINARY)


def read_sheets(content: bytes, options: ReadOptions, notes: list[str]) -> list[Sheet]:
    """The sheets of a file that is no archive. Text of no other format is taken for CSV."""
    for module in _BINARY:
        if module.recognises(content):
            return module.read(content)
    if content.startswith(b"%PDF"):
        raise NoSeriesError("This is a PDF, not a table. Export the data as CSV or xlsx.")
    text = decode(content, options.encoding, notes)
    if not text or text.isspace():
        raise NoSeriesError("The file is empty.")
    for module in _TEXT:
        if module.recognises(text):
            return module.read(text, notes)
    if not markup.recognises(text):
        return [delimited.read(text, options)]
    root = markup.parse(text)
    for module in _XML:
        if module.recognises(root):
            return module.read(root, notes)
    raise NoSeriesError(
        f"This XML ({root.tag[:40]!r}) is not of ENTSO-E, SDAT or Green Button. "
        "Export the data as CSV or xlsx."
    )
