"""Numbers, times and labels as people read them, alike in the terminal, figures and reports."""

import datetime as dt
import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

_ACRONYMS = {"pv", "prl", "mv", "lv", "ev", "irr", "npv", "lcoe", "soc", "chp", "fcr", "co2"}
# Longer endings come first.
_UNITS = {
    "eur_per_kwh": "€/kWh",
    "eur_per_kwp": "€/kWp",
    "eur_per_kw": "€/kW",
    "kw_per_kwp": "kW/kWp",
    "kwh_per_kwp": "kWh/kWp",
    "eur": "€",
    "mwh": "MWh",
    "kwh": "kWh",
    "kwp": "kWp",
    "kva": "kVA",
    "kw": "kW",
    "kg": "kg",
    "seconds": "s",
}


def format_number(value: float) -> str:
    """Three significant digits, or all before the decimal point."""
    if math.isnan(value):
        return "–"
    if isinstance(value, Integral) or abs(value) >= 99.95:
        return f"{value:,.0f}"
    return f"{value + 0.0:.3g}"


def format_eur(eur: float) -> str:
    """Money as a sentence says it: three significant digits at most, as "128,000 €"."""
    digits = 2 - math.floor(math.log10(abs(eur))) if abs(eur) >= 1000 else 0
    return f"{round(eur, digits):z,.0f} €"


def format_value(value: Any, unit: str = "") -> str:
    """Any value of a summary or a table. With the unit "%", a fraction shows as a percentage."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dt.datetime):
        return format_time(value)
    if not isinstance(value, Real):
        return str(value)
    number: Any = value
    if unit == "%":
        return f"{100 * number:z,.1f}"
    return format_number(0.0 if unit and abs(number) < 1e-7 else number)


def format_time(time: Any) -> str:
    if not isinstance(time, dt.datetime):
        return f"step {time}"
    return f"{time:%Y-%m-%d %H:%M}" + (f":{time:%S}" if time.second else "")


def time_in_words(time: Any) -> str:
    """A time as a sentence says it: "on 5 August 2016 at 13:15"."""
    if not isinstance(time, dt.datetime):
        return f"in step {time}"
    return f"on {time.day} {time:%B %Y} at {format_time(time)[11:]}"


def readable(label: str) -> str:
    """A label as words: `pv_plant` becomes "PV plant"."""
    text = " ".join(word.upper() if word in _ACRONYMS else word for word in label.split("_"))
    return capitalised(text)


def capitalised(text: str) -> str:
    """Text with a capital first letter. Unlike `str.capitalize`, it leaves "PV" further on."""
    return text[:1].upper() + text[1:]


def uncapitalised(text: str) -> str:
    """A heading as it stands within a sentence."""
    return text[:1].lower() + text[1:]


def label_and_unit(key: str) -> tuple[str, str]:
    """The words and the unit in a key: `grid_kw` gives "Grid" and "kW"."""
    for ending, unit in _UNITS.items():
        if key.endswith(f"_{ending}"):
            return readable(key.removesuffix(f"_{ending}")), unit
    return readable(key), "%" if key.endswith("_fraction") else ""


def listed(items: Iterable[str]) -> str:
    """Items as a sentence lists them: "a, b and c"."""
    *first, last = list(items) or ["nothing"]
    return f"{', '.join(first)} and {last}" if first else last


def energy_unit(largest_kwh: float) -> tuple[str, float]:
    """The unit that suits an amount of energy, and its size in kWh."""
    return ("MWh", 1000.0) if largest_kwh >= 100_000 else ("kWh", 1.0)
