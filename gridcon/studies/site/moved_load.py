"""What the study says of loads that can move: managed against unmanaged, and the ways out."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gridcon.design.finding import Finding
from gridcon.design.ladder import Ladder, Option
from gridcon.errors import GridconError
from gridcon.formatting import format_number, listed, readable
from gridcon.plots import Chapter, Chart, Table, bar_chart, line_chart
from gridcon.site import Flexible, Outcome, Site
from gridcon.site.finance import title_of, worded
from gridcon.site.timetable import Timetable
from gridcon.studies.site.summary import Indicator, finding_of, what_to_build

_ROUNDING = 1e-6


def moved_load_finding(site: Site, ladder: Ladder, shown: int) -> Finding:
    if not (names := list(site.of_kind(Flexible))):
        return Finding({})
    outcome = ladder.best.outcomes[shown]
    moved = ", ".join(name.partition("_")[2] for name in ladder.best.moved())
    indicators = [Indicator("moves", moved or "nothing", "Manage the load of")]
    for name in names:
        timetable, kw, title = site.profiles[name], -outcome.supplied_kw(name), title_of(name)
        moved_kwh = outcome.annual_kwh((timetable.unmanaged_kw - kw).clip(0))
        indicators += [
            Indicator(
                f"{name}_sessions", int(timetable.table["vehicles"].sum()), f"{title}: sessions"
            ),
            Indicator(f"{name}_peak_kw", kw.max() + 0.0, f"{title}: peak", "kW"),
            Indicator(
                f"{name}_unmanaged_peak_kw",
                timetable.unmanaged_kw.max(),
                f"{title}: peak if unmanaged",
                "kW",
            ),
            Indicator(f"{name}_moved_kwh", moved_kwh, f"{title}: energy moved", "kWh"),
        ]
    ways = {"connection": ladder.baseline, **ladder.ways_out} if ladder.ways_out else {}
    indicators += [
        Indicator(
            f"way_out_{kind}_cost_eur",
            way and way.annual_cost_eur,
            f"Annual cost by {worded(kind)} alone",
            "€",
        )
        for kind, way in ways.items()
    ]
    tables = {name: checked_sessions(name, outcome) for name in names}
    return finding_of(indicators, partial(_chapter, site, ladder, ways, outcome, tables))


def checked_sessions(name: str, outcome: Outcome) -> pd.DataFrame | None:
    """What each session got, and when; None for a load that is not managed.

    The schedule is checked against the sessions' own times, not against the model's limits.
    """
    timetable: Timetable = outcome.site.profiles[name]
    if (schedule := outcome.solution.schedules.get(f"{name}_sessions")) is None:
        return None
    sessions, axis = timetable.sessions, outcome.site.axis
    taken_kw, given_kw = sessions.powers(schedule)
    own = timetable.table.iloc[sessions.session].reset_index(drop=True)
    begin, end = (pd.Series(axis.edges[sessions.step + edge]) for edge in (0, 1))
    there = np.minimum(end, own["departure"]) - np.maximum(begin, own["arrival"])
    most_kwh = own["max_kw"] * there.dt.total_seconds().clip(0) / 3600
    net_kwh = (taken_kw - given_kw / sessions.efficiency) * axis.step_hours
    table = timetable.table.assign(got=np.bincount(sessions.session, net_kwh))
    slack_kwh = _ROUNDING * max(table["kwh"].max(), 1.0) * 10
    is_over = np.bincount(sessions.session, taken_kw * axis.step_hours > most_kwh + slack_kwh) > 0
    if len(faulty := np.flatnonzero(is_over | (abs(table["got"] - table["kwh"]) > slack_kwh))):
        raise GridconError(f"The schedule fails its check for {timetable.named(faulty)}.")
    slots = pd.DataFrame({"begin": begin, "end": end, "kw": taken_kw, "back": given_kw})
    charging = slots[taken_kw > _ROUNDING * own["max_kw"]].groupby(
        sessions.session[taken_kw > _ROUNDING * own["max_kw"]]
    )
    columns = {
        "Session": table["name"],
        "Arrival": table["arrival"],
        "Departure": table["departure"],
        "Due (kWh)": table["kwh"],
        "Charged (kWh)": table["got"],
        "Full by": np.minimum(charging["end"].max().reindex(table.index), table["departure"]),
        "Highest power (kW)": slots["kw"].groupby(sessions.session).max(),
    }
    return pd.DataFrame(columns)


def _chapter(
    site: Site,
    ladder: Ladder,
    ways: Mapping[str, Option | None],
    outcome: Outcome,
    tables: Mapping[str, pd.DataFrame | None],
) -> Chapter:
    index, names = site.axis.index, list(tables)
    unmanaged_kw = sum(site.profiles[name].unmanaged_kw for name in names)
    managed_kw = -sum(map(outcome.supplied_kw, names), np.zeros(len(index)))
    text = f"Unmanaged, the load that can move peaks at {format_number(np.max(unmanaged_kw))} kW."
    items: list[Chart | Table] = []
    if ways:
        text += f" {_verdict(ladder, ways)}"
        items += _ways_out(site, ladder, ways)
    if managed := {name: table for name, table in tables.items() if table is not None}:
        text += (
            f" In this design the load peaks at {format_number(managed_kw.max())} kW, and every "
            "session gets its energy within its window."
        )
        day = round(24 / site.axis.step_hours)
        busiest = (
            pd.Series(unmanaged_kw)
            .rolling(2 * day, center=True, min_periods=1)
            .sum()
            .round(6)
            .idxmax()
        )
        days = slice(max(busiest - day, 0), busiest + day + 1)
        frame = pd.DataFrame(
            {
                "Unmanaged": unmanaged_kw,
                "Managed": managed_kw,
                "The site's import": outcome.exchange_kw.clip(0),
            },
            index,
        )
        draw = partial(line_chart, frame.iloc[days], "", "Power (kW)")
        items.append(Chart("moved_load", "The two busiest days.", draw))
    items += [
        Table(f"{name}_sessions", f"{title_of(name)}: every session", table, on_page=False)
        for name, table in managed.items()
    ]
    return Chapter("Load that can move", text, items)


def _name(kind: str) -> str:
    return "A larger connection" if kind == "connection" else readable(f"{worded(kind)} alone")


def _verdict(ladder: Ladder, ways: Mapping[str, Option | None]) -> str:
    enough = {kind: way for kind, way in ways.items() if way}
    cheapest = min(enough, key=lambda kind: enough[kind].levelised_cost_eur)
    text = (
        "The connection is too small for that. If only one thing is changed, the cheapest is "
        f"{'a larger connection' if cheapest == 'connection' else 'the ' + worded(cheapest)}."
    )
    if short := [worded(kind) for kind in ways if kind not in enough]:
        text += f" Without a larger connection, {listed(short)} alone cannot serve the load."
    return text


def _ways_out(
    site: Site, ladder: Ladder, ways: Mapping[str, Option | None]
) -> Iterator[Chart | Table]:
    options = {_name(kind): way for kind, way in ways.items() if way} | {"This design": ladder.best}
    assert ladder.baseline is not None
    rows: dict[str, Any] = {
        name: {
            "Builds": what_to_build(site, way),
            "Investment (€)": way.first.investment_eur,
            "Annual cost (€)": way.annual_cost_eur,
            "NPV against a larger connection (€)": way.against(ladder.baseline).npv,
            "Highest import (kW)": max(each.metering.import_kw.max() for each in way.outcomes),
        }
        for name, way in options.items()
    }
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("Way out")
    draw = partial(bar_chart, table["Annual cost (€)"], "Annual cost (€)", horizontal=True)
    yield Chart("ways_out", "What a year costs by each way out, with the whole bill.", draw)
    yield Table(
        "ways_out", "Each way out behind the connection as it is, and the best mixture", table
    )
