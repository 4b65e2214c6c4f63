"""seasonal-storage: exact curves by hand, and their fits by another method than gridcon's.

The load is 1 kW from 6 to 18 h. At the ratio R, PV gives 0.1 R, 0.6 R and 2.3 R kW for four hours
each, rising to noon and falling again. Energies in the derivations are kWh a day.
"""

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from summaries.case import SOLVED, Case, hourly

KEYS = {
    "load.file": hourly(1),
    "load.hours": "6-18",
    "pv.file": hourly(0, {(6, 18): 0.1, (8, 16): 0.6, (10, 14): 2.3}),
    "pv.file_kwp": 4,
    "pv.ratio": 1.5,
    "pv.lcoe_eur_per_kwh": 0.1,
    "storage.charge_efficiency": 0.9,
    "storage.discharge_efficiency": 0.8,
    "storage.reserve_days": 1,
    "storage.capacity_eur_per_kwh": 300,
    "storage.use_eur_per_kwh": 0.04,
    "prices.feed_in_eur_per_kwh": 0.05,
    "prices.certificate_eur_per_kwh": 3,
    "trade_off.max_ratio": 3,
    "trade_off.points": 10,
}
LOAD_KWH = 365 * 12
RATIOS = np.linspace(1.2, 3, 10)  # from the first tenth above the least ratio


def exact(ratio):
    """Storage, its use and the feed-in, over the load."""
    lacking = 4 * (1 - 0.1 * ratio) + 4 * np.maximum(1 - 0.6 * ratio, 0)
    surplus = 12 * ratio - 12 + lacking
    # The storage covers the evening's half of what is lacking, and then holds the next day's load.
    storage_kwh = lacking / 2 / 0.8 + 12
    return storage_kwh / LOAD_KWH, lacking / 12, (surplus - lacking / 0.72) / 12


def cost_per_kwh(ratio, curves):
    storage, use, feed_in = curves(ratio)
    return 0.1 * ratio + 300 * storage + 0.04 * use - 0.05 * feed_in


def fit_decay(values, start_rates):
    """Least squares by a simplex search over the rates; given these, the amplitudes are linear."""

    def solve(rates):
        return np.linalg.lstsq(np.exp(-np.outer(RATIOS, rates)), values)

    search = {"method": "Nelder-Mead", "options": {"xatol": 1e-9}}
    rates = minimize(lambda rates: solve(rates)[1][0], start_rates, **search).x
    terms = list(zip(solve(rates)[0], rates, strict=True))
    formula = " + ".join(f"{size:.4g} exp(−{rate:.4g} R)" for size, rate in terms)
    return lambda ratio: sum(size * np.exp(-rate * ratio) for size, rate in terms), formula


def exact_figures():
    # A unit of R costs 438 € a year. Up to R = 5/3 it saves 1.75 kWh of storage, or 525 €. Beyond,
    # it saves 0.25 kWh, and with feed-in and storage use only 259 € in all.
    best = 5 / 3
    storage, use, feed_in = exact(1.5)
    expected = {
        "pv_ratio": 1.5,
        "pv_kwp": 1.5 * 4,
        "load_kwh": LOAD_KWH,
        "storage_ratio": storage,
        "storage_kwh": storage * LOAD_KWH,
        "storage_use_ratio": use,
        "feed_in_ratio": feed_in,
        # Nothing is fed in where 0.72 · (9.2 R - 4) = 8 - 2.8 R.
        "least_pv_ratio": (8 + 0.72 * 4) / (0.72 * 9.2 + 2.8),
        "cost_eur_per_kwh": cost_per_kwh(1.5, exact),
        "annual_cost_eur": cost_per_kwh(1.5, exact) * LOAD_KWH,
        "certificate_cost_eur": 3 * storage * LOAD_KWH,
        "exact_optimum_pv_ratio": best,
        "exact_optimum_storage_ratio": exact(best)[0],
        "exact_optimum_cost_eur_per_kwh": cost_per_kwh(best, exact),
    }
    return Case(KEYS, expected | SOLVED)


def fitted_figures():
    storages, uses, feed_ins = exact(RATIOS)
    storage, storage_formula = fit_decay(storages, [0.5])
    use, use_formula = fit_decay(uses, [3, 0.3])
    slope = np.cov(RATIOS, feed_ins)[0, 1] / RATIOS.var(ddof=1)
    offset = feed_ins.mean() - slope * RATIOS.mean()

    def fitted(ratio):
        return storage(ratio), use(ratio), slope * ratio + offset

    best = minimize_scalar(cost_per_kwh, bounds=(1.2, 3), args=(fitted,), options={"xatol": 1e-9})
    assert 1.21 < best.x < 2.99  # an end of the span would not test the fits' slopes
    errors = np.sqrt(np.mean(np.subtract(fitted(RATIOS), exact(RATIOS)) ** 2, axis=1))
    expected = {
        "fit_storage_ratio": storage_formula,
        "fit_storage_use_ratio": use_formula,
        "fit_feed_in_ratio": f"{slope:.4g} R − {-offset:.4g}",
        "fit_error_storage_ratio": errors[0],
        "fit_error_storage_use_ratio": errors[1],
        "fit_error_feed_in_ratio": errors[2],
        "fitted_optimum_pv_ratio": best.x,
        "fitted_optimum_storage_ratio": storage(best.x),
        "fitted_optimum_cost_eur_per_kwh": best.fun,
        "fitted_certificate_cost_eur": 3 * storage(1.5) * LOAD_KWH,
    }
    return Case(KEYS, expected)


CASES = [exact_figures, fitted_figures]
