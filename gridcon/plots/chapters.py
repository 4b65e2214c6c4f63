"""The chapters of a report that any dispatch has."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from gridcon import analysis
from gridcon.analysis import Dispatch
from gridcon.analysis.dispatch import NEGLIGIBLE_KW
from gridcon.formatting import energy_unit, format_number, listed, readable, time_in_words
from gridcon.plots import overviews
from gridcon.plots.days import day_figure, period_figure
from gridcon.plots.explorer import stored_kwh
from gridcon.plots.report import Chapter, Chart, Table
from gridcon.plots.sankey import sankey_figure

_MOST_BUSES = 2
_LEAST_CARPET_DAYS = 13


def dispatch_chapters(dispatch: Dispatch, prices: pd.DataFrame | None = None) -> Iterator[Chapter]:
    """Costs, energy, operation and the hardest days. `prices` in €/kWh show below the flows."""
    if dispatch.solution:
        yield _costs(dispatch)
    yield _energy(dispatch)
    if dispatch.labels("bus"):
        yield _operation(dispatch, prices)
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
    rows = [
        (dispatch.title(item), kind, cost) for item, kind, cost in parts.itertuples(index=False)
    ]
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
    unit, size = energy_unit(balance["energy_kwh"].max())
    totals = balance.groupby("category")["energy_kwh"].sum()
    lost, buses = analysis.losses(dispatch), _served_buses(dispatch)
    totals["loss"] = lost["storage"]
    if buses:  # at the bus, as in the diagram
        exchange = analysis.exchange(dispatch).to_numpy()
        totals["import"], totals["export"] = (dispatch.kwh((x * exchange).clip(0)) for x in (1, -1))
    phrases = {
        "consumption": "consumers use {}",
        "generation": "plants generate {}",
        "import": "the grid supplies {}",
        "export": "{} are fed in",
        "curtailment": "{} are curtailed",
        "loss": "storage loses {}",
    }
    if dispatch.labels("converter", None):  # power, heat and fuel do not add up
        phrases = {name: phrases[name] for name in ("import", "export", "curtailment")}
    facts = [
        phrase.format(f"{format_number(totals[name] / size)} {unit}")
        for name, phrase in phrases.items()
        if totals.get(name, 0.0) > 1e-6 * balance["energy_kwh"].max()
    ]
    items: list[Chart | Table] = []
    for number, (name, at) in enumerate(buses.items()):
        caption = (
            f"{name}: where it comes from and where it goes. In each step, the sources are "
            "shared among the uses in proportion."
        )
        items.append(
            Chart("sankey" + f"_{at.bus}" * (number > 0), caption, partial(sankey_figure, at))
        )
    caption = "Where the energy comes from and where it goes."
    draw = partial(overviews.energy_balance_figure, dispatch)
    items.append(Chart("energy_balance", caption, draw, on_page=not items and bool(facts)))
    if analysis.losses(dispatch).sum().round(6):
        draw = partial(overviews.losses_figure, dispatch)
        items.append(Chart("losses", "Energy that is lost or curtailed.", draw, on_page=False))
    frame = balance.assign(node=balance["node"].map(dispatch.title)).round(3)
    frame.columns = ["Node", "Side", "Category", "Energy (kWh)"]
    items.append(Table("energy_balance", "The balance as a table", frame, on_page=False))
    text = f"Over the period, {listed(facts)}." * bool(facts)
    if lost["grid"] > 1e-6 * balance["energy_kwh"].max():
        amount = f"{format_number(lost['grid'] / size)} {unit}"
        text += f" On the way to and from the site, the connection loses another {amount}."
    return Chapter("Energy flows", text, items)


def _served_buses(dispatch: Dispatch) -> dict[str, Dispatch]:
    """The dispatch as seen from the site's bus, and from other buses with consumers, by title."""
    if not dispatch.labels("bus") or not _is_busy(dispatch):
        return {}
    consumers = dispatch.labels("sink", None)
    others = [
        replace(dispatch, bus=bus)
        for bus in dispatch.labels("bus")
        if bus != dispatch.site_bus and dispatch.power([bus], consumers).max() > NEGLIGIBLE_KW
    ][:_MOST_BUSES]
    own = f"Energy at {readable(dispatch.site_bus).lower()}" if others else "The energy"
    if others and any(dispatch.role(label) == "grid" for label in dispatch.nodes):
        own = "Electricity"
    return {own: dispatch, **{dispatch.title(str(each.bus)): each for each in others}}


def _is_busy(dispatch: Dispatch) -> bool:
    """Whether the site's bus has any flow to draw."""
    bus, flows = dispatch.site_bus, dispatch.flows
    return any(flows[edge].max() > NEGLIGIBLE_KW for edge in dispatch.edges if bus in edge)


def _operation(dispatch: Dispatch, prices: pd.DataFrame | None) -> Chapter:
    exchange, index = analysis.exchange(dispatch), dispatch.flows.index
    text = [
        f"The largest {name} is {format_number(power.max())} kW, {_when(power)}."
        for name, power in (("draw from the grid", exchange), ("feed-in", -exchange))
        if power.max() > NEGLIGIBLE_KW
    ]
    is_dated = isinstance(index, pd.DatetimeIndex)
    has_figures = bool(text) or not stored_kwh(dispatch).empty
    items = []
    for number, (name, at) in enumerate(_served_buses(dispatch).items() if is_dated else ()):
        caption = f"{name} over time: supply is stacked above the axis, and use below it."
        draw = partial(period_figure, at, None if number else prices, not number)
        items.append(Chart("flows" + f"_{at.bus}" * (number > 0), caption, draw))
    if is_dated and (index[-1] - index[0]).days >= _LEAST_CARPET_DAYS:
        caption = "Each column is a day, from midnight at the bottom to midnight at the top."
        items.append(
            Chart("exchange", caption, partial(overviews.carpet_figure, dispatch), has_figures)
        )
    else:
        draw = partial(overviews.exchange_figure, dispatch)
        items.append(Chart("exchange", "Power in every step.", draw, has_figures and not is_dated))
    caption = "Duration curves: for how many hours each value is reached or exceeded."
    items.append(
        Chart("duration_curves", caption, partial(overviews.duration_figure, dispatch), has_figures)
    )
    caption = (
        "Net-zero balance at the site, with a point for each step. Above the diagonal the site "
        "feeds in, below it draws, and above the upper parallel it curtails. Storage counts as "
        "generation or as consumption."
    )
    items.append(Chart("net_zero", caption, partial(overviews.net_zero_figure, dispatch), False))
    return Chapter("Operation", " ".join(text), items)


def _when(power: pd.Series) -> str:
    times = power.index[power > (1 - 1e-6) * power.max()]
    return f"{'first ' * (len(times) > 1)}{time_in_words(times[0])}"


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
            ("load above what generation and the highest draw cover", _beyond(deficit, drawn)),
            ("load that generation does not cover", deficit),
        ),
        "surplus": hardest(
            ("surplus above the highest feed-in", _beyond(-deficit, -drawn)),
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
    # The chart of the whole period already shows a single day.
    is_shown = dates[0] != dates[-1] and _is_busy(dispatch)
    return Chapter("The hardest days", "", [replace(x, on_page=is_shown) for x in charts.values()])


def _beyond(need_kw: np.ndarray, exchange_kw: np.ndarray) -> np.ndarray:
    """What a limit on the exchange leaves to storage or curtailment. A lone peak is no limit."""
    limit_kw = max(exchange_kw.max(), 0.0)
    is_limited = np.count_nonzero(exchange_kw > limit_kw - NEGLIGIBLE_KW) > 1
    return (need_kw - limit_kw) * is_limited
