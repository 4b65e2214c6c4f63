"""The first screen of a household's report: what to build, what it gains, and on what basis."""

import math

import numpy as np

from gridcon.formatting import format_eur, format_number, format_value, listed
from gridcon.plots import Answer
from gridcon.studies.household import wording
from gridcon.studies.household.assessment import Assessment
from gridcon.studies.household.house import House
from gridcon.timeseries.moving import describe_hours

LEAST_GAIN_EUR = 0.005
"""What gains less than this many euros does not pay."""
EVEN_SHARE = 0.05
"""A net present value within this share of the price, either way, about breaks even."""
_EVEN = "about breaks even"

_PRICE_KEYS = {
    "PV": "pv.capex_eur_per_kwp",
    "the battery": "battery.capex_eur_per_kwh",
    "electricity": "grid.import_eur_per_kwh",
    "feed-in": "grid.export_eur_per_kwh",
}


def answer(found: Assessment) -> Answer:
    """The answer, from the summary's values and at most one run without the battery."""
    if not wording.plant(found.house):
        return _nothing_built(found)
    sentences = [_verdict(found)]
    if _is_better_without_battery(found):  # the figures are those of what is advised
        pv_alone = found.options()[0]
        sentences += [_cost_and_saving(pv_alone), _outcome(pv_alone), _addition(found, pv_alone)]
        added = ("Net present value of adding the battery", found.number("battery_npv_eur"), "€")
        headlines = [*_headlines(pv_alone)[:5], added]
    else:
        sentences += [_cost_and_saving(found), _outcome(found), _battery(found)]
        headlines = _headlines(found)
    if not found.house.kwp and _was_open(found.house, "pv"):
        sentences.append("No size of PV was found that pays.")
    shown = [(label, _shown(value, unit), unit) for label, value, unit in headlines]
    return Answer(" ".join(sentences), shown, _basis(found))


def gain_or_loss(eur: float) -> str:
    """A net present value in words, such as "a loss of 2,070 €"."""
    return f"a {'gain' if round(eur) >= 0 else 'loss'} of {format_eur(abs(eur))}"


def _pv_npv_eur(found: Assessment) -> float:
    """The battery is appraised against PV alone, and present values add up."""
    return found.number("npv_eur") - found.number("battery_npv_eur")


def _is_better_without_battery(found: Assessment) -> bool:
    """Whether PV alone is the best option, although a battery was asked about."""
    return _pv_npv_eur(found) >= LEAST_GAIN_EUR > found.number("battery_npv_eur")


def _verdict(found: Assessment) -> str:
    house, pays = found.house, found.number("npv_eur") >= LEAST_GAIN_EUR
    if close := _close_call(found):
        advice, finding = close
    elif not (house.kwp and house.kwh):
        part = "PV plant" if house.kwp else "battery"
        advice, finding = (f"Build the {part}.", "pays") if pays else ("", "does not pay")
        finding = f"this {part} {finding}"
    elif pays and found.number("battery_npv_eur") >= LEAST_GAIN_EUR:
        advice, finding = "Build both the PV and the battery.", "PV with this battery pays best"
    elif _is_better_without_battery(found):
        advice, finding = (
            "Build the PV, but not this battery.",
            "the PV pays and this battery does not",
        )
    else:
        advice, finding = "", "this PV plant pays neither with the battery nor without it"
    if house.profiles.is_short:  # no ground for advice
        return f"{_lead(house)}, {finding}."
    return advice or f"{_lead(house)}, {finding}."


def _close_call(found: Assessment) -> tuple[str, str] | None:
    """The advice, if there is any, and the finding, where something about breaks even."""
    house = found.house
    whole = _standing(found.number("npv_eur"), found.number("investment_eur"))
    if not (house.kwp and house.kwh):
        part = "PV plant" if house.kwp else "battery"
        return ("", f"this {part} {_EVEN}") if whole == _EVEN else None
    pv = _standing(_pv_npv_eur(found), house.kwp * house.scenario.pv.capex_eur_per_kwp)
    battery_eur = house.kwh * house.scenario.battery.capex_eur_per_kwh
    battery = _standing(found.number("battery_npv_eur"), battery_eur)
    if pv == battery == _EVEN:
        return "", "the PV and the battery each about break even"
    finding = f"the PV {pv} and this battery {battery}"
    if (pv, battery) == ("pays", _EVEN):
        return f"Build the PV. The battery {_EVEN}.", finding
    if (pv, battery, whole) == (_EVEN, "pays", "pays"):
        return f"Build both the PV and the battery: the PV alone {_EVEN}.", finding
    if _EVEN in (pv, battery):
        return "", finding
    if whole == _EVEN and pv != "pays":
        return "", f"PV with this battery {_EVEN}"
    return None


def _standing(npv_eur: float, price_eur: float) -> str:
    if abs(npv_eur) < EVEN_SHARE * price_eur:
        return _EVEN
    return "pays" if npv_eur >= LEAST_GAIN_EUR else "does not pay"


def _lead(house: House) -> str:
    if house.profiles.is_short:
        return f"Judged on only {describe_hours(house.profiles.axis.hours)}"
    return "At these prices"


def _cost_and_saving(found: Assessment) -> str:
    house, after = found.house, found.number("bill_eur")
    before, plant = house.baseline.eur, wording.plant(house)
    if abs(before - after) < 0.5:
        change = f"leaves the electricity bill at {format_eur(before)} a year"
    elif after <= -0.5 < before:
        change = (
            f"turns an electricity bill of {format_eur(before)} a year into an income of "
            f"{format_eur(-after)}"
        )
    else:
        change = (
            f"{'lowers' if after < before else 'raises'} the electricity bill from "
            f"{format_eur(before)} to {format_eur(after)} a year"
        )
    return f"Installing {plant} costs {format_eur(found.number('investment_eur'))} and {change}."


def _outcome(found: Assessment) -> str:
    house = found.house
    text = (
        f"Over {wording.years(house.scenario.finance.years)}, after upkeep and interest, that is "
        f"{gain_or_loss(found.number('npv_eur'))} against doing nothing"
    )
    if house.kwp and house.kwh:
        cost = format_eur(house.kwp * house.scenario.pv.capex_eur_per_kwp)
        text += f"; PV alone costs {cost} and makes {gain_or_loss(_pv_npv_eur(found))}"
    return f"{text}."


def _addition(found: Assessment, pv_alone: Assessment) -> str:
    house = found.house
    price = house.scenario.battery.capex_eur_per_kwh
    text = f"A battery of {format_number(house.kwh)} kWh adds {format_eur(house.kwh * price)}"
    if (saving_eur := found.saving_eur - pv_alone.saving_eur) < 0.5:
        return f"{text} to the cost and saves nothing."
    limit = found.number("break_even_added_battery_eur_per_kwh")
    return (
        f"{text} to the cost and saves only {format_eur(saving_eur)} a year more: it would pay "
        f"for itself below {limit:,.0f} €/kWh, and is priced at {price:,.0f} €/kWh."
    )


def _battery(found: Assessment) -> str:
    house = found.house
    section = house.scenario.battery
    price = f"{section.capex_eur_per_kwh:,.0f} €/kWh"
    if not house.kwh:
        if _was_open(house, "battery"):
            return f"No size of battery was found that pays at {price}."
        return "No battery is included."
    limit = found.number("break_even_added_battery_eur_per_kwh")
    if limit < 0.5:
        return "The battery saves nothing, so it would not pay at any price."
    verb = "pays" if limit >= section.capex_eur_per_kwh else "would pay"
    return f"The battery {verb} for itself below {limit:,.0f} €/kWh, and is priced at {price}."


def _was_open(house: House, part: str) -> bool:
    """Whether the size of "pv" or "battery" was chosen, from a range that is not empty."""
    pv, battery = house.scenario.pv, house.scenario.battery
    if part == "pv":
        return pv.optimise and pv.max_kwp > 0
    return battery.optimise and battery.max_kwh > 0


def _nothing_built(found: Assessment) -> Answer:
    house = found.house
    prices = {
        "pv": f"PV at {house.scenario.pv.capex_eur_per_kwp:,.0f} €/kWp",
        "battery": f"battery at {house.scenario.battery.capex_eur_per_kwh:,.0f} €/kWh",
    }
    if tried := [words for part, words in prices.items() if _was_open(house, part)]:
        lead = f"{_lead(house)}, no" if house.profiles.is_short else "Build nothing: no"
        text = f"{lead} size of {' or of '.join(tried)} was found that pays."
    else:
        text = "Neither PV nor a battery is included."
    text += (
        f" The {wording.premises(house)} buys all its {house.baseline.kwh:,.0f} kWh a year from "
        f"the grid, for {format_eur(house.baseline.eur)}."
    )
    headlines = [
        ("Consumption", format_number(house.baseline.kwh), "kWh a year"),
        ("Electricity bill", _shown(house.baseline.eur, "€"), "€ a year"),
    ]
    return Answer(text, headlines, _basis(found))


def _headlines(found: Assessment) -> list[tuple[str, float, str]]:
    house = found.house
    has_both = house.kwp > 0 and house.kwh > 0
    rows = [
        ("PV", house.kwp or math.nan, "kWp"),
        ("Battery", house.kwh or math.nan, "kWh"),
        ("Investment", found.number("investment_eur"), "€"),
        ("Saving on the bill", found.saving_eur, "€ a year"),
        ("Net present value" + " with battery" * has_both, found.number("npv_eur"), "€"),
    ]
    if has_both:
        rows.append(("Net present value of PV alone", _pv_npv_eur(found), "€"))
    else:
        rows += [
            ("Payback, without interest", found.number("payback_years"), "years"),
            ("Self-sufficiency", found.number("self_sufficiency") if house.kwp else math.nan, "%"),
        ]
    return [row for row in rows if not math.isnan(row[1])]


def _shown(value: float, unit: str) -> str:
    """Money is rounded as in the sentences beside it."""
    return format_eur(value).removesuffix(" €") if "€" in unit else format_value(value, unit)


def _basis(found: Assessment) -> str:
    house = found.house
    scenario, profiles = house.scenario, house.profiles
    has_pv = house.kwp > 0 or _was_open(house, "pv")
    load = "the supplied load data" if scenario.load.paths else "a standard load profile"
    a_year = "when scaled to a year" if profiles.is_short else "a year"
    data = [f"{load} ({profiles.annual_load_kwh:,.0f} kWh {a_year})"]
    data += ["a simulated heat pump"] * scenario.heat_pump.enabled
    data += ["a simulated car"] * scenario.car.enabled
    if has_pv:
        weather = profiles.weather
        data.append(f"sunshine from {weather.source}" if weather else "the supplied PV data")
    if house.kwh:
        data.append(wording.control(house, found.strategy))
    text = f"This rests on {listed(data)}. Electricity costs {_price(profiles.import_eur_per_kwh)}"
    if has_pv or found.number("export_kwh") > 0:
        text += f" and feed-in earns {_price(profiles.export_eur_per_kwh)}"
    text += (
        f", the same in every year; interest is {100 * scenario.finance.wacc:g} %, and taxes and "
        "subsidies are left out."
    )
    used = {
        "PV": has_pv,
        "the battery": house.kwh > 0 or _was_open(house, "battery"),
        "electricity": not scenario.prices.paths or scenario.prices.applies_to == "export",
        "feed-in": has_pv and (not scenario.prices.paths or scenario.prices.applies_to == "import"),
    }
    changed = scenario.changes()
    if dated := [name for name, key in _PRICE_KEYS.items() if used[name] and key not in changed]:
        subject = (
            "prices of {} are dated defaults" if dated[1:] else "price of {} is a dated default"
        )
        text += f" The {subject.format(listed(dated))}."
    return text


def _price(eur_per_kwh: np.ndarray) -> str:
    cents = f"{format_number(100 * eur_per_kwh.mean())} ct/kWh"
    return f"{cents} on average" if np.ptp(eur_per_kwh) else cents
