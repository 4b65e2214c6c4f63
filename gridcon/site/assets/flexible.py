"""A load that can move: vehicles, or the work of the GridCON farm machine."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from oemof import solph
from oemof.network import Node
from oemof.solph.components import Sink, Source

from gridcon import components
from gridcon.components.charging import charging
from gridcon.errors import InputError
from gridcon.formatting import format_time
from gridcon.inputs import Inputs
from gridcon.inputs.sessions import read_sessions
from gridcon.profiles.machine import REPORT_PERIODS, WorkPeriod, machine_load
from gridcon.scenario import InputFile, parameter
from gridcon.site.assets.asset import Asset, Largest
from gridcon.site.finance import ASSUMED
from gridcon.site.place import Place
from gridcon.site.timetable import Pattern, Timetable, machine_sessions, moved_to
from gridcon.solver import Decision
from gridcon.timeseries.axis import TimeAxis
from gridcon.timeseries.reading import ReadOptions

_FILE_KEYS = ("timezone", "date_order", "decimal", "sheet", "encoding")
_LONGEST_PAUSE = pd.Timedelta(days=14)


class Flexible(Asset, Pattern):
    """Energy that is due within windows: a table of sessions, a weekly pattern, or a machine."""

    sessions: InputFile | None = parameter(
        None,
        "CSV or Excel table with the columns arrival, departure, kwh and max_kw",
        example="sessions.csv",
    )
    repeat: bool = parameter(False, "Whether the table's weeks are repeated over the whole period")
    also: tuple[Pattern, ...] = parameter(
        (), "Further patterns, each with months, weekdays, hours, kwh, max_kw and vehicles"
    )
    holidays_as_sundays: bool = parameter(
        False, "Whether the holidays of time.holidays count as Sundays in a pattern"
    )
    machine: bool = parameter(False, "Whether it is a farm machine, which may work within `hours`")
    periods: tuple[WorkPeriod, ...] = parameter(
        REPORT_PERIODS, "When the machine works today", source="GridCON report, figure 3"
    )
    moves_within: Literal["day", "period"] = parameter(
        "day", "Whether the machine's work stays on its day, or may move to any day of its period"
    )
    shared_kw: float | None = parameter(
        None, "The most that all sessions take together", unit="kW", example=300.0, gt=0
    )
    managed: bool = parameter(True, "Whether its timing is optimised. If not, it starts at once")
    managed_today: bool = parameter(False, "Whether it is managed in doing nothing too")
    management_eur_per_year: float = parameter(
        0.0, "What it costs to manage it", unit="€ a year", ge=0
    )
    off_hours_eur_per_kwh: float = parameter(
        0.0,
        "A cost of energy at times when the unmanaged load rests, such as night pay",
        unit="€/kWh",
        ge=0,
    )
    booked: bool | None = parameter(
        None,
        "Whether a controller knows sessions before they arrive. Without it: unless from a table",
        example=True,
    )
    discharge_kw: float = parameter(0.0, "The most that each vehicle gives back", unit="kW", ge=0)
    spare_kwh: float = parameter(
        0.0, "How far a vehicle may go below the charge with which it came", unit="kWh", ge=0
    )
    round_trip_efficiency: float = parameter(
        0.85, "What comes back of a vehicle's charge", source=ASSUMED, gt=0, le=1
    )
    wear_eur_per_kwh: float = parameter(
        0.0, "A cost of each kWh that a vehicle gives back", unit="€/kWh", ge=0
    )
    timezone: str | None = parameter(
        None, "The clock of the table's times, if not the local one", example="UTC"
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = parameter(
        None, "Day or month first, if the table leaves it open", example="dmy"
    )
    decimal: Literal[",", "."] | None = parameter(
        None, "The decimal mark, if the table leaves it open", example=","
    )
    sheet: str | None = parameter(None, "The sheet of a workbook", example="Sheet1")
    encoding: str | None = parameter(
        None, "The table's text encoding, if it is not recognised", example="cp1250"
    )

    def problems(self) -> Iterator[str]:
        own = {
            "a table": ("sessions", "repeat", *_FILE_KEYS),
            "a pattern": ("kwh", "months", "weekdays", "vehicles", "also", "holidays_as_sundays"),
            "a machine": ("machine", "periods", "moves_within"),
        }
        kind = "a table" if self.sessions else "a machine" if self.machine else "a pattern"
        foreign = [key for other, keys in own.items() if other != kind for key in keys]
        foreign += {"a table": ["hours"], "a machine": ["max_kw", "discharge_kw"]}.get(kind, [])
        if not self.discharge_kw:
            foreign += ["spare_kwh", "round_trip_efficiency", "wear_eur_per_kwh"]
        fields = type(self).model_fields
        if given := [key for key in foreign if self.value(key) != fields[key].default]:
            what = f"{kind}{'' if self.discharge_kw else ' that does not discharge'}"
            yield f"It is {what}, so {', '.join(given)} would have no effect. Leave that out."
        if kind == "a pattern" and any(None in (p.hours, p.kwh, p.max_kw) for p in self.patterns):
            yield (
                "It needs a table as `sessions`; or a pattern with hours, kwh and max_kw; or "
                "machine = true."
            )
        if self.machine and "," in (self.hours or ""):
            yield "A machine takes one range of hours, such as 5-23."
        if self.managed_today and not self.managed:
            yield "managed_today needs managed = true."

    @property
    def patterns(self) -> tuple[Pattern, ...]:
        """Its own weekly pattern, and those in `also`."""
        return self.also if self.also and self.is_blank and self.kwh is None else (self, *self.also)

    @property
    def is_booked(self) -> bool:
        """Whether a controller knows its sessions in advance. By default, not those of a file."""
        return not self.sessions if self.booked is None else self.booked

    def as_today(self) -> Self | None:
        is_new = self.managed and not self.managed_today
        return self.model_copy(update={"managed": False}) if is_new else None

    def table(self, key: str, timezone: str, notes: list[str]) -> pd.DataFrame:
        """Read the sessions of its file, with the times that they have there.

        Args:
            key: Its own dotted key, for messages.
            timezone: The IANA name of the site's clock.
            notes: A list to which each assumption is added.

        Returns:
            A row for each session, with its `name`, `arrival`, `departure`, `kwh` and `max_kw`.
        """
        assert self.sessions is not None
        given: Any = {name: self.value(name) for name in _FILE_KEYS}
        options = ReadOptions(**given | {"timezone": self.timezone or timezone}, prefix=f"{key}.")
        try:
            table = read_sessions(self.sessions, options, timezone, notes)
        except InputError as error:
            raise InputError(*(f"{key}.sessions: {text}" for text in error.problems)) from None
        if "max_kw" in table:
            return table.assign(max_kw=table["max_kw"].clip(upper=self.max_kw))
        if self.max_kw is None:
            raise InputError(f"{key}.sessions has no column max_kw. Add it, or set {key}.max_kw.")
        return table.assign(max_kw=self.max_kw)

    def read(self, key: str, inputs: Inputs) -> Timetable:
        axis, notes = inputs.axis, list[str]()
        table = self.table(key, axis.timezone, notes) if self.sessions else None
        try:
            timetable = self._timetable(table, inputs, notes)
        except InputError as error:
            raise InputError(*(f"{key}: {text}" for text in error.problems)) from None
        inputs.notes += [f"{key}: {note}" for note in notes]
        if self.sessions:
            inputs.warnings += _gaps(key, timetable.table, axis, self.repeat)
        return timetable

    def _timetable(self, table: pd.DataFrame | None, inputs: Inputs, notes: list[str]) -> Timetable:
        axis, holidays = inputs.axis, inputs.holidays
        if table is not None:
            table = moved_to(table, axis, self.repeat, notes)
        elif self.machine:
            by_period = self.moves_within == "period"
            table = machine_sessions(self.periods, self.hours or "0-24", by_period, axis, holidays)
            notes.append(
                "The machine can work at any power up to its full one, at the same energy."
            )
        else:
            holidays = holidays if self.holidays_as_sundays else None
            table = pd.concat(pattern.occurrences(axis, holidays) for pattern in self.patterns)
        if not self.machine:  # a vehicle that needs nothing matters only if it can give
            table = table[(table["kwh"] > 0) | (table["max_kw"] * self.discharge_kw > 0)]
        timetable = Timetable.of(table, axis)
        rows, sessions = timetable.table, timetable.sessions
        if ((rows["arrival"] < axis.start) | (rows["departure"] > axis.end)).any():
            notes.append("A session that the period cuts short needs only its share of the energy.")
        unmanaged_kw = timetable.queued_kw(self.shared_kw or np.inf, axis)
        if self.machine:
            unmanaged_kw = machine_load(axis, self.periods, holidays).to_numpy()
        if self.discharge_kw:
            vehicles = rows["vehicles"].to_numpy()
            per_kw = self.discharge_kw * vehicles / rows["max_kw"].to_numpy()
            sessions = sessions._replace(
                discharge_kw=sessions.max_kw * per_kw[sessions.session],
                spare_kwh=vehicles * rows["spare_kwh"].fillna(self.spare_kwh).to_numpy(),
                efficiency=self.round_trip_efficiency,
            )
        return replace(timetable, sessions=sessions, unmanaged_kw=unmanaged_kw)

    def nodes(self, place: Place) -> Iterator[Node]:
        layout, label, bus = place.layout, place.label, place.bus
        timetable: Timetable = place.profile
        if not (self.managed and len(timetable.table)):
            layout.load_kw = layout.load_kw + timetable.unmanaged_kw
            yield components.load(bus, timetable.unmanaged_kw, label)
            return
        off_hours = place.price(self.off_hours_eur_per_kwh) * (timetable.unmanaged_kw == 0)
        flow = solph.Flow(nominal_capacity=self.shared_kw, variable_costs=off_hours)
        yield Sink(label=label, inputs={bus: flow})
        layout.drawing.append(edge := (str(bus), label))
        back = None
        if self.discharge_kw:
            wear = place.price(self.wear_eur_per_kwh)
            flow = solph.Flow(nominal_capacity=self.shared_kw, variable_costs=wear)
            yield Source(label=f"{label}_discharge", outputs={bus: flow})
            layout.feeding.append(back := (f"{label}_discharge", str(bus)))
        steps, hours = layout.axis.length, layout.axis.step_hours
        yield charging(f"{label}_sessions", timetable.sessions, steps, hours, edge, back)
        if self.management_eur_per_year:
            eur = layout.running_weight * self.management_eur_per_year
            yield Decision(f"{label}_management", eur, 1, 1)

    def power_bounds(self, profile: Timetable, largest: Largest) -> tuple[Any, Any]:
        sessions, steps = profile.sessions, len(profile.unmanaged_kw)
        if not self.managed:
            return profile.unmanaged_kw, 0.0
        back_kw = 0 * sessions.max_kw if sessions.discharge_kw is None else sessions.discharge_kw
        takes, gives = (sessions.by_step(kw, steps) for kw in (sessions.max_kw, back_kw))
        return takes.clip(0, self.shared_kw or np.inf), gives.clip(0, self.shared_kw or np.inf)


def _gaps(key: str, table: pd.DataFrame, axis: TimeAxis, repeat: bool) -> Iterator[str]:
    """A table that is shorter than the period would quietly make the year's load too small."""
    if table.empty:
        raise InputError(f"{key}.sessions has no energy in the study's period. Check its dates.")
    first, last = table["arrival"].min(), table["departure"].max()
    idle = max(first - axis.start, axis.end - last)
    if not repeat and idle > min(
        _LONGEST_PAUSE, max((axis.end - axis.start) / 3, pd.Timedelta(days=3))
    ):
        yield (
            f"{key}.sessions runs only from {format_time(first)} to {format_time(last)}, and "
            f"nothing charges in the rest of the period. To repeat it, set {key}.repeat = true."
        )
