"""What the study says of a real controller."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gridcon.control.check import undeliverable
from gridcon.design.finding import Finding
from gridcon.design.futures import Future, mean
from gridcon.design.ladder import Ladder
from gridcon.formatting import format_number, format_time, listed
from gridcon.plots import Chapter, Chart, Table, line_chart, new_figure
from gridcon.site import Flexible, Outcome
from gridcon.site.assets.grid import EMERGENCY
from gridcon.site.assets.heat import HEAT
from gridcon.site.blocks import product_blocks
from gridcon.site.finance import title_of
from gridcon.studies.site.scenario import SiteScenario
from gridcon.studies.site.summary import BILL_PARTS, Indicator, finding_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEARNING_DAYS = 10
_WAYS = {
    "predictive": "plans ahead on forecasts",
    "peak-shaving": "keeps the battery full for peaks",
}


def controller_finding(
    scenario: SiteScenario,
    futures: Sequence[Future],
    optimal: Ladder,
    real: Ladder,
    idle: Sequence[Outcome] | None,
    shown: int,
) -> Finding:
    """The controller beside the optimum. `idle` is the design without storage or moved load."""
    best, ran, before = optimal.best, real.best, optimal.baseline
    first_eur = [mean(futures, [x.running_eur for x in each.outcomes]) for each in (best, ran)]
    extra_eur, share = first_eur[1] - first_eur[0], None
    if idle:
        spared_eur = idle[0].capital_eur("grid") - best.first.capital_eur("grid")
        gain_eur = mean(futures, [each.running_eur for each in idle]) - first_eur[0] + spared_eur
        share = 1 - extra_eur / gain_eur if gain_eur >= 0.005 else None
    lacking_kwh = mean(
        futures, [x.annual_kwh(x.supplied_kw(EMERGENCY, HEAT)) for x in ran.outcomes]
    )
    indicators = [
        Indicator("controller", scenario.control.name, "Controller"),
        Indicator("controller_share", share, "Share of the optimal gain that it earns", "%"),
        Indicator("controller_extra_cost_eur", extra_eur, "Extra cost without foresight", "€"),
        Indicator("optimal_cost_eur", best.annual_cost_eur, "Annual cost at the optimum", "€"),
        Indicator(
            "optimal_saving_eur",
            before and before.annual_cost_eur - best.annual_cost_eur,
            "Saving at the optimum",
            "€",
        ),
        Indicator(
            "optimal_npv_eur", before and best.against(before).npv, "NPV at the optimum", "€"
        ),
        Indicator(
            "optimal_peak_import_kw",
            max(x.metering.import_kw.max() for x in best.outcomes),
            "Highest import at the optimum",
            "kW",
        ),
    ]
    if scenario.heat:
        indicators.append(Indicator("unserved_heat_kwh", lacking_kwh, "Heat not served", "kWh"))
    if ran.first.site.reserve:
        hours = mean(futures, list(map(_undeliverable_hours, ran.outcomes)))
        indicators.append(
            Indicator("controller_undeliverable_hours", hours, "FCR not deliverable", "h")
        )
    values = {each.key: each.value for each in indicators}
    pair = best.outcomes[shown], ran.outcomes[shown]
    return finding_of(
        indicators,
        partial(_controller_chapter, scenario, values, *pair),
        headlines=["controller_share"] * (share is not None),
        notes=[_knowledge(scenario)],
        warnings=list(_controller_warnings(scenario, values, *pair)),
    )


def _undeliverable_hours(outcome: Outcome) -> float:
    reserve, axis = outcome.site.reserve, outcome.site.axis
    assert reserve is not None
    blocks = product_blocks(axis.index, reserve.product)
    operation = outcome.operation(reserve.battery).assign(reserve_kw=outcome.reserve_kw, away=False)
    ratings = outcome.ratings(reserve.battery)
    faults = undeliverable(ratings, operation, blocks, axis.step_hours, reserve.call_hours)
    return outcome.annual_kwh(faults.any(axis="columns").to_numpy())


def _knowledge(scenario: SiteScenario) -> str:
    control = scenario.control
    given = {
        "the true load and generation": control.forecast == "perfect",
        "the optimum's peak": control.peak_kw == "design",
        "the optimum's FCR offers": scenario.fcr.is_on,
        "the backup that each month and hour need": scenario.outage.is_demanded,
        "the price of wear": any(each.ageing != "none" for each in scenario.battery.values()),
        "the booked sessions": any(each.asset.is_booked for each in scenario.assets(Flexible)),
    }
    told = [what for what, is_given in given.items() if is_given]
    return (
        "Sizes that are not fixed are chosen as if the future were known. All flows, costs and "
        "savings are those of a controller that "
        f"{_WAYS.get(control.name, 'follows a fixed rule')}. It knows the past and the published "
        f"prices{f', and is told {listed(told)}' if told else ''}."
    )


def _controller_warnings(
    scenario: SiteScenario, values: Mapping[str, Any], optimum: Outcome, ran: Outcome
) -> Iterator[str]:
    index = ran.site.axis.index
    price = ran.site.assets[EMERGENCY].value("eur_per_kwh") if EMERGENCY in ran.site.assets else 0
    if (more_kwh := ran.annual_kwh(ran.unserved_kw - optimum.unserved_kw)) > 1e-3:
        yield (
            f"Without foresight this design cannot always hold the connection: up to "
            f"{format_number(ran.unserved_kw.max())} kW lack, first on "
            f"{format_time(index[np.argmax(ran.unserved_kw > 0)])}, and {format_number(more_kwh)} "
            f"kWh a year, which count at {price:g} €/kWh. The optimum has no margin, so fix a "
            "larger connection or battery."
        )
    if (values.get("unserved_heat_kwh") or 0) > 1e-3:
        yield (
            f"Without foresight {format_number(values['unserved_heat_kwh'])} kWh of heat a year "
            f"lack, which count at {price:g} €/kWh. Fix a larger source of heat, or a larger tank."
        )
    if values["controller_extra_cost_eur"] < -0.5:
        yield (
            "The controller seems to beat the optimum. Its stores start full and need not end so, "
            "which weighs too much in this period. Run a full year."
        )
    if hours := values.get("controller_undeliverable_hours"):
        yield (
            f"Without foresight the sold FCR is not fully deliverable for {format_number(hours)} h "
            "a year: the offers count on the sunshine and the load to come."
        )
    kw, first_days = ran.metering.import_kw, index < index[0] + pd.Timedelta(days=_LEARNING_DAYS)
    is_early = not first_days.all() and kw[first_days].max() > kw[~first_days].max() - 1e-6
    is_higher = kw.max() > 1.02 * optimum.metering.import_kw.max()
    if (
        scenario.tariff.has_demand_charge
        and scenario.control.peak_kw is None
        and is_early
        and is_higher
    ):
        yield (
            f"The year's peak of {format_number(kw.max())} kW was set in the first days, before "
            "the controller knew the load. A real one is given a target. Set control.peak_kw to "
            "last "
            'year\'s peak with the battery, or to "design".'
        )


def _controller_chapter(
    scenario: SiteScenario, values: Mapping[str, Any], optimum: Outcome, ran: Outcome
) -> Chapter:
    text = (
        "The optimum knows the whole year in advance. Under the controller, the first year costs "
        f"{format_number(values['controller_extra_cost_eur'])} € more."
    )
    if (share := values["controller_share"]) is not None:
        text += f" It earns {share:.0%} of what storage and moved load gain at the optimum."
    columns = {
        name: {
            **{
                f"{label} (€)": each.bill.annual_eur(part)
                for part, (_, label) in BILL_PARTS.items()
            },
            "Wear, fuel and load not served (€)": sum(each.other_eur.values()),
            "Highest import (kW)": each.metering.import_kw.max(),
            "Curtailed (kWh)": -each.annual_kwh(each.supplied_kw("curtailment")),
        }
        for name, each in (("Optimum", optimum), ("Controller", ran))
    }
    table = pd.DataFrame(columns).rename_axis("A year") + 0.0
    table = table[(table.abs() >= 0.005).any(axis="columns")]
    caption = "The days around the controller's highest import, beside the optimum."
    items: list[Chart | Table] = [
        Table("controller", "The controller beside the optimum. Income is negative", table),
        Chart("controller", caption, partial(_controller_figure, optimum, ran)),
    ]
    return Chapter("Without foresight", f"{text} {_knowledge(scenario)}", items)


def _controller_figure(optimum: Outcome, ran: Outcome) -> "Figure":
    index, worst = ran.site.axis.index, int(np.argmax(ran.exchange_kw + ran.unserved_kw))
    days = abs(index - index[worst]) <= pd.Timedelta(hours=36)
    both = {"Optimum": optimum, "Controller": ran}
    tables = {
        "Import less export (kW)": {name: x.exchange_kw + x.unserved_kw for name, x in both.items()}
    }
    if len(ran.solution.storage_content.columns):
        label = ran.solution.storage_content.columns[0]
        contents = {
            name: x.solution.storage_content[label].to_numpy()[:-1] for name, x in both.items()
        }
        tables[f"{title_of(label)}: stored kWh"] = contents
    figure, rows = new_figure(len(tables), sharex=True)
    for axes, (name, columns) in zip(np.atleast_1d(rows), tables.items(), strict=True):
        line_chart(pd.DataFrame(columns, index)[days], "", name, axes=axes)
    return figure
