"""household, on a sunny and a dark day. Energies in the derivations are kWh in these two days."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from summaries.case import SOLVED, Case, hourly

HOUSE = {
    "load.file": hourly(0.5, {(18, 20): 2.4, (42, 44): 2.4}, days=2),
    "pv.file": hourly(0, {(10, 14): 3.5}, days=2),
    "pv.file_kwp": 4,
    "pv.capex_eur_per_kwp": 600,
    "pv.life_years": 25,
    "battery.kwh": 3.6,
    "battery.charge_efficiency": 0.8,
    "battery.discharge_efficiency": 0.9,
    "battery.capex_eur_per_kwh": 300,
    "battery.cycle_life": 2190,
    "grid.import_eur_per_kwh": 0.4,
    "grid.export_eur_per_kwh": 0.1,
    "grid.feed_in_limit_kw_per_kwp": 0.5,
    "finance.wacc": 0.05,
    "finance.years": 20,
    "finance.operating_share": 0.01,
}
A_YEAR = 365 / 2
LOAD, PV, DIRECT = 48 * 0.5 + 4 * 1.9, 4 * 3.5, 4 * 0.5
PV_EUR, BATTERY_EUR = 4 * 600, 3.6 * 300
YEARS = np.arange(21)
EACH_YEAR = np.sign(YEARS)


def present_value(payments, rate=0.05):
    return (payments / (1 + rate) ** YEARS).sum()


def payments(price, life):
    """Purchases, upkeep, and at the end the present value of the annuities that are left."""
    paid = price * (0.01 * EACH_YEAR + (YEARS % life == 0))
    paid[20] -= price * (1 - 1.05 ** -(life - 20 % life)) / (1 - 1.05**-life)
    return paid


def annuity(paid):
    return present_value(paid) / present_value(EACH_YEAR)


def bill(imported, exported):
    return A_YEAR * (0.4 * imported - 0.1 * exported)


# PV alone feeds in 2 of its 3 kW of surplus, for four hours.
GRID_ONLY_BILL, PV_ONLY_BILL = bill(LOAD, 0), bill(LOAD - DIRECT, 4 * 2)


def early_charging():
    # 3 kW fill the battery by 11:30. Then 2 kW are fed in and 1 kW is curtailed until 14:00. The
    # battery gives 3.24 kWh and is empty before 19:00. Its 2,190 cycles last twelve years.
    imported, exported, curtailed = LOAD - DIRECT - 0.9 * 3.6, 2.5 * 2, 2.5 * 1
    pv, battery = payments(PV_EUR, life=25), payments(BATTERY_EUR, life=12)
    bill_eur, investment = bill(imported, exported), PV_EUR + BATTERY_EUR
    saving, added_saving = GRID_ONLY_BILL - bill_eur, PV_ONLY_BILL - bill_eur
    annual_eur = bill_eur + annuity(pv + battery)
    cash = saving * EACH_YEAR - pv - battery
    # The exchange goes -0.5, 0, 2, 0, -2.4, -0.5 kW, and on the dark day to -2.4 and back.
    changes_kw = 0.5 + 2 + 2 + 2.4 + 3 * 1.9
    expected = {
        "strategy": "early",
        "pv_kwp": 4,
        "battery_kwh": 3.6,
        "self_consumption": (DIRECT + 3.6 / 0.8) / PV,
        "self_sufficiency": (DIRECT + 0.9 * 3.6) / LOAD,
        "curtailed_fraction": curtailed / PV,
        "load_kwh": A_YEAR * LOAD,
        "pv_kwh": A_YEAR * PV,
        "import_kwh": A_YEAR * imported,
        "export_kwh": A_YEAR * exported,
        "curtailed_kwh": A_YEAR * curtailed,
        "battery_cycles": A_YEAR,
        "battery_life_years": 12,
        "mean_cost_eur_per_kwh": annual_eur / (A_YEAR * LOAD),
        "grid_only_cost_eur_per_kwh": 0.4,
        "annual_cost_eur": annual_eur,
        "pv_cost_eur": annuity(pv),
        "battery_cost_eur": annuity(battery),
        "import_cost_eur": A_YEAR * 0.4 * imported,
        "export_income_eur": A_YEAR * 0.1 * exported,
        "bill_eur": bill_eur,
        "investment_eur": investment,
        "npv_eur": present_value(cash),
        "irr": brentq(lambda rate: present_value(cash, rate), 0, 1),
        # The whole system is far enough ahead by year 12 to pay for the second battery. The
        # battery alone falls behind again, and so must earn both purchases.
        "payback_years": investment / (saving - 0.01 * investment),
        "battery_payback_years": 2 * BATTERY_EUR / (added_saving - 0.01 * BATTERY_EUR),
        "battery_npv_eur": present_value(added_saving * EACH_YEAR - battery),
        "break_even_battery_eur_per_kwh": 300 * (saving - annuity(pv)) / annuity(battery),
        "break_even_added_battery_eur_per_kwh": 300 * added_saving / annuity(battery),
        "peak_feed_in_kw": 2,
        "peak_import_kw": 2.4,
        "max_feed_in_gradient_kw_per_min": 2 / 30,
        "mean_grid_gradient_kw_per_min": changes_kw / 95 / 30,
        "solver": None,
        "gap": None,
        "solve_seconds": 0,
    }
    return Case(HOUSE, expected)


def optimal_charging():
    # The battery takes the 4 kWh above the limit, and only its last 0.5 kWh from the feed-in.
    bill_eur = bill(LOAD - DIRECT - 0.9 * 3.6, 4 * 2 - 0.5)
    cash = (PV_ONLY_BILL - bill_eur) * EACH_YEAR - payments(BATTERY_EUR, life=12)
    expected = {"strategy": "optimal", "bill_eur": bill_eur, "battery_npv_eur": present_value(cash)}
    return Case(HOUSE | {"strategy.name": "optimal"}, expected | SOLVED)


def no_battery():
    expected = {
        "bill_eur": PV_ONLY_BILL,
        "investment_eur": PV_EUR,
        "battery_cost_eur": 0,
        "battery_cycles": 0,
        "battery_life_years": None,
        "battery_npv_eur": None,
        "battery_payback_years": None,
        "break_even_battery_eur_per_kwh": None,
        "break_even_added_battery_eur_per_kwh": None,
    }
    return Case(HOUSE | {"battery.kwh": 0}, expected)


def heat_pump_and_car():
    year = pd.date_range("2023-01-01", periods=8760, freq="h", tz="Etc/GMT-1")
    # Only the temperature counts, but weather without daylight is refused.
    daylight = 200.0 * year.hour.isin([10, 11, 12, 13])
    keys = {
        "load.file": hourly(0.5, days=7),
        "pv.file": hourly(0, {(10, 14): 3.5}, days=7),
        "pv.file_kwp": 4,
        "pv.weather": pd.DataFrame({"ghi [W/m2]": daylight, "temp_air": 4.0}, year),
        "pv.latitude": 52,
        "pv.longitude": 15,
        "heat_pump.enabled": True,
        "heat_pump.heating_kwh": 9000,
        # A store this large cools too slowly to be reheated within the week.
        "heat_pump.hot_water_kwh": 0,
        "heat_pump.store_litres": 3000,
        "car.enabled": True,
        "car.annual_km": 12_000,
        "car.kwh_per_km": 0.15,
    }
    # 4 °C is halfway from 20 to -12 °C, so the supply is halfway from 20 to 45 °C.
    cop = 0.4 * (32.5 + 273.15) / (32.5 - 4)
    expected = {
        "heat_pump_kwh": 9000 / cop,
        "car_kwh": 12_000 * 0.15,
        "load_kwh": 0.5 * 8760 + 9000 / cop + 12_000 * 0.15,
    }
    return Case(keys, expected)


CASES = [early_charging, optimal_charging, no_battery, heat_pump_and_car]
