"""The fast path against solph + HiGHS, and both against formulations written here."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import gridcon
from gridcon.studies.local_grid import build
from gridcon.studies.local_grid.costs import unit_costs

CASES = [{"weight": 1, "machine_factor": 0}, {"weight": 2, "pv_factor": 1.3, "load_factor": 1.1}]
SIZED = {"grid.kw": 900, "battery.kwh": 2000}


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ({"prl.mode": "optimised", "prl.eur_per_mw_week": 1500}, []),
        ({"prl.mode": "optimised", "prl.block": "4h"}, []),
        ({"prl.mode": "optimised", "prl.away_weeks": [30], "prl.move_eur": 50}, []),
        (SIZED | {"prl.mode": "checked"}, ["reserve_mean_kw", "reserve_best_net_eur"]),
        (
            SIZED | {"prl.mode": "checked", "prl.block": "4h"},
            ["reserve_mean_kw", "reserve_best_net_eur"],
        ),
        (
            {"futures.weather": [3, 4], "wind.kw": 500},
            ["averaged_promised_cost_eur", "averaged_expected_cost_eur"],
        ),
        ({"futures.cases": CASES, "prl.mode": "optimised", "prl.block": "4h"}, []),
    ],
)
def test_fast_path_agrees_with_highs(days_of_reference, changes, keys):
    scenario = days_of_reference(changes)
    fast, highs = (gridcon.run(scenario, solver).summary() for solver in ("fast", "highs"))
    assert (fast["solver"], highs["solver"]) == ("fast", "highs")
    for key in ["annual_cost_eur", *keys]:
        assert fast[key] == pytest.approx(highs[key], rel=1e-6), key
    for summary in (fast, highs):
        assert summary.get("reserve_undeliverable_steps", 0) == 0


@pytest.mark.parametrize("block", ["week", "4h"])
def test_co_optimisation_agrees_with_the_documented_equations(days_of_reference, block):
    """The LP of docs/design.md as one matrix, with no solph and none of our components."""
    plain = days_of_reference({"prl.weeks": 0})
    profiles, costs = build(plain).profiles, unit_costs(plain)
    residual = (profiles.load_kw + profiles.machine_kw - profiles.pv_kw).to_numpy()
    steps, per_year = 72, 8760 / 72
    blocks = np.arange(steps) // 4 if block == "4h" else (np.arange(steps) >= 24).astype(int)
    variables = np.eye(6 * steps + 2 + blocks.max() + 1)
    drawn, fed, charge, discharge, curtailed, start = variables[: 6 * steps].reshape(6, steps, -1)
    grid, battery, reserve = *variables[6 * steps :][:2], variables[6 * steps + 2 + blocks]
    end = np.roll(start, -1, axis=0)
    lost = drawn * 0.0685 / 0.9315 + fed * 0.0685 + charge * (1 - 0.95**2) + curtailed
    running = per_year * (0.065 * lost - 2.0 / 168 * reserve).sum(axis=0)
    equal = [
        drawn - fed + discharge - charge - curtailed,
        end - (1 - 1e-5) * start - 0.95 * charge + discharge / 0.95,
    ]
    at_most_zero = [
        *(sign * (drawn - fed) + reserve - grid for sign in (1, -1)),
        *(sign * (charge - discharge) + reserve - battery for sign in (1, -1)),
        *(0.1 * battery + 0.5 / 0.95 * reserve - content for content in (start, end)),
        *(content + 0.5 * 0.95 * reserve - 0.9 * battery for content in (start, end)),
    ]
    optimum = linprog(
        costs.grid_eur_per_kw * grid + costs.battery_eur_per_kwh * battery + running,
        np.vstack([*at_most_zero, reserve]),
        np.concatenate([np.zeros(8 * steps), np.full(steps, 600)]),
        np.vstack(equal),
        np.concatenate([residual, np.zeros(steps)]),
    )
    terms = {"mode": "optimised", "block": block, "max_kw": 600, "eur_per_mw_week": 2000}
    ours = gridcon.run(plain.updated({"prl": terms})).summary()
    assert ours["reserve_peak_kw"] > 0
    assert ours["annual_cost_eur"] == pytest.approx(optimum.fun, rel=1e-6)


def cost_with(scenario, grid_kw, battery_kwh, solver="highs"):
    sized = scenario.updated({"grid.kw": grid_kw, "battery.kwh": battery_kwh})
    summary = gridcon.run(sized, solver).summary()
    return np.nan if summary["emergency_kwh"] else summary["annual_cost_eur"]


def test_no_pair_from_the_catalogue_beats_the_choice(days_of_reference):
    scenario = days_of_reference({"prl.weeks": 5, "battery.max_kwh": 3500})
    ratings = [800, 1000, 1250]
    costs = {
        (kva, modules): cost_with(scenario, 0.9 * kva, 700 * modules, "auto")
        for kva, modules in product(ratings, range(6))
    }
    best = min((pair for pair in costs if not np.isnan(costs[pair])), key=costs.get)
    catalogue = {"transformers_kva": ratings, "module_kwh": 700}
    chosen = gridcon.run(scenario.updated({"catalogue": catalogue})).summary()
    assert (chosen["transformer_kva"], chosen["battery_modules"]) == best
    assert chosen["annual_cost_eur"] == pytest.approx(
        cost_with(scenario, 0.9 * best[0], 700 * best[1]), rel=1e-6
    )


def test_landscape_and_border_agree_with_highs(days_of_reference):
    scenario = days_of_reference({"prl.weeks": 5})
    landscape = {"enabled": True, "points": 3, "grid_kw": [700, 1400], "battery_kwh": [0, 2000]}
    tables = gridcon.run(scenario.updated({"landscape": landscape})).report().tables
    costs = tables["landscape"].frame
    expected = np.array([[cost_with(scenario, kw, kwh) for kw in costs] for kwh in costs.index])
    assert 0 < np.isnan(expected).sum() < 9
    assert costs.to_numpy() == pytest.approx(expected, rel=1e-6, nan_ok=True)
    border_kw = tables["border"].frame.loc[1000].item()
    assert np.isnan(cost_with(scenario, border_kw - 0.01, 1000))
    assert not np.isnan(cost_with(scenario, border_kw + 0.01, 1000))
