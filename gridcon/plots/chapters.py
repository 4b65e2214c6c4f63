"""The chapters of a report that any dispatch has."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from gridcon import analysis
from gridcon.analysis import Dispatch
from gridcon.analysis.dispatch import NEGLIGIBLE_KW
from gridcon.formatting import format_number, format_time, readable
from gridcon.plots import overviews
from gridcon.plots.days import day_figure
from gridcon.plots.report import Chapter, Chart, Table


def dispatch_chapters(dispatch: Dispatch) -> Iterator[Chapter]:
    if dispatch.solution:
        yield _costs(dispatch)
    yield _energy(dispatch)
    if dispatch.labels("bus"):
        yield _operation(dispatch)
        if isinstance(dispatch.flows.index, pd.DatetimeIndex):
            yield _days(dispatch)
    emergency = analysis.emergency_use(dispatch)
    if len(emergency):
        steps = emergency.rename_axis("Start").to_frame("Power (kW)")
        table = Table("emergency", "Every step with emergency supply", steps, len(steps) > 12)
        text = "In these steps the rest of the system does not cover the load."
        yield Chapter("Emergency supply", text, [table])


def _costs(dispatch: Dispatch) -> Chapter:
    parts = analysis.cost_breakdown(dispatch, with_penalties=False)
    total = parts["cost_eur"].sum()
    rows = [(readable(item), kind, cost) for item, kind, cost in parts.itertuples(index=False)]
    frame = pd.DataFrame([*rows, ("Total", "", total)], columns=["Item", "Cost of", "Cost (€)"])
    caption = "The parts of the cost that was minimised. Income counts as negative."
    text = f"Capacities and their operation together cost {format_number(total)} €."
    if analysis.penalties(dispatch):
        text += " That leaves out the load that is not served."
    return Chapter(
        "Cost by component",
        text,
        [
            Chart("costs", caption, partial(overviews.costs_figure, dispatch)),
            Table("costs", "The costs as a table", frame.round(2), folded=True),
        ],
    )


def _energy(dispatch: Dispatch) -> Chapter:
    balance = analysis.energy_balance(dispatch)
    unit, size = overviews.energy_unit(balance["energy_kwh"].max())
    totals = balance.groupby("category")["energy_kwh"].sum() / size
    generation, consumption, drawn, fed = (
        f"{format_number(totals.get(name, 0.0))} {unit}"
        for name in ("generation", "consumption", "import", "export")
    )
    text = f"Over the period, generation is {generation} and consumption is {consumption}."
    if {"import", "export"} & set(totals.index):
        text += f" The grid supplies {drawn} and takes {fed}."
    frame = balance.assign(node=balance["node"].map(readable)).round(3)
    frame.columns = ["Node", "Side", "Category", "Energy (kWh)"]
    items: list[Chart | Table] = [
        Chart(
            "energy_balance",
            "Where the energy comes from and where it goes.",
            partial(overviews.energy_balance_figure, dispatch),
        )
    ]
    if lost := analysis.losses(dispatch).sum().round(6):
        text += f" Losses and curtailment come to {format_number(lost / size)} {unit}."
        draw = partial(overviews.losses_figure, dispatch)
        items.append(Chart("losses", "Energy that is lost or curtailed.", draw))
    items.append(Table("energy_balance", "The balance as a table", frame, folded=True))
    return Chapter("Energy balance", text, items)


def _operation(dispatch: Dispatch) -> Chapter:
    exchange = analysis.exchange(dispatch)
    text = [
        f"The largest {name} is {format_number(power.max())} kW, on {format_time(power.idxmax())}."
        for name, power in (("draw from the grid", exchange), ("feed-in", -exchange))
        if power.max() > 0
    ]
    charts = {
        "exchange": ("Power in every step of the period.", overviews.exchange_figure),
        "duration_curves": (
            "Duration curves: for how many hours each value is reached or exceeded.",
            overviews.duration_figure,
        ),
        "net_zero": (
            "Net-zero balance at the site, with a point for each step. Above the diagonal the "
            "site feeds in, below it draws, and above the upper parallel it curtails. Storage "
            "counts as generation or as consumption.",
            overviews.net_zero_figure,
        ),
    }
    items = [Chart(name, text, partial(draw, dispatch)) for name, (text, draw) in charts.items()]
    return Chapter("Operation", " ".join(text), items)


def _days(dispatch: Dispatch) -> Chapter:
    deficit = dispatch.inflow(*dispatch.labels("sink", None))
    deficit = deficit - dispatch.outflow(*dispatch.labels("source", None))
    drawn = analysis.exchange(dispatch).to_numpy()
    unserved = dispatch.outflow(*dispatch.labels("source", "emergency"))
    dates = dispatch.flows.index.tz_localize(None).normalize()

    def hardest(*measures: tuple[str, np.ndarray]) -> Iterator[tuple[pd.Timestamp, str]]:
        """The day with the most energy of the first measure that has any."""
        for caption, kw in measures:
            if kw.max() > NEGLIGIBLE_KW:
                kwh = pd.Series(kw.clip(0) * dispatch.step_hours).groupby(dates).sum()
                yield kwh.round(6).idxmax(), f"The day with the most {caption}."
                return

    found = {
        "deficit": hardest(
            ("load that is not served", unserved),
            ("load beyond what generation and the grid can supply", _beyond(deficit, drawn)),
            ("load that generation does not cover", deficit),
        ),
        "surplus": hardest(
            ("surplus beyond what the grid can take", _beyond(-deficit, -drawn)),
            ("surplus of generation over consumption", -deficit),
        ),
    }
    days = [(name, *day) for name, each in found.items() for day in each]
    caption = "The day with the highest peak of consumption less generation."
    has_deficit = deficit.max() > NEGLIGIBLE_KW
    days.append(("peak" if has_deficit else "deficit", dates[deficit.argmax()], caption))
    charts: dict[pd.Timestamp, Chart] = {}
    for name, day, caption in days:
        draw = partial(day_figure, dispatch, day.date())
        charts.setdefault(day, Chart(f"day_of_{name}", caption, draw))
    text = "Supply is stacked above the axis and use below it, so the two sides mirror each other."
    return Chapter("The hardest days", text, list(charts.values()))


def _beyond(need_kw: np.ndarray, exchange_kw: np.ndarray) -> np.ndarray:
    """What a limit on the exchange leaves to storage or curtailment. A lone peak is no limit."""
    limit_kw = max(exchange_kw.max(), 0.0)
    is_limited = np.count_nonzero(exchange_kw > limit_kw - NEGLIGIBLE_KW) > 1
    return (need_kw - limit_kw) * is_limited
