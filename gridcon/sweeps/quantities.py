"""The inputs and results of a sweep as its report names them: in words, and with units."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any, Literal

import pandas as pd

from gridcon.formatting import label_and_unit, readable
from gridcon.scenario import Scenario
from gridcon.scenario.fields import Tables, field_at, stated
from gridcon.scenario.reference import parameters
from gridcon.studies import STUDIES
from gridcon.studies.household.wording import STRATEGY_NAMES

_SIZED = "pv|wind|battery|heat_pump|boiler|chp|tank"
_ORIENTATION = "tilt_deg|azimuth_deg"
# What the owner decides, and pays for in the model. PV costs nothing in local-grid.
_CHOICES = {
    "site": rf"({_SIZED})\.[^.]+\.(kwp|kwh|kw|store_kwh|{_ORIENTATION})|grid\.kw|control\.name"
    r"|flexible\.[^.]+\.managed",
    "local-grid": r"grid\.kw|battery\.kwh",
    "household": rf"pv\.(kwp|{_ORIENTATION})|battery\.kwh|strategy\.name",
    "pv-sizing": rf"pv\.(kwp|{_ORIENTATION})",
}
_SIZES = {
    "site": r"(?!battery_kw$|grid_kw$|.*peak_|unserved_).*_(kw|kwh|kwp)",
    "local-grid": "storage_kwh",
    "household": "pv_kwp|battery_kwh",
    "pv-sizing": "pv_kwp",
}
_EXISTING = {
    "pv_kwp": r"pv\..*existing_kwp|meter\.pv_kwp",
    "wind_kw": r"wind\..*existing_kw",
    "battery_kwh": r"battery\..*existing_kwh",
    "storage_kwh": r"battery\.existing_kwh",
}
_GAINS = {
    "saving_eur": "Annual saving",
    "annual_saving_eur": "Annual saving",
    "npv_eur": "Net present value",
    "battery_npv_eur": "Battery's own net present value",
    "adding_battery_npv_eur": "Battery's own net present value",
}
_RESULTS = _GAINS | {
    "annual_cost_eur": "Annual cost",
    "pv_kwp": "PV plant",
    "wind_kw": "Wind turbine",
    "battery_kwh": "Battery",
    "irr": "Rate of return",
    "payback_years": "Payback",
}

# A key's label is that of its section and that of its name without the unit, unless it is here.
_INPUTS = {
    "finance.years": "Period of the analysis",
    "time.days": "Number of days",
    "machine.enabled": "Farm machine",
    "prl.weeks": "Time in FCR",
    "prl.eur_per_mw_week": "FCR price",
    "fcr.eur_per_mw_block": "FCR price",
    "grid.import_eur_per_kwh": "Import price",
    "grid.export_eur_per_kwh": "Feed-in tariff",
    "tariff.export_eur_per_kwh": "Feed-in tariff",
    "tariff.demand_eur_per_kw_year": "Yearly demand charge",
    "tariff.demand_eur_per_kw_month": "Monthly demand charge",
    "tariff.pairs.below_eur_per_kw_year": "Demand charge at low utilisation",
    "tariff.pairs.above_eur_per_kw_year": "Demand charge at high utilisation",
    "tariff.pairs.below_eur_per_kwh": "Grid fee at low utilisation",
    "tariff.pairs.above_eur_per_kwh": "Grid fee at high utilisation",
    "control.name": "Controller",
    "strategy.name": "Charging strategy",
    "co2.kg_per_kwh": "CO2 factor",
    "outage.hours": "Outage to survive",
}
_VALUE_NAMES = {
    "strategy.name": STRATEGY_NAMES,
    "control.name": STRATEGY_NAMES
    | {"peak-shaving": "Keep full for peaks", "work-plan": "Follow the work plan"},
}
_SECTIONS = {"grid": "connection", "prl": "fcr"}
_SECTIONS |= dict.fromkeys(("finance", "time", "tariff", "prices"), "")
_NAMES = {
    **dict.fromkeys(("kwp", "kwh", "kw"), "size"),
    **dict.fromkeys(("max_kwp", "max_kwh", "max_kw"), "size limit"),
    **dict.fromkeys(("existing_kwp", "existing_kwh", "existing_kw"), "existing size"),
    **dict.fromkeys(("annual_kwh", "annual_mwh"), "in a year"),
    "enabled": "",
    "capex": "price",
    "wacc": "interest rate",
    "life": "lifetime",
    "c_rate": "C rate",
    "min_level": "lowest state of charge",
    "max_level": "highest state of charge",
    "operating_cost_share": "operating cost",
    "optimise": "size optimised",
    "lcoe": "cost of energy",
    **{name: f"{name} price" for name in ("import", "export", "purchase", "sale", "fuel")},
}
_UNIT_ENDING = re.compile(r"_((eur|kw|kwh|kg)_per_\w+|per_hour|eur|[km]wh?|kwp|years|deg|c|k|m)$")
_PRICE_ENDING = re.compile(r"(.+)_eur_per_(kg|t|l|mwh|mw|m2|m3|year)")
_FRACTION = re.compile(
    r"wacc|saturation|losses|loss_rate|degradation_per_year"
    r"|(.*_)?(share|efficiency|level|growth|decrease)"
)


@dataclass(frozen=True)
class Quantity:
    """A column of a sweep's table.

    Attributes:
        key: The column's name.
        label: Its name in words.
        unit: With "%", the column holds fractions.
        role: An input is a "choice" of the owner, a "price", or "other". A result is a "size",
            a "gain" against doing nothing, or "other".
        existing: The part of a size that is there already.
        names: The words for values that are keys, such as those of strategies.
    """

    key: str
    label: str
    unit: str = ""
    role: Literal["choice", "price", "size", "gain", "other"] = "other"
    existing: float = 0.0
    names: Mapping[str, str] = field(default_factory=dict, compare=False)

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def words(self) -> str:
        """The label within a sentence."""
        is_word = re.match(r"[A-Z][a-z].", self.label)
        return self.label[0].lower() + self.label[1:] if is_word else self.label

    @property
    def noun(self) -> str:
        return f"the {self.words}" if len(self.label) > 2 else self.words

    def shown(self, column: pd.Series) -> pd.Series:
        """A column as numbers in this unit, or else as words."""
        if column.dtype.kind in "iuf":
            return (100 * column).round(10) if self.unit == "%" else column
        words = column.map(lambda value: self.texts([value])[0])
        # Files of one name in two folders must stay two values.
        return words if words.nunique() == column.nunique(dropna=False) else column.map(str)

    def texts(self, values: Iterable[Any], rounded: bool = False) -> list[str]:
        """Values without the unit, with as many digits as tell them apart.

        Args:
            values: As the table holds them.
            rounded: Whether three digits will do for large sums of money.
        """
        values = list(values)
        for digits in range(3 if rounded else 4, 13):
            texts = [self._text(value, digits, rounded) for value in values]
            if len(set(texts)) == len(set(map(str, values))):
                break
        return texts

    def text(self, *values: Any, rounded: bool = False, joint: str = " to ") -> str:
        """A value with its unit, or several with the unit once."""
        texts = [f"“{text}”" if self.names else text for text in self.texts(values, rounded)]
        if numbers := [place for place, value in enumerate(values) if _is_number(value)]:
            texts[numbers[-1]] = f"{texts[numbers[-1]]} {self.unit}".rstrip()
        return joint.join(texts)

    def _text(self, value: Any, digits: int, rounded: bool) -> str:
        if pd.api.types.is_bool(value):
            return "yes" if value else "no"
        if pd.isna(value):
            return "not fixed" if self.role == "choice" else "not set"
        if not _is_number(value):
            value = self.names.get(str(value), value)
            text = PurePath(value).name if PurePath(value).is_absolute() else str(value)
            return text if len(text) <= 60 else f"{text[:59]}…"
        number = 100 * value if self.unit == "%" else value
        if not 1e-4 <= abs(number) < 1e15:
            return f"{number:z.{digits}g}"
        decimals = digits - 1 - math.floor(math.log10(abs(number)))
        number = round(number, decimals if rounded and self.unit == "€" else max(decimals, 0))
        if not self.unit and 1900 <= number < 2200 and not rounded:
            return f"{number:.15g}"  # it may be a year
        return f"{number:,.15g}"


def input_quantities(base: Scenario, keys: Sequence[str]) -> list[Quantity]:
    """The varied keys of a scenario, or arguments of a function."""
    return _distinct([_input(base, key, keys) for key in keys])


def result_quantities(
    base: Scenario, keys: Sequence[str], labels: Mapping[str, str], varied: Sequence[str]
) -> list[Quantity]:
    """Summary keys, of which `labels` has those that the study shows first, as "Label (unit)"."""
    study = _built_in(base)
    own = {entry.key: entry.value for entry in parameters(base)} if study else {}
    quantities = []
    for key in keys:
        quantity = _labelled(key, labels[key]) if key in labels else _from_name(key)
        if study:
            quantity = replace(quantity, label=_RESULTS.get(key, quantity.label))
        is_size = key in labels and re.fullmatch(_SIZES.get(study, ""), key)
        there = re.compile(_EXISTING.get(key, ""))
        if is_energy_system(base, labels):
            role: Any = "size" if key in labels and key.endswith(("_kw", "_kwh")) else "other"
            quantity = replace(quantity, unit="", role="other" if key == "emergency_kwh" else role)
        elif is_size and not any(map(there.fullmatch, varied)):
            existing = sum(value or 0 for name, value in own.items() if there.fullmatch(name))
            quantity = replace(quantity, role="size", existing=existing)
        elif study and key in _GAINS:
            quantity = replace(quantity, role="gain")
        quantities.append(quantity)
    return _distinct(quantities)


def is_energy_system(base: Scenario, labels: Mapping[str, str]) -> bool:
    """Whether the results are those of `gridcon.analyse`, whose units only the user knows."""
    return not _built_in(base) and labels.get("cost_eur", "").startswith(("Total", "Cost without"))


def _built_in(base: Scenario) -> str:
    """The name of a built-in study. A user's function may have any name."""
    is_ours = base.study in STUDIES and type(base).__module__.startswith("gridcon.studies.")
    return base.study if is_ours and not hasattr(base, "required") else ""


def _input(base: Scenario, key: str, keys: Sequence[str]) -> Quantity:
    known = field_at(type(base), key)
    unit = stated(known, "unit") if known else ""
    if not (study := _built_in(base)):
        quantity = _from_name(key)
        meaning = (known.description or "").partition(". ")[0].rstrip(".") if known else ""
        label = meaning if 0 < len(meaning) <= 40 else quantity.label
        quantity = replace(quantity, label=label, unit=unit or quantity.unit)
        # A unit that the user states is that of the values as they are.
        quantity = replace(quantity, unit="percent") if unit == "%" else quantity
        return replace(quantity, role="price") if "€" in quantity.unit else quantity

    *sections, name = key.split(".")
    tables = getattr(base, sections[0]) if sections else None
    if isinstance(tables, Tables) and len(sections) > 1:
        named = {*tables, *(k.split(".")[1] for k in keys if k.startswith(f"{sections[0]}."))}
        sections[1] = f"“{sections[1]}”" if len(named) > 1 else ""
    short = _UNIT_ENDING.sub("", name)
    words = _NAMES.get(name, _NAMES.get(short, short))
    if sections[:1] == ["battery"] and name.endswith("kw"):
        words = words.replace("size", "power").replace("price", "price of power")
    if sections[:1] == ["flexible"] and name in ("kwh", "max_kw"):
        words = "energy of a session" if name == "kwh" else "power of a vehicle"
    parts = [_SECTIONS.get(part, part) for part in sections] + words.split()
    label = _INPUTS.get(key) or readable("_".join(filter(None, parts)))
    unit = unit or ("%" if _FRACTION.fullmatch(name) else "weeks" * (name == "weeks"))
    if re.fullmatch(_CHOICES.get(study, ""), key):
        return Quantity(key, label, unit, "choice", names=_VALUE_NAMES.get(key, {}))
    return Quantity(key, label, unit, "price" if "€" in unit or name == "wacc" else "other")


def _from_name(key: str) -> Quantity:
    name = key.replace(".", "_")
    label, unit = label_and_unit(name)
    if price := _PRICE_ENDING.fullmatch(name):
        label, unit = readable(price[1]), f"€/{price[2].replace('mw', 'MW')}"
    if unit.startswith("€/") and not re.search("price|cost|fee|charge|tariff|capex|lcoe", name):
        label += " price"
    return Quantity(key, key if 0 < len(key) <= 2 else label.strip() or repr(key), unit)


def _labelled(key: str, heading: str) -> Quantity:
    if parts := re.fullmatch(r"(.+) \(([^()]+)\)", heading):
        return Quantity(key, parts[1], "%" if parts[2] == "fraction" else parts[2])
    return Quantity(key, heading or key)


def _distinct(quantities: list[Quantity]) -> list[Quantity]:
    headings = [each.heading for each in quantities]
    return [
        replace(each, label=readable(each.key.replace(".", "_")))
        if headings.count(each.heading) > 1
        else each
        for each in quantities
    ]


def _is_number(value: Any) -> bool:
    return pd.api.types.is_number(value) and not pd.api.types.is_bool(value) and pd.notna(value)
