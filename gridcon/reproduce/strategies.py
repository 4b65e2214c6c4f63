"""The paper on seven charging strategies for PV storage, on a likeness of its two days."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from gridcon.control import Operation, Site, simulate
from gridcon.errors import InputError
from gridcon.plots import Chapter, Chart, Report, Table, label_axes, new_figure
from gridcon.plots.style import BLUE, GREEN, MUTED
from gridcon.profiles.averaging import mean_days
from gridcon.reproduce import compare
from gridcon.reproduce.households import Cases, with_varying_prices
from gridcon.studies.household import House, compare_strategies, figures
from gridcon.studies.household.wording import strategy_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BATTERY_KWH = 5
SURPLUS_KWH = (4.6, 8.8)
RELIEF = ("low", "low to medium", "medium", "medium to high", "high", "very high")
# The paper's table 1: the relief of the grid, and the range of the state of charge in percent.
TABLE_1 = {
    "early": ("low to medium", 95, 100),
    "feed-in-limit": ("high", 50, 100),
    "time-window": ("medium to high", 80, 100),
    "time-and-power": ("high", 30, 60),
    "price": ("low", 50, 100),
    "stepwise": ("very high", 30, 80),
    "soc-dependent": ("medium", 70, 100),
}
PUBLISHED_SOC_PERCENT = {("time-and-power", 1): 30, ("time-and-power", 2): 60, ("stepwise", 2): 75}
# The paper gives no limit.
LIMIT_OVER_PEAK = 0.5
NEAR_POINTS = 5
SAME_RANKING = 0.8


def reproduce(changes: Mapping[str, Any] | None = None) -> Report:
    """The paper's example and table 1.

    Args:
        changes: Values by `household` key, such as `load.file`, to work on your own data.

    Returns:
        The report, which opens with how near the results come to the published ones.
    """
    # In the paper the battery exchanges power with the house only.
    cases = Cases({"load.profile": "h0_dyn", "battery.grid_exchange": False}, changes or {})
    house, prices_in_words = with_varying_prices(cases.house(5, BATTERY_KWH))
    site, period = two_days(house)
    limit_kw = LIMIT_OVER_PEAK * site.surplus_kw.max()
    runs = {
        name: simulate(site, house.battery, replace(house.rule(name), limit_kw=limit_kw))
        for name in TABLE_1
    }
    table = _table_1(runs)
    labels = {key: f"{strategy_name(key[0])}, day {key[1]}" for key in PUBLISHED_SOC_PERCENT}
    examples = compare(
        {labels[key]: percent for key, percent in PUBLISHED_SOC_PERCENT.items()},
        {label: table.loc[name, f"SoC day {day} (%)"] for (name, day), label in labels.items()},
        "%",
    )
    published_rank = table["Published relief"].map(RELIEF.index).rank()
    agreement = published_rank.corr(table["Peak cut (%)"].rank())
    year = compare_strategies(house, list(TABLE_1))
    named_year = year.rename(index=strategy_name)
    peaks_only, by_price = (f"“{strategy_name(name)}”" for name in ("feed-in-limit", "price"))
    chapters = [
        Chapter(
            "Two days",
            f"The paper's data are not public. Like the paper, this takes mean days: the load and "
            f"the PV of {period}. PV is scaled to the paper's surplus of 4.6 and 8.8 kWh, and the "
            f"battery has its 5 kWh. The rule {peaks_only} stores what exceeds half the highest "
            f"surplus, and the rule {by_price} works with {prices_in_words}.\n\n"
            "The paper judges the relief of the grid in "
            "words. Here it is the cut in the second day's peak feed-in. Its ranges of the state "
            "of charge are for a sunny day, so they are set against the second. A rule with a "
            "time window cuts nothing of a peak that comes before 12:00.\n\n"
            "The paper leaves several rules open. They were completed knowing its table, so the "
            "agreement is no blind test.",
            [
                Table("table_1", "The seven strategies (table 1)", _with_names(table)),
                Table("examples", "The state of charge reached in the examples", examples),
                Chart("days", "Both days (figures 2 to 5).", partial(_days_figure, runs)),
            ],
        ),
        Chapter(
            "The whole period",
            "The same strategies in a house with 5 kWp and 5 kWh, which the paper does not show. "
            f"The prices are the same, and the rule {peaks_only} has its usual limit.",
            [
                Chart(
                    "year",
                    "The strategies compared.",
                    partial(figures.comparison_figure, named_year),
                ),
                Table(
                    "year",
                    "The strategies as a table",
                    _with_names(figures.readable_comparison(year)),
                ),
            ],
        ),
    ]
    near = (examples["Difference"].abs() <= NEAR_POINTS).sum()
    headlines = [
        ("Rank correlation with the published relief", f"{agreement:.2f}", ""),
        (f"Examples met within {NEAR_POINTS} points", f"{near} of {len(examples)}", ""),
        ("State of charge in the published range", f"{table['In range'].sum()} of 7", ""),
    ]
    second_day = site.surplus_kw.reshape(2, -1)[1]
    text = findings(table, examples, agreement, (second_day.argmax() + 0.5) * site.step_hours)
    basis = (
        f"The paper's data are not public, so its two days are rebuilt from the mean day of "
        f"{period}. Rules that it leaves open were completed knowing its table, so the agreement "
        "is no blind test."
    )
    return cases.report("The strategies paper, compared", chapters, headlines, text, basis)


def findings(
    table: pd.DataFrame, examples: pd.DataFrame, agreement: float, peak_hour: float
) -> str:
    """How near the comparisons come, in sentences.

    Args:
        table: Table 1, with the computed columns.
        examples: The states of charge in %, as `compare` gives them.
        agreement: The rank correlation of the published relief and the computed peak cut.
        peak_hour: When the second day's surplus is highest, in hours from midnight.
    """
    near = examples["Difference"].abs() <= NEAR_POINTS
    met = [agreement >= SAME_RANKING, *near, *table["In range"]]
    verdict = (
        "reproduced" if all(met) else "only partly reproduced" if any(met) else "not reproduced"
    )
    text = (
        f"The strategies paper is {verdict}. Its ranking by relief of the grid is "
        f"{'' if agreement >= SAME_RANKING else 'not '}reproduced (rank correlation "
        f"{agreement:.2f})."
    )
    cuts = table.loc[["time-window", "time-and-power"], "Peak cut (%)"]
    if agreement < SAME_RANKING and peak_hour < 12 and (cuts < 1).all():
        text += (
            " The two strategies that charge only from 12:00 cut nothing of the peak feed-in, "
            "because the surplus of the rebuilt day peaks before then."
        )
    return (
        f"{text} Of the {len(examples)} levels of charge in the paper's examples, "
        f"{near.sum()} {'is' if near.sum() == 1 else 'are'} met within {NEAR_POINTS} points"
        f"{'' if near.all() else f'; the worst is {examples.Difference.abs().max():.0f} off'}. "
        f"Of its {len(table)} charging strategies, {table['In range'].sum()} fill the battery to a "
        "level within its range."
    )


def two_days(house: House) -> tuple[Site, str]:
    """Twice the mean day of April, or of all there is, with the paper's surplus; and which."""
    profiles, axis = house.profiles, house.profiles.axis
    in_april = axis.index.month == 4
    has_april = in_april.sum() * axis.step_hours >= 7 * 24

    def mean_day(values: np.ndarray) -> np.ndarray:
        series = axis.series(values)
        return mean_days(series[in_april] if has_april else series, "all", "all").to_numpy()[:, 0]

    load_kw, pv_kw = mean_day(profiles.load_kw), mean_day(profiles.pv_kw_per_kwp)
    if not (np.isfinite(load_kw).all() and pv_kw.max() > 0):
        raise InputError("The two days need at least one whole day of load, with PV in it.")

    def missing_kwh(kwp: float, wanted_kwh: float) -> float:
        return wanted_kwh - np.maximum(kwp * pv_kw - load_kw, 0).sum() * axis.step_hours

    enough_kwp = (max(SURPLUS_KWH) / axis.step_hours + load_kw.sum()) / pv_kw.sum()
    sizes = [brentq(missing_kwh, 0, 2 * enough_kwp, args=(kwh,)) for kwh in SURPLUS_KWH]
    site = Site(
        axis.days(dt.date(axis.start.year, 4, 15), 2),
        np.tile(load_kw, 2),
        np.outer(sizes, pv_kw).ravel(),
        np.tile(mean_day(profiles.import_eur_per_kwh), 2),
        np.tile(mean_day(profiles.export_eur_per_kwh), 2),
    )
    return site, "April" if has_april else "the whole period"


def _table_1(runs: Mapping[str, Operation]) -> pd.DataFrame:
    rows = {}
    for name, run in runs.items():
        relief, low, high = TABLE_1[name]
        first, second = 100 * run.content_kwh[1:].reshape(2, -1).max(axis=1) / BATTERY_KWH
        peak_kw, plain_kw = (
            kw.reshape(2, -1)[1].max() for kw in (run.grid_kw, run.site.surplus_kw)
        )
        rows[name] = {
            "Published relief": relief,
            "Peak cut (%)": round(100 * (1 - peak_kw / plain_kw), 1),
            "Published SoC (%)": f"{low} to {high}",
            "SoC day 1 (%)": round(first, 1),
            "SoC day 2 (%)": round(second, 1),
            "In range": low <= round(second) <= high,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Strategy")


def _with_names(table: pd.DataFrame) -> pd.DataFrame:
    """Programs look rows up by key, and readers by the name that text and charts use."""
    return table.assign(Name=table.index.map(strategy_name))[["Name", *table]]


def _days_figure(runs: Mapping[str, Operation]) -> "Figure":
    figure, rows = new_figure(len(runs), 2, size=(10, 1.55 * len(runs)), sharex=True)
    for (name, run), (left, right) in zip(runs.items(), rows, strict=True):
        hours = np.arange(len(run.content_kwh)) * run.site.step_hours
        left.plot(hours[:-1], run.site.surplus_kw, color=MUTED, lw=1, label="Without a battery")
        left.plot(hours[:-1], run.grid_kw, color=BLUE, label="With it")
        right.fill_between(hours, 100 * run.content_kwh / BATTERY_KWH, color=GREEN, linewidth=0)
        right.set(ylim=(0, 105), xlim=(0, 48), xticks=range(0, 49, 6))
        x = "Hours from the first midnight" if left is rows[-1][0] else ""
        label_axes(left, x, "Feed-in (kW)", strategy_name(name))
        label_axes(right, x, "SoC (%)")
    figure.legend(handles=rows[0][0].lines, loc="outside upper left", ncols=2, frameon=False)
    return figure
