"""An optimised house is the cheapest under the appraisal that its result shows."""

import numpy as np
import pytest

import gridcon
from gridcon.studies.household import House, size_map
from gridcon.studies.household.chapters import _map_axis

HOURS = {"time.step_minutes": 60}


def run(changes):
    return gridcon.run(gridcon.load_scenario("household", HOURS | changes))


def test_a_battery_that_wears_out_before_it_pays_is_not_bought():
    terms = {"battery.capex_eur_per_kwh": 300, "battery.cycle_life": 1000}
    summary = run(terms | {"battery.optimise": True}).summary()
    assert summary["battery_kwh"] == 0
    without = run(terms | {"battery.kwh": 0}).summary()
    assert summary["annual_cost_eur"] == pytest.approx(without["annual_cost_eur"])


@pytest.mark.parametrize("with_pv", [False, True])
@pytest.mark.parametrize(
    "changes",
    [
        {"battery.capex_eur_per_kwh": 200, "battery.cycle_life": 2000},
        {"battery.capex_eur_per_kwh": 120, "battery.technology": "lead"},
        {"battery.capex_eur_per_kwh": 450, "battery.standby_kw": 0.03},
        {"battery.capex_eur_per_kwh": 350, "strategy.name": "time-and-power"},
        {"battery.capex_eur_per_kwh": 400, "battery.taper_from": 0.3, "battery.kw": 1},
        {"battery.capex_eur_per_kwh": 300, "strategy.name": "optimal", "battery.cycle_life": 3000},
    ],
    ids=lambda changes: list(changes)[1],
)
def test_building_less_is_never_cheaper(changes, with_pv):
    changes = changes | {"pv.capex_eur_per_kwp": 1700}
    best = run(changes | {"battery.optimise": True, "pv.optimise": with_pv}).summary()
    kwp = best["pv_kwp"] * (np.linspace(0, 1, 6) if with_pv else np.ones(1))
    kwh = np.unique(best["battery_kwh"] * np.linspace(0, 1, 14 if with_pv else 60))
    smaller = size_map(House.of("household", HOURS | changes), kwp, kwh)
    assert best["annual_cost_eur"] == pytest.approx(smaller["annual_cost_eur"].min(), rel=1e-6)


def test_the_headline_is_the_price_at_which_the_battery_pays_for_itself():
    result = run({})
    (key,) = [key for key in result.headlines if key.startswith("break_even")]
    at_that_price = run({"battery.capex_eur_per_kwh": result.summary()[key]}).summary()
    assert at_that_price["battery_npv_eur"] == pytest.approx(0, abs=1e-6)
    assert at_that_price["npv_eur"] == pytest.approx(run({"battery.kwh": 0}).summary()["npv_eur"])
    assert {"battery_npv_eur", "battery_payback_years", "npv_eur"} <= result.headlines.keys()
    labels = result.report().tables["summary"].frame.set_index("Key")["Figure"]
    assert "pays for itself" in labels[key]
    assert "PV's profit" in labels["break_even_battery_eur_per_kwh"]


def test_the_size_map_ends_at_the_cap_and_holds_the_design():
    changes = {"pv.optimise": True, "pv.max_kwp": 3.3, "battery.kwh": 4.4, "time.days": 200}
    axes = run(changes).plot("size_map_self_sufficiency").axes[0]
    kwp, kwh = ([float(t.get_text()) for t in a.get_ticklabels()] for a in (axes.xaxis, axes.yaxis))
    assert max(kwp) == 3.3
    assert 4.4 in kwh


@pytest.mark.parametrize(("own", "most"), [(0, 0), (0.01, 5), (5, 5), (17, 15), (4, np.inf)])
def test_a_map_axis_starts_at_zero_and_has_the_own_size(own, most):
    sizes = _map_axis(10, own, most)
    assert (sizes[0], own in sizes) == (0, True)
    assert sizes[-1] == min(max(most, own), 10 if own < 10 else own)
