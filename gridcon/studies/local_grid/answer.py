"""The first screen of the report: what to build, what it costs and saves, and on what it rests."""

from collections.abc import Iterator

from gridcon.formatting import capitalised, format_eur, format_number, listed
from gridcon.plots import Answer
from gridcon.studies.comparisons import costs_or_earns, euros, more_or_less, short_period
from gridcon.studies.local_grid.alternatives import AS_IT_IS, COPPER, Alternative, Comparison
from gridcon.studies.local_grid.costs import GRID_KW, STORAGE_KWH

FCR = "frequency containment reserve (FCR)"

_PRICES = ("finance.", "prices.", "prl.eur", "prl.tenders", "catalogue.transformers_eur")
_PRICE_WORDS = ("capex_", "lifetime_", "cost_", "module_eur")


def answer(comparison: Comparison) -> Answer:
    design = comparison.design
    sentences = (
        [_what_to_build(comparison), _cost(comparison), *_reserve(comparison)]
        if design.serves
        else _shortfall(comparison)
    )
    return Answer(" ".join(sentences), list(_headlines(comparison)), _basis(comparison))


def described(other: Alternative, design: Alternative) -> str:
    """An alternative to the design, as a sentence names it."""
    kw = format_number(other.grid_kw)
    if other.name == AS_IT_IS:
        return "doing nothing"
    if other.name == COPPER:
        larger, new = "larger " * (other.grid_kw > design.grid_kw + 0.5), bool(other.battery_kwh)
        return (
            f"copper alone, which means a {larger}connection of {kw} kW and no "
            f"{'new ' * new}battery"
        )
    return f"a connection of {kw} kW that carries every peak"


def _sizes(design: Alternative) -> str:
    kwh = design.battery_kwh
    battery = f"a battery of {format_number(kwh)} kWh" if kwh else "no battery"
    return f"a grid connection of {format_number(design.grid_kw)} kW and {battery}"


def _what_to_build(comparison: Comparison) -> str:
    scenario, design, values = comparison.scenario, comparison.design, comparison.values
    investment = f"an investment of {format_eur(design.outcome.investment_eur)}"
    if not design.builds:
        enough = " with emergency supply" if values["emergency_kwh"] else ""
        there = _sizes(design).removesuffix(" and no battery")
        return f"Build nothing: what exists, {there}, serves the load{enough}."
    if scenario.grid.kw is not None and scenario.battery.kwh is not None:
        return f"The given design, {_sizes(design)}, takes {investment}."

    def part(key: str, name: str, unit: str, order: str) -> str:
        total, added = design.outcome.sizes[key], design.added(key)
        size = f"{format_number(total)} {unit}{order}"
        if not added:
            return f"keep the {name} of {size}" if total else f"build no {name}"
        if design.outcome.site.sizes[key].existing:
            return f"enlarge the {name} by {format_number(added)} {unit} to {size}"
        return f"build a {name} of {size}"

    kva, count = values.get("transformer_kva"), values.get("battery_modules")
    transformer = f" (a new transformer of {format_number(kva)} kVA)" if kva else ""
    modules = f" ({count} new module{'s' * (count != 1)})" if count else ""
    first = part(GRID_KW, "grid connection", "kW", transformer)
    second = part(STORAGE_KWH, "battery", "kWh", modules)
    if first.startswith("build "):
        second = second.removeprefix("build ")
    return f"{capitalised(first)} and {second}, for {investment}."


def _cost(comparison: Comparison) -> str:
    design, baseline = comparison.design, comparison.baseline
    counted = ["interest", "replacements", "upkeep"] * design.builds + ["lost energy"]
    counted += ["emergency supply"] * bool(comparison.values["emergency_kwh"])
    counted += ["reserve income"] * (design.income_eur >= 0.5)
    expected = " on average" * (len(comparison.futures) > 1)
    text = f"Counting {listed(counted)}, it {costs_or_earns(design.annual_eur)}{expected}"
    if baseline:
        extra_eur = design.annual_eur - baseline.annual_eur
        if design.annual_eur <= -0.5:
            return f"{text}, and so {_better_or_worse(extra_eur)} {described(baseline, design)}."
        return f"{text}: {more_or_less(extra_eur)} {described(baseline, design)}."
    if comparison.is_scripted:
        return f"{text}. A script changed this system, so it is compared with no other."
    return f"{text}."


def _better_or_worse(extra_eur: float) -> str:
    return f"does {format_eur(abs(extra_eur))} {'worse' if extra_eur > 0 else 'better'} than"


def _reserve(comparison: Comparison) -> Iterator[str]:
    """How much hangs on reserve income and whether it is real; or why there is no battery."""
    design, baseline, values = comparison.design, comparison.baseline, comparison.values
    prl, battery = comparison.scenario.prl, comparison.futures[0].site.sizes[STORAGE_KWH]
    if design.income_eur < 0.5:
        if battery.is_open and not design.added(STORAGE_KWH):
            yield f"A {'larger ' * bool(battery.existing)}battery would cost more than it saves."
        return
    income = f"{format_eur(design.income_eur)} a year from {FCR}"
    if baseline and design.added(STORAGE_KWH):
        extra_eur = comparison.unpaid_eur - baseline.annual_eur - baseline.income_eur
        decides = design.annual_eur < baseline.annual_eur and extra_eur > 0
        lead = "The saving rests on" if decides else "That includes"
        yield (
            f"{lead} {income}: without it, the design costs {more_or_less(extra_eur)} "
            f"{baseline.name.lower()}."
        )
    else:
        yield f"That includes {income}."
    assumed = f"That income is assumed, for {prl.weeks:g} weeks at {prl.eur_per_mw_week:,g} €/MW"
    known = None if comparison.is_scripted else comparison.futures
    if prl.mode == "assumed" and design.lacks_room(comparison.scenario, known):
        yield f"{assumed}, but beside the load there is no room to deliver that reserve."
    elif prl.mode == "assumed":
        yield f"{assumed}, and was not checked to be deliverable."
    elif values["reserve_undeliverable_steps"]:
        yield "A check found times at which that reserve cannot be delivered."
    elif prl.mode == "checked":
        yield (
            f"{assumed}; reserve that can be delivered would earn "
            f"{format_eur(values['reserve_best_net_eur'])} after the cost of holding it."
        )
    else:
        yield (
            f"That reserve, of up to {format_number(values['reserve_peak_kw'])} kW, was checked to "
            "be deliverable, and every bid is taken as accepted."
        )


def _shortfall(comparison: Comparison) -> list[str]:
    values, copper = comparison.values, comparison.copper
    sentences = [
        f"Do not build this design: with {_sizes(comparison.design)}, "
        f"{format_number(values['emergency_kwh'])} kWh a year of the load are not served, and up "
        f"to {format_number(values['emergency_peak_kw'])} kW are lacking."
    ]
    if copper:
        sentences.append(
            f"A connection of {format_number(copper.grid_kw)} kW would serve all of it without a "
            f"new battery, for an investment of {format_eur(copper.outcome.investment_eur)}. That "
            f"{costs_or_earns(copper.annual_eur)}."
        )
    return sentences


def _headlines(comparison: Comparison) -> Iterator[tuple[str, str, str]]:
    design, baseline, values = comparison.design, comparison.baseline, comparison.values
    if not design.serves:
        yield "Load not served", format_number(values["emergency_kwh"]), "kWh a year"
        yield "Largest shortfall", format_number(values["emergency_peak_kw"]), "kW"
    yield "Grid connection", format_number(design.grid_kw), "kW"
    if design.battery_kwh:
        yield "Battery", format_number(design.battery_kwh), "kWh"
    if not design.serves:
        return
    if design.builds:
        yield euros("Investment", design.outcome.investment_eur, "€")
    yield euros("Net cost" if design.annual_eur > -0.5 else "Net income", abs(design.annual_eur))
    if baseline:
        saving_eur = baseline.annual_eur - design.annual_eur
        word = "Saving" if saving_eur > -0.5 else "Extra cost"
        yield euros(f"{word} against {baseline.name.lower()}", abs(saving_eur))
    if design.income_eur >= 0.5:
        is_sold = comparison.scenario.prl.mode == "optimised"
        yield euros("Reserve income" if is_sold else "Assumed reserve income", design.income_eur)


def _basis(comparison: Comparison) -> str:
    scenario, values, futures = comparison.scenario, comparison.values, comparison.futures
    files, parts = scenario.series_files(), []
    shown = {key: format_number(values[key]) for key in ("load_mwh", "pv_kwp", "wind_mwh")}
    if values["load_mwh"]:
        source = "your load" if files["load"].paths else "a standard load profile"
        parts.append(f"{source} of {shown['load_mwh']} MWh a year")
    if values["machine_mwh"]:
        source = "your machine" if files["machine"].paths else "an assumed farm machine"
        peak_kw = max(each.profiles.machine_kw.max() for each in futures)
        parts.append(f"{source} of {format_number(peak_kw)} kW")
    if values["pv_mwh"]:
        has_weather = scenario.pv.weather is not None or scenario.futures.weather
        source = "under weather data" if has_weather else "on a standard profile without clouds"
        parts.append(
            f"{shown['pv_kwp']} kWp of PV {'from your file' if files['pv'].paths else source}"
        )
    if values["wind_mwh"]:
        parts.append(f"{shown['wind_mwh']} MWh of wind power")
    own = any(
        key.startswith(_PRICES) or any(word in key for word in _PRICE_WORDS)
        for key in scenario.changes()
    )
    prices = "your prices, and else those" if own else "the prices"
    count = f", averaged over {len(futures)} possible years" * (len(futures) > 1)
    foresight = ""
    extra_eur = values.get("controller_extra_cost_eur")
    if extra_eur is not None and comparison.design.battery_kwh:
        foresight = f"; without it, a year costs {more_or_less(extra_eur)} stated"
    return (
        f"This rests on {listed(parts)}{count}, with {prices} of the GridCON report. Energy that "
        f"is bought or sold is not counted, and the operation has perfect foresight{foresight}."
        f"{_replacement(comparison)}{short_period(futures[0].site.axis)}"
    )


def _replacement(comparison: Comparison) -> str:
    battery, years = comparison.scenario.battery, comparison.scenario.finance.years
    if not comparison.design.added(STORAGE_KWH) or battery.lifetime_years >= years:
        return ""
    every = "year" if battery.lifetime_years == 1 else f"{battery.lifetime_years:g} years"
    price = "the same price"
    if fall := battery.cost_decrease:
        price = f"prices that {'fall' if fall > 0 else 'rise'} by {100 * abs(fall):g} % a year"
    return f" The battery is bought again every {every}, at {price}."
