"""For any tariff, the optimiser's cost is the bill that follows from the flows alone.

The bill here is written with pandas, from the tariff's keys, and shares no code with gridcon's.
"""

import numpy as np
import pandas as pd
import pytest
from sites.making import IDEAL, make_site

import gridcon
from gridcon.analysis import simultaneous_kwh

DAYS = 6
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def random_case(folder, seed):
    rng = np.random.default_rng(seed)

    def maybe(low, high, chance=0.5):
        return float(rng.uniform(low, high)) if rng.random() < chance else 0.0

    def span():
        start, first_day = rng.integers(24), rng.integers(7)
        return {
            "hours": f"{start}-{(start + rng.integers(1, 23)) % 24 or 24}",
            "weekdays": f"{WEEKDAYS[first_day]}-{WEEKDAYS[(first_day + rng.integers(2, 7)) % 7]}",
            "months": str(rng.choice(["1-12", "3", "4", "10-3"])),
        }

    tariff = {
        "import_eur_per_kwh": maybe(0, 0.3, 0.8),
        "export_eur_per_kwh": maybe(-0.02, 0.15),
        "standing_eur_per_month": maybe(0, 50),
        "demand_eur_per_kw_year": maybe(0, 200),
        "demand_eur_per_kw_month": maybe(0, 20),
        "no_export_pay_at_negative_prices": bool(rng.random() < 0.5),
        "spot": {"applies_to": str(rng.choice(["both", "import", "export", "none"]))},
        "window": {},
    }
    if rng.random() < 0.7:
        key = str(rng.choice(["import_eur_per_kwh", "export_eur_per_kwh"]))
        tariff["window"] = {"on": span() | {key: rng.uniform(0, 0.1)}, "off": {key: maybe(0, 0.05)}}
    for number in range(rng.integers(3)):
        per = rng.choice(["month", "year"])
        tariff["window"][f"peak{number}"] = span() | {
            f"demand_eur_per_kw_{per}": rng.uniform(1, 30)
        }
    if rng.random() < 0.3:
        low, high = np.sort(rng.uniform(0, 0.08, 2))
        tariff["pairs"] = {
            "below_eur_per_kw_year": 10,
            "below_eur_per_kwh": high,
            "above_eur_per_kw_year": 10 + 2500 * (high - low),
            "above_eur_per_kwh": low,
        }
    changes = {
        "tariff": tariff,
        "grid.loss_rate": maybe(0, 0.1, 0.3),
        "pv.roof": {"max_kwp": 60, "capex_eur_per_kwp": rng.uniform(20, 200)},
    }
    for number in range(1 + (seed % 5 == 0)):
        changes[f"battery.b{number}"] = IDEAL | {
            "max_kwh": 100,
            "capex_eur_per_kwh": rng.uniform(5, 80),
            "charge_efficiency": rng.uniform(0.8, 1),
            "c_rate_per_hour": rng.uniform(0.3, 1.5),
            "grid_charging": bool(rng.random() < 0.8),
            "grid_export": bool(rng.random() < 0.8),
        }
    steps = 24 * DAYS - 1  # the clock goes forward on 30 March
    sun = np.sin((np.arange(steps) % 24 - 6) / 12 * np.pi).clip(0) * rng.uniform(0.2, 1, steps)
    series = {
        "load": rng.gamma(1.2, 10, steps) ** rng.uniform(1, 1.5),
        "pv": sun,
        "spot": rng.normal(0.07, 0.06, steps),
    }
    scenario = make_site(folder, changes, start="2025-03-28", days=DAYS, **series)
    return scenario, tariff, series["spot"]


def within(index, window):
    def cyclic(values, text, count, names=None):
        ends = [names.index(x) if names else int(x) for x in text.split("-")]
        return (values - ends[0]) % count <= (ends[-1] - ends[0]) % count

    start, end = map(int, window["hours"].split("-"))
    return (
        ((index.hour - start) % 24 < (end - start) % 24)
        & cyclic(index.day_of_week, window["weekdays"], 7, WEEKDAYS)
        & cyclic(index.month, window["months"], 12)
    )


def bill_from_flows(flows, tariff, spot, loss_rate):
    grid = [edge for edge in flows if "site" in edge and "".join(edge).count("grid")]
    grid += [edge for edge in flows if "site" in edge and "".join(edge).count("transformer")]
    net = sum(flows[edge] if edge[1] == "site" else -flows[edge] for edge in grid)
    bought, sold = net.clip(lower=0) / (1 - loss_rate), (-net).clip(lower=0) * (1 - loss_rate)
    index, windows = flows.index, tariff["window"]

    def parts(side):
        key = f"{side}_eur_per_kwh"
        yield np.full(len(index), tariff[key])
        if key in windows.get("on", ()):
            yield np.where(within(index, windows["on"]), windows["on"][key], windows["off"][key])

    unpaid = (spot < 0) & tariff["no_export_pay_at_negative_prices"]
    buy = sum(parts("import")) + spot * (tariff["spot"]["applies_to"] in ("both", "import"))
    sell = sum(np.where(unpaid, part.clip(None, 0), part) for part in parts("export"))
    sell = sell + spot * (tariff["spot"]["applies_to"] in ("both", "export"))
    per_year = 8760 / len(index)
    months = pd.Series(1.0, index).groupby(index.month).sum() / pd.Series({3: 743, 4: 720})

    def demand(kw, prices):
        monthly = 12 * np.average(kw.groupby(index.month).max(), weights=months)
        by_month, by_year = (prices.get(f"demand_eur_per_kw_{per}", 0) for per in ("month", "year"))
        return by_month * monthly + by_year * kw.max()

    eur = per_year * (bought * buy - sold * sell).sum() + 12 * tariff["standing_eur_per_month"]
    eur += demand(bought, tariff)
    eur += sum(demand(bought * within(index, w), w) for n, w in windows.items() if "peak" in n)
    if pairs := tariff.get("pairs"):
        kwh = per_year * bought.sum()
        side = "below" if kwh < 2500 * bought.max() else "above"
        eur += pairs[f"{side}_eur_per_kw_year"] * bought.max() + pairs[f"{side}_eur_per_kwh"] * kwh
    return eur


def check(folder, seed):
    scenario, tariff, spot = random_case(folder, seed)
    result = gridcon.run(scenario.updated({"ladder.enabled": False}))
    summary, flows = result.summary(), result.flows
    bill = bill_from_flows(flows, tariff, spot, scenario.grid.loss_rate)
    close = {"rel": 1e-6, "abs": 1e-3}
    assert summary["bill_eur"] == pytest.approx(bill, **close)
    # Each size costs its price once a year.
    assert summary["annual_cost_eur"] == pytest.approx(bill + summary["investment_eur"], **close)
    assert result.solution.objective == pytest.approx(summary["annual_cost_eur"], **close)
    assert summary["saving_eur"] >= -1e-3
    assert not any(simultaneous_kwh(result.dispatch).values())
    inward, outward = (
        sum(
            flows[e] for e in flows if e[end] == "site" and e[1 - end].startswith(("grid", "trans"))
        )
        for end in (1, 0)
    )
    assert np.minimum(inward, outward).max() < 1e-5
    return summary


@pytest.mark.parametrize("seed", range(60))
def test_the_optimisers_cost_is_the_bill_of_its_flows(tmp_path, seed):
    check(tmp_path, seed)


@pytest.mark.parametrize("seed", range(100, 106))
def test_the_bound_agrees_with_highs(tmp_path, seed):
    scenario = random_case(tmp_path, seed)[0].updated({"ladder.enabled": False, "time.days": 2})
    ours, highs = (gridcon.run(scenario, solver).summary() for solver in ("auto", "highs"))
    bounds = [each["annual_cost_eur"] - each["gap_eur"] for each in (ours, highs)]
    assert bounds[0] == pytest.approx(bounds[1], rel=3e-6, abs=1e-2)
