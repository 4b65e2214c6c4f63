"""A site's linear program as one matrix for scipy, with no solph and none of gridcon's model.

It checks the examples. The tests run it on two weeks, and this runs it on the whole year:

    python tests/sites/independent.py
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import gridcon
from gridcon.profiles.prices import made_up_spot_prices
from gridcon.studies import get_study
from gridcon.studies.site import build

WACC, YEARS = 0.035, 20
DISCOUNT = (1 + WACC) ** -np.arange(1, YEARS + 1)
PV_LEFT = np.average(0.9975 ** np.arange(YEARS), weights=DISCOUNT)


def annual_eur(price, lifetime, upkeep):
    """Bought anew for ever, an item costs its own annuity in every year."""
    return price * (WACC / (1 - (1 + WACC) ** -lifetime) + upkeep)


def least_cost(hours, load, pv, buy, sell, kwp, kwh, **more):
    """The least annual cost, and the kWp and kWh. `kwp` and `kwh` are (least, most, € a year).

    The battery has half a kW for each kWh, 0.95 each way, and uses 5 to 95 %.
    """
    steps = len(load)
    blocks = np.arange(steps) * 0 if (blocks := more.get("fcr_blocks")) is None else blocks
    width = 6 * steps + 3 + blocks.max() + 1
    rows = sparse.eye_array(width, format="csr")
    drawn, fed, charge, discharge, used, start = (rows[k * steps :][:steps] for k in range(6))
    size_pv, size, peak = (rows[np.full(steps, 6 * steps + k)] for k in range(3))
    end, fcr = start[np.roll(np.arange(steps), -1)], rows[6 * steps + 3 + blocks]
    zero, grid_kw = np.zeros(steps), np.full(steps, more.get("grid_kw", 1e9))
    at_most = [
        (used - sparse.diags_array(pv) @ size_pv, zero),
        (drawn - peak, zero),
        *((flow + fcr, grid_kw) for flow in (drawn, fed)),
        *((flow + 1.25 * fcr - 0.5 * size, zero) for flow in (charge, discharge)),
        *((0.05 * size + 0.25 / 0.95 * fcr - level, zero) for level in (start, end)),
        *((level + 0.25 * 0.95 * fcr - 0.95 * size, zero) for level in (start, end)),
    ]
    if (days := more.get("days")) is not None:
        sums = sparse.csr_array((np.full(steps, hours / 0.95), (days, np.arange(steps))))
        at_most.append((sums @ discharge - 2 * size[: days.max() + 1], zero[: days.max() + 1]))
    if (most_kw := more.get("discharge_kw")) is not None:
        at_most.append((discharge, most_kw))
    weight = more["weight"] * hours
    costs = weight * (buy @ drawn - sell @ fed - np.full(steps, more.get("fcr_eur", 0)) @ fcr)
    costs[6 * steps : 6 * steps + 3] = kwp[2], kwh[2], more.get("peak_eur", 0)
    bounds = np.tile([0, np.inf], (width, 1))
    bounds[6 * steps : 6 * steps + 2] = kwp[:2], kwh[:2]
    balance = drawn - fed + used + discharge - charge
    content = end - start - hours * (0.95 * charge - discharge / 0.95)
    best = linprog(
        costs,
        sparse.vstack([matrix for matrix, _ in at_most]),
        np.concatenate([limit for _, limit in at_most]),
        sparse.vstack([balance, content]),
        np.concatenate([load, zero]),
        bounds,
    )
    assert best.success, best.message
    return best.fun, *best.x[6 * steps : 6 * steps + 2]


def factory(series, spot, clock, cost):
    def best(most_kwp, most_kwh):
        kwp, kwh = (
            (0, most_kwp, annual_eur(900, 30, 0.018)),
            (0, most_kwh, annual_eur(340, 15, 0.015)),
        )
        return min(
            cost(
                series["load_factory"],
                PV_LEFT * series["pv_roof"],
                spot + 0.05 + fee,
                spot,
                kwp,
                kwh,
                peak_eur=peak,
            )
            for peak, fee in ((16.53, 0.0859), (191.79, 0.0158))
        )

    return best(400, 3000), best(0, 0)


def home(series, spot, clock, cost):
    hour = clock.hour + clock.minute / 60
    fee = np.select(
        [(hour >= 17.25) & (hour < 20.25), (hour >= 22.25) | (hour < 6.5)], [0.1394, 0.0261], 0.0746
    )
    load, pv = series["load_house"], PV_LEFT * series["pv_roof"]
    prices = spot + 0.13 + fee, np.where(spot < 0, 0, 0.0786)
    deficit = (load - 8 * pv).clip(0)
    return [
        cost(
            load,
            pv,
            *prices,
            (8, 8, 0),
            (kwh, kwh, annual_eur(500, 15, 0.015)),
            discharge_kw=deficit,
        )
        for kwh in (10, 0)
    ]


def solar_park(series, spot, clock, cost):
    days = (clock.normalize() - clock[0]).days.to_numpy()
    terms = {"grid_kw": 3000, "days": days, "fcr_blocks": 6 * days + clock.hour.to_numpy() // 4}
    pv, fixed = PV_LEFT * series["pv_park"], (5000, 5000, 0)
    return [
        cost(
            0 * spot,
            pv,
            spot,
            spot,
            fixed,
            (0, most, annual_eur(300, 15, 0.015)),
            fcr_eur=0.065 / 4,
            **terms,
        )
        for most in (12_000, 0)
    ]


JOBS = {"factory": factory, "home": home, "solar-park": solar_park}


def compare(job, changes=None):
    """The NPV, kWp and kWh by gridcon and by this program, and gridcon's gap as a present value."""
    scenario = gridcon.load_scenario(get_study("site").examples[job], changes)
    if job == "home":  # this program knows only its PV, battery and tariff
        others = dict.fromkeys(["heat.house", "heat_pump.main", "tank.buffer", "flexible.car"])
        battery = {"ageing": "none", "calendar_life_years": None}
        scenario = scenario.updated(others | {"battery.main": battery, "control.name": "optimal"})
    site = build(scenario).site  # only its series are taken
    axis = site.axis

    def cost(*arguments, **more):
        return least_cost(axis.step_hours, *arguments, weight=8760 / axis.hours, **more)

    spot, clock = made_up_spot_prices(axis).to_numpy(), axis.index.tz_localize(None)
    (best, kwp, kwh), (nothing, *_) = JOBS[job](site.profiles, spot, clock, cost)
    summary = gridcon.run(scenario).summary()
    ours = summary["npv_eur"], summary["pv_kwp"], summary["battery_kwh"]
    return ours, ((nothing - best) * DISCOUNT.sum(), kwp, kwh), summary["gap_eur"] * DISCOUNT.sum()


if __name__ == "__main__":
    for name in JOBS:
        found, expected, gap = compare(name)
        for who, (npv, pv_kwp, battery_kwh) in (("gridcon", found), ("separate", expected)):
            print(f"{name:<11}{who:<9}{npv:>14,.2f} €{pv_kwp:>9,.1f} kWp{battery_kwh:>9,.1f} kWh")
        print(f"{name:<11}{'gap':<9}{gap:>14,.2f} €")
