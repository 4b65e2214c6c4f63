"""An asset of one's own, a script's nodes, and the design options on any site."""

import numpy as np
import pytest
from oemof import solph
from oemof.solph.components import Converter, GenericStorage, Sink, Source
from pytest import approx
from sites.making import IDEAL, ONCE, during, figures

import gridcon
from gridcon.scenario import parameter
from gridcon.site import Asset
from gridcon.solver import Decision, StepLimit
from gridcon.studies import local_grid
from gridcon.studies.site import build, study_with

PEAK = during(10, 12, 30, 10)


class Engine(Asset):
    """A generator on bought fuel."""

    max_kw: float | None = parameter(None, "Largest size", unit="kW")
    capex_eur_per_kw: float = parameter(200.0, "Investment", unit="€/kW")
    lifetime_years: float = parameter(10.0, "Lifetime", unit="years")
    fuel_eur_per_kwh: float = parameter(0.3, "Fuel for a kWh of power", unit="€/kWh")

    def nodes(self, place):
        price = place.price(self.fuel_eur_per_kwh)
        flow = solph.Flow(nominal_capacity=place.investment("kw"), variable_costs=price)
        return [Source(label=place.label, outputs={place.bus: flow})]


def battery(name="main", **keys):
    return {f"battery.{name}": IDEAL | {"c_rate_per_hour": 1} | keys}


def test_a_new_kind_of_asset_shows_in_optimum_bill_summary_and_report(site, tmp_path):
    """A kW for the two peak hours costs 20 € and 73 € more in energy, and saves 150 €."""
    plain = site({"tariff": {"import_eur_per_kwh": 0.2, "demand_eur_per_kw_year": 150}}, load=PEAK)
    study = study_with("site-with-engine", engine=Engine)
    scenario = gridcon.load_scenario(study, dict(plain) | {"engine.diesel.max_kw": 50})
    result = gridcon.run(scenario)
    summary = result.summary()
    assert result.solution.capacities["engine_diesel", "site"] == approx(20)
    assert summary["bill_eur"] == approx(0.2 * 87_600 + 150 * 10)
    own = [summary[f"engine_diesel_{key}"] for key in ("kw", "supplied_kwh", "cost_eur")]
    assert own == approx([20, 14_600, 400 + 0.3 * 14_600])
    assert (summary["saving_eur"], summary["investment_eur"]) == approx((20 * 57, 4000))
    assert summary["only_engine_npv_eur"] == approx(20 * 57)
    assert "engine_diesel_kw" in result.headlines

    tables = result.report().tables
    assert tables["ladder"].frame.loc["Engine alone", "Builds"] == "20 kW of engine (diesel)"
    assert tables["bill"].frame.loc["2025-01", "Import"] == approx(48)
    assert tables["assets"].frame.loc["Engine (diesel)", "Size"] == "20 kW"
    page = result.save(tmp_path / "out").read_text(encoding="utf-8")
    assert "Engine (diesel)" in page
    assert gridcon.load_result(tmp_path / "out").scenario == scenario

    # The four kW that only the larger load needs save 77 € with a likelihood of one half.
    futures = {"futures.cases": [{"load_factor": 1}, {"load_factor": 1.2}]}
    assert figures(scenario.updated(futures), "engine_diesel_kw", "futures") == approx((24, 2))


def test_futures_share_their_sizes(site):
    """Behind 20 kW, the peak takes 20 kWh now and 50 kWh later. The mean would take 42.5."""
    cases = [{"name": "now"}, {"name": "later", "weight": 3, "load_factor": 1.5}]
    changes = {"grid.kw": 20, "tariff.import_eur_per_kwh": 0.1, "futures.cases": cases}
    result = gridcon.run(site(changes, battery(capex_eur_per_kwh=10), load=PEAK))
    summary = result.summary()
    assert (summary["battery_kwh"], summary["averaged_battery_main_kwh"]) == approx((50, 42.5))
    assert summary["annual_cost_eur"] == approx(500 + 0.1 * 365 * 280 * 1.375)
    assert summary["averaged_unserved_kwh"] == approx(0.75 * 365 * 7.5)
    assert any("hardest: later" in note for note in result.notes)


def test_a_peak_over_futures_is_the_highest(site):
    scenario = site({"futures.cases": [{"load_factor": 1}, {"load_factor": 3}]}, load=1)
    assert figures(scenario, "peak_import_kw", "grid_kw", "import_kwh") == approx((3, 3, 2 * 8760))


def test_weathers_are_futures():
    keys = {"time": {"start": "2025-06-02", "days": 5, "step_minutes": 60}}
    keys |= {"pv.roof.kwp": 10, "wind.hill.kw": 10, "tariff.export_eur_per_kwh": 0.1}
    scenario = gridcon.load_scenario("site", keys)
    each = [
        figures(
            scenario.updated({"pv.roof.weather": region, "wind.hill.weather": region}), "bill_eur"
        )
        for region in (2, 13)
    ]
    assert each[0] != approx(each[1], rel=1e-3)
    assert figures(scenario.updated({"futures.weather": [2, 13]}), "bill_eur") == approx(
        np.mean(each)
    )


@pytest.mark.parametrize("second", [{}, battery("old", existing_kwh=4)], ids=["one", "two"])
def test_catalogue_sizes(site, second):
    """Free, 10 kW and 40 kWh are best. Modules of 25 kWh make 9 kW more and one module best."""
    grid = {"grid": ONCE | {"existing_kw": 10, "capex_eur_per_kw": 25}}
    catalogue = {"catalogue": {"transformers_kva": [10, 30], "module_kwh": 25}}
    scenario = site(grid, battery(capex_eur_per_kwh=10), second, catalogue, load=during(10, 12, 30))
    keys = "transformer_kva", "battery_modules", "annual_cost_eur", "baseline_cost_eur"
    assert figures(scenario, *keys) == approx((10, 1, 225 + 250, 27 * 25))


@pytest.mark.parametrize("second", [{}, battery("old", existing_kwh=1e-3)], ids=["one", "two"])
def test_a_landscape_over_pv_and_battery(site, second):
    changes = {"tariff.import_eur_per_kwh": 0.2, "landscape": {"enabled": True, "points": 3}}
    pv = {"pv.roof": {"max_kwp": 100, "capex_eur_per_kwp": 100}}
    scenario = site(changes, pv, battery(capex_eur_per_kwh=30), second, load=10, pv=during(10, 14))
    result = gridcon.run(scenario)

    def cost(kwp, kwh):
        used = 4 * min(kwp, 10) + min(max(4 * kwp - 40, 0), kwh, 200)
        return 100 * kwp + 30 * kwh + 73 * (240 - used)

    table = result.report().tables["landscape"].frame
    assert (table.columns.name, table.index.name) == ("PV roof (kWp)", "Battery main (kWh)")
    expected = [[cost(kwp, kwh) for kwp in table] for kwh in table.index]
    assert table.to_numpy() == approx(np.array(expected), rel=1e-4)
    # The optimum costs 12,000 €. 1 % of that buys 4 kWh more, or forgoes 6.67 kWh at 18 € each.
    span = [result.summary()[f"within_1_percent_{end}_battery_main_kwh"] for end in ("min", "max")]
    assert span == approx([200 - 120 / 18, 204], rel=1e-4)
    assert result.plot("landscape")._repr_png_().startswith(b"\x89PNG")


def add_heating(model, bus, weight=365):
    """3 kW of heat from a pump with a COP of 3, and a tank at 5 € a kWh that has a limit."""
    heat = solph.Bus(label="heat")
    tank = GenericStorage(
        label="tank",
        nominal_capacity=solph.Investment(ep_costs=5),
        inputs={heat: solph.Flow()},
        outputs={heat: solph.Flow(variable_costs=0.001 * weight)},
    )
    model.energy_system.add(
        heat,
        tank,
        Converter("pump", {bus: solph.Flow()}, {heat: solph.Flow()}, conversion_factors={heat: 3}),
        Sink("rooms", inputs={heat: solph.Flow(fix=np.full(24, 3.0), nominal_capacity=1)}),
        Decision("fee", 7, 1, 1),
        StepLimit("small_tank", tank, at_most=30),
    )
    return model


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"futures.cases": [{"weight": 1}, {"weight": 3, "pv_factor": 2}]},
        {"catalogue.module_kwh": 1},
        {"finance.price_growth": 0.1, "finance.years": 3},
    ],
    ids=["plain", "futures", "catalogue", "growth"],
)
def test_a_scripts_nodes_are_in_every_option(site, options):
    """The tank moves 10 kWh of power to the cheap half of the day, and a battery the other 2."""
    cells = battery(capex_eur_per_kwh=50, grid_export=False)
    model = build(site(cells, options, load=during(12, 13, 2), spot=during(0, 12, 0.1, 0.3)))
    result = add_heating(model, model.bus).solve()
    summary = result.summary()
    others = 5 * 30 + 365 * 0.03 + 7
    assert summary["other_cost_eur"] == approx(others)
    assert summary["baseline_cost_eur"] == approx(365 * (22 * 0.1 + 4 * 0.3) + others)
    assert (summary["battery_kwh"], summary["saving_eur"]) == approx((2, 2 * (73 - 50)))
    assert result.flows["pump", "heat"].sum() == approx(72)
    assert model.solve().summary()["saving_eur"] == approx(summary["saving_eur"])


def test_a_scripts_nodes_with_the_options_of_a_local_grid():
    """A second village that a script adds is the same as twice the base load."""
    period = {"time": {"start": "2016-07-31", "days": 2, "step_minutes": 60}}
    options = {"prl.mode": "optimised", "catalogue.module_kwh": 250, "prl.eur_per_mw_week": 1500}
    cases = {"futures.cases": [{"machine_factor": 0.5}, {"weight": 2}]}
    scenario = gridcon.load_scenario("local-grid", period | options | cases | {"pv.kwp": 900})
    model = local_grid.build(scenario)
    extra = solph.Flow(fix=model.profiles.load_kw.to_numpy(), nominal_capacity=1)
    model.energy_system.add(Sink("second_village", inputs={model.bus: extra}))
    added, doubled = model.solve(), gridcon.run(scenario.updated({"load.annual_mwh": 2000}))
    for key in ("annual_cost_eur", "grid_kw", "storage_kwh", "prl_income_eur"):
        assert added.summary()[key] == approx(doubled.summary()[key], rel=1e-4), key


def test_a_change_to_a_built_node_is_not_lost_silently(site):
    model = build(site(battery(), load=1))
    model.energy_system.node["battery_main"].investment.ep_costs = 3
    with pytest.raises(gridcon.InputError, match="changed 'battery_main'"):
        model.solve()
