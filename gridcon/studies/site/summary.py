"""The study's figures. Each is declared with its label and unit, and whether it is a peak."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, get_args

import numpy as np

from gridcon.analysis import site_flows
from gridcon.control.operation import Totals
from gridcon.design.finding import Finding
from gridcon.design.futures import expected, mean
from gridcon.design.ladder import Ladder, Option
from gridcon.errors import InputError
from gridcon.formatting import listed, readable, uncapitalised
from gridcon.plots import Chapter
from gridcon.site import Battery, Flexible, HeatPump, Outcome, Pv, Site, Wind
from gridcon.site.assets.generation import PowerPlant
from gridcon.site.assets.grid import EMERGENCY, GRID
from gridcon.site.assets.heat import HEAT, Burner, HeatAsset
from gridcon.site.billing import AtypicalCharge, Part, utilisation_hours
from gridcon.site.finance import UNITS, title_of, worded
from gridcon.studies.site.reading import SiteFuture
from gridcon.studies.site.scenario import SiteScenario

BILL_PARTS: dict[Part, tuple[str, str]] = {
    "import": ("import_cost_eur", "Imported energy"),
    "export": ("export_income_eur", "Exported energy"),
    "demand": ("demand_cost_eur", "Demand charges"),
    "standing": ("standing_cost_eur", "Standing charge"),
}
BATTERY_INCOME = {
    "import": "Import",
    "export": "Export",
    "demand": "Lower demand charges",
    "fcr": "FCR",
    "connection": "Smaller connection",
    "other": "Wear and other costs",
}


class Indicator(NamedTuple):
    """One figure of the summary. Over several futures it is the mean, or a peak's highest."""

    key: str
    value: Any
    label: str
    unit: str = ""
    is_peak: bool = False


def finding_of(
    indicators: Sequence[Indicator],
    chapter: Callable[[], Chapter],
    headlines: Sequence[str] = (),
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> Finding:
    labels = {each.key: (each.label, each.unit) for each in indicators}
    values = {each.key: each.value for each in indicators}
    return Finding(
        values, chapter, {key: labels[key] for key in headlines}, notes, warnings, labels
    )


def summarise(
    scenario: SiteScenario,
    futures: Sequence[SiteFuture],
    ladder: Ladder,
    without_battery: Sequence[Outcome] | None,
) -> dict[str, Indicator]:
    """All figures by key. Energies and money are those of the first year."""
    best, baseline = ladder.best, ladder.baseline
    befores: Any = baseline.outcomes if baseline else [None] * len(futures)
    years = [
        [*_flows(future, outcome), *_against(future, outcome, before), *_assets(scenario, outcome)]
        for future, outcome, before in zip(futures, best.outcomes, befores, strict=True)
    ]
    values = [{each.key: each.value for each in year} for year in years]
    means = expected(futures, values, [each.key for each in years[0] if each.is_peak])
    found = [
        *_sizes(scenario, futures[0].site, best.first),
        *_money(best, baseline),
        *(each._replace(value=means[each.key]) for each in years[0]),
        *_tariff(scenario, best),
        *(_rungs(ladder) if scenario.ladder.enabled else ()),
        *(_battery_income(futures, best, without_battery) if scenario.battery else ()),
    ]
    keys = [each.key for each in found]
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise InputError(f"Two assets would both have the figure {twice[0]}. Rename one of them.")
    return dict(zip(keys, found, strict=True))


def _sizes(scenario: SiteScenario, site: Site, outcome: Outcome) -> Iterator[Indicator]:
    """`site` has every asset, and `outcome` may lack a battery of no size."""
    sizes = {key: outcome.sizes.get(key, 0.0) for key in site.sizes}
    batteries = {
        name: outcome.battery_sizes(name) if name in outcome.site.assets else (0.0, 0.0)
        for name in site.of_kind(Battery)
    }

    def total(kind: type) -> float:
        return sum((sizes[k] for k, s in site.sizes.items() if s.asset in site.of_kind(kind)), 0.0)

    yield Indicator("pv_kwp", total(Pv) + (scenario.meter.pv_kwp or 0), "PV", "kWp")
    yield Indicator("wind_kw", total(Wind), "Wind", "kW")
    yield Indicator("battery_kwh", sum((x[0] for x in batteries.values()), 0.0), "Battery", "kWh")
    power_kw = sum((x[1] for x in batteries.values()), 0.0)
    yield Indicator("battery_kw", power_kw, "Battery power", "kW")
    for key, size in site.sizes.items():
        if size.asset == GRID and not size.is_unlimited:
            yield Indicator(key, sizes[key], "Connection", "kW")
        elif size.asset != GRID and (size.asset not in batteries or size.unit != "kw"):
            title = title_of(size.asset) + ": gas store" * (size.unit == "store_kwh")
            yield Indicator(key, sizes[key], title, UNITS[size.unit])
    for name, (_, kw) in batteries.items():
        yield Indicator(f"{name}_kw", kw, f"{title_of(name)}: power", "kW")


def _money(best: Option, baseline: Option | None) -> Iterator[Indicator]:
    yield Indicator("annual_cost_eur", best.annual_cost_eur, "Annual cost", "€")
    before = baseline and baseline.annual_cost_eur
    yield Indicator("baseline_cost_eur", before, "Annual cost of doing nothing", "€")
    yield Indicator("capital_cost_eur", best.first.capital_eur(), "Annual cost of what is new", "€")
    if baseline and (spared_eur := baseline.first.investment_eur):
        extra_eur = best.first.investment_eur - spared_eur
        yield Indicator("extra_investment_eur", extra_eur, "Investment beyond doing nothing", "€")
    yield from appraisal(best, baseline, best.first.investment_eur)


def appraisal(option: Option, other: Option | None, investment_eur: float) -> list[Indicator]:
    """One option against another. Without that other, only the investment is known."""
    cash = other and option.against(other)
    saving = other and other.annual_cost_eur - option.annual_cost_eur
    return [
        Indicator("investment_eur", investment_eur, "Investment", "€"),
        Indicator("saving_eur", saving, "Saving a year, after the investment's cost", "€"),
        Indicator("npv_eur", cash and cash.npv, "Net present value", "€"),
        Indicator("irr", cash and cash.irr, "Rate of return", "%"),
        Indicator("payback_years", cash and cash.payback_years, "Payback", "years"),
    ]


def _flows(future: SiteFuture, outcome: Outcome) -> Iterator[Indicator]:
    metering, bill, kwh = outcome.metering, outcome.bill, outcome.annual_kwh
    yield Indicator("bill_eur", bill.annual_eur(), "Bill", "€")
    for part in get_args(Part):
        (key, label), sign = BILL_PARTS[part], -1 if part == "export" else 1
        yield Indicator(key, sign * bill.annual_eur(part) + 0.0, label, "€")
    yield Indicator("market_income_eur", outcome.reserve_income_eur, "Income from FCR", "€")
    other_eur = sum(outcome.other_eur.values(), 0.0)
    yield Indicator("other_cost_eur", other_eur, "Wear, fuel and other costs", "€")
    yield Indicator("import_kwh", kwh(metering.import_kw), "Import", "kWh")
    yield Indicator("export_kwh", kwh(metering.export_kw), "Export", "kWh")
    yield Indicator("peak_import_kw", metering.import_kw.max(), "Highest import", "kW", True)
    yield Indicator("peak_export_kw", metering.export_kw.max(), "Highest export", "kW", True)
    if outcome.site.sizes["grid_kw"].is_unlimited:
        yield Indicator("grid_kw", outcome.sizes["grid_kw"], "Connection needed", "kW", True)
    yield Indicator("utilisation_hours", utilisation_hours(metering), "Import over its peak", "h")
    yield Indicator("unserved_kwh", kwh(outcome.unserved_kw), "Load not served", "kWh")
    totals = _totals(outcome)
    yield Indicator("curtailed_kwh", totals.curtailed_kwh, "Curtailed", "kWh")
    for key, value, label, unit in (
        ("load_kwh", totals.load_kwh, "Load", "kWh"),
        ("generation_kwh", totals.pv_kwh, "Generation before curtailment", "kWh"),
        ("self_sufficiency", totals.self_sufficiency, "Self-sufficiency", "%"),
        ("self_consumption", totals.self_consumption, "Self-consumption", "%"),
    ):
        yield Indicator(key, None if future.hides_pv else value, label, unit)


def _totals(outcome: Outcome) -> Totals:
    """The year's energies, for the shares that the household study defines."""
    dispatch, kwh = outcome.dispatch, outcome.annual_kwh
    load, generation, charge, discharge = np.zeros((4, outcome.site.axis.length))
    for label, column in site_flows(dispatch).items():
        if dispatch.role(str(label)) is None:
            is_storage = dispatch.nodes[str(label)] == "storage"
            taken, given = (charge, discharge) if is_storage else (load, generation)
            taken -= column.to_numpy().clip(None, 0)
            given += column.to_numpy().clip(0)
    for name in outcome.site.of_kind(Flexible):  # what a vehicle gives back is no generation
        back = outcome.power((f"{name}_discharge", outcome.site.bus))
        load, generation = load - back, generation - back
    exchange = outcome.exchange_kw + outcome.supplied_kw(EMERGENCY)
    drawn, fed, curtailed = (
        exchange.clip(0),
        (-exchange).clip(0),
        -outcome.supplied_kw("curtailment"),
    )
    energies = map(kwh, (load, generation, drawn, fed, curtailed + 0.0, charge, discharge))
    through_grid = kwh(np.minimum(charge, drawn)), kwh(np.minimum(discharge, fed))
    return Totals._make([*energies, 0.0, 0.0, 0.0, *through_grid])


def _against(future: SiteFuture, outcome: Outcome, before: Outcome | None) -> Iterator[Indicator]:
    yield Indicator("baseline_bill_eur", before and before.bill.annual_eur(), "Bill before", "€")
    peak_kw = before and before.metering.import_kw.max()
    yield Indicator("baseline_peak_import_kw", peak_kw, "Highest import before", "kW", True)
    if (factor := future.co2_kg_per_kwh) is None:
        return
    now_kg = outcome.annual_kwh(factor * outcome.metering.import_kw)
    before_kg = before.annual_kwh(factor * before.metering.import_kw) if before else None
    saved_kg = None if before_kg is None else before_kg - now_kg
    if burners := outcome.site.of_kind(Burner):
        fuel_kg, fuel_before_kg = (
            sum(
                x.annual_kwh(x.power((f"{n}_fuel", n))) * b.fuel_co2_kg_per_kwh
                for n, b in burners.items()
            )
            for x in (outcome, before or outcome)
        )
        saved_kg = None if saved_kg is None else saved_kg + fuel_before_kg - fuel_kg
        yield Indicator("co2_fuel_kg", fuel_kg, "CO2 of bought fuel", "kg")
    exported_kg = outcome.annual_kwh(factor * outcome.metering.export_kw)
    yield Indicator("co2_kg", now_kg, "CO2 of the import", "kg")
    yield Indicator("baseline_co2_kg", before_kg, "CO2 of the import before", "kg")
    yield Indicator(
        "co2_saving_kg", saved_kg, "CO2 saved on the import" + " and fuel" * bool(burners), "kg"
    )
    yield Indicator("co2_export_kg", exported_kg, "CO2 that the export displaces", "kg")


def _assets(scenario: SiteScenario, outcome: Outcome) -> Iterator[Indicator]:
    """What every kind of asset has, read from its nodes and sizes."""
    for _, _, name, asset in scenario.assets():
        kw, title = outcome.supplied_kw(name), title_of(name)
        given_kwh, taken_kwh = (outcome.annual_kwh((sign * kw).clip(0)) + 0.0 for sign in (1, -1))
        cost_eur = outcome.capital_eur(name) + outcome.other_eur.get(name, 0.0)
        yield Indicator(f"{name}_supplied_kwh", given_kwh, f"{title}: supplies", "kWh")
        if not isinstance(asset, PowerPlant):
            yield Indicator(f"{name}_taken_kwh", taken_kwh, f"{title}: takes", "kWh")
        yield Indicator(f"{name}_cost_eur", cost_eur, f"{title}: annual cost", "€")
        if isinstance(asset, HeatAsset):
            yield from _heat(name, asset, outcome, taken_kwh)
        if isinstance(asset, Battery):
            size_kwh = outcome.sizes.get(f"{name}_kwh") or np.inf
            cycles = given_kwh / asset.discharge_efficiency / size_kwh
            yield Indicator(f"{name}_cycles", cycles, f"{title}: full cycles a year")


def _heat(name: str, asset: HeatAsset, outcome: Outcome, taken_kwh: float) -> Iterator[Indicator]:
    """The heat that a demand takes, or that a source or a tank gives."""
    kw, title = outcome.supplied_kw(name, HEAT), title_of(name)
    heat_kwh = outcome.annual_kwh(kw.clip(0)) or outcome.annual_kwh(-kw.clip(None, 0)) + 0.0
    yield Indicator(f"{name}_heat_kwh", heat_kwh, f"{title}: heat", "kWh")
    if isinstance(asset, HeatPump):
        yield Indicator(
            f"{name}_cop", heat_kwh / taken_kwh if taken_kwh else None, f"{title}: yearly COP"
        )
    if isinstance(asset, Burner):
        fuel_kw = outcome.power((f"{name}_fuel", name)) + outcome.power((f"{name}_gas", name))
        yield Indicator(f"{name}_fuel_kwh", outcome.annual_kwh(fuel_kw), f"{title}: fuel", "kWh")


def _tariff(scenario: SiteScenario, option: Option) -> Iterator[Indicator]:
    bills = [outcome.bill for outcome in option.outcomes]
    if len(option.first.site.sheets) > 1:
        names = dict.fromkeys(bill.sheet.name or "general" for bill in bills)
        yield Indicator("price_sheet", " or ".join(names), "Price sheet")
    if scenario.tariff.atypical.voltage:
        term, outcomes = atypical_term(option.first.site), option.outcomes
        is_met = all(any(isinstance(t, AtypicalCharge) for t in bill.sheet.terms) for bill in bills)
        peak_kw = max(term.peaks_kw(outcome.metering).max() for outcome in outcomes)
        allowed_kw = min(term.allowed_kw(outcome.metering).min() for outcome in outcomes)
        yield Indicator("atypical_use", is_met, "Billed as atypical use")
        yield Indicator("atypical_peak_kw", peak_kw, "Peak in the high-load windows", "kW")
        yield Indicator("atypical_allowed_kw", allowed_kw, "Most that this peak may be", "kW")


def atypical_term(site: Site) -> AtypicalCharge:
    terms = (term for sheet in site.sheets for term in sheet.terms)
    return next(term for term in terms if isinstance(term, AtypicalCharge))


def what_to_build(site: Site, option: Option) -> str:
    """The new part of each size and what is newly managed, in words; or "nothing"."""
    built = [size.worded(added) for size, added in option.new_sizes(site)]
    return listed(
        [*built, *(f"load management ({name.partition('_')[2]})" for name in option.moved())]
    )


def steps_of(ladder: Ladder) -> Iterator[tuple[str, Option, Option]]:
    """For each kind of several: the whole, and the best design without that kind."""
    whole = frozenset(ladder.kinds)
    for kind in ladder.kinds if len(whole) > 1 else ():
        if rest := ladder.options.get(whole - {kind}):
            yield kind, ladder.options[whole], rest


def _rungs(ladder: Ladder) -> Iterator[Indicator]:
    def renamed(prefix: str, title: str, found: list[Indicator]) -> Iterator[Indicator]:
        for each in found:
            label = f"{title}: {uncapitalised(each.label)}"
            yield each._replace(key=f"{prefix}_{each.key}", label=label)

    for kind in ladder.kinds:
        if alone := ladder.options.get(frozenset([kind])):
            found = appraisal(alone, ladder.baseline, alone.first.investment_eur)
            yield from renamed(f"only_{kind}", ladder.name([kind]), found)
    for kind, whole, rest in steps_of(ladder):
        found = appraisal(whole, rest, whole.first.investment_eur - rest.first.investment_eur)
        yield from renamed(f"adding_{kind}", f"{readable(worded(kind))}, added to the rest", found)


def _battery_income(
    futures: Sequence[SiteFuture], best: Option, without: Sequence[Outcome] | None
) -> Iterator[Indicator]:
    """What the batteries change in each part of the cost, at the same plants."""

    def costs(outcomes: Sequence[Outcome]) -> Mapping[str, float]:
        parts = [
            {
                **{part: each.bill.annual_eur(part) for part in get_args(Part)},
                "fcr": -each.reserve_income_eur,
                "connection": each.capital_eur(GRID),
                "other": sum(each.other_eur.values()),
            }
            for each in outcomes
        ]
        return {name: mean(futures, [each[name] for each in parts]) for name in BATTERY_INCOME}

    before, after = without and costs(without), costs(best.outcomes)
    incomes = {name: before[name] - after[name] if before else None for name in BATTERY_INCOME}
    total = sum(x for x in incomes.values() if x is not None) if before else None
    yield Indicator("battery_income_eur", total, "Battery income a year", "€")
    for name, label in BATTERY_INCOME.items():
        yield Indicator(f"battery_income_{name}_eur", incomes[name], f"Battery: {label}", "€")
