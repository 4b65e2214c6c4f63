"""A small study whose every figure can be worked out by hand."""

import datetime as dt
from typing import ClassVar, Literal

import pandas as pd

from gridcon.analysis import Dispatch
from gridcon.scenario import InputFile, Scenario, Section, parameter
from gridcon.studies import Result, Study


class Shift(Section):
    day: dt.date = parameter(dt.date(2016, 7, 15), "The day.")
    start: dt.time = parameter(dt.time(8), "The hour.")
    plan: InputFile | None = parameter(None, "A file.")


class Load(Section):
    """The demand."""

    annual_mwh: float | None = parameter(None, "Size.", unit="MWh", gt=0, example=1000.0)
    file: InputFile | tuple[InputFile, ...] | None = parameter(None, "Meter files.")
    column: str | None = parameter(None, "Column.")
    profile: Literal["h0", "l2"] = parameter("h0", "Standard profile.", source="BDEW")
    enabled: bool = parameter(True, "Whether it runs.")
    step_minutes: Literal[15, 60] = parameter(15, "Step.")

    def problems(self):
        if not self.enabled and self.annual_mwh:
            yield "A load that is off has no size."


class Toy(Scenario):
    """A toy."""

    study: ClassVar[str] = "toy"
    load: Load = Load(profile="l2")
    wacc: float = parameter(0.05, "Interest.", ge=0, le=1)
    weeks: int = parameter(13, "Weeks.", ge=0)
    cap_kw: float | None = parameter(500.0, "A limit.", unit="kW")
    sizes: tuple[float, ...] = parameter((1.0, 2.0), "Sizes.")
    mix: dict[str, float] | Literal["even"] = parameter({}, "Shares.")
    shifts: tuple[Shift, ...] = parameter((Shift(),), "Shifts.")


def toy_dispatch(start="2016-07-15 12:00", step="30min", pv="pv"):
    """Four steps: the battery takes 80 % in and gives 100 % out, a transformer loses 20 %."""
    edges = pd.date_range(start, periods=5, freq=step, tz="Europe/Berlin")
    flows = {
        (pv, "lv"): [40, 20, 0, 0],
        ("lv", "load"): [10, 10, 12, 30],
        ("lv", "battery"): [10, 0, 0, 0],
        ("battery", "lv"): [0, 0, 4, 0],
        ("lv", "curtailment"): [5, 0, 0, 0],
        ("lv", "transformer_up"): [15, 10, 0, 0],
        ("transformer_up", "mv"): [12, 8, 0, 0],
        ("mv", "grid_export"): [12, 8, 0, 0],
        ("grid_import", "mv"): [0, 0, 10, 30],
        ("mv", "transformer_down"): [0, 0, 10, 30],
        ("transformer_down", "lv"): [0, 0, 8, 24],
        ("emergency", "lv"): [0, 0, 0, 6],
    }
    nodes = {
        **dict.fromkeys(["mv", "lv"], "bus"),
        **dict.fromkeys([pv, "grid_import", "emergency"], "source"),
        **dict.fromkeys(["load", "curtailment", "grid_export"], "sink"),
        **dict.fromkeys(["transformer_up", "transformer_down"], "converter"),
        "battery": "storage",
    }
    content = pd.DataFrame({"battery": [1.0, 5, 5, 3, 3]}, edges)
    return Dispatch(pd.DataFrame(flows, edges[:-1], dtype=float), nodes, content)


def run(scenario, solver):
    print("a chatty library")
    return Result(
        scenario=scenario,
        values={"grid_kw": 100.0 * scenario.weeks, "share": scenario.wacc, "irr": float("nan")},
        headlines={"grid_kw": ("Grid", "kW"), "share": ("Share", "%"), "irr": ("IRR", "%")},
        dispatch=toy_dispatch(),
        notes=["A note."],
        dispatch_chapters=False,
    )


STUDY = Study(scenario=Toy, run=run, title="Toy study")
