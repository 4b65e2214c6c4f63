"""XML, parsed without entities, and what its formats share."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from gridcon.errors import InputError
from gridcon.timeseries.reading.formats.channels import whole_number
from gridcon.timeseries.reading.formats.sheet import check_nesting
from gridcon.timeseries.reading.source import NoSeriesError

MAX_TAGS = 10_000_000


def recognises(text: str) -> bool:
    return bool(re.match(r"\s*<[?!a-zA-Z]", text[:1000]))


def parse(text: str) -> Element:
    """The root, with all names stripped of their prefix."""
    if re.search(r"<(!doctype html|html|table)\b", text[:1000], re.IGNORECASE):
        raise NoSeriesError("This is a web page, not a table. Export the data as CSV or xlsx.")
    if text.count("<") > MAX_TAGS:
        raise InputError(f"The XML has more than the limit of {MAX_TAGS:,} tags.")
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    parser.StartDoctypeDeclHandler = _refuse_doctype
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"The XML is damaged or cut off: {error}. Fetch it again.") from None
    root = builder.close()
    level, depth = [root], 1
    while level:
        check_nesting(depth)
        for element in level:
            element.tag = element.tag.rpartition(":")[2]
        level, depth = [child for element in level for child in element], depth + 1
    return root


def _refuse_doctype(*_: object) -> None:
    """Entities can only be declared there."""
    raise InputError(
        "The XML declares a document type, whose entities are never expanded. Delete the DOCTYPE."
    )


def text_at(element: Element | None, *tags: str) -> str:
    """The text in the element that `tags` lead to, child by child; empty if there is none."""
    for tag in tags:
        element = None if element is None else element.find(tag)
    if element is None:
        return ""
    return ("".join(element.itertext()) if len(element) else element.text or "").strip()


def seconds_of(text: str) -> int:
    """A time in ISO 8601 as seconds since 1970. These formats write UTC, also without a Z."""
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"{text[:40]!r} is no valid time. The file is damaged.") from None
    return round((time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp())


def count_steps(start_s: int, end_s: int, step_s: int) -> int:
    count, rest = divmod(end_s - start_s, step_s)
    if rest or count < 1:
        raise InputError(
            f"A period of {(end_s - start_s) / 3600:g} h is no whole number of its steps of "
            f"{step_s / 60:g} min. Export hours or quarter hours."
        )
    return count


def places_of(positions: Iterable[str], count: int) -> list[int]:
    """Where in their period of `count` steps the values stand that are numbered from 1."""
    places = [whole_number(position, "position") - 1 for position in positions]
    if len(set(places)) < len(places) or max(places, default=0) >= count:
        raise InputError(
            f"A period of {count:,} steps has a position twice, or one beyond its end. "
            "The file is damaged: fetch it again."
        )
    return places
