"""Each mechanism of a tariff, worked by hand."""

import numpy as np
import pytest
from pytest import approx
from sites.making import IDEAL, during, figures, write_series

import gridcon

PAIRS = {
    "below_eur_per_kw_year": 20,
    "below_eur_per_kwh": 0.08,
    "above_eur_per_kw_year": 170,
    "above_eur_per_kwh": 0.02,
}  # both cost 220 € for a kW that is used for 2,500 h
MODULE_3 = {
    "high": {"hours": "17:15-20:15", "import_eur_per_kwh": 0.1394},
    "low": {"hours": "22:15-6:30", "import_eur_per_kwh": 0.0261},
    "standard": {"import_eur_per_kwh": 0.0746},
}


def battery(eur_per_kwh, **keys):
    return {"battery.main": IDEAL | {"capex_eur_per_kwh": eur_per_kwh, "c_rate_per_hour": 1} | keys}


def test_fixed_prices_and_a_standing_charge(site):
    tariff = {"import_eur_per_kwh": 0.3, "export_eur_per_kwh": 0.1, "standing_eur_per_month": 10}
    scenario = site({"tariff": tariff, "pv.roof.existing_kwp": 5}, load=2, pv=during(10, 14))
    # 20 h of 2 kW are bought, and 4 h of 3 kW sold.
    assert figures(scenario, "bill_eur") == approx(365 * (40 * 0.3 - 12 * 0.1) + 120)


def test_windows_by_quarter_hour(site):
    scenario = site(
        {"tariff": {"import_eur_per_kwh": 0.1, "window": MODULE_3}}, load=1, step="15min"
    )
    day_eur = 24 * 0.1 + 3 * 0.1394 + 8.25 * 0.0261 + 12.75 * 0.0746
    assert figures(scenario, "bill_eur") == approx(365 * day_eur)


@pytest.mark.parametrize(("as_sundays", "days"), [(False, 5), (True, 4)])
def test_windows_by_month_weekday_and_holiday(site, as_sundays, days):
    """Monday 28 April to Sunday 11 May 2025. Of May's first weekdays, 1 May is a holiday."""
    peak = {"months": "may", "weekdays": "mon-thu", "hours": "8-10", "import_eur_per_kwh": 0.5}
    windows = {
        "peak": peak | {"holidays_as_sundays": as_sundays},
        "other": {"import_eur_per_kwh": 0},
    }
    scenario = site({"tariff.window": windows}, load=3, start="2025-04-28", days=14)
    assert figures(scenario, "bill_eur") == approx(days * 2 * 3 * 0.5 * 365 / 14)


def test_a_window_follows_the_clock_when_it_changes(site):
    """On 26 October 2025 the hour from 2 to 3 comes twice."""
    windows = {"night": {"hours": "2-3", "import_eur_per_kwh": 1}, "day": {"import_eur_per_kwh": 0}}
    scenario = site({"tariff.window": windows}, load=1, start="2025-10-26")
    assert figures(scenario, "bill_eur") == approx(2 * 8760 / 25)


@pytest.mark.parametrize(
    ("applies_to", "buy", "sell"),
    [("both", 0.25, 0.09), ("import", 0.25, -0.01), ("export", 0.15, 0.09), ("none", 0.15, -0.01)],
)
def test_spot_prices_add_to_the_fixed_ones(site, applies_to, buy, sell):
    tariff = {"import_eur_per_kwh": 0.15, "export_eur_per_kwh": -0.01}
    changes = {"tariff": tariff, "tariff.spot.applies_to": applies_to, "pv.roof.existing_kwp": 5}
    scenario = site(changes, load=2, pv=during(10, 14), spot=0.1)
    # What would cost money to export is curtailed.
    assert figures(scenario, "bill_eur") == approx(365 * (40 * buy - 12 * max(sell, 0)))


def test_separate_series_for_import_and_export(site, tmp_path):
    series = {"buy [ct/kWh]": during(0, 12, 20, 40), "sell [ct/kWh]": during(0, 12, 5, 10)}
    path = write_series(tmp_path, series)
    changes = {
        "tariff.import_series": {"file": path, "column": "buy"},
        "tariff.export_series": {"file": path, "column": "sell"},
        "pv.roof.existing_kwp": 5,
    }
    scenario = site(changes, load=2, pv=during(10, 14))
    assert figures(scenario, "bill_eur") == approx(365 * (20 * 0.2 + 20 * 0.4 - 6 * 0.05 - 6 * 0.1))


def test_a_yearly_peak_is_shaved_while_that_pays(site):
    """A kW off the top hour takes 1 kWh; below 30 kW it takes 3 kWh, which cost more than 100 €."""
    load = during(10, 13, 30, 10) + during(11, 12, 20)
    scenario = site({"tariff.demand_eur_per_kw_year": 100}, battery(40), load=load)
    keys = "battery_kwh", "peak_import_kw", "annual_cost_eur", "saving_eur"
    assert figures(scenario, *keys) == approx((20, 30, 3000 + 800, 2000 - 800))


def test_monthly_window_and_yearly_peaks_at_once(site):
    """All of 2025: 10 kW, with 50 kW for an hour in a March night and 30 kW at a July noon."""
    load = np.full(8760, 10.0)
    load[24 * 63 + 2], load[24 * 190 + 11] = 50, 30
    day = {"hours": "8-20", "demand_eur_per_kw_month": 2, "demand_eur_per_kw_year": 7}
    tariff = {"demand_eur_per_kw_year": 100, "demand_eur_per_kw_month": 5, "window": {"day": day}}
    result = gridcon.run(site({"tariff": tariff}, load=load, start="2025-01-01", days=365))
    monthly, by_day = 5 * (10 * 10 + 50 + 30), 2 * (11 * 10 + 30) + 7 * 30
    assert result.summary()["bill_eur"] == approx(100 * 50 + monthly + by_day)
    assert result.solution.objective == approx(100 * 50 + monthly + by_day)
    table = result.report().tables["bill"].frame
    assert table.loc["2025-03"].dropna().to_dict() == {
        "Monthly peak": 250,
        "Monthly peak, day": 20,
        "Total": 270,
    }
    assert table.loc["Year from 2025-01-01", "Yearly peak"] == 5000
    assert table.loc["Total", "Total"] == approx(result.summary()["bill_eur"])


def test_a_part_of_a_month_is_billed_pro_rata(site):
    """Two days of January with 10 kW, and one of February with 40 kW."""
    load = np.repeat([10, 10, 40], 24)
    scenario = site({"tariff.demand_eur_per_kw_month": 5}, load=load, start="2025-01-30", days=3)
    result = gridcon.run(scenario)
    invoice = result.report().tables["invoice"].frame.query("Unit == 'kW'")
    assert list(invoice["Amount (€)"]) == [round(50 * 2 / 31, 2), round(200 / 28, 2)]
    mean_eur = np.average([50, 200], weights=[2 / 31, 1 / 28])
    assert result.summary()["bill_eur"] == approx(12 * mean_eur)


def test_two_years_each_have_their_own_peak(site):
    load = np.repeat([10, 30], 8760)
    scenario = site({"tariff.demand_eur_per_kw_year": 100}, load=load, start="2025-01-01", days=730)
    assert figures(scenario, "bill_eur") == approx(2000)


def test_peaks_are_billed_on_quarter_hours_of_a_finer_file(site):
    load = np.where(np.arange(1440) == 600, 160, 10)
    changes = {"time.step_minutes": None, "tariff.demand_eur_per_kw_year": 1}
    assert figures(site(changes, load=load, step="min"), "bill_eur") == approx(10 + 150 / 15)


@pytest.mark.parametrize(
    ("hours", "sheet", "eur"),
    [(6, "below 2,500 hours", 20 + 2190 * 0.08), (7, "above 2,500 hours", 170 + 2555 * 0.02)],
)
def test_the_price_pair_follows_the_utilisation(site, hours, sheet, eur):
    scenario = site({"tariff.pairs": PAIRS}, load=during(8, 8 + hours, 100))
    assert figures(scenario, "price_sheet", "utilisation_hours") == (sheet, approx(365 * hours))
    assert figures(scenario, "bill_eur") == approx(100 * eur)


def test_a_battery_moves_the_site_into_the_other_pair(site):
    """100 kW for an hour a day. Under the first pair no battery pays: 20 € a kW against 30 €.

    Under the second, one of 95.8 kWh makes the draw constant.
    """
    scenario = site({"tariff.pairs": PAIRS}, battery(30), load=during(8, 9, 100))
    kw = 100 / 24
    cost = 170 * kw + 0.02 * 36_500 + 30 * (100 - kw)
    keys = "annual_cost_eur", "baseline_cost_eur", "battery_kwh"
    assert figures(scenario, *keys) == approx((cost, 2000 + 0.08 * 36_500, 100 - kw))
    assert figures(scenario, "price_sheet") == "above 2,500 hours"


def test_no_pay_at_negative_prices(site):
    tariff = {"export_eur_per_kwh": 0.08, "no_export_pay_at_negative_prices": True}
    changes = {"tariff": tariff, "tariff.spot.applies_to": "none", "pv.roof.existing_kwp": 5}
    scenario = site(changes, pv=during(10, 14), spot=during(11, 14, -0.01, 0.1))
    assert figures(scenario, "export_income_eur") == approx(365 * 5 * 0.08)


@pytest.mark.parametrize(
    ("grid", "sold_kwh"),
    [
        ({"export_limit_kw_per_kwp": 0.6}, 24),
        ({"export_limit_kw": 4}, 16),
        ({"existing_kw": 7}, 28),
        ({"window": {"noon": {"hours": "11-13", "export_limit_kw": 1}}}, 22),
    ],
)
def test_caps_on_feed_in(site, grid, sold_kwh):
    changes = {"grid": grid, "tariff.export_eur_per_kwh": 0.1, "pv.roof.existing_kwp": 10}
    found = figures(site(changes, pv=during(10, 14)), "export_kwh", "curtailed_kwh")
    assert found == approx((365 * sold_kwh, 365 * (40 - sold_kwh)))


def test_the_meter_counts_before_the_connections_losses(site):
    tariff = {"import_eur_per_kwh": 0.3, "export_eur_per_kwh": 0.1, "demand_eur_per_kw_year": 50}
    changes = {"tariff": tariff, "grid.loss_rate": 0.2, "pv.roof.existing_kwp": 5}
    result = gridcon.run(site(changes, load=2, pv=during(10, 14)))
    eur = 365 * (40 / 0.8 * 0.3 - 12 * 0.8 * 0.1) + 50 * 2.5
    assert (result.summary()["bill_eur"], result.solution.objective) == approx((eur, eur))


def atypical(voltage="MV", **keys):
    windows = {"voltage": voltage, "weekdays": "mon-fri", "hours": "17-19"}
    return {"tariff": {"demand_eur_per_kw_year": 100, "atypical": windows | keys}}


@pytest.mark.parametrize(
    ("voltage", "peak_kw", "window_kw", "billed_kw"),
    [
        ("MV", 1000, 800, 800),
        ("MV", 1000, 801, 1000),  # less than 20 % below
        ("LV", 1000, 750, 1000),
        ("HV", 1000, 890, 890),
        ("MV", 300, 210, 300),  # less than 100 kW below
        ("MV", 1000, 50, 200),  # a fifth of the fee stays
    ],
)
def test_the_conditions_of_atypical_use(site, voltage, peak_kw, window_kw, billed_kw):
    result = gridcon.run(site(atypical(voltage), load=during(3, 4, peak_kw, window_kw)))
    summary, is_met = result.summary(), billed_kw < peak_kw
    assert (summary["bill_eur"], summary["atypical_use"]) == (approx(100 * billed_kw), is_met)
    assert summary["atypical_peak_kw"] == approx(window_kw)
    assert any("without atypical use" in warning for warning in result.warnings) != is_met
    assert ("needs the operator's agreement" in result.answer().basis) == is_met


def test_no_battery_is_bought_for_a_fee_that_is_due_anyway(site):
    """A kW in the window takes 2 kWh and saves 100 €, but only down to a fifth of the annual peak.

    With E kWh that peak is 1,000 − E / 16, and the window's is 500 − E / 2.
    """
    scenario = site(atypical(), battery(10), load=during(0, 16, 1000) + during(17, 19, 500))
    kwh = (500 - 200) / (1 / 2 - 0.2 / 16)
    keys = "battery_kwh", "annual_cost_eur", "gap_eur"
    expected = kwh, 10 * kwh + 100 * (500 - kwh / 2), 0
    assert figures(scenario, *keys) == approx(expected, abs=0.01)


def test_a_battery_is_bought_just_to_meet_the_conditions(site):
    """Each kW in the window costs 120 € to shave and saves 100 €, but the first 10 kW save 200."""
    load = during(0, 16, 1000) + during(17, 19, 810)
    scenario = site(atypical(), battery(60), load=load)
    summary = gridcon.run(scenario).summary()
    assert summary["atypical_use"]
    assert summary["annual_cost_eur"] == approx(100 * 800 + 60 * 20)
    assert summary["gap_eur"] == approx(200)  # to the 810 kW that the conditions forbid


def test_a_choice_of_sheets_needs_one_year_with_its_windows(site):
    with pytest.raises(gridcon.InputError, match="several years"):
        gridcon.run(site({"tariff.pairs": PAIRS}, load=10, start="2025-01-01", days=730))
    with pytest.raises(gridcon.InputError, match="no step in the high-load windows"):
        gridcon.run(site(atypical(months="jul"), load=500))


def test_atypical_use_by_a_higher_annual_peak_is_warned_of(site):
    """80 kW, with a battery that empties the window and is refilled in the one cheap hour."""
    cells = battery(1, max_kwh=160, grid_export=False)
    result = gridcon.run(site(atypical(), cells, load=80, spot=during(3, 4, 0.0, 0.1)))
    assert result.summary()["atypical_use"]
    assert any("raises its annual peak" in warning for warning in result.warnings)
