import numpy as np
import pytest

from economics import Equipment, annuity_factor, appraise, payback_years


def test_an_appraisal_by_hand():
    """Two units that last three of four years: the second pair has two thirds of its life left."""
    cash = appraise([50, 60, 70, 80], [(2, Equipment(30, 3, 0.1))], 4, 0)
    assert list(cash.cash) == pytest.approx([-60, 44, 54, 4, 114])
    assert (cash.npv, cash.payback_years) == pytest.approx((156, 1 + 16 / 54))
    assert cash.cash @ (1 + cash.irr) ** -np.arange(5.0) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("lifetime", [1, 2.5, 20 / 3, 7.3, 20, 33])
def test_the_npv_agrees_with_the_annual_cost(lifetime):
    equipment = Equipment(100, lifetime, 0.02, 0.04)
    npv = appraise(0, [(1, equipment)], 20, 0.06).npv
    assert -npv * annuity_factor(20, 0.06) == pytest.approx(equipment.annual_cost(20, 0.06))


@pytest.mark.parametrize(
    ("cash", "years"),
    [([-10, 4, 4, 4], 2.5), ([-10, 12, -8, 12], 2.5), ([-10, 4, 4], None), ([0, 4], None)],
)
def test_payback_is_when_the_sum_stays_positive(cash, years):
    assert payback_years(cash) == years
