"""The runs that the guard holds: each study, each design option, the household's main variants."""

import numpy as np
import pandas as pd

HARVEST = {"time.start": "2016-07-31", "time.days": 3, "time.step_minutes": 60}
SPRING = {"time.start": "2023-04-10", "time.days": 4, "time.step_minutes": 30}
WEEK = {"time.start": "2014-05-05", "time.days": 7, "time.step_minutes": 60}
GROWTH = [{"name": "now", "machine_factor": 0}, {"name": "later", "weight": 3, "pv_factor": 1.2}]
SIZED = {"pv.optimise": True, "battery.optimise": True, "battery.capex_eur_per_kwh": 400}
RULES = (
    "optimal",
    "feed-in-limit",
    "fixed-limit",
    "dynamic-limit",
    "time-window",
    "time-and-power",
    "price",
    "stepwise",
    "soc-dependent",
)

_GRIDS = {
    "plain": {},
    "existing": {"grid.existing_kw": 400, "battery.existing_kwh": 100, "prl.weeks": 4},
    "files": {"load.file": "meter.csv", "pv.weather": 4, "pv.kwp": 900},
    "undersized": {"grid.kw": 600, "battery.kwh": 200},
    "reserve-checked": {"prl.mode": "checked"},
    "reserve-optimised": {"prl.mode": "optimised", "prl.block": "4h", "prl.eur_per_mw_week": 1500},
    "reserve-tenders": {"prl.mode": "optimised", "prl.tenders.file": "tenders.csv"},
    "reserve-frequency": {
        "prl": {"mode": "checked", "max_kw": 50, "frequency": {"file": "hertz.csv"}},
        "grid.kw": 1500,
        "battery.kwh": 400,
    },
    "away": {"prl.away_weeks": [30], "prl.move_eur": 5},
    "futures": {"futures.weather": [3, 4], "futures.cases": GROWTH, "wind.kw": 300},
    "catalogue": {"catalogue.transformers_kva": [1000, 1250, 1600], "catalogue.module_kwh": 250},
    "landscape": {"landscape.enabled": True, "landscape.points": 4},
    "controller": {"controller.enabled": True},
}
_HOUSES = {
    "plain": {},
    "no-battery": {"battery.kwh": 0, "load.profile": "h0"},
    "sized": SIZED | {"battery.cycle_life": 20_000},
    "sized-wearing": SIZED,
    "lead-dc": {
        "battery": {"technology": "lead", "coupling": "dc", "standby_kw": 0.01, "taper_from": 0.8}
    },
    "all-electric": {
        "heat_pump": {"enabled": True, "sg_ready": True},
        "car": {"enabled": True, "charging": "surplus"},
        "pv.kwp": 10,
    },
    "spot": {"prices.file": "spot.csv", "strategy.name": "optimal"},
    **{rule: {"strategy.name": rule, "grid.feed_in_limit_kw_per_kwp": 0.4} for rule in RULES},
}

CASES = {
    **{f"local-grid-{name}": ("local-grid", HARVEST | keys) for name, keys in _GRIDS.items()},
    **{
        f"household-{name}": ("household", SPRING | {"fleet.households": 2} | keys)
        for name, keys in _HOUSES.items()
    },
    "pv-sizing": ("pv-sizing", WEEK),
    "portfolio": ("portfolio", WEEK | {"load.hours": "8-20"}),
    "seasonal-storage": ("seasonal-storage", WEEK),
}
"""Each of these has its folder stored too, so they are short."""

YEARS = {
    f"{study}-year": (study, {})
    for study in ("local-grid", "household", "pv-sizing", "portfolio", "seasonal-storage")
}

SWEEP = ("local-grid", HARVEST, {"pv.saturation": [1, 7], "prl.weeks": [0, 13, 20]})


def write_inputs(folder):
    """The invented data files that the cases name."""

    def write(name, column, start, step, values):
        index = pd.date_range(start, periods=len(values), freq=step, tz="Europe/Berlin")
        table = pd.DataFrame({column: np.round(values, 3)}, index.rename("time"))
        table.to_csv(folder / name, lineterminator="\n")

    hours = np.arange(96)
    write("meter.csv", "power [kW]", "2016-07-31", "h", 120 + 60 * np.sin(hours[:72] / 3))
    write("spot.csv", "price [EUR/MWh]", "2023-04-10", "h", 90 + 70 * np.cos(hours / 2))
    write("tenders.csv", "price [EUR/MW]", "2016-07-31", "4h", 40 + 30 * np.sin(hours[:18]))
    write("hertz.csv", "frequency_hz", "2016-08-01 12:00", "s", 50 + 0.08 * np.sin(hours / 9))
