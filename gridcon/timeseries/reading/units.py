"""The units that files state, and how to find them in a heading."""

import re
from dataclasses import dataclass

# The unit in which each quantity is returned.
QUANTITIES = {
    "power": "kW",
    "price": "EUR/kWh",
    "reserve_price": "EUR/kW/h",
    "emissions": "kg/kWh",
    "frequency": "Hz",
    "irradiance": "W/m2",
    "temperature": "degC",
    "wind_speed": "m/s",
}


@dataclass(frozen=True)
class Unit:
    """A value times `factor` is in the quantity's unit; `per_interval`, also divide by hours."""

    name: str
    quantity: str | None
    factor: float = 1.0
    per_interval: bool = False

    @property
    def is_energy(self) -> bool:
        return self.quantity == "power" and self.per_interval


_UNITS = [
    Unit("W", "power", 1e-3),
    Unit("kW", "power"),
    Unit("MW", "power", 1e3),
    Unit("GW", "power", 1e6),
    Unit("Wh", "power", 1e-3, per_interval=True),
    Unit("kWh", "power", per_interval=True),
    Unit("MWh", "power", 1e3, per_interval=True),
    Unit("GWh", "power", 1e6, per_interval=True),
    Unit("W/kWp", "power", 1e-3),
    Unit("kW/kWp", "power"),
    Unit("kWh/kWp", "power", per_interval=True),
    Unit("EUR/MWh", "price", 1e-3),
    Unit("EUR/kWh", "price"),
    Unit("ct/kWh", "price", 1e-2),
    Unit("EUR/MW", "reserve_price", 1e-3, per_interval=True),
    Unit("EUR/MW/h", "reserve_price", 1e-3),
    Unit("EUR/kW/h", "reserve_price"),
    Unit("g/kWh", "emissions", 1e-3),
    Unit("kg/MWh", "emissions", 1e-3),
    Unit("kg/kWh", "emissions"),
    Unit("Hz", "frequency"),
    Unit("W/m2", "irradiance"),
    Unit("kW/m2", "irradiance", 1e3),
    Unit("Wh/m2", "irradiance", per_interval=True),
    Unit("kWh/m2", "irradiance", 1e3, per_interval=True),
    Unit("J/cm2", "irradiance", 1e4 / 3600, per_interval=True),
    Unit("degC", "temperature"),
    Unit("m/s", "wind_speed"),
    Unit("km/h", "wind_speed", 1 / 3.6),
    Unit("mph", "wind_speed", 0.44704),
]
UNIT_NAMES = ", ".join(unit.name for unit in _UNITS)
_KNOWN = {unit.name.lower(): unit for unit in _UNITS}
# Units of what no study reads. Knowing them keeps such columns from being taken for a load.
_OTHERS = ("var", "kvar", "varh", "kvarh", "VA", "kVA", "kVAh", "Ohm", "EUR", "%", "m3", "degF")
_KNOWN |= {name.lower(): Unit(name, None) for name in (*_OTHERS, "milliwatt", "degree", "hPa")}
_KNOWN |= {name.lower(): Unit(name, None) for name in ("Mvar", "Mvarh", "VAh", "therm", "ft3")}
# Prices in other currencies must not pass for euros unnoticed.
_CURRENCIES = "GBP £ p pence USD $ CHF Rp NOK SEK DKK øre öre PLN CZK HUF RON BGN AUD"
_KNOWN |= {
    f"{money}/{energy}".lower(): Unit(f"{money}/{energy}", None)
    for money in _CURRENCIES.split()
    for energy in ("kWh", "MWh")
}
# These are units only in brackets, and only if there is no other.
_LETTERS = {name.lower(): Unit(name, None) for name in ("V", "A", "K")}

_SPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"_", "  "),  # two blanks, so that the 1 in "pv_1_kw" is no amount
        (r"\b(tarie?ff?|rate|phase|register) +(?=\d\b)", r"\1"),  # nor that in "Tariff 1 kWh"
        (r"\s*(/|\b(per|pro|je)\b)\s*", "/"),
        (r"\b([km]) +(?=wh?\b)", r"\1"),
        (r"\b([km]?w) +h\b", r"\1h"),
        (r"^(p|e|power|energy|leistung|energie|verbrauch)/", ""),
        (r"€ ?(?=ct|cent)|\beuro? ?(?=ct|cent)", ""),
        (r"€|\beuros?\b", "eur"),
        (r"\b(cents?|c)/", "ct/"),
        (r"\beur +([km]wh)\b", r"eur/\1"),
        (r"\b(ct|cents?) +kwh\b", "ct/kwh"),
        (r"\(eur/mw\)/h", "eur/mw/h"),
        (r"\^?[²2]\b", "2"),
        (r"³", "3"),
        (r"\bmp/h\b", "mph"),
        (r"\b(k?g) *co[2₂][ -]*(eq?|äq?)?\.?/", r"\1/"),
        (r"\b(k?wh?) +m2\b", r"\1/m2"),
        (r"[°º] ?c\b|\b(degrees?|deg|grad) +c(elsius)?\b|\bcelsius\b", "degc"),
        (r"[°º] ?f\b", "degf"),
        (r"\bkilo[- ]?watt", "kw"),
        (r"\bmega[- ]?watt", "mw"),
        (r"\bwatt", "w"),
        (r"\b([km]?w)[- ]?(stunden?|hours?)\b", r"\1h"),
        (r"\b([km]?w)s\b", r"\1"),
        (r"\b([km]?wh)el?\b", r"\1"),
        (r"\b([km]?w)h/h\b", r"\1"),
        (r"\b([km]?wh)/(\d+ ?min|intervall?|viertelstunde|qh)\b", r"\1"),
    )
]
_WORD = re.compile(
    r"(?P<amount>(?<![\w.:-])\d+(?:[.,]\d+)? ?)?(?P<unit>(?:[^\W\d]|[/%$£])[\w/%$£]*)"
)
_BRACKETS = re.compile(r"[\[(]([^\[\]()]*)[\])]")


def parse_unit(text: str) -> Unit:
    """The unit that an option names. Raises KeyError if no study can use it."""
    unit = whole_unit(str(text))
    if unit is None or unit.quantity is None:
        raise KeyError(text)
    return unit


def whole_unit(text: str) -> Unit | None:
    """The unit that is all of `text`, brackets aside."""
    return _KNOWN.get(_normalise(text).strip("[]() ")) if len(text) < 30 else None


def find_unit(*headings: str) -> Unit | None:
    """The one unit that the headings of a column state; one in brackets goes first."""
    texts = [_normalise(heading[:300]) for heading in headings]
    bracketed = [part for text in texts for part in _BRACKETS.findall(text)]
    found = {unit for part in bracketed for unit in _units_in(part, bracketed=True)}
    found = found or {unit for text in texts for unit in _units_in(text, bracketed=False)}
    found = found or {_LETTERS[part] for part in bracketed if part in _LETTERS}
    if any(unit.quantity == "price" for unit in found):
        found.discard(_KNOWN["eur"])
    if re.search("price|preis|cost|kosten", " ".join(texts)):
        found = {unit for unit in found if unit.quantity != "power"}  # as in "kWh price"
    return found.pop() if len(found) == 1 else None


def _units_in(text: str, *, bracketed: bool) -> list[Unit]:
    # "Plant 10 kW" is a name, but "Consumption (594 kWh)" is the column's total.
    return [
        unit
        for word in _WORD.finditer(text)
        if (unit := _KNOWN.get(word["unit"]))
        and (
            not word["amount"]
            or (bracketed and unit.is_energy and word["amount"].strip("0., ") != "1")
        )
    ]


def _normalise(text: str) -> str:
    text = re.sub(r"(?<=[a-z]{2})(?=(K[wW]h?|Wh?)$)", " ", text.strip())  # as in "loadKwh"
    text = re.sub(r"\bmW\b", "milliwatt", text).lower()
    for pattern, replacement in _SPELLINGS:
        text = pattern.sub(replacement, text)
    return text
