"""Names that are the tariff registers or the phases of one quantity, and their direction."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

# Each way to mark a share of a quantity. Names of one family differ in nothing but their marks.
_MARKS = [
    re.compile(pattern)
    for pattern in (
        r"\b([hnsv]t\b|[hn]t(?=verbrauch|bezug)|(hoch|nieder|neben|haupt|standard) ?tarif)",
        r"\b((haut|bas) tarif|tariffa (alta|bassa)|(hög|låg)last)\b",
        r"\b(stref[ay] ?[123]|dzienna|nocna|päivä|yö)\b",
        r"\b(ponta|cheias?|(fora de |super )?vazio)\b",
        r"\b(easf ?(0[1-9]|10)|hch[pc])\b",
        r"\b((high|low|normal) (tariff?|rate)|(tariff?|rate) (high|low|normal))\b",
        r"\b(t|tarie?ff?[ae]?|rate) ?0?[1-9]\b",
        r"\b(f|fascia) ?[123]\b",
        r"\b((day|night|tag|nacht|dag|jour|nuit)(strom|tarie?f| ?rate|time)?|weekend|shoulder"
        r"|((on|off|mid|super off)[ -]?)?peak)\b",
        r"\b(h[pc]|heures (pleines|creuses))\b",
        r"\b(piek|dal|normaal|hoog|laag)\b",
        r"\b(punta|llano|valle)\b",
        r"((?<=\b[12]\.[89]\.)|(?<=\b[12]\.29\.))[1-9]\b",  # OBIS: 1.8.1, 1.8.2
        r"\b(e\d(?= import)|b\d(?= export))",  # the elements of a NEM12 meter
        r"\b(p?l ?[123]|(phase|fase|phs) ?[123abcrst])\b",
        r"\b[246](?=[12]\.([78]|29)\.0)",  # OBIS: 21.7.0, 41.7.0, 61.7.0
        r"^[abc](?= (total |fund )?act )",  # Shelly
    )
]
# Marks that also number other things. They count only where the values take turns.
_NUMBERING = re.compile(r"(?<!\S)([1-4]|i{1,3}|p[1-6]|high|low|hoch|nieder)(?!\S)")
IMPORT = re.compile(
    r"import|bezug|verbrauch|consum|usage|offtake|afname|deliver|\bload\b|\b1\.(8|29)\."
    r"|\bpob[oó]r|\bprelev",
    re.IGNORECASE,
)
EXPORT = re.compile(
    r"export|einspeis|inject|feed.?in|return|teruglever|\b2\.(8|29)\."
    r"|r(ü|ue)cklief|\boddan|\bvertid|\bexcedent|\bimmess",
    re.IGNORECASE,
)
_DIRECTION = re.compile(rf"{IMPORT.pattern}|{EXPORT.pattern}|liefer")
_WHOLE = re.compile(r"\b(total|gesamt|summe?|sum|all)\b|(?<=\d\.)0\b")


def families(
    names: Sequence[str], take_turns: Callable[[list[int]], bool] = lambda places: False
) -> list[list[int]]:
    """The places of the names, grouped: registers of one quantity together, any other alone.

    `take_turns` tells whether only one of the series at some places counts at a time.
    """
    groups: dict[tuple, list[int]] = defaultdict(list)
    marks = []
    for place, name in enumerate(names):
        stem, found = _split(name)
        marks.append(found)
        if not any(found) and _DIRECTION.search(stem):
            stem, marks[-1] = _NUMBERING.sub("", stem), tuple(_NUMBERING.findall(stem))
        groups[(stem, tuple(map(bool, found))) if any(marks[-1]) else (place, ())].append(place)
    result = []
    for (_, kinds), places in groups.items():
        is_family = len({marks[place] for place in places}) == len(places) > 1
        # Without a night or an off-peak time, these are a day's total and its highest value.
        is_family = is_family and {"".join(marks[place]) for place in places} != {"day", "peak"}
        is_family = is_family and (any(kinds) or take_turns(places))
        result += [places] if is_family else [[place] for place in places]
    return sorted(result)


def has_both_directions(names: Iterable[str]) -> bool:
    directions = {(bool(IMPORT.search(name)), bool(EXPORT.search(name))) for name in names}
    return directions >= {(True, False), (False, True)}


def is_marked(name: str) -> bool:
    return any(_split(name)[1])


def are_registers(names: Sequence[str]) -> bool:
    return len(names) > 1 and len(families(names)) == 1


def is_total_of(name: str, register: str) -> bool:
    """By the names alone: "Import total" or "1.8.0" beside "Import T1" or "1.8.1"."""
    (stem, marks), (other, _) = _split(name), _split(register)
    return not any(marks) and set(_WHOLE.sub("", stem).split()) <= set(other.split())


def _split(name: str) -> tuple[str, tuple[str, ...]]:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", name[:300]).lower()
    found = []
    for pattern in _MARKS:
        found.append(" ".join(match[0] for match in pattern.finditer(text)))
        text = pattern.sub("", text)
    return " ".join(re.findall(r"[\w.+-]+", text)), tuple(found)
