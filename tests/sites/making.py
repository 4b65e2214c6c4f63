"""Small sites in which a size costs its price once a year, and nothing is lost."""

import numpy as np
import pandas as pd

import gridcon

ONCE = {"lifetime_years": 1, "operating_cost_share": 0}
IDEAL = ONCE | {"charge_efficiency": 1, "discharge_efficiency": 1, "min_level": 0, "max_level": 1}
PV = ONCE | {"degradation_per_year": 0, "file_kwp": 1}

MONDAY = "2025-01-06"
HOUR = np.arange(24)


def during(first, end, value=1.0, otherwise=0.0):
    """A day of hours with one value from `first` to `end`."""
    return np.where((first <= HOUR) & (end > HOUR), value, otherwise)


def write_series(folder, columns, start=MONDAY, days=1, step="h"):
    """A file whose columns repeat the given values."""
    start = pd.Timestamp(start)
    index = pd.date_range(
        start, start + pd.Timedelta(days=days), freq=step, tz="Europe/Berlin", inclusive="left"
    )
    path = folder / f"series{len(list(folder.iterdir()))}.csv"
    table = {name: np.resize(np.array(x, float), len(index)) for name, x in columns.items()}
    pd.DataFrame(table, index.rename("time")).to_csv(path)
    return path


def make_site(folder, *changes, start=MONDAY, days=1, step="h", load=None, pv=None, spot=None):
    """Hourly series from a Monday: `load.a` in kW, `pv.roof` in kW/kWp, `spot` in €/kWh.

    One day stands for 365.
    """
    minutes = pd.Timedelta(step if step[0].isdigit() else f"1{step}") / pd.Timedelta("1min")
    keys = {"finance": {"wacc": 0, "years": 1}, "time.step_minutes": minutes}
    for table, column, values, more in (
        ("load.a", "power [kW]", load, {}),
        ("pv.roof", "power [kW]", pv, PV),
        ("tariff.spot", "price [EUR/kWh]", spot, {}),
    ):
        if values is not None:
            keys[table] = more | {"file": write_series(folder, {column: values}, start, days, step)}
    scenario = gridcon.load_scenario("site", keys)
    for each in changes:
        scenario = scenario.updated(each)
    return scenario


def figures(scenario, *keys, solver="auto"):
    summary = gridcon.run(scenario, solver).summary()
    return summary[keys[0]] if len(keys) == 1 else tuple(summary[key] for key in keys)
