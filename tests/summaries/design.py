"""The design options of local-grid. Reserve earns 3 €/kW a week unless a case says otherwise."""

import numpy as np
import pandas as pd
from summaries.case import Case, hourly
from summaries.local_grid import site

WEEKS_A_YEAR = 365 / 7
SIZED = {"grid.kw": 100, "battery.kwh": 100}


def checked_reserve():
    keys = {
        "load.file": hourly(0),
        "pv.file": hourly(0, {(8, 12): 80}),
        "machine.file": hourly(0, {(16, 20): 90}),
        "prl.mode": "checked",
        "prl.block": "4h",
        "prices.loss_eur_per_kwh": 0.1,
    }
    # Five blocks offer 100 kW, the sunny one by curtailing all PV. The machine's block has 10 kW
    # left: a kWh lent to it would gain 1/4 kW and cost a neighbour 2 kW. In the sunny block only
    # the 20 kW beside the export pay, since a further kW earns 3/42 € and curtails 0.40 €.
    mean_kw, best_kw = (5 * 100 + 10) / 6, (4 * 100 + 20 + 10) / 6
    expected = {
        "reserve_assumed_kw": 100,
        "reserve_peak_kw": 100,
        "reserve_mean_kw": mean_kw,
        "reserve_weeks": mean_kw / 100 * WEEKS_A_YEAR,
        "reserve_full_weeks": 5 / 6 * WEEKS_A_YEAR,
        "reserve_income_eur": 3 * mean_kw * WEEKS_A_YEAR,
        "reserve_extra_cost_eur": 0.1 * 4 * 80 * 365,
        "reserve_best_net_eur": 3 * best_kw * WEEKS_A_YEAR,
        "reserve_undeliverable_steps": 0,
    }
    return Case(site(SIZED | keys), expected)


def a_week_away():
    keys = {
        "grid.capex_eur_per_kw": 40,
        "battery.capex_eur_per_kwh": 12,
        "prl.mode": "optimised",
        "prl.max_kw": 50,
        "prl.call_hours": 0.625,
        "prl.eur_per_mw_week": 1000,
        "prl.away_weeks": [3],
        "prl.move_eur": 7,
    }
    # Each of the three weeks earns 17.38 €/kW a year. The week away pays 15 € for the 1.25 kWh
    # that a kW takes; the two at home do not pay 40 € for the connection.
    income, moves = 50 * WEEKS_A_YEAR / 3, 2 * WEEKS_A_YEAR / 3
    gross = 40 * 20 + 12 * 62.5 + 7 * moves
    expected = {
        "grid_kw": 20,
        "storage_kwh": 1.25 * 50,
        "moves": moves,
        "move_cost_eur": 7 * moves,
        "other_cost_eur": 0,
        "prl_income_eur": income,
        "gross_cost_eur": gross,
        "annual_cost_eur": gross - income,
        "reserve_assumed_kw": 50,
        "reserve_mean_kw": 50 / 3,
        "reserve_income_eur": income,
    }
    return Case(site(keys, days=21), expected)


def frequency_replay():
    index = pd.date_range("2024-01-08 10:00", periods=360, freq="10s", tz="Europe/Berlin")
    keys = {
        "grid.kw": 400,
        "battery.kwh": 200,
        "battery.min_level": 0.1,
        "battery.max_level": 0.9,
        "prl.mode": "checked",
        "prl.frequency.file": pd.Series(np.repeat([50.1, 49.8], [90, 270]), index, name="f_hz"),
        "prl.frequency.restore_hours": 1,
    }
    # 160 kW of reserve pin the plan to 100 kWh. By quarter hour:
    #   called kW      80   -160    -160    -160
    #   traded kW       0    -20      25   58.75
    #   kWh after it  120     75   41.25      20
    # In the last, 21.25 kWh at 101.25 kW run out after 756 s, which spoils 15 steps of 10 s.
    expected = {
        "replay_called_kwh": (80 + 3 * 160) / 4,
        "replay_throughput_kwh": (120 - 100) + (120 - 20),
        "replay_traded_kwh": (20 + 25 + 58.75) / 4,
        "replay_lowest_level_fraction": 20 / 200,
        "replay_highest_level_fraction": 120 / 200,
        "replay_missed_kwh": 101.25 / 4 - 21.25,
        "replay_missed_seconds": 150,
    }
    return Case(site(keys), expected)


def three_futures():
    keys = {
        "machine.file": hourly(0, {(12, 14): 120}),
        "grid.capex_eur_per_kw": 100,
        "battery.c_rate_per_hour": 0.5,
        "futures.cases": [
            {"name": "small", "weight": 2, "machine_factor": 0.2},
            {"name": "planned"},
            {"name": "large", "machine_factor": 1.6},
        ],
    }
    # Shaving a kW for two hours costs 60 €, so the connection falls to the mean load. For the
    # factor f, that is 20 + 10 f kW with 220 f kWh, at 2000 + 7600 f €. The design needs f = 1.6.
    # The averaged one has f = 0.75, and so serves 90 kW of the machine.
    cost, promised = 2000 + 7600 * 1.6, 2000 + 7600 * 0.75
    planned_kwh, large_kwh = 365 * 2 * (120 - 90), 365 * 2 * (192 - 90)
    unserved = (planned_kwh + large_kwh) / 4
    expected = {
        "futures": 3,
        "grid_kw": 20 + 10 * 1.6,
        "storage_kwh": 220 * 1.6,
        "annual_cost_eur": cost,
        "machine_mwh": 0.75 * 240 * 0.365,
        "grid_upper_bound_kw": 20 + 192,
        "grid_reduction": 1 - 36 / 212,
        "averaged_grid_kw": 20 + 10 * 0.75,
        "averaged_storage_kwh": 220 * 0.75,
        "averaged_promised_cost_eur": promised,
        "averaged_expected_cost_eur": promised + 10 * unserved,
        "averaged_extra_cost_eur": promised + 10 * unserved - cost,
        "averaged_unserved_kwh": unserved,
        "averaged_worst_unserved_kwh": large_kwh,
        "averaged_unserved_peak_kw": 192 - 90,
    }
    return Case(site(keys), expected)


def catalogue():
    keys = {
        "machine.file": hourly(0, {(12, 13): 130}),
        "catalogue.transformers_kva": [100, 200],
        "catalogue.transformers_eur": [520, 900],
        "catalogue.module_kwh": 25,
        "catalogue.module_eur": 110,
    }
    # 90 kW lack 60 kWh at noon, and with three modules still cost less than 180 kW. With free
    # sizes, the modules' 4.40 €/kWh beat 10 €/kW all the way down to the mean load.
    cost, free = 520 + 3 * 110, 10 * (20 + 130 / 24) + 4.4 * 130 * 23 / 24
    expected = {
        "transformer_kva": 100,
        "battery_modules": 3,
        "grid_kw": 0.9 * 100,
        "storage_kwh": 3 * 25,
        "annual_cost_eur": cost,
        "catalogue_extra_cost_eur": cost - free,
    }
    return Case(site(keys), expected)


def landscape():
    keys = {
        "machine.file": hourly(0, {(18, 19): 100, (19, 23): 50}),
        "grid.capex_eur_per_kw": 100,
        "landscape.enabled": True,
    }
    # The least cost is 8,500 €, at 70 kW and 50 kWh. A kW more saves 1 kWh, and adds 70 € net.
    # A kW less takes 5 kWh, and adds 50 € net.
    expected = {"grid_kw": 70, "storage_kwh": 50}
    for percent in (1, 5):
        more_kw, less_kw = 85 * percent / 70, 85 * percent / 50
        expected |= {
            f"within_{percent}_percent_min_grid_kw": 70 - less_kw,
            f"within_{percent}_percent_max_grid_kw": 70 + more_kw,
            f"within_{percent}_percent_min_storage_kwh": 50 - more_kw,
            f"within_{percent}_percent_max_storage_kwh": 50 + 5 * less_kw,
        }
    return Case(site(keys), expected)


def surprised_controller():
    keys = {
        "load.file": hourly(20, {(60, 61): 130}, days=4),
        "pv.file": hourly(0, {(12, 13): 160}, days=4),
        "controller.enabled": True,
        "controller.stock_share": 0.25,
        "prices.loss_eur_per_kwh": 0.1,
    }
    # It starts full, and so curtails the first day's 40 kWh beyond the connection. The third day's
    # peak takes 15 kWh each half hour from a stock of 25, so the second lacks 5 kWh. A stock of 30
    # would do. The optimum neither curtails nor sheds load.
    a_year = 365 / 4
    expected = {
        "controller_overload_hours": 0.5 * a_year,
        "controller_overload_peak_kw": 5 / 0.5,
        "controller_unserved_kwh": 5 * a_year,
        "controller_curtailed_kwh": 40 * a_year,
        "controller_extra_loss_cost_eur": 0.1 * 40 * a_year,
        "controller_extra_cost_eur": (0.1 * 40 + 10 * 5) * a_year,
        "controller_undeliverable_hours": 0,
        "controller_storage_kwh": 30 / 0.25,
    }
    return Case(site(SIZED | keys, days=4), expected)


def controller_with_sold_reserve():
    keys = {
        "load.file": hourly(20, {(60, 61): 95}, days=4),
        "prl.mode": "optimised",
        "prl.max_kw": 50,
        "prl.call_hours": 0.25,
        "controller.enabled": True,
    }
    # To keep 50 kW of the connection free, each half of the peak hour takes 22.5 kWh from the
    # battery. The optimum has them ready; the controller has only its stock of 10 kWh.
    expected = {
        "reserve_assumed_kw": 100,
        "reserve_peak_kw": 50,
        "reserve_weeks": WEEKS_A_YEAR / 2,
        "reserve_full_weeks": 0,
        "reserve_undeliverable_steps": 0,
        "controller_overload_hours": 0,
        "controller_undeliverable_hours": 365 / 4,
    }
    return Case(site(SIZED | keys, days=4), expected)


CASES = [
    checked_reserve,
    a_week_away,
    frequency_replay,
    three_futures,
    catalogue,
    landscape,
    surprised_controller,
    controller_with_sold_reserve,
]
