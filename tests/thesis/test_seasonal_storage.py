from dataclasses import astuple

import numpy as np
import pytest

import gridcon
from gridcon.errors import InputError
from gridcon.profiles import es0, standard_load
from gridcon.reproduce.thesis.published import FITS
from gridcon.studies.seasonal_storage.fits import Costs, Decay, Fits
from gridcon.studies.seasonal_storage.system import Supply, site_of
from gridcon.timeseries.axis import TimeAxis

AUTUMN = {"time.start": "2014-10-25", "time.days": 14, "time.step_minutes": 60}
ALONE = {"trade_off.enabled": False}


def scenario(changes):
    return gridcon.load_scenario("seasonal-storage", changes)


@pytest.fixture
def by_hand(hourly_file, day):
    """Three days with 1, 2 and 3 kWh at 18:00. PV shines at noon, on the first and the third.

    Of each kWh charged, 0.8 are stored, and each kWh delivered takes 2 from the storage. So the
    6 kWh of load need 15 kWh of PV: the least ratio is 2.5.
    """
    load = [kw for kwh in (1, 2, 3) for kw in day({(18, 19): kwh})]
    pv = [kw for kwh in (9, 0, 9) for kw in day({(12, 13): kwh})]
    files = {
        "load.file": hourly_file("load.csv", load=load),
        "pv.file": hourly_file("pv.csv", pv=pv),
        "storage.charge_efficiency": 0.8,
        "storage.discharge_efficiency": 0.5,
    }
    return lambda changes: gridcon.run(scenario(files | changes))


@pytest.mark.parametrize(
    ("reserve_days", "storage_kwh"),
    # The first noon stores 2 + 4 kWh for two evenings, on top of the second evening's reserve.
    # With two days, the third evening leaves 1 + 2 kWh after taking 6, which is less.
    [(0, 6), (1, 6 + 3), (2, 6 + 3 + 1), (3, 6 + 6)],
)
def test_the_least_storage_by_hand(by_hand, reserve_days, storage_kwh):
    result = by_hand(ALONE | {"storage.reserve_days": reserve_days})
    summary = result.summary()
    assert summary["storage_kwh"] == pytest.approx(storage_kwh)
    assert summary["pv_ratio"] == pytest.approx(3)
    assert summary["least_pv_ratio"] == pytest.approx(2.5)
    assert summary["storage_use_ratio"] == pytest.approx(1)
    assert summary["feed_in_ratio"] == pytest.approx(3 / 6)
    assert summary["certificate_cost_eur"] == pytest.approx(0.10 * storage_kwh)
    running_eur = (18 * 0.20 + 6 * 0.05 - 3 * 0.07) * 365 / 3
    assert summary["annual_cost_eur"] == pytest.approx(running_eur + 0.30 * storage_kwh)
    assert "shorter than a year" in result.warnings[0]


def test_too_little_pv_is_refused_with_a_ratio_that_works(by_hand):
    with pytest.raises(InputError, match=r"least ratio that works is 2\.5\. "):
        by_hand({"pv.ratio": 2.499})
    summary = by_hand(ALONE | {"pv.ratio": 2.5}).summary()
    assert summary["feed_in_ratio"] == pytest.approx(0, abs=1e-7)


def test_the_exact_optimum_by_hand(by_hand):
    """More PV than the least saves no storage here, so it only costs."""
    summary = by_hand({}).summary()
    assert summary["exact_optimum_pv_ratio"] == pytest.approx(2.5)
    assert summary["fitted_optimum_pv_ratio"] == pytest.approx(2.6)
    assert summary["fit_feed_in_ratio"] == "1 R − 2.5"
    paid = by_hand({"pv.lcoe_eur_per_kwh": 0.05, "trade_off.max_ratio": 4})
    assert paid.summary()["exact_optimum_pv_ratio"] == pytest.approx(4)
    assert "trade_off.max_ratio" in paid.warnings[-1]


def test_a_year_agrees_with_filling_the_storage_whenever_possible():
    """The least storage is the deepest fall of the running balance, plus the reserve then."""
    year = TimeAxis.year(2014)
    clock = year.index
    window = (clock.hour >= 8) & (clock.hour < 20)
    parts = [standard_load(name, year, holidays=None) * window for name in ("h0", "g0", "g6")]
    load = sum(s * kw / kw.sum() for s, kw in zip((0.332, 0.323, 0.344), parts, strict=True))
    load /= load.sum()
    excess = (1.25 * es0(year) / es0(year).sum() - load).to_numpy()
    balance = np.cumsum(np.tile(np.minimum(0.95 * excess, excess / 0.95), 2))
    reserve = np.zeros(year.length)
    reserve[(clock.hour == 19) & (clock.minute == 45)] = np.roll(load.resample("D").sum(), -1)
    least = (np.maximum.accumulate(balance) - balance + np.tile(reserve, 2)).max()

    summary = gridcon.run(scenario(ALONE | {"pv.ratio": 1.25}), "fast").summary()
    assert summary["storage_ratio"] == pytest.approx(least, rel=1e-6)
    assert summary["storage_use_ratio"] == pytest.approx(-excess[excess < 0].sum(), rel=1e-6)


@pytest.mark.parametrize("size", [{"ratio": 1.2}, {"max_ratio": 3.5}])
def test_the_fast_path_agrees_with_plain_solph(size, plain_solph_cost):
    case = scenario(AUTUMN)
    supply, costs = Supply(site_of(case), case.storage), Costs(0.10, 0.07, 0.05, 5.0)
    expected = plain_solph_cost(supply.energy_system(costs, **size))
    solution = gridcon.solve(supply.energy_system(costs, **size), "fast")
    assert solution.objective == pytest.approx(expected, rel=1e-6)


def test_no_ratio_of_a_sweep_beats_the_exact_optimum():
    case = scenario(AUTUMN | {"pv.lcoe_eur_per_kwh": 0.10, "storage.capacity_eur_per_kwh": 5})
    table = gridcon.sweep(case, {"pv.ratio": [1, 1.2, 1.6, 2.4]}, workers=1, progress=False)
    assert "Too little PV" in table["error"][0]
    solved = table.iloc[1:]
    assert solved["storage_ratio"].is_monotonic_decreasing
    assert (solved["cost_eur_per_kwh"] >= solved["exact_optimum_cost_eur_per_kwh"] - 1e-9).all()


@pytest.mark.parametrize(
    "change",
    [{"storage.reserve_days": 3}, {"storage.discharge_efficiency": 0.94}, {"load.profile": "g1"}],
)
def test_the_kept_curve_is_not_used_for_another_system(change):
    fits = [gridcon.run(scenario(AUTUMN | each)).summary() for each in ({}, change)]
    assert fits[0]["fit_storage_ratio"] != fits[1]["fit_storage_ratio"]


def test_fits_recover_the_coefficients_of_exact_values():
    ratios = np.linspace(1.1, 3.5, 13)
    found = Fits.of(ratios, *FITS.at(ratios).values())
    assert np.array(found.storage.terms) == pytest.approx(np.array([[0.586, 0.866]]), rel=1e-5)
    expected = np.array([[0.744, 1.579], [0.177, 0.0581]])
    assert np.array(found.storage_use.terms) == pytest.approx(expected, rel=1e-4)
    assert astuple(found.feed_in) == pytest.approx((1.005, -1.033))


@pytest.mark.parametrize("values", [[0] * 5, [0.3] * 5, [0.2, 0, 0, 0, 0]])
def test_fits_cope_with_degenerate_curves(values):
    ratios = np.linspace(1.1, 3.5, 5)
    assert Decay.fit(ratios, values, terms=2)(ratios) == pytest.approx(values, abs=1e-3)


def test_the_marginal_cost_is_equation_4_32_as_printed():
    costs, r = Costs(0.11, 0.06, 0.04, 0.5), 1.7
    printed = (
        0.11
        - 1.005 * 0.06
        - 0.507 * np.exp(-0.866 * r) * 0.5
        - (1.175 * np.exp(-1.579 * r) + 0.0103 * np.exp(-0.0581 * r)) * 0.04
    )
    assert FITS.marginal_cost(r, costs) == pytest.approx(printed, abs=1e-4)
    rise = FITS.cost(r + 1e-6, costs) - FITS.cost(r - 1e-6, costs)
    assert rise / 2e-6 == pytest.approx(printed, abs=1e-4)


def test_certificates_are_equation_4_33():
    assert FITS.certificate_cost_eur(2, 4500, 0.1) == pytest.approx(0.586 * np.exp(-1.732) * 450)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pv.ratio": 2, "pv.kwp": 2}, "Leave out one"),
        ({"pv.kwp": 0}, "Too little PV"),
        ({"storage.charge_efficiency": 95}, "fractions"),
        ({"storage.use_eur_per_kwh": 0, "prices.feed_in_eur_per_kwh": 0}, "not determined"),
        ({"trade_off.max_ratio": 1.05}, "must be above 1.1"),
    ],
)
def test_bad_scenarios_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        gridcon.run(scenario(AUTUMN | changes))


def test_the_report_has_fits_optimum_and_certificates(by_hand):
    report = by_hand({}).report()
    assert report.tables["certificates"].frame["Exact (€)"].tolist() == pytest.approx([0.9] * 13)
    assert report.tables["optimum"].frame.at["PV ratio", "Exact"] == pytest.approx(2.5)
    for name in ("storage_lowest", "supply_day", "optimum"):
        assert report.figure(name).axes[0].lines


def test_the_answer_and_the_costs_by_hand(by_hand):
    report = by_hand({}).report()
    # In three days: 18 kWh of PV at 20 ct, 6 from storage at 5 ct, and 3 fed in at 7 ct.
    cost_eur = (3.6 + 0.3 - 0.21) * 365 / 3 + 9 * 0.30
    text = report.answer.text
    assert "730 kWh a year with PV alone" in text
    assert "a storage of 9 kWh, the load of 4.5 average days" in text
    assert f"costs {cost_eur:.0f} € a year" in text
    assert text.endswith(f"9 kWh, which costs {(3 + 0.3) * 365 / 3 + 2.7:.0f} € a year.")
    assert report.tables["cost_parts"].frame.at["Total", "This pair"] == round(cost_eur, 2)
    assert "cheap" not in by_hand(ALONE).answer().text
    assert "No other size" in by_hand({"pv.ratio": 2.5}).answer().text
