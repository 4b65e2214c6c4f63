"""Every option on a site small enough to work out by hand. Costs are 10 €/kW and 30 €/kWh."""

import numpy as np
import pandas as pd
import pytest

import gridcon
from gridcon.errors import InfeasibleError

SIZED = {"grid.kw": 100, "battery.kwh": 100}
WEEKS_A_YEAR = 8760 / 168


def at_noon(kw, hours=1):
    return [0] * 12 + [kw] * hours + [0] * (12 - hours)


def expect(scenario, **figures):
    result = gridcon.run(scenario)
    summary = result.summary()
    assert {key: summary[key] for key in figures} == pytest.approx(figures, rel=1e-5, abs=1e-4)
    return result


def table(result, name):
    return result.report().tables[name].frame


@pytest.mark.parametrize(
    ("changes", "free_kw"),
    [
        # At noon R + 90 - d <= 100, and the battery has d <= 100 - R left.
        ({}, 55),
        # Its power leaves d <= 50 - R.
        ({"battery.c_rate_per_hour": 0.5}, 30),
        # Its energy leaves d <= 100 - 2 R.
        ({"prl.call_hours": 1}, 110 / 3),
        # With room in the connection, 80 kWh = R * 0.5 h * (1 / 0.8 + 0.9).
        (
            {
                "grid.kw": 500,
                "battery.min_level": 0.1,
                "battery.max_level": 0.9,
                "battery.charge_efficiency": 0.9,
                "battery.discharge_efficiency": 0.8,
            },
            160 / 2.15,
        ),
        ({"prl.max_kw": 12}, 12),
        ({"battery.kwh": 0}, 0),
    ],
)
def test_free_reserve(site, changes, free_kw):
    scenario = site(SIZED | {"prl.mode": "checked"} | changes, machine=at_noon(70))
    expect(scenario, reserve_peak_kw=free_kw, reserve_undeliverable_steps=0)


def test_a_peak_spoils_only_its_own_four_hours(site):
    scenario = site(SIZED | {"prl.mode": "checked", "prl.block": "4h"}, 0, at_noon(90, 4))
    # R + 90 - d <= 100 for four hours. The idle blocks around it keep the battery at 50 kWh for
    # their 100 kW, since each kWh lent costs them 2 kW and gains only a quarter.
    result = expect(scenario, reserve_mean_kw=510 / 6, reserve_weeks=0.85 * WEEKS_A_YEAR)
    assert table(result, "reserve")["Reserve (kW)"].tolist() == pytest.approx(
        [100, 100, 100, 10, 100, 100], rel=1e-5
    )


def test_holding_reserve_costs_curtailment(site):
    changes = SIZED | {"prl.mode": "checked", "prices.loss_eur_per_kwh": 0.1, "prl.weeks": 5}
    # The 80 kW of export leave 20 kW. Each further kW earns 3 € a week and curtails 16.80 €.
    expect(
        site(changes, pv=100),
        reserve_peak_kw=100,
        reserve_income_eur=100 * 3 * WEEKS_A_YEAR,
        reserve_extra_cost_eur=80 * 8760 * 0.1,
        reserve_best_net_eur=20 * 3 * WEEKS_A_YEAR,
        annual_cost_eur=1000 + 3000 - 100 * 3 * 5,
    )


def test_a_block_with_unserved_load_offers_nothing(site):
    scenario = site(SIZED | {"prl.mode": "checked"}, 0, [0] * 160 + [250] + [0] * 175, days=14)
    result = expect(scenario, emergency_peak_kw=50, reserve_undeliverable_steps=0)
    assert table(result, "reserve")["Reserve (kW)"].tolist() == pytest.approx([0, 100], rel=1e-5)


@pytest.mark.parametrize(("price", "offer_kw"), [(800, 50), (700, 0)])
def test_reserve_is_sold_if_it_pays_for_battery_and_connection(site, price, offer_kw):
    # A kW of reserve takes 10 € + 30 € a year, which is 767 €/MW a week.
    changes = {"prl.mode": "optimised", "prl.max_kw": 50, "prl.eur_per_mw_week": price}
    income = offer_kw * price / 1000 * WEEKS_A_YEAR
    expect(
        site(changes | {"prl.weeks": 13}),
        grid_kw=20 + offer_kw,
        storage_kwh=offer_kw,
        prl_income_eur=income,
        gross_cost_eur=200 + 40 * offer_kw,
        annual_cost_eur=200 + 40 * offer_kw - income,
        other_cost_eur=0,
    )


def test_tender_prices_decide_block_by_block(site, tmp_path):
    prices = [40, 0, 10, 25, -5, 30]
    tenders = pd.DataFrame(
        {
            "DATE_FROM": "2026-03-03",
            "DATE_TO": "2026-03-03",
            "PRODUCTNAME": [f"NEGPOS_{hour:02}_{hour + 4:02}" for hour in range(0, 24, 4)],
            "GERMANY_SETTLEMENTCAPACITY_PRICE_[EUR/MW]": prices,
        }
    )
    tenders.to_csv(tmp_path / "tenders.csv", index=False)
    changes = {"prl.mode": "optimised", "prl.block": "4h", "prl.max_kw": 50}
    scenario = site(SIZED | changes | {"prl.tenders.file": tmp_path / "tenders.csv"}, days=2)
    result = expect(scenario, prl_income_eur=0.05 * 105 * 365)
    assert table(result, "reserve")["Reserve (kW)"].tolist() == [50, 0, 50, 50, 0, 50] * 2
    assert any("repeated" in warning for warning in result.warnings)


def test_tender_prices_of_another_year_keep_their_weekday(site, tmp_path):
    hours = pd.date_range("2021-01-01", periods=8760, freq="h", tz="Europe/Berlin", name="time")
    prices = pd.Series(10.0 * (hours.day_of_week + 1), hours)
    prices.to_frame("price").to_csv(tmp_path / "tenders.csv")
    tenders = {"file": tmp_path / "tenders.csv", "unit": "EUR/MW"}
    scenario = site(
        SIZED | {"prl": {"mode": "optimised", "max_kw": 50, "tenders": tenders}}, days=2
    )
    # Monday pays 10 €/MW an hour, and Tuesday 20.
    result = expect(scenario, prl_income_eur=0.05 * 15 * 8760)
    assert not any("repeated" in warning for warning in result.warnings)


def test_away_it_earns_without_a_connection_and_pays_for_moving(site):
    changes = {"prl.mode": "optimised", "prl.max_kw": 50, "prl.eur_per_mw_week": 1000}
    away = {"prl.away_weeks": [3], "prl.move_eur": 2}
    costs = {"grid.capex_eur_per_kw": 30, "battery.capex_eur_per_kwh": 20}
    # Either week earns 26.07 €/kW a year: enough for the battery, but not for the connection.
    result = expect(
        site(changes | away | costs, days=14),
        grid_kw=20,
        storage_kwh=50,
        moves=WEEKS_A_YEAR,
        move_cost_eur=2 * WEEKS_A_YEAR,
        annual_cost_eur=600 + 1000 - 25 * WEEKS_A_YEAR + 2 * WEEKS_A_YEAR,
        reserve_undeliverable_steps=0,
    )
    assert table(result, "reserve")["Reserve (kW)"].tolist() == pytest.approx([0, 50])


@pytest.mark.parametrize(("week", "grid_kw"), [(2, 70), (3, 120)])
def test_away_it_shaves_no_peak(site, week, grid_kw):
    machine = [0] * 200 + [100] + [0] * 135
    scenario = site({"battery.kwh": 50, "prl.away_weeks": [week]}, machine=machine, days=14)
    expect(scenario, grid_kw=grid_kw)


def test_one_design_serves_the_machine_that_comes_later(site):
    cases = [{"name": "now", "weight": 3, "machine_factor": 0}, {"name": "later", "pv_factor": 9}]
    changes = {"futures.cases": cases, "prices.loss_eur_per_kwh": 0.001}
    # Later, 180 kW of PV at night exceed load and connection by 40 kW; curtailing is cheapest.
    # On average the machine takes 25 kW and the PV gives 60, so 45 kW would seem to do.
    scenario = site(changes, machine=at_noon(100), pv=[20] + [0] * 23)
    averaged_cost = 450 + 0.25 * 365 * (75 * 10 + 115 * 0.001)
    result = expect(
        scenario,
        grid_kw=120,
        storage_kwh=0,
        annual_cost_eur=1200 + 0.25 * 365 * 40 * 0.001,
        machine_mwh=0.25 * 36.5,
        averaged_grid_kw=45,
        averaged_promised_cost_eur=450,
        averaged_unserved_kwh=0.25 * 365 * 75,
        averaged_worst_unserved_kwh=365 * 75,
        averaged_unserved_peak_kw=75,
        averaged_expected_cost_eur=averaged_cost,
        averaged_extra_cost_eur=averaged_cost - 1203.65,
    )
    assert table(result, "futures")["This design: cost (€)"].tolist() == pytest.approx(
        [1200, 1214.6]
    )


def test_averaged_sunshine_hides_the_overcast_day(site):
    scenario = site({"futures.cases": [{}]}, 20, at_noon(100), at_noon(80) + [0] * 24, days=2)
    expect(scenario, grid_kw=120, averaged_grid_kw=80, averaged_unserved_kwh=40 * 365 / 2)


def test_years_of_a_file_share_one_plant_and_one_calendar(tmp_path):
    index = pd.date_range("2019-01-01", "2021-01-01", freq="h", tz="UTC", inclusive="left")
    power = np.where(index.hour == 11, np.where(index.year == 2019, 4.0, 2.0), 0)
    pd.Series(power, index).rename_axis("time").to_frame("pv_kw").to_csv(tmp_path / "pv.csv")
    changes = {"pv.file": tmp_path / "pv.csv", "pv.saturation": 2, "time.step_minutes": 60}
    alone, both = (
        gridcon.run(gridcon.load_scenario("local-grid", changes | years)).summary()
        for years in ({"pv.file_year": 2019}, {"futures.file_years": [2019, 2020]})
    )
    assert both["pv_mwh"] == pytest.approx(alone["pv_mwh"] * (1 + 0.5 * 366 / 365) / 2, rel=1e-3)


def test_wind_is_scaled_and_counts_as_generation(site):
    changes = {"wind.kw": 300, "wind.file_kw": 100, "grid.kw": 20, "prices.loss_eur_per_kwh": 0.1}
    # 60 kW of wind, less 20 of load and 20 of export.
    expect(site(changes, wind=20), wind_mwh=60 * 8.76, curtailed_fraction=1 / 3, import_mwh=0)


@pytest.mark.parametrize(
    ("module_eur", "kva", "modules", "cost"),
    [
        # 90 kW lack 30 kWh at noon: two modules, although 1.2 would round to one.
        (100, 100, 2, 500 + 200),
        (250, 150, 0, 900),
    ],
)
def test_catalogue(site, module_eur, kva, modules, cost):
    catalogue = {
        "transformers_kva": [20, 100, 150, 200],
        "transformers_eur": [1, 500, 900, 950],
        "module_kwh": 25,
        "module_eur": module_eur,
    }
    result = expect(
        site({"catalogue": catalogue}, machine=at_noon(100)),
        transformer_kva=kva,
        grid_kw=0.9 * kva,
        battery_modules=modules,
        annual_cost_eur=cost,
    )
    costs = table(result, "catalogue")["Annual cost (€)"].tolist()
    assert costs == pytest.approx([np.nan, 500 + 2 * module_eur, 900, 950], nan_ok=True)


def test_catalogue_adds_to_what_exists(site):
    existing = {"grid.existing_kw": 60, "battery.existing_kwh": 10, "catalogue.module_kwh": 25}
    offers = {"catalogue.transformers_kva": [0, 100], "catalogue.transformers_eur": [0, 1600]}
    scenario = site(existing | offers, machine=at_noon(100))
    expect(scenario, transformer_kva=0, grid_kw=60, storage_kwh=60, annual_cost_eur=1500)


def test_a_catalogue_that_cannot_serve_the_load(site):
    with pytest.raises(InfeasibleError, match="larger transformer"):
        gridcon.run(site({"catalogue.transformers_kva": [10, 20]}))


def test_landscape(site):
    # The cost is 10 P + 15 E wherever P + E >= 120, and least at P = 120.
    landscape = {"enabled": True, "points": 3, "grid_kw": [95, 135], "battery_kwh": [0, 20]}
    changes = {"landscape": landscape, "battery.capex_eur_per_kwh": 15}
    result = expect(
        site(changes, machine=at_noon(100)),
        within_1_percent_max_storage_kwh=12 / 5,
        within_5_percent_min_grid_kw=108,
        within_5_percent_max_grid_kw=126,
        within_5_percent_min_storage_kwh=0,
        within_5_percent_max_storage_kwh=12,
    )
    costs = np.array([[np.nan, np.nan, 1350], [np.nan, 1300, 1500], [np.nan, 1450, 1650]])
    assert table(result, "landscape").to_numpy() == pytest.approx(costs, nan_ok=True)
    assert table(result, "border").squeeze().tolist() == pytest.approx([120, 110, 100])


def test_the_controller_needs_a_stock_for_a_peak_that_is_not_in_the_plan(site):
    load = np.full(96, 20.0)
    load[60] = 130
    changes = SIZED | {"controller.enabled": True, "controller.stock_share": 0.25}
    # It holds 25 kWh and needs 30, which is a quarter of 120.
    result = expect(
        site(changes, load, days=4),
        emergency_kwh=0,
        controller_overload_peak_kw=5,
        controller_overload_hours=365 / 4,
        controller_unserved_kwh=5 * 365 / 4,
        controller_extra_cost_eur=50 * 365 / 4,
        controller_storage_kwh=120,
    )
    assert any("overloads the connection by up to 5 kW" in warning for warning in result.warnings)
    planned = site(changes, 20, load - 20, days=4)
    expect(planned, controller_unserved_kwh=0, controller_storage_kwh=30)


def test_no_battery_makes_up_for_a_connection_below_the_mean_load(site):
    result = gridcon.run(site({"grid.kw": 19, "battery.kwh": 100, "controller.enabled": True}))
    assert result.summary()["controller_storage_kwh"] is None


def test_the_controller_pays_for_what_it_could_not_foresee(site):
    changes = SIZED | {"controller.enabled": True, "prices.loss_eur_per_kwh": 0.1}
    # It starts full, so the first day's 40 kWh beyond the connection are curtailed.
    scenario = site(changes, pv=at_noon(160), days=3)
    expect(scenario, curtailed_fraction=0, controller_extra_cost_eur=40 * 0.1 * 365 / 3)


def test_the_controller_breaks_an_offer_that_counted_on_foresight(site):
    load = np.full(96, 20.0)
    load[60] = 95
    prl = {"mode": "optimised", "max_kw": 50, "call_hours": 0.25}
    # Holding 50 kW, the battery must cover 45 kWh at that peak, but has only its stock of 10.
    scenario = site(SIZED | {"prl": prl, "controller.enabled": True}, load, days=4)
    result = expect(
        scenario,
        reserve_peak_kw=50,
        reserve_undeliverable_steps=0,
        controller_unserved_kwh=0,
        controller_undeliverable_hours=365 / 4,
    )
    assert any("not fully deliverable" in warning for warning in result.warnings)


def test_frequency_replay(site, tmp_path):
    index = pd.date_range("2021-05-05 10:00", periods=7200, freq="s", tz="Europe/Berlin")
    hertz = pd.Series(49.9, index).rename_axis("time").to_frame("frequency_hz")
    hertz.to_csv(tmp_path / "hertz.csv")
    frequency = {"file": tmp_path / "hertz.csv", "restore_hours": 0}
    scenario = site(SIZED | {"grid.kw": 200, "prl.mode": "checked", "prl.frequency": frequency})
    # Half of 100 kW is called for two hours, and 50 kWh last for one.
    result = expect(
        scenario,
        replay_called_kwh=100,
        replay_throughput_kwh=50,
        replay_missed_kwh=50,
        replay_missed_seconds=3600,
        replay_lowest_level_fraction=0,
    )
    assert any("first on 2024-01-08 11:00" in warning for warning in result.warnings)
