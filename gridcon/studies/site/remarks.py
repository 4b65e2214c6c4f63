"""What the study assumed, what casts doubt on its answer, and why there may be none."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import combinations
from string import digits
from typing import Any

import numpy as np

from gridcon.components.terminals import EMERGENCY_EUR_PER_KWH
from gridcon.design.ageing import ages
from gridcon.design.dispatch import can_trade, inverted_steps
from gridcon.design.futures import Future, changed
from gridcon.design.ladder import CONNECTION_ALONE, Ladder
from gridcon.design.systems import optimise
from gridcon.errors import InfeasibleError, NoOptimumError, UnboundedError
from gridcon.formatting import format_number, format_time, listed
from gridcon.scenario.fields import stated
from gridcon.scenario.reference import Parameter, parameters
from gridcon.scenario.unused import no_effect
from gridcon.site import Battery, Flexible, Site, Size
from gridcon.site.assets.grid import GRID
from gridcon.site.assets.heat import HEAT
from gridcon.site.finance import UNITS, worded
from gridcon.studies.site.reading import METERING_MINUTES, SiteFuture
from gridcon.studies.site.scenario import SiteScenario
from gridcon.studies.site.summary import atypical_term
from gridcon.timeseries.align import describe_step
from gridcon.timeseries.moving import describe_hours

_PRICE_KEYS = ("capex_eur_per_", "lifetime_years", "operating_cost_share")
_HOUSE_CONNECTION_KW = 30.0
_LEAST_BID_KW = 1000.0
_MOST_LIFE_CYCLES = 10_000
_NEARLY_A_YEAR = 0.95


def relied_on(scenario: SiteScenario, site: Site) -> list[Parameter]:
    """The uncertain keys that are at their default and play a part."""
    priced = {s.asset for s in site.sizes.values() if s.equipment and s.largest > s.existing}
    found = []
    for entry in parameters(scenario):
        if not (entry.field and stated(entry.field, "plausible")):
            continue
        table, _, name = entry.key.rpartition(".")
        is_idle = name.startswith(_PRICE_KEYS) and table.replace(".", "_") not in priced
        if entry.value == entry.field.default and not is_idle and (priced or table != "finance"):
            found.append(entry)
    return found


def notes(
    scenario: SiteScenario, future: SiteFuture, ladder: Ladder, values: Mapping[str, Any]
) -> Iterator[str]:
    site, finance = future.site, scenario.finance
    if future.hides_pv:
        yield (
            "The meter shows only what the existing PV leaves over. So the load, the generation, "
            "self-sufficiency and self-consumption are not known, and that PV does not degrade. "
            "It can be curtailed only as far as it exports. The bill needs only the meter."
        )
    if ladder.baseline and ladder.baseline_name == CONNECTION_ALONE:
        kw = format_number(ladder.baseline.first.sizes["grid_kw"])
        yield (
            "As it is, the site cannot serve its load. So doing nothing means a connection of "
            f"{kw} kW alone, whose {ladder.baseline.first.investment_eur:,.0f} € count as spared."
        )
    if scenario.control.name == "optimal" and (
        values["battery_kwh"] or ladder.best.moved() or scenario.tank
    ):
        yield (
            "The site is run with the whole year's load, weather and prices known in advance. A "
            "real controller earns less, above all on peaks. For its figures, set "
            'control.name = "predictive".'
        )
    if new := [
        x.key
        for x in scenario.assets(Battery)
        if x.asset.ageing == "none" and values[f"{x.label}_kwh"] > x.asset.existing_kwh
    ]:
        yield (
            f"{new[0]} is taken to keep its capacity. To count its fade, set "
            f'{new[0]}.ageing = "data-sheet".'
        )
    fades = any(asset.fading(2) is not None for asset in site.assets.values())
    if (
        changes := ["degradation"] * fades
        + ["fade"] * bool(ladder.best.ageing)
        + ["price growth"] * bool(finance.price_growth)
    ):
        yield (
            "Energies, the bill and the saving are those of the first year. The sizes and the net "
            f"present value count all {finance.years:g} years, with {listed(changes)}."
        )
        if {"futures", "catalogue_extra_cost_eur"} & set(values) or scenario.landscape.enabled:
            yield "The costs of futures, catalogue and landscape are means over all these years."
    for key, size in site.sizes.items():
        if size.is_open and size.equipment and values[key] >= size.largest * (1 - 1e-6):
            yield (
                f"The {size.subject} is as large as it may be, and a larger one may pay more. "
                f"Its limit is {key_of(scenario, size, 'max_')}."
            )
    if defaults := relied_on(scenario, site):
        texts = (f"{each.key} = {each.value:g}" for each in defaults)
        yield (
            f"Some values are uncertain defaults. They are {', '.join(texts)}. The report of a "
            "single run gives their plausible ranges in its appendix."
        )


def warnings(
    scenario: SiteScenario, site: Site, ladder: Ladder, values: Mapping[str, Any]
) -> Iterator[str]:
    if ladder.baseline is None:
        yield (
            "Without what is built here, the site cannot serve its load. So there is no saving or "
            "return to state. To compare with a larger connection, set grid.capex_eur_per_kw."
        )
    elif scenario.outage.is_demanded:
        pass  # a backup need not pay, and a note says what it costs
    elif values["npv_eur"] < -0.5 < (values.get("optimal_npv_eur") or -1):
        yield (
            f"This design pays only with foresight. Under the controller its net present value is "
            f"{values['npv_eur']:,.0f} €."
        )
    elif values["npv_eur"] < -0.5:
        fixed = (size for size, _ in ladder.best.new_sizes(site) if size.fixed is not None)
        limits = [key_of(scenario, size, "max_") for size in fixed]
        yield (
            "The sizes that were fixed do not pay: their net present value is "
            f"{values['npv_eur']:,.0f} €."
            + f" To let the optimiser choose, give {listed(limits)} instead."
            * bool(limits)
        )
    elif losing := [k for k in ladder.kinds if (values.get(f"adding_{k}_npv_eur") or 0) < -0.5]:
        eur = values[f"adding_{losing[0]}_npv_eur"]
        yield (
            f"The whole pays, but not its {worded(losing[0])}: that lowers the value by "
            f"{-eur:,.0f} €."
        )
    if scenario.tariff.atypical.voltage:
        yield from _atypical_warnings(site, ladder, values)
    for each in scenario.assets(Battery):
        kwh, kw = values[f"{each.label}_kwh"], values[f"{each.label}_kw"]
        is_new = kwh > each.asset.existing_kwh and not each.asset.existing_kw
        if is_new and each.asset.capex_eur_per_kw is None and each.asset.kw and kw > 1.001 * kwh:
            yield (
                f"{each.key} has {format_number(kw)} kW for {format_number(kwh)} kWh, and that "
                "power costs nothing here. Give it a price with capex_eur_per_kw."
            )
        cycles = values[f"{each.label}_cycles"]
        if each.asset.ageing == "none" and cycles * each.asset.lifetime_years > _MOST_LIFE_CYCLES:
            yield (
                f"{each.key} makes {cycles:,.0f} full cycles a year, which few cells bear for "
                f"{each.asset.lifetime_years:g} years. Set its ageing, or its "
                "max_cycles_per_day."
            )
    if ladder.baseline and site.sizes["grid_kw"].is_unlimited:
        before_kw = max(outcome.sizes["grid_kw"] for outcome in ladder.baseline.outcomes)
        if values["grid_kw"] > max(1.1 * before_kw, _HOUSE_CONNECTION_KW):
            yield (
                f"This design needs a connection of {format_number(values['grid_kw'])} kW, where "
                f"the site needs {format_number(before_kw)} kW today. Give yours as "
                "grid.existing_kw, and the price of a larger one as grid.capex_eur_per_kw."
            )
    if scenario.tariff.export_eur_per_kwh > 0 and can_trade(site) and inverted_steps(site).any():
        yield (
            "Export pays more than import costs at times, so a battery may sell what it bought. A "
            "feed-in tariff is paid only for the site's own power. If yours is one, set the "
            "battery's grid_charging or grid_export to false."
        )
    if 0 < (values.get("reserve_peak_kw") or 0) < _LEAST_BID_KW * (1 - 1e-6):
        yield "The FCR stays below the least bid of 1 MW. An aggregator would take a part of it."
    yield from _input_warnings(scenario, site)


def _atypical_warnings(site: Site, ladder: Ladder, values: Mapping[str, Any]) -> Iterator[str]:
    peak_kw, allowed_kw = values["atypical_peak_kw"], values["atypical_allowed_kw"]
    if not values["atypical_use"]:
        rule = f"may be at most {format_number(allowed_kw)} kW"
        yield (
            "The site is billed without atypical use. Its peak in the high-load windows is "
            f"{format_number(peak_kw)} kW, and "
            f"{rule if allowed_kw >= 0 else 'cannot lie 100 kW below an annual peak this small'}."
        )
    elif ladder.baseline:
        before = (
            atypical_term(site).allowed_kw(each.metering) for each in ladder.baseline.outcomes
        )
        if peak_kw > min(kw.min() for kw in before) + 1e-3:
            yield (
                "The site meets the conditions of atypical use only because this design raises its "
                "annual peak. Ask the operator whether it accepts that."
            )


def _input_warnings(scenario: SiteScenario, site: Site) -> Iterator[str]:
    axis, grid, spot = site.axis, scenario.grid, scenario.tariff.spot
    has_prices = any(np.any(price) for sheet in site.sheets for price in sheet.prices())
    if not (has_prices or scenario.tariff.has_demand_charge or scenario.fcr.is_on):
        yield "Energy has no price here, so PV and batteries save nothing on it. Set [tariff]."
    if axis.annual_weight > 1 / _NEARLY_A_YEAR:
        yield (
            f"The period has only {describe_hours(axis.hours)}, and the whole year is taken to be "
            "like it. Judge an investment on a full year."
        )
    if scenario.tariff.has_demand_charge and axis.step_s != 60 * METERING_MINUTES:
        yield (
            f"Peaks are billed here on means over {describe_step(axis.step_s)}. Most meters take "
            f"quarter hours, whose peaks are {'higher' if axis.step_s > 900 else 'lower'}."
        )
    for size in site.sizes.values():
        if size.is_open and size.equipment and not size.annual_cost(site.finance):
            yield f"The {size.subject} costs nothing, so its size is the least of many as good."
    for one, other in combinations(scenario.assets(), 2):
        first, second = (each.key.split(".")[-1] for each in (one, other))
        if first.rstrip(digits) == second.rstrip(digits):
            continue
        is_bare = any(_is_bare(each.asset) for each in (one, other))
        if one.kind == other.kind and is_bare and get_close_matches(first, [second], cutoff=0.75):
            yield f"The site has both {one.key} and {other.key}. Is one of the names mistyped?"
    if grid.capex_eur_per_kw is None and grid.existing_kw and grid.kw is None:
        yield from no_effect(scenario, "grid.capex_eur_per_kw is not set", "grid.max_kw")
    for applies, reason, key in [
        (
            not (scenario.pv or scenario.meter.paths),
            "there is no PV",
            "grid.export_limit_kw_per_kwp",
        ),
        (scenario.control.name == "optimal", "control.name is optimal", "control"),
        (not scenario.fcr.is_on, "FCR has no price", "fcr"),
        (not scenario.landscape.enabled, "landscape.enabled is false", "landscape"),
        (not scenario.catalogue.transformers_kva, "no rating is listed", "catalogue.power_factor"),
        (not (spot.paths or spot.profile), "there are no spot prices", "tariff.spot.applies_to"),
    ]:
        if applies:
            yield from no_effect(scenario, reason, key)


def _is_bare(asset: Any) -> bool:
    """Whether it has at most one key of its own, as after a `--set` with a mistyped name."""
    fields = type(asset).model_fields
    return sum(value != fields[name].default for name, value in asset) <= 1


def gap_remark(site: Site, ladder: Ladder, gap_eur: float | None) -> str:
    """Why the result is not proven to be the optimum, and how far from it it can be."""
    causes = []
    if count := int(inverted_steps(site).sum()):
        causes.append(f"export pays more than import costs in {count:,} steps")
    if any(np.any(price < 0) for price in site.bus_prices()) and site.of_kind(Battery):
        causes.append("a battery could gain by wasting energy at negative prices")
    if any(not (b.grid_charging and b.grid_export) for b in site.of_kind(Battery).values()):
        causes.append("a battery may not trade with the grid")
    if len(site.sheets) > 1:
        causes.append("the price sheets have conditions")
    text = f"A real battery and meter can follow this dispatch. Since {listed(causes)}, "
    if gap_eur is None:
        return f"{text}a better one may exist. Give the connection a size to learn by how much."
    what = "dispatch with these sizes" if ladder.whole.design.is_bound_local else "design"
    return f"{text}the best {what} may cost less, but by at most {format_number(gap_eur)} € a year."


def key_of(scenario: SiteScenario, size: Size, prefix: str) -> str:
    """A key of the scenario that belongs to a size, such as its cap."""
    tables = {each.label: each.key for each in scenario.assets()}
    return f"{tables.get(size.asset, size.asset)}.{prefix}{size.unit}"


def explained(
    error: NoOptimumError, scenario: SiteScenario, futures: Sequence[Future], solver: str
) -> NoOptimumError:
    """The solver's finding in the scenario's own keys."""
    site = futures[0].site
    if isinstance(error, UnboundedError):
        labels = {label.partition("@")[0] for key in error.growing for label in np.atleast_1d(key)}
        uncapped = [s for s in site.sizes.values() if s.largest == np.inf and s.asset != GRID]
        growing = [size for size in uncapped if size.asset in labels]
        if not growing:
            return error
        earns = listed(f"{UNITS[size.unit]} of {size.subject}" for size in growing)
        caps = listed(key_of(scenario, size, "max_") for size in growing)
        return UnboundedError(
            f"There is no best size: each further {earns} earns more on the grid than it costs, "
            f"so the trade is unbounded. Set {caps}, or give the connection a size with grid.kw.",
            error.growing,
        )
    if not isinstance(error, InfeasibleError) or "catalogue" in str(error):
        return error
    try:
        trials = optimise(
            changed(futures, lambda s: s.with_emergency(EMERGENCY_EUR_PER_KWH)), solver
        )
    except NoOptimumError as own:
        if scenario.heat and f"'{HEAT}" in str(own):
            cause = str(own).partition("at best, ")[2].rpartition(". Raise")[0]
            return InfeasibleError(
                f"The sources cannot meet the demand for heat: at best, {cause}. Allow a larger "
                "heat pump, boiler or tank."
            )
        return error
    worst = max(trials, key=lambda outcome: outcome.unserved_kw.sum())
    if not (lacking := worst.unserved_kw).any():
        if not ages(site):
            return error
        return InfeasibleError(
            "The battery serves the load while it is new, but not once it is worn. Allow a larger "
            "battery or connection, or raise the battery's end_of_life."
        )
    steps, index = np.flatnonzero(lacking), site.axis.index
    cures = {
        "raise finance.budget_eur": scenario.finance.budget_eur is not None,
        "raise the connection's size or limits": True,
        "let it grow with grid.capex_eur_per_kw": scenario.grid.capex_eur_per_kw is None,
        "allow a larger battery" if scenario.battery else "add a battery": True,
    }
    sessions = [site.profiles[name].during(steps[0]) for name in site.of_kind(Flexible)]
    unmet = "; ".join(each for each in sessions if each != "nothing")
    return InfeasibleError(
        "The connection cannot serve the load, even with all that the scenario may build. At best "
        f"{format_number(lacking.sum() * site.axis.step_hours)} kWh lack, first on "
        f"{format_time(index[steps[0]])}."
        f"{f' These sessions cannot all be met then: {unmet}.' if unmet else ''} To mend that, "
        f"{', '.join(cure for cure, helps in cures.items() if helps)}, or give the lost load a "
        "price with grid.unserved_eur_per_kwh."
    )
