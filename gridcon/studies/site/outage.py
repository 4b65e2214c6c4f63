"""What the study says on outages: the survival, the cost of a demand, and why none is met."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from gridcon.design.finding import Finding
from gridcon.design.futures import Future, changed, mean
from gridcon.design.ladder import Option, climb, faded
from gridcon.design.options import Catalogue
from gridcon.design.outage import exempt
from gridcon.design.sizing import sized
from gridcon.errors import InfeasibleError, NoOptimumError
from gridcon.formatting import format_number, format_time, format_value, listed
from gridcon.scenario.unused import no_effect
from gridcon.site import Battery, Chp, Load, Meter, Outcome, Site
from gridcon.site.outage import Island, backup_content_kwh, critical_kw, value_of
from gridcon.studies.site import remarks
from gridcon.studies.site.outage_chapter import SUMMARY_HOURS, Starts, outage_chapter
from gridcon.studies.site.scenario import SiteScenario
from gridcon.studies.site.summary import Indicator

_ENDLESS = 1e9


def outage_finding(
    scenario: SiteScenario,
    futures: Sequence[Future],
    best: Option,
    ran: Option,
    shown: int,
    catalogue: Catalogue,
    solver: str,
) -> Finding:
    """The survival of the best design as it `ran` in its first year, and what a demand costs."""
    outage, site = scenario.outage, futures[0].site
    if not outage.is_on:
        keys = [f"outage.{key}" for key in type(outage).model_fields if key != "enabled"]
        return Finding({}, warnings=list(no_effect(scenario, "outage.enabled is false", *keys)))
    starts = Starts.of(futures, ran.outcomes, outage.followed_hours)
    found, free = list(_survival(site, starts, ran.outcomes)), None
    if outage.is_demanded:
        kinds = {each.label: each.kind for each in scenario.assets()}
        free = climb(changed(futures, exempt), kinds, catalogue, solver, every_rung=False).best
        found += _price(best, free)
    values = {each.key: each.value for each in found}
    labels = {each.key: (each.label, each.unit) for each in found}
    least = "outage_window_min_hours" if outage.window.spans else "outage_min_hours"
    first = (least, "outage_median_hours", "outage_cost_eur", "outage_investment_eur")
    return Finding(
        values,
        partial(outage_chapter, starts, _text(scenario, values), best, free, shown),
        {key: labels[key] for key in first if key in labels},
        list(_notes(scenario, site, values)),
        list(_warnings(scenario, site, values, values[least])),
        labels,
    )


def _survival(site: Site, starts: Starts, outcomes: Sequence[Outcome]) -> Iterator[Indicator]:
    loads_kw, least = np.array(list(map(critical_kw, outcomes))), starts.hours.min(axis=0)
    mean_kw = mean(starts.futures, loads_kw.mean(axis=1))
    yield Indicator("outage_critical_mean_kw", mean_kw, "Critical load, mean", "kW")
    yield Indicator("outage_critical_peak_kw", loads_kw.max(), "Critical load, highest", "kW")
    for key, words, hours in (
        ("min", "at worst", least.min()),
        ("median", "median", starts.median),
        ("mean", "mean", starts.mean),
        ("max", "at best", starts.hours.max()),
    ):
        unit = "h or more" if hours >= starts.horizon else "h"
        yield Indicator(f"outage_{key}_hours", hours, f"Outage survived, {words}", unit)
    if (island := Island.of(site)).outage.window.spans:
        label = "Outage survived from within the window, at worst"
        yield Indicator("outage_window_min_hours", least[island.starts].min(), label, "h")
    never = bool(least.min() >= starts.horizon)
    worst = None if never else format_time(site.axis.index[least.argmin()])
    yield Indicator("outage_worst_start", worst, "Worst start of an outage")
    for hours in SUMMARY_HOURS:
        share = float(starts.share(hours)) if hours <= starts.horizon else None
        yield Indicator(f"outage_{hours}h_fraction", share, f"Starts that survive {hours} h", "%")
    label = f"Starts that survive all {starts.horizon:g} h that are followed"
    yield Indicator("outage_horizon_fraction", float(starts.share(starts.horizon)), label, "%")
    yield Indicator("outage_never_runs_out", never, "Never runs out within that time")


def _price(best: Option, free: Option) -> Iterator[Indicator]:
    """The demand's cost, against the best design without it."""

    def held_kwh(outcome: Outcome) -> float:
        content_kwh, island = backup_content_kwh(outcome), Island.of(outcome.site)
        if not (island.battery and island.kwh):
            return 0.0
        return max(content_kwh.max() - island.battery.min_level * outcome.sizes[island.kwh], 0.0)

    most_kwh = max(map(held_kwh, best.outcomes))
    cost_eur = best.annual_cost_eur - free.annual_cost_eur
    investment_eur = best.first.investment_eur - free.first.investment_eur
    yield Indicator("outage_backup_kwh", most_kwh, "Most energy that is held as backup", "kWh")
    yield Indicator("outage_cost_eur", cost_eur, "Annual cost of the backup", "€")
    yield Indicator("outage_investment_eur", investment_eur, "Investment for the backup", "€")
    yield Indicator(
        "outage_npv_eur", best.against(free).npv, "Net present value of the backup", "€"
    )


def _demand(scenario: SiteScenario) -> str:
    where = "at any time of the stated window" if scenario.outage.window.spans else "at any time"
    return f"an outage of {scenario.outage.hours:g} h {where}"


def _cost_in_words(scenario: SiteScenario, values: Mapping) -> str:
    invested_eur = values["outage_investment_eur"]
    return (
        f"Surviving {_demand(scenario)} costs {values['outage_cost_eur']:z,.0f} € a year, against "
        f"the best design without that demand. It takes {abs(invested_eur):,.0f} € "
        f"{'more' if invested_eur > -0.5 else 'less'} investment."
    )


def _text(scenario: SiteScenario, values: Mapping) -> str:
    said = {key.removeprefix("outage_"): format_value(x, "h") for key, x in values.items()}
    text = (
        f"The critical load is {said['critical_mean_kw']} kW on average, and up to "
        f"{said['critical_peak_kw']} kW. An outage begins in every step, with what the batteries "
        f"hold then, and is followed for up to {scenario.outage.followed_hours:g} h. "
    )
    if values["outage_never_runs_out"]:
        text += "The load never runs out in that time."
    else:
        text += (
            f"Half of the starts survive {said['median_hours']} h or more. The worst, on "
            f"{said['worst_start']}, survives {said['min_hours']} h."
        )
    return f"{text}\n\n{_cost_in_words(scenario, values)}" if scenario.outage.is_demanded else text


def _notes(scenario: SiteScenario, site: Site, values: Mapping) -> Iterator[str]:
    outage = scenario.outage
    yield (
        "The outages assume inverters that can form an island, and a switch that parts the site "
        "from the grid and sheds the other loads. Most PV and battery inverters shut down without "
        "the grid. The cost of this equipment is not counted."
    )
    if values["outage_never_runs_out"]:
        yield (
            f"The critical load never runs out, from any step, within the {outage.followed_hours:g}"
            " hours for which an outage is followed. outage.horizon_hours sets that time."
        )
    elif share := values["outage_horizon_fraction"]:
        yield (
            f"From {format_number(100 * share)} % of the steps, the critical load outlasts the "
            f"{outage.followed_hours:g} hours for which an outage is followed. They count with "
            "that time. It is set by outage.horizon_hours."
        )
    if outage.is_demanded:
        yield (
            f"{_cost_in_words(scenario, values)} Doing nothing is exempt from the demand, so the "
            "saving and the net present value bear this cost, and no damage that it avoids."
        )
    elif scenario.battery:
        yield (
            "The batteries are run for the least cost, and hold nothing back for an outage. Where "
            "several dispatches cost the same, the survival is that of one. outage.hours demands a "
            "backup."
        )
    for each in scenario.assets(Chp):
        if not each.asset.cooler:
            yield f"{each.key} has no cooler, so it does not count in an outage."
        elif each.asset.biogas_kw:
            yield (
                f"In an outage, {each.key} counts only with its digester's steady gas, not its "
                "store."
            )
    if any((site.profiles[name] < 0).any() for name in site.of_kind(Meter)):
        yield "In an outage, the PV behind the meter counts only with what it exports today."


def _warnings(
    scenario: SiteScenario, site: Site, values: Mapping, least_hours: float
) -> Iterator[str]:
    outage = scenario.outage
    if not values["outage_critical_peak_kw"]:
        yield "The critical load is zero at all times, so no outage can harm it. Check [outage]."
    loads_kw = [site.profiles[name].clip(0).mean() for name in site.of_kind(Load | Meter)]
    if (
        loads_kw
        and not outage.takes_loads
        and values["outage_critical_mean_kw"] > 1.001 * sum(loads_kw)
    ):
        yield (
            f"The critical load is {format_number(values['outage_critical_mean_kw'])} kW on "
            f"average, but all fixed loads are only {format_number(sum(loads_kw))} kW. Check "
            f"outage.{'unit' if outage.paths else 'critical_kw'}."
        )
    if not outage.is_demanded:
        yield from no_effect(scenario, "no outage.hours is demanded", "outage.battery")
        return
    if least_hours < outage.hours * (1 - 1e-9):
        yield (
            f"This dispatch survives only {format_number(least_hours)} h at worst, although "
            f"{outage.hours:g} h are demanded."
        )
    if site.reserve and site.reserve.battery == Island.of(site).name:
        yield (
            "One battery holds both the backup and the FCR, with the same energy. After a long "
            "call of the FCR, an outage would find less than it needs."
        )


def explained(
    error: NoOptimumError,
    scenario: SiteScenario,
    futures: Sequence[Future],
    catalogue: Catalogue,
    solver: str,
) -> NoOptimumError:
    """As `remarks.explained`; but if only the demand on outages fails, why it does."""
    free = changed(futures, exempt)
    if scenario.outage.is_demanded and isinstance(error, InfeasibleError):
        try:
            sized(free, catalogue, solver)
        except InfeasibleError as own:
            return remarks.explained(own, scenario, free, solver)
        except NoOptimumError:
            pass  # what is unbounded is feasible
        cause = next(_causes(scenario, futures, catalogue, solver))
        return InfeasibleError(
            f"The critical load cannot survive {_demand(scenario)}. {cause} Or ask for less: a "
            "smaller critical load, fewer outage.hours, or only some starts in [outage.window]."
        )
    return remarks.explained(error, scenario, free, solver)


def _causes(
    scenario: SiteScenario, futures: Sequence[Future], catalogue: Catalogue, solver: str
) -> Iterator[str]:
    """The first is the cause, with its cure. The sizes come first, since they need no solve."""
    futures = changed(futures, faded)
    for future in futures:
        for cause in _too_small(scenario, future.site):
            yield f"{cause} That is in the future {future.name}." if len(futures) > 1 else cause
    if scenario.finance.budget_eur is not None:
        with suppress(NoOptimumError):
            design = sized(changed(futures, Site.without_budget), catalogue, solver)
            eur = design.outcomes[0].investment_eur
            yield f"Raise finance.budget_eur: without a budget, the design invests {eur:,.0f} €."
    if catalogue != Catalogue():
        with suppress(NoOptimumError):
            sized(futures, Catalogue(), solver)
            yield "No choice from the catalogue is enough. List other sizes, or allow larger ones."
    name = Island.of(futures[0].site).name
    for each in scenario.assets(Battery):
        if each.label == name:
            battery = each.asset
            hindrances = {
                "cyclic": not battery.cyclic,
                "midnight_level": battery.midnight_level is not None,
                "grid_charging": not battery.grid_charging,
            }
            keys = [f"{each.key}.{key}" for key, is_set in hindrances.items() if is_set]
            yield (
                f"{each.key} may be large enough, but cannot be kept full enough. Check "
                f"{listed([*keys, 'its largest size', 'the limits of the connection'])}."
            )
    yield "The plants cannot be large enough. Add [battery.main]."


def _too_small(scenario: SiteScenario, site: Site) -> Iterator[str]:
    """What lacks even at the largest sizes."""
    island, index = Island.of(site), site.axis.index
    sizes = {key: min(size.largest, _ENDLESS) for key, size in site.sizes.items()}
    is_reached, margin = island.steps_left() > 0, 1 + 1e-7

    def cap(key: str) -> str:
        size = site.sizes[key]
        is_given = size.fixed is not None and size.fixed > size.existing
        is_given |= size.equipment is None and getattr(island.battery, size.unit) is not None
        return remarks.key_of(scenario, size, "" if is_given else "max_")

    deficit_kw = np.where(is_reached, value_of(island.deficit_kw(sizes), sizes), 0)
    lack = (
        f"On {format_time(index[deficit_kw.argmax()])} it needs "
        f"{format_number(deficit_kw.max())} kW more than the plants can give"
    )
    if not (island.battery and island.kwh):
        if deficit_kw.max() > 0:
            yield f"{lack}, and the site has no battery. Add [battery.main]."
        return
    need_kwh = np.where(is_reached, value_of(island.content_kwh(sizes), sizes), 0)
    battery, kwh, cures = island.battery, sizes[island.kwh], dict[str, float]()
    floor_kwh, usable = battery.min_level * kwh, battery.max_level - battery.min_level
    texts: list[str] = []
    for limit in island.power_limits_kw():
        if deficit_kw.max() > margin * (kw := value_of(limit, sizes)):
            ((key, per_unit),) = limit.items()
            texts = texts or [f"{lack}, and the battery gives at most {format_number(kw)} kW."]
            cures[key] = deficit_kw.max() / per_unit
    if (most_kwh := need_kwh.max() - floor_kwh) > margin * usable * kwh:
        texts.append(
            f"From {format_time(index[need_kwh.argmax()])} on it needs {format_number(most_kwh)} "
            f"kWh from the battery, which can hold {format_number(usable * kwh)} kWh for that."
        )
        cures[island.kwh] = max(most_kwh / (usable or np.nan), cures.get(island.kwh, 0))
    if cures:
        raised = listed(f"{cap(key)} to about {_rounded_up(x)}" for key, x in cures.items())
        yield f"{' '.join(texts)} Raise {raised}."


def _rounded_up(size: float) -> str:
    """To three digits, so that the size that is shown will do."""
    unit = 10 ** (np.floor(np.log10(size)) - 2)
    return format_number(np.ceil(size / unit - 1e-6) * unit)
