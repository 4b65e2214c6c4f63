"""When each session of a flexible load is there, and what it does if nobody manages it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from oemof import solph
from oemof.solph.components import Sink, Source

from gridcon.components.charging import Sessions, charging
from gridcon.errors import InputError
from gridcon.formatting import format_number, format_time
from gridcon.inputs.hours import Hours
from gridcon.inputs.sessions import some_of
from gridcon.profiles.machine import WorkPeriod, machine_load
from gridcon.scenario import parameter
from gridcon.site.windows import Span, days_in, hours_of
from gridcon.solver import solve
from gridcon.timeseries.axis import TimeAxis

MOST_SLOTS = 3_000_000
"""Sessions times their steps: 150 vehicles for every night of a year in quarter hours."""

_WEEK = pd.Timedelta(weeks=1)
_ENDS = ("arrival", "departure")
_ROUNDING = 1e-9


class Pattern(Span):
    """Vehicles that come at the same hours on some weekdays. Those are the days of arrival."""

    kwh: float | None = parameter(
        None, "What each vehicle takes in a session, at the plug", unit="kWh", example=60.0, ge=0
    )
    max_kw: float | None = parameter(
        None, "The most power of each vehicle", unit="kW", example=22.0, gt=0
    )
    vehicles: int = parameter(1, "How many do the same", ge=1, le=100_000)

    def occurrences(self, axis: TimeAxis, holidays: str | None) -> pd.DataFrame:
        """List the pattern's charging sessions.

        Equal vehicles are one session. That is exact, since each can do as the others do.

        Args:
            axis: The period. Sessions that begin on the day before it are included.
            holidays: The country or state whose holidays count, or None.

        Returns:
            A row for each session, with its times, and the `kwh` and `max_kw` of all its vehicles.
        """
        first, last = (time.tz_localize(None).normalize() for time in (axis.start, axis.end))
        days = days_in(self, pd.date_range(first - pd.Timedelta(days=1), last), holidays)
        tables = [_windows(days, hours, axis) for hours in hours_of(self)]
        count = self.vehicles
        return pd.concat(tables).assign(
            name=f"{count} vehicles" if count > 1 else "the vehicle",
            kwh=count * self.value("kwh"),
            max_kw=count * self.value("max_kw"),
            vehicles=count,
        )


def machine_sessions(
    periods: Iterable[WorkPeriod], hours: str, by_period: bool, axis: TimeAxis, holidays: str | None
) -> pd.DataFrame:
    """The work of each day as a session within that day's `hours`.

    With `by_period`, the sessions of a period's working days have one `group`: they share it.
    """
    dates, tables = axis.index.tz_localize(None).normalize(), []
    for number, period in enumerate(periods):
        work = machine_load(axis, [period], holidays).groupby(dates).sum() * axis.step_hours
        if by_period:
            names = work.index.strftime("%m-%d")
            work = work[(work > 0) | ((names >= period.first_day) & (names <= period.last_day))]
        else:
            work = work[work > 0]
        table = _windows(work.index, Hours.parse(hours), axis)
        table = table.assign(name=period.task, kwh=work.to_numpy(), max_kw=period.kw, is_whole=True)
        tables.append(table.assign(group=1000 * work.index.year + number) if by_period else table)
    return pd.concat(tables)


def _windows(days: pd.DatetimeIndex, hours: Hours, axis: TimeAxis) -> pd.DataFrame:
    opens = days + pd.Timedelta(seconds=hours.opens_s)
    closes = opens + pd.Timedelta(seconds=hours.length_s)
    return pd.DataFrame({"arrival": _local(opens, axis), "departure": _local(closes, axis)})


def _local(wall: pd.DatetimeIndex, axis: TimeAxis) -> pd.DatetimeIndex:
    first = np.ones(len(wall), bool)
    return wall.tz_localize(axis.start.tz, ambiguous=first, nonexistent="shift_forward")


def moved_to(table: pd.DataFrame, axis: TimeAxis, repeat: bool, notes: list[str]) -> pd.DataFrame:
    """The sessions of another year moved by whole weeks, or those of some weeks repeated."""
    walls = {name: pd.DatetimeIndex(table[name]).tz_localize(None) for name in _ENDS}
    first, last = walls["arrival"].min(), walls["arrival"].max()
    start, end = axis.start.tz_localize(None), axis.end.tz_localize(None)
    if repeat:
        weeks = (last.normalize() - first.normalize()) // _WEEK + 1
        earliest = (start - walls["departure"].max()) // (weeks * _WEEK)
        shifts = weeks * np.arange(earliest, (end - first) // (weeks * _WEEK) + 1)
        notes.append(
            f"The sessions are repeated every {'week' if weeks == 1 else f'{weeks} weeks'}."
        )
    elif years := round((start + (end - start) / 2 - first - (last - first) / 2).days / 365.25):
        if (
            first <= end
            and start <= last
            and (min(last, end) - max(first, start)) > (end - start) / 2
        ):
            return table
        shifts = np.array([round(years * 365.25 / 7)])
        notes.append(f"The sessions are moved by {shifts[0]} weeks, which keeps their weekdays.")
    else:
        return table
    if len(shifts) * len(table) > MOST_SLOTS:
        raise InputError(f"Repeated, these are over {MOST_SLOTS:,} sessions. Run a shorter period.")
    return pd.concat(
        table.assign(**{name: _local(wall + shift * _WEEK, axis) for name, wall in walls.items()})
        for shift in shifts.tolist()
    )


@dataclass(frozen=True, eq=False)
class Timetable:
    """The sessions within a study's period.

    Attributes:
        table: A row for each: `name`, `arrival`, `departure`, `kwh`, `max_kw` and `vehicles`.
        unmanaged_kw: The load in each step if nobody manages it.
    """

    table: pd.DataFrame
    sessions: Sessions
    unmanaged_kw: np.ndarray

    @classmethod
    def of(cls, table: pd.DataFrame, axis: TimeAxis) -> Self:
        """A session that the period's start or end cuts keeps the share of its time that is left.

        Raises `InputError`, with their names, for sessions whose power is too low for their energy.
        """
        table = table.sort_values("arrival", kind="stable").reset_index(drop=True)
        opens, closes = (
            ((table[name] - axis.start).dt.total_seconds() / axis.step_s).to_numpy()
            for name in _ENDS
        )
        begin, end = opens.clip(0, axis.length), closes.clip(0, axis.length)
        share = np.where(table.get("is_whole", False), 1.0, (end - begin) / (closes - opens))
        table = table.assign(kwh=table["kwh"] * share)[end > begin].reset_index(drop=True)
        begin, end = begin[end > begin], end[end > begin]
        counts = (np.ceil(end) - np.floor(begin)).astype(int)
        if counts.sum() > MOST_SLOTS:
            raise InputError(
                f"The sessions have {counts.sum():,} steps in all, but up to {MOST_SLOTS:,} are "
                "taken. Use longer steps or a shorter period, or a pattern for equal vehicles."
            )
        row = np.repeat(np.arange(len(table)), counts)
        step = np.arange(len(row)) + (np.floor(begin).astype(int) - (counts.cumsum() - counts))[row]
        present = np.minimum(step + 1, end[row]) - np.maximum(step, begin[row])
        max_kw = present * table["max_kw"].to_numpy()[row]
        if "group" in table:
            row, table = _joined(row, table)
            row, step, max_kw = (x[np.lexsort((step, row))] for x in (row, step, max_kw))
        table = table.reindex(columns=["name", *_ENDS, "kwh", "max_kw", "vehicles", "spare_kwh"])
        table = table.fillna({"vehicles": 1}).astype({"vehicles": int})
        sessions = Sessions(table["kwh"].to_numpy(float), row, step, max_kw)
        _require_possible(table, np.bincount(row, max_kw, len(table)) * axis.step_hours)
        unmanaged_kw = _at_once(sessions, axis, (table["arrival"] < axis.start).to_numpy())
        return cls(table, sessions, sessions.by_step(unmanaged_kw, axis.length))

    def named(self, rows: Iterable[int]) -> str:
        return _named(self.table, rows)

    def during(self, step: int) -> str:
        """The sessions that are there in a step, in words."""
        return self.named(self.sessions.session[self.sessions.step == step])

    def queued_kw(self, limit_kw: float, axis: TimeAxis) -> np.ndarray:
        """The earliest charging that meets every departure under a limit on the sum.

        Raises `InputError` if there is none.
        """
        if self.unmanaged_kw.max(initial=0.0) <= limit_kw:
            return self.unmanaged_kw
        is_busy = self.sessions.by_step(self.sessions.max_kw, axis.length) > 0
        steps = np.arange(axis.length)
        waited = steps - np.maximum.accumulate(np.where(is_busy, 0, steps))
        system = solph.EnergySystem(timeindex=axis.edges, infer_last_interval=False)
        bus = solph.Bus(label="chargers")
        supply = solph.Flow(nominal_capacity=limit_kw, variable_costs=waited / waited.max())
        system.add(
            bus,
            Source(label="supply", outputs={bus: supply}),
            Source(
                label="lack", outputs={bus: solph.Flow(variable_costs=10 + waited / waited.max())}
            ),
            Sink(label="load", inputs={bus: solph.Flow()}),
            charging("sessions", self.sessions, axis.length, axis.step_hours, (bus, "load")),
        )
        flows = solve(system).flows
        lack_kw = flows["lack", "chargers"].to_numpy()
        if len(short := np.flatnonzero(lack_kw > 1e-6 * max(limit_kw, 1.0))):
            raise InputError(
                f"Under the shared limit of {limit_kw:g} kW, the sessions lack at least "
                f"{format_number(lack_kw.sum() * axis.step_hours)} kWh. The first that cannot all "
                f"be met are {self.during(short[0])}. Raise the limit, or give them more time."
            )
        return flows["chargers", "load"].to_numpy()


def _joined(row: np.ndarray, table: pd.DataFrame) -> tuple[np.ndarray, pd.DataFrame]:
    """The windows of one group become one session."""
    groups = table.groupby("group", sort=False)
    how = {"name": "first", "arrival": "min", "departure": "max", "kwh": "sum", "max_kw": "first"}
    return groups.ngroup().to_numpy()[row], groups.agg(how).reset_index(drop=True)


def _at_once(sessions: Sessions, axis: TimeAxis, came_before: np.ndarray) -> np.ndarray:
    """Full power in each slot, from the arrival until the energy is in.

    Sessions that came before the period charge evenly, or they would all peak in its first step.
    """
    most_kwh = sessions.max_kw * axis.step_hours
    before_kwh = pd.Series(most_kwh).groupby(sessions.session).cumsum().to_numpy() - most_kwh
    at_once_kw = np.clip(sessions.kwh[sessions.session] - before_kwh, 0, most_kwh) / axis.step_hours
    return np.where(came_before[sessions.session], sessions.even_kw(axis.step_hours), at_once_kw)


def _require_possible(table: pd.DataFrame, most_kwh: np.ndarray) -> None:
    if len(rows := np.flatnonzero(table["kwh"] > most_kwh * (1 + _ROUNDING))):
        first = table.iloc[rows[0]]
        raise InputError(
            f"No charging can meet {_named(table, rows)}. {'The first' if len(rows) > 1 else 'It'} "
            f"needs {first['kwh']:,.6g} kWh, but {first['max_kw']:,g} kW give only "
            f"{most_kwh[rows[0]]:,.6g} kWh in that time. Raise max_kw, or lower kwh."
        )


def _named(table: pd.DataFrame, rows: Iterable[int]) -> str:
    def names() -> Iterator[str]:
        for name, arrival, departure in table.loc[list(rows), ["name", *_ENDS]].to_numpy():
            yield f"{name} ({format_time(arrival)} to {format_time(departure)})"

    return some_of(list(names()))
