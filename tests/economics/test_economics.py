import math

import pytest
from oemof.tools.economics import annuity

from economics import annuity_factor, epc, irr, lcoe, mean_escalated_price, npv


def level(present_value, n, wacc):
    return present_value / sum((1 + wacc) ** -year for year in range(1, n + 1))


def test_the_costs_of_the_gridcon_report():
    assert round(epc(500, 50, 50, 0.05), 2) == 27.39
    assert round(epc(500, 50, 50, 0.05, oc=10), 2) == 37.39
    assert round(epc(300, 50, 5, 0.05, 0.1), 2) == 30.57
    assert round(epc(300, 50, 5, 0.05, 0.1, oc=6), 2) == 36.57
    assert round(epc(300, 50, 5, 0.05, 0.1, oc=6 - 31.2), 2) == 5.37


@pytest.mark.parametrize("wacc", [0, 1e-13, 0.05, -0.02, 0.3])
@pytest.mark.parametrize("decrease", [0, 0.1, 0.02, -0.05, -0.05 + 1e-13, 1])
@pytest.mark.parametrize(("n", "u"), [(50, 5), (20, 20), (6, 1)])
def test_epc_is_the_levelled_sum_of_discounted_purchases(n, u, wacc, decrease):
    purchases = sum(300 * ((1 - decrease) / (1 + wacc)) ** year for year in range(0, n, u))
    expected = level(purchases, n, wacc) + 6
    assert epc(300, n, u, wacc, decrease, 6) == pytest.approx(expected, rel=1e-11)


def test_a_last_purchase_counts_for_the_years_it_serves():
    assert epc(700, 10, 7, 0) == pytest.approx(100)
    # The second purchase, in year 7, is spread over its 7 years; 3 of them are in the period.
    yearly = level(700, 7, 0.05)
    present = 700 + sum(yearly * 1.05**-year for year in (8, 9, 10))
    assert epc(700, 10, 7, 0.05) == pytest.approx(level(present, 10, 0.05))
    assert epc(700, 5, 7, 0.05) == pytest.approx(yearly)


@pytest.mark.parametrize(("n", "u"), [(50, 5), (20, 7), (10, 25)])
@pytest.mark.parametrize("decrease", [0, 0.1, 1])
def test_epc_agrees_with_oemof_tools(n, u, decrease):
    assert epc(300, n, u, 0.07, decrease) == pytest.approx(annuity(300, n, 0.07, u, decrease))


def test_lcoe_of_the_reports_pv_plant():
    cents = [round(100 * lcoe(27_200, 17 * 950, 20, wacc, oc=350), 2) for wacc in (0.04, 0.08)]
    assert cents == [14.56, 19.32]


def test_mean_escalated_price():
    assert round(mean_escalated_price(28, 0.02, 20)) == 34  # HTW study
    assert mean_escalated_price(10, 0.1, 3) == pytest.approx((10 + 11 + 12.1) / 3)
    assert mean_escalated_price(10, 0, 7, 0.05) == pytest.approx(10)
    present = 10 / 1.1 + 11 / 1.1**2
    assert mean_escalated_price(10, 0.1, 2, 0.1) == pytest.approx(level(present, 2, 0.1))


def test_npv():
    assert npv([-100, 55, 121], 0.1) == pytest.approx(50)
    assert npv([-100, 55, 121], 0) == 76


@pytest.mark.parametrize(
    ("flows", "rate"),
    [
        ([-100, 110], 0.1),
        ([0, -100, 0, 81, 0], -0.1),
        ([-100] + [7] * 49 + [107], 0.07),
        ([-100, 230, -132], 0.1),
        ([-100, 220, -121], 0.1),
        ([-100, 50, 50], 0),
    ],
)
def test_irr(flows, rate):
    assert irr(flows) == pytest.approx(rate, abs=1e-7)


@pytest.mark.parametrize(("wacc", "rate"), [(None, -0.2), (0.05, 0.5), (0.6, 0.5)])
def test_of_two_rates_of_return_the_one_that_agrees_with_the_npv(wacc, rate):
    # -100 (x - 0.8) (x - 1.5): it pays at any interest from -20 % to 50 %.
    assert irr([-100, 230, -120], wacc) == pytest.approx(rate)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: irr([-100, -5]), "no internal rate"),
        (lambda: irr([0, 0]), "no internal rate"),
        (lambda: npv([1, math.nan], 0.1), "finite"),
        (lambda: annuity_factor(0, 0.05), "n must be above 0"),
        (lambda: epc(1, 10, 0, 0.05), "u must be above 0"),
        (lambda: epc(1, 10, 5, -1), "wacc must be above -1"),
        (lambda: epc(1, 10, 5, 0.05, 10), "fraction"),
        (lambda: epc(math.nan, 10, 5, 0.05), "capex"),
        (lambda: lcoe(1, 0, 10, 0.05), "annual_kwh"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
