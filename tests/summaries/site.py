"""The study `site`, by hand. tests/sites/ has a case for each of its mechanisms."""

from scipy.optimize import brentq
from sites.making import IDEAL, PV
from summaries.case import SOLVED, Case, hourly


def appraised(prefix, investment, yearly):
    """Ten years without interest, in which nothing is replaced."""

    def worth(rate):
        return yearly * (1 - (1 + rate) ** -10) / rate - investment

    values = {
        "investment_eur": investment,
        "saving_eur": yearly - investment / 10,
        "npv_eur": 10 * yearly - investment,
        "irr": brentq(worth, 1e-3, 1) if yearly else None,
        "payback_years": investment / yearly if yearly else None,
    }
    return {prefix + key: value for key, value in values.items()}


def pv_and_battery():
    """A load of 10 kW, and 20 kW of PV for four hours.

    The battery takes half of the surplus of 40 kWh, and gives 1 kW in the other twenty hours.
    """
    keys = {
        "finance": {"wacc": 0, "years": 10},
        "load.a.file": hourly(10),
        "pv.roof": PV | {"kwp": 20, "capex_eur_per_kwp": 1000, "lifetime_years": 10},
        "pv.roof.file": hourly(0, {(10, 14): 1}),
        "battery.main": IDEAL | {"kwh": 20, "capex_eur_per_kwh": 300, "lifetime_years": 10},
        "battery.main.c_rate_per_hour": 0.25,
        "tariff": {"import_eur_per_kwh": 0.2, "export_eur_per_kwh": 0.05},
        "tariff.standing_eur_per_month": 10,
        "tariff.demand_eur_per_kw_year": 100,
        "co2.kg_per_kwh": 0.5,
    }
    before, pv_alone = 365 * 48 + 1120, 365 * (40 - 2) + 1120
    bill = 365 * (36 - 1) + 120 + 900
    expected = {
        "builds": "pv_roof, battery_main",
        **dict.fromkeys(["pv_kwp", "pv_roof_kwp", "battery_kwh", "battery_main_kwh"], 20),
        **dict.fromkeys(["battery_kw", "battery_main_kw", "peak_export_kw"], 5),
        **dict.fromkeys(["grid_kw", "peak_import_kw"], 9),
        **dict.fromkeys(["wind_kw", "market_income_eur", "other_cost_eur", "gap_eur"], 0),
        **dict.fromkeys(
            ["unserved_kwh", "curtailed_kwh", "load_a_supplied_kwh", "load_a_cost_eur"], 0
        ),
        "annual_cost_eur": bill + 2600,
        "capital_cost_eur": 2600,
        "pv_roof_cost_eur": 2000,
        "battery_main_cost_eur": 600,
        **dict.fromkeys(["baseline_cost_eur", "baseline_bill_eur"], before),
        "baseline_peak_import_kw": 10,
        "bill_eur": bill,
        "import_cost_eur": 365 * 36,
        "export_income_eur": 365,
        "demand_cost_eur": 900,
        "standing_cost_eur": 120,
        "import_kwh": 365 * 180,
        "utilisation_hours": 365 * 20,
        **dict.fromkeys(
            ["export_kwh", "battery_main_supplied_kwh", "battery_main_taken_kwh"], 7300
        ),
        **dict.fromkeys(["load_kwh", "load_a_taken_kwh"], 365 * 240),
        **dict.fromkeys(["generation_kwh", "pv_roof_supplied_kwh"], 365 * 80),
        "self_sufficiency": 60 / 240,
        "self_consumption": 60 / 80,
        "battery_main_cycles": 365,
        "co2_kg": 365 * 90,
        "baseline_co2_kg": 365 * 120,
        "co2_saving_kg": 365 * 30,
        "co2_export_kg": 365 * 10,
        **appraised("", 26_000, before - bill),
        **appraised("only_pv_", 20_000, before - pv_alone),
        **appraised("only_battery_", 6000, 0),
        **appraised("adding_pv_", 20_000, before - bill),
        **appraised("adding_battery_", 6000, pv_alone - bill),
        "battery_income_eur": pv_alone - bill,
        "battery_income_import_eur": 365 * 4,
        "battery_income_export_eur": -365,
        "battery_income_demand_eur": 100,
        **{f"battery_income_{part}_eur": 0 for part in ("fcr", "connection", "other")},
    }
    return Case(keys, expected | SOLVED)


CASES = [pv_and_battery]
