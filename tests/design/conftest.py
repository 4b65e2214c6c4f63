import numpy as np
import pandas as pd
import pytest

import gridcon

# Nothing is lost, and a size costs its investment once a year.
PLAIN = {
    "finance": {"wacc": 0, "years": 1},
    "grid": {
        "capex_eur_per_kw": 10,
        "lifetime_years": 1,
        "operating_cost_share": 0,
        "loss_rate": 0,
    },
    "battery": {
        "capex_eur_per_kwh": 30,
        "lifetime_years": 1,
        "operating_cost_share": 0,
        "min_level": 0,
        "max_level": 1,
        "charge_efficiency": 1,
        "discharge_efficiency": 1,
        "self_discharge_per_hour": 0,
    },
    "prl.weeks": 0,
    "prices.loss_eur_per_kwh": 0,
}


@pytest.fixture
def site(tmp_path):
    """A scenario for calculations by hand: hourly kW from Monday of week 2, and plain costs."""

    def make(changes, load=20.0, machine=0.0, pv=0.0, wind=None, days=1):
        index = pd.date_range("2024-01-08", periods=24 * days, freq="h", tz="Europe/Berlin")
        given = {"load": load, "machine": machine, "pv": pv, "wind": wind}
        files = {"time.step_minutes": 60, "pv.file_kwp": 1000}
        for key, kw in given.items():
            if kw is not None:
                path = tmp_path / f"{key}{len(list(tmp_path.iterdir()))}.csv"
                series = pd.Series(np.resize(np.array(kw, float), len(index)), index)
                series.rename_axis("time").to_frame("power_kw").to_csv(path)
                files[f"{key}.file"] = path
        return gridcon.load_scenario("local-grid", PLAIN | files).updated(changes)

    return make


@pytest.fixture
def days_of_reference():
    """Sunday to Tuesday of the reference case as the harvest begins, in hours."""

    def make(changes):
        period = {"time.start": "2016-07-31", "time.days": 3, "time.step_minutes": 60}
        return gridcon.load_scenario("local-grid", period | changes)

    return make
