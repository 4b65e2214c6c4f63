"""Outages: the survival against REopt and a plain loop, and the sizing against one program."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oemof import solph
from scipy import sparse
from scipy.optimize import linprog
from sites.making import HOUR, IDEAL, ONCE, PV, during, figures, write_series

import gridcon
from gridcon.control import Battery
from gridcon.design.ladder import best_option
from gridcon.design.options import Catalogue
from gridcon.design.outage import BACKUP, Backup
from gridcon.design.sizing import sized
from gridcon.design.systems import operate
from gridcon.errors import InfeasibleError, InputError, NoOptimumError
from gridcon.scenario import parameter
from gridcon.site import Asset, survival
from gridcon.site.outage import backup_content_kwh, survival_of
from gridcon.site.survival import share_surviving, survival_hours
from gridcon.solver import CostSurface
from gridcon.studies import get_study
from gridcon.studies.site import study_with
from gridcon.studies.site.reading import make_futures

REFERENCE = Path(__file__).parents[3] / "shared" / "reference"
FLAT = {"tariff.import_eur_per_kwh": 0.2}
BATTERY = {"battery.main": IDEAL | {"capex_eur_per_kwh": 100, "c_rate_per_hour": 1}}


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-4)


# The survival, from plain arrays


@pytest.mark.skipif(not REFERENCE.is_dir(), reason="needs REopt's case in ../shared/reference")
def test_the_curve_is_that_of_reopt():
    case = json.loads((REFERENCE / "reopt-outage.json").read_text(encoding="utf-8"))
    year, expected = pd.read_csv(REFERENCE / "reopt-outage.csv"), case["expected"]
    kw = case["battery_kw"]
    battery = Battery(case["battery_kwh"], kw, kw, case["efficiency_on_charging_only"])
    pv_kw = case["pv_kw"] * year["pv_per_kw"]
    hours = survival_hours(year["critical_load_kw"], pv_kw, 1, [battery], [year["stored_kwh"]])
    curve = share_surviving(hours, np.arange(1, 79))
    assert curve == pytest.approx(expected["share_surviving_1_to_78_hours"], abs=1e-3)
    assert (hours.min(), hours.max()) == (expected["hours_min"], expected["hours_max"])
    assert hours.mean() == pytest.approx(expected["hours_mean"], abs=0.005)


def plain_loop(surplus, step, battery, stored, loss, floor, horizon):
    """One battery, start by start, on its whole content."""
    for start, usable in enumerate(stored):
        content, done = usable + floor, 0
        while done < horizon:
            kw = surplus[(start + done) % len(surplus)]
            content *= (1 - loss) ** step
            if kw >= 0:
                content += step * battery.charge_efficiency * min(kw, battery.charge_kw)
                content = min(content, floor + battery.kwh)
            else:
                content += step * kw / battery.discharge_efficiency
                if content < floor or -kw > battery.discharge_kw:
                    break
            done += 1
        yield step * done if done < horizon else np.inf


@pytest.mark.parametrize("seed", range(12))
def test_skipping_blocks_agrees_with_a_plain_loop(seed):
    rng = np.random.default_rng(seed)
    steps, step = int(rng.integers(60, 200)), rng.choice([0.25, 1])
    load = rng.uniform(0, 4, steps) + 6 * (rng.random(steps) < 0.004 * (seed % 2))
    supply = rng.uniform(5, 8) * np.sin(np.arange(steps) / 5).clip(0)
    battery = Battery(rng.uniform(20, 60) * step, rng.uniform(2, 6), 5, *rng.uniform(0.85, 1, 2))
    stored, loss, floor = rng.uniform(0, battery.kwh, steps), 0.004 * (seed % 3), 3.0
    more = {"horizon_hours": 300 * step, "self_discharge_per_hour": loss, "floor_kwh": floor}
    expected = list(plain_loop(supply - load, step, battery, stored, loss, floor, 300))
    assert len(set(expected)) > 5
    assert survival_hours(load, supply, step, [battery], [stored], **more).tolist() == expected
    # A second battery that can take next to nothing changes only the kernel.
    both = [battery, Battery(1e-15, 1, 1e-15)]
    more["floor_kwh"] = [floor, 0]
    assert survival_hours(load, supply, step, both, [stored, 0], **more).tolist() == expected


def test_the_period_wraps_round():
    # 3 kWh last from the third hour through the sunny fourth, and then for 1 + 2 kWh.
    hours = survival_hours([1, 2, 3, 1], [0, 0, 0, 4], 1, [Battery(3, 9, 9)], [[0, 2, 3, 0]])
    assert hours.tolist() == [0, 1, 4, 3]
    assert share_surviving(hours, [0, 1, 1.5, 4, 5]).tolist() == [1, 0.75, 0.5, 0.25, 0]


def test_several_batteries_keep_their_power_for_as_long_as_they_can():
    """8 kW needs both. The second must give at least 3 kW, so its 12 kWh last 4 h."""
    batteries = [Battery(40, 5, 5), Battery(12, 5, 5)]
    for order in (batteries, batteries[::-1]):
        hours = survival_hours(np.full(4, 8), 0, 0.25, order, [each.kwh for each in order])
        assert hours.tolist() == [4] * 4
    halves = [Battery(10, 5, 5)] * 2
    assert survival_hours(np.full(4, 8), 0, 0.25, halves, [10, 10]).tolist() == [2.5] * 4


def test_a_surplus_that_one_battery_cannot_take_charges_the_next():
    batteries = [Battery(2, 9, 9), Battery(9, 9, 9, charge_efficiency=0.5)]
    supply = [9] + [0] * 9  # 8 kWh are left over: 2 for the first, and half of 6 for the second
    assert survival_hours(np.ones(10), supply, 1, batteries, [0, 0])[0] == 6


def test_standby_and_taper_count():
    assert survival_hours([1.0], 0, 1, [Battery(12, 5, 5, standby_kw=0.5)], [12]).tolist() == [8]
    # Three quarters full, it takes half of its 4 kW, and so has 14 kWh.
    tapering = Battery(16, 4, 4, taper_from=0.5)
    assert survival_hours(np.ones(30), [9] + [0] * 29, 1, [tapering], [12])[0] == 15


def test_without_a_battery_the_load_lasts_while_the_sun_shines():
    hours = survival_hours(np.ones(24), during(10, 14, 2), 1)
    assert hours.tolist() == np.where(during(10, 14), 14 - HOUR, 0).tolist()
    assert survival_hours(np.ones(24), 1, 1).tolist() == [np.inf] * 24


def test_a_year_of_minutes_with_a_battery_that_lasts_for_days():
    stored = np.linspace(0, 400, 525_600).round() + 0.001
    hours = survival_hours(np.ones(525_600), 0, 1 / 60, [Battery(401, 1, 1)], [stored])
    assert np.allclose(hours, np.where(stored < 336, stored.round(), np.inf))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"critical_kw": []}, "must be a series"),
        ({"critical_kw": [1, np.nan]}, "critical_kw has values that are missing"),
        ({"supply_kw": [1, 2, 3]}, "supply_kw must be one number or 2"),
        ({"stored_kwh": [1, 1]}, r"For one battery, write \[series\]"),
        ({"stored_kwh": [[1, 6]]}, "holds 0 to 5 kWh"),
        ({"step_hours": 0}, "step_hours must be above 0"),
        ({"horizon_hours": 1e5}, "at most 8,784"),
        ({"self_discharge_per_hour": 1}, r"must be in \[0, 1\)"),
        ({"batteries": [Battery(5, 1, 1, 1.2)]}, "charge_efficiency"),
    ],
)
def test_bad_arrays_are_refused(changes, message):
    good = {"critical_kw": [1, 1], "supply_kw": 0, "step_hours": 1}
    with pytest.raises(InputError, match=message):
        survival_hours(**good | {"batteries": [Battery(5, 1, 1)], "stored_kwh": [1]} | changes)


def test_too_much_work_is_refused_by_what_it_would_really_take(monkeypatch):
    monkeypatch.setattr(survival, "MOST_BATTERY_STEPS", 10_000)
    batteries = [Battery(100, 1, 1)] * 2
    assert survival_hours(np.ones(100), 0, 1, batteries, [1, 1]).max() == 2
    with pytest.raises(InputError, match="Lower horizon_hours"):
        survival_hours(np.ones(100), 0, 1, batteries, [100, 100])


# The survival of a site


@pytest.fixture
def evening(site):
    """10 kW. The battery takes 10 kW of the sun from 10 to 14, and gives it from 18 to 22.

    A slight slope of the prices makes that the only optimum.
    """
    keys = {
        "pv.roof.existing_kwp": 20,
        "battery.main": IDEAL | {"existing_kwh": 40, "c_rate_per_hour": 0.25},
        "battery.main.grid_charging": False,
        "tariff.spot.applies_to": "import",
    }
    return lambda *more: site(
        keys, *more, load=10, pv=during(10, 14), spot=during(18, 22, 0.5, 0.2)
    )


def test_it_is_off_unless_asked_for(evening):
    result = gridcon.run(evening())
    assert not [key for key in result.summary() if key.startswith("outage")]
    result = gridcon.run(evening({"outage": {"enabled": False, "hours": 4}}))
    assert "outage_min_hours" not in result.summary()
    assert "No effect, since outage.enabled is false: outage.hours." in result.warnings


def test_the_survival_of_a_day_by_hand(evening):
    result = gridcon.run(evening({"outage.enabled": True}))
    # From 10 the sun lasts until 14 and the battery until 18. It is full until 18.
    hours = np.array([0] * 10 + [8, 7, 6, 5] + [4] * 5 + [3, 2, 1, 0, 0])
    found = {key[7:]: x for key, x in result.summary().items() if key.startswith("outage_")}
    assert found == {
        "critical_mean_kw": 10,
        "critical_peak_kw": 10,
        "min_hours": 0,
        "median_hours": 1,
        "mean_hours": close(52 / 24),
        "max_hours": 8,
        "worst_start": "2025-01-06 00:00",
        "1h_fraction": 0.5,
        "4h_fraction": 9 / 24,
        **dict.fromkeys(["12h_fraction", "24h_fraction", "72h_fraction", "horizon_fraction"], 0),
        "never_runs_out": False,
    }
    assert {f"outage_{key}" for key in found} <= set(result.labels)
    assert any("inverters that can form an island" in note for note in result.notes)
    tables = {name: table.frame for name, table in result.report().tables.items()}
    assert tables["outage_starts"].squeeze().tolist() == hours.tolist()
    assert tables["outage_start_times"]["Median (h)"].tolist() == hours.tolist()
    curve = [100 * np.mean(hours >= length) for length in range(10)]
    assert tables["outage_curve"].squeeze().tolist() == close(curve)
    assert tables["outage_months"].loc["Jan", ["Worst (h)", "Best (h)"]].tolist() == [0, 8]


def test_each_month_has_its_own_starts(site):
    keys = {"pv.roof.existing_kwp": 1, "outage.enabled": True}
    pv = np.r_[np.zeros(24), during(8, 20)]
    report = gridcon.run(site(FLAT, keys, start="2025-01-31", days=2, load=1, pv=pv)).report()
    months = report.tables["outage_months"].frame
    assert months["Mean (h)"].to_dict() == {"Jan": 0, "Feb": 78 / 24}
    for name in ("outage_curve", "outage_months", "outage_start_times"):
        assert report.figure(name).axes


def test_the_ways_to_give_the_critical_load(site, tmp_path):
    def critical(keys):
        other = {"load.b": {"profile": "flat", "annual_kwh": 8760 * 3}, "outage": keys}
        scenario = site(FLAT, other, load=during(0, 12, 10))
        return figures(scenario, "outage_critical_mean_kw", "outage_critical_peak_kw")

    assert critical({"critical_share": 0.5}) == close((4, 6.5))
    assert critical({"critical_loads": ["load.b"]}) == close((3, 3))
    assert critical({"critical_loads": "a,load.a", "critical_share": 0.2}) == close((1, 2))
    assert critical({"critical_kw": 7}) == (7, 7)
    file = write_series(tmp_path, {"critical [W]": during(0, 6, 4000)})
    assert critical({"file": file}) == close((1, 4))


def test_a_critical_load_above_all_loads_is_doubted(evening):
    warnings = gridcon.run(evening({"outage.critical_kw": 4000})).warnings
    assert any("all fixed loads are only 10 kW" in text for text in warnings)


def test_a_site_that_never_runs_out_says_so(evening):
    result = gridcon.run(evening({"outage.critical_kw": 1, "outage.hours": 24}))
    summary = result.summary()
    assert summary["outage_never_runs_out"] is True
    assert (summary["outage_min_hours"], summary["outage_worst_start"]) == (336, None)
    assert any("never runs out" in note for note in result.notes)
    assert result.report().tables["outage_curve"].frame["This design"].min() == 100


def test_wind_and_the_export_of_a_meter_count(site, tmp_path):
    wind = {"file": write_series(tmp_path, {"kW": during(0, 3, 5)}), "existing_kw": 5}
    meter = write_series(tmp_path, {"kW": during(10, 15, -2, 4)})
    keys = {"outage.critical_kw": 2, "time.step_minutes": 60}
    assert figures(site(FLAT, keys, {"wind.w": wind}, load=4), "outage_max_hours") == 3
    result = gridcon.run(site(FLAT, keys, {"meter.file": meter}))
    assert result.summary()["outage_max_hours"] == 5
    assert any("only with what it exports" in note for note in result.notes)


class Engine(Asset):
    capex_eur_per_kw: float = parameter(30.0, "Investment")
    lifetime_years: float = parameter(1.0, "Lifetime")
    kw: float | None = parameter(None, "Size")
    most_kw: float | None = parameter(None, "What its fuel line gives")

    def nodes(self, place):
        flow = solph.Flow(nominal_capacity=place.investment("kw"), variable_costs=place.price(9))
        return [solph.components.Source(label=place.label, outputs={place.bus: flow})]

    def island_kw(self):
        return 0.8, np.inf if self.most_kw is None else self.most_kw


class Pump(Asset):
    """Takes 12 kWh a day, at up to 6 kW."""

    def nodes(self, place):
        flow = solph.Flow(nominal_capacity=6, full_load_time_min=2)
        return [solph.components.Sink(label=place.label, inputs={place.bus: flow})]


OWN = study_with("site-with-engine-and-pump", engine=Engine, pump=Pump)


def own(scenario, keys):
    return gridcon.load_scenario(OWN, dict(scenario)).updated(keys)


def test_a_load_that_moves_counts_with_its_dispatch(site):
    keys = {"pump.well": {}, "outage.critical_loads": ["pump.well"]}
    scenario = own(site(load=1, spot=during(3, 5, 0.1, 0.3)), keys)
    found = figures(scenario, "outage_critical_peak_kw", "outage_max_hours", "outage_worst_start")
    assert found == (close(6), 22, "2025-01-06 03:00")
    with pytest.raises(InputError, match=r"the power of pump\.well is optimised"):
        scenario.updated({"outage.hours": 2})


# Sizing, by hand


def test_a_battery_that_is_bought_only_for_the_outage(site):
    """4 kW for 6 h are 24 kWh, which take 30 from the store, which is 80 % of 37.5 kWh."""
    battery = {"discharge_efficiency": 0.8, "min_level": 0.1, "max_level": 0.9}
    keys = {"battery.main": battery, "outage": {"hours": 6, "critical_share": 0.4}}
    result = gridcon.run(site(FLAT, BATTERY, keys, load=10))
    expected = {
        "battery_kwh": 37.5,
        "outage_backup_kwh": 30,
        "outage_min_hours": 6,
        "outage_max_hours": 6,
        "outage_cost_eur": 3750,
        "outage_investment_eur": 3750,
        "outage_npv_eur": -3750,
        "baseline_cost_eur": 87_600 * 0.2,
        "saving_eur": -3750,
        "battery_income_eur": 0,
    }
    summary = result.summary()
    assert {key: summary[key] for key in expected} == close(expected)
    assert (summary["builds"], summary["solver"]) == ("battery_main", "fast")
    assert not [text for text in result.warnings if "pay" in text or "survives" in text]
    costs = result.report().tables["outage_cost"].frame
    assert costs["Survives at worst (h)"].tolist() == [6, 0]


def test_the_power_can_set_the_size_and_a_part_of_a_step_counts_whole(site):
    slow = {"battery.main.c_rate_per_hour": 0.1, "outage.hours": 2}
    assert figures(site(FLAT, BATTERY, slow, load=during(3, 4, 8, 1)), "battery_kwh") == close(80)
    assert figures(site(FLAT, BATTERY, {"outage.hours": 2.5}, load=1), "battery_kwh") == close(3)


def test_a_battery_that_exists_gives_up_trade(site):
    """Half of 20 kWh stay in it, and no longer earn 0.2 € a day each."""
    keys = {"battery.main.existing_kwh": 20, "outage": {"hours": 2, "critical_kw": 5}}
    scenario = site(BATTERY, keys, load=30, spot=during(18, 22, 0.3, 0.1))
    found = figures(scenario, "outage_cost_eur", "saving_eur", "outage_investment_eur")
    assert found == close((730, -730, 0))
    assert figures(scenario, "outage_min_hours", "builds") == (2, "nothing")
    ladder = gridcon.run(scenario).report().tables["ladder"].frame
    assert list(ladder.index) == ["As it is", "With the backup"]


def test_an_outage_that_runs_on_beyond_the_window_must_fit_into_the_battery(site):
    """From 12, the sun fills any battery. It needs nothing then, but 14 to 20 take 6 kWh."""
    keys = {"pv.roof.existing_kwp": 50, "outage": {"hours": 8, "window": {"hours": "12-13"}}}
    scenario = site(
        FLAT, BATTERY, {"battery.main.capex_eur_per_kwh": 500}, keys, load=1, pv=during(10, 14)
    )
    found = figures(scenario, "battery_kwh", "outage_window_min_hours", "outage_backup_kwh")
    assert found == close((6, 8, 0))


def test_a_rung_that_fails_is_left_out(site):
    keys = {"pv.roof": {"max_kwp": 1, "capex_eur_per_kwp": 10}, "outage.hours": 4}
    summary = gridcon.run(site(FLAT, BATTERY, keys, load=10, pv=during(10, 14))).summary()
    assert (summary["battery_kwh"], summary["only_battery_investment_eur"]) == close((40, 4000))
    assert summary["adding_pv_saving_eur"] == close(365 * 4 * 0.2 - 10)
    assert not {"only_pv_npv_eur", "adding_battery_npv_eur"} & set(summary)


def test_a_generator_alone_and_beside_a_battery(site):
    keys = {"engine.diesel": {}, "outage.hours": 5}
    alone = own(site(FLAT, load=during(3, 4, 8, 4)), keys)
    assert figures(alone, "engine_diesel_kw", "outage_cost_eur") == close((10, 300))
    assert figures(alone, "outage_never_runs_out") is True
    # With fuel for 3 kW, the battery gives 1 kW for four hours and 5 kW for one.
    capped = alone.updated(BATTERY | {"engine.diesel.most_kw": 3})
    found = figures(capped, "engine_diesel_kw", "battery_kwh", "outage_min_hours")
    assert found == close((3.75, 9, 5))
    with pytest.raises(InfeasibleError, match=r"03:00 it needs 5 kW more .* has no battery"):
        gridcon.run(alone.updated({"engine.diesel.most_kw": 3}))


def test_one_of_two_batteries_holds_the_backup(site):
    keys = {"battery.old": IDEAL | {"existing_kwh": 8, "midnight_level": 1}, "outage.hours": 3}
    with pytest.raises(InputError, match=r"Say with outage\.battery"):
        site(FLAT, BATTERY, keys, load=4)
    scenario = site(FLAT, BATTERY, keys | {"outage.battery": "main"}, load=4)
    summary = gridcon.run(scenario).summary()
    assert (summary["battery_main_kwh"], summary["outage_max_hours"]) == close((12, 5))
    assert summary["outage_min_hours"] >= 3


def test_every_future_survives(site):
    cases = [{"load_factor": 1, "weight": 3}, {"load_factor": 2}]
    scenario = site(FLAT, BATTERY, {"outage.hours": 3, "futures.cases": cases}, load=4)
    found = figures(scenario, "battery_kwh", "outage_min_hours", "outage_critical_mean_kw")
    assert found == close((24, 3, 5))


def test_each_future_has_its_own_levels(site):
    (new,) = make_futures(site(FLAT, BATTERY, {"outage.hours": 3}, load=4))
    (new,) = sized([new], Catalogue(), "auto").futures  # with the cuts of the new battery
    worn = new.site.assets["battery_main"].updated({"min_level": 0.1, "max_level": 0.7})
    futures = [
        replace(new, weight=0.5),
        replace(new, weight=0.5, site=new.site.with_asset("battery_main", worn)),
    ]
    outcomes = sized(futures, Catalogue(), "auto").outcomes
    assert outcomes[0].sizes["battery_main_kwh"] == close(20)
    assert [backup_content_kwh(each).max() for each in outcomes] == close([12, 14])


def test_the_content_to_hold_needs_no_cuts_and_held_sizes_keep_it(site):
    keys = {"pv.roof.existing_kwp": 3, "battery.main.kwh": 10, "outage.hours": 3}
    (future,) = make_futures(site(BATTERY, keys, load=2, pv=during(10, 14), spot=HOUR % 2 / 10))
    expected = [6] * 8 + [4, 2, 0, 0, 0, 3] + [6] * 10
    free = operate(future.site.without(BACKUP), "auto")
    assert backup_content_kwh(free) == close(expected)
    assert survival_of(free).min() == 0
    assert survival_of(operate(future.site, "auto")).min() == 3


def test_a_dispatch_that_misses_the_demand_gets_a_warning(site, monkeypatch):
    monkeypatch.setattr(Backup, "limits", lambda *_: ())
    result = gridcon.run(site(FLAT, BATTERY, {"outage.hours": 3}, load=4))
    assert any("survives only 0 h" in text for text in result.warnings)


def test_whole_modules(site):
    """24 kWh take four modules of 7."""
    keys = {"pv.roof.existing_kwp": 0.1, "outage.hours": 6, "catalogue.module_kwh": 7}
    scenario = site(FLAT, BATTERY, keys, load=4, pv=during(10, 14))
    found = figures(scenario, "battery_modules", "catalogue_extra_cost_eur", "outage_cost_eur")
    assert found == close((4, 400, 2800))
    with pytest.raises(InfeasibleError, match="No choice from the catalogue is enough"):
        gridcon.run(scenario.updated({"battery.main.max_kwh": 27}))


def test_a_catalogue_is_solved_where_rounding_defeats_its_cost_surface(site, monkeypatch):
    def fail(*_):
        raise NoOptimumError("rounding leaves a gap")

    monkeypatch.setattr(CostSurface, "_prove", fail)
    scenario = site(FLAT, BATTERY, {"outage.hours": 6, "catalogue.module_kwh": 7}, load=4)
    assert figures(scenario, "battery_modules", "catalogue_extra_cost_eur") == close((4, 400))


def test_sizes_are_for_the_levelised_year_and_the_first_holds_what_it_needs(site):
    """Over two years, 10 kW of sun fade to 9.5 on average, and 12 kW must last for 4 h."""
    keys = {
        "finance.years": 2,
        "pv.roof": {"existing_kwp": 10, "degradation_per_year": 0.1, "lifetime_years": 2},
        "outage.hours": 4,
    }
    scenario = site(FLAT, BATTERY, keys, load=12, pv=1)
    assert figures(scenario, "battery_kwh", "outage_backup_kwh") == close((10, 8))
    with pytest.raises(InfeasibleError, match=r"max_kwh to about 10\b"):
        gridcon.run(scenario.updated({"battery.main.max_kwh": 9}))


@pytest.mark.parametrize(
    "more",
    [
        {"battery.main.grid_charging": False, "battery.main.grid_export": False},
        {"tariff.export_eur_per_kwh": 0.15, "tariff.spot.applies_to": "import", "grid.kw": 40},
        {"tariff.import_eur_per_kwh": -0.15, "grid.kw": 40},
        {"fcr.eur_per_mw_block": 50, "grid.kw": 40},
    ],
    ids=["bans", "export pays more", "negative prices", "fcr"],
)
def test_the_demand_holds_where_a_design_takes_several_programs(site, more):
    keys = {
        "pv.roof": {"max_kwp": 60, "capex_eur_per_kwp": 300},
        "battery.main": {"charge_efficiency": 0.9, "max_kwh": 200},
        "outage": {"hours": 5, "critical_share": 0.3},
        "ladder.enabled": False,
    }
    series = {"load": 10, "pv": during(9, 15), "spot": during(17, 21, 0.5, 0.1)}
    result = gridcon.run(site(BATTERY, keys, more, **series))
    summary = result.summary()
    assert summary["outage_min_hours"] == 5
    assert summary["gap_eur"] is not None
    assert ("fcr.eur_per_mw_block" in more) == any("and the FCR" in x for x in result.warnings)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"battery.main.max_kwh": 30}, r"needs 40 kWh .* Raise battery\.main\.max_kwh to about 40"),
        ({"battery.main.kwh": 30}, r"Raise battery\.main\.kwh to about 40"),
        ({"battery.main.existing_kwh": 30}, r"Raise battery\.main\.max_kwh to about 40"),
        ({"battery.main.max_kw": 6}, r"at most 6 kW\. Raise battery\.main\.max_kw to about 10"),
        ({"battery.main.kw": 6}, r"Raise battery\.main\.kw to about 10"),
        ({"finance.budget_eur": 3000}, r"Raise finance\.budget_eur.* 4,000 €"),
        ({"battery.main.cyclic": False}, r"kept full enough\. Check battery\.main\.cyclic"),
        ({"battery.main": ""}, r"has no battery\. Add \[battery\.main\]"),
        ({"grid.kw": 5}, "The connection cannot serve the load"),
    ],
)
def test_a_demand_that_cannot_be_met_names_its_cure(site, keys, message):
    with pytest.raises(InfeasibleError, match=message):
        gridcon.run(site(FLAT, BATTERY, {"outage.hours": 4}, keys, load=10))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"outage": {"critical_kw": 1, "critical_share": 0.5}}, "both give the critical load"),
        ({"outage.critical_share": 30}, "critical_share"),
        ({"outage.critical_loads": ["load.aa"]}, r"is no load\. Did you mean load\.a\?"),
        ({"outage.critical_loads": ["battery.main"]}, "is no load"),
        ({"outage.battery": "mian"}, "Did you mean main"),
        ({"outage.enabled": True, "load.a": ""}, "no fixed load"),
        ({"outage.window.months": "jul"}, r"No step of the period lies in outage\.window"),
        ({"outage.hours": 4, "landscape.enabled": True}, "A landscape cannot heed"),
        ({"outage.hours": 99, "battery.main.self_discharge_per_hour": 0.5}, "loses nearly all"),
    ],
)
def test_bad_keys_are_refused(site, keys, message):
    with pytest.raises(InputError, match=message):
        gridcon.run(site(FLAT, BATTERY, keys, load=10))


# Sizing, against one program with a dispatch for every outage


def one_program(case, battery_kwh=None):
    """The least annual cost. Each start has its own charging, discharging and content."""
    load, steps, hours = case["load"], len(case["load"]), case["step"]
    kept, (charging, discharging) = (1 - case["loss"]) ** hours, case["efficiencies"]
    costs, rows = [], {"equal": [], "at_most": []}

    def new(cost=0.0):
        costs.append(cost)
        return len(costs) - 1

    pv, wind, engine, kwh, kw = (
        new(case["prices"][k]) for k in ("pv", "wind", "engine", "kwh", "kw")
    )

    def step(t, before, after, demand_kw, other):
        charge, discharge, used = new(), new(), new()
        gain = {charge: -hours * charging, discharge: hours / discharging}
        rows["equal"] += [
            ({used: 1, discharge: 1, charge: -1, **other}, demand_kw),
            ({after: 1, before: -kept, **gain}, 0),
        ]
        limits = [
            {used: 1, pv: -case["pv"][t], wind: -case["wind"][t]},
            *({flow: 1, kw: -1} for flow in (charge, discharge)),
            *({flow: 1, kwh: -case["c_rate"]} for flow in (charge, discharge)),
            {after: 1, kwh: -0.9},
            {after: -1, kwh: 0.15},
        ]
        rows["at_most"] += [(limit, 0) for limit in limits]

    content, weight = [new() for _ in range(steps)], 8760 / steps
    for t in range(steps):
        grid = {new(weight * case["spot"][t]): 1, new(-weight * 0.01): -1}
        step(t, content[t], content[(t + 1) % steps], load[t], grid)
    for start in np.flatnonzero(case["starts"]):
        before = content[start]
        for t in (start + np.arange(round(case["hours"] / hours))) % steps:
            after, running = new(), new()
            step(t, before, after, 0.6 * load[t], {running: 1})
            rows["at_most"] += [({running: 1, engine: -0.8}, 0), ({running: 1}, case["fuel_kw"])]
            before = after
    rows["at_most"] += [({pv: 1}, 80), ({wind: 1}, 30)]
    rows["equal"] += [] if battery_kwh is None else [({kwh: 1}, battery_kwh)]

    def matrix(found):
        table = sparse.dok_array((len(found), len(costs)))
        for number, (row, _) in enumerate(found):
            for column, factor in row.items():
                table[number, column] = factor
        return table.tocsr(), [limit for _, limit in found]

    best = linprog(costs, *matrix(rows["at_most"]), *matrix(rows["equal"]))
    assert best.status in (0, 2), best.message
    return best.fun if best.success else np.inf


def random_case(seed):
    rng = np.random.default_rng(seed)
    step, days = (0.5, 1) if seed % 4 == 3 else (1, 2)
    clock = np.arange(48) * step % 24
    first = int(rng.integers(0, 18))
    return {
        "step": step,
        "days": days,
        "load": rng.uniform(3, 12, 48).round(3),
        "pv": (np.sin((clock - 6) / 12 * np.pi).clip(0) * rng.uniform(0.3, 1, 48)).round(3),
        "wind": rng.uniform(0, 1, 48).round(3) ** 2,
        "spot": rng.uniform(0.05, 0.3, 48).round(3),
        "prices": {
            "pv": rng.uniform(60, 250),
            "wind": rng.uniform(300, 900),
            "engine": rng.uniform(100, 900),
            "kwh": rng.uniform(100, 300),
            "kw": rng.uniform(20, 200),
        },
        "efficiencies": rng.uniform(0.8, 0.98, 2),
        "loss": 0.01 * (seed % 3),
        "c_rate": rng.uniform(0.1, 0.6),
        "fuel_kw": rng.uniform(0, 2),
        "hours": int(rng.choice([3, 7, 18, 30])),
        "window": f"{first}-{first + 4}" if seed % 2 else None,
        "starts": (first <= clock) & (clock < first + 4) if seed % 2 else np.ones(48, bool),
    }


def scenario_of(case, site, folder):
    prices, period = case["prices"], {"days": case["days"], "step": f"{60 * case['step']:.0f}min"}
    charging, discharging = case["efficiencies"]
    keys = {
        "pv.roof": PV | {"max_kwp": 80, "capex_eur_per_kwp": prices["pv"]},
        "wind.w": ONCE | {"max_kw": 30, "capex_eur_per_kw": prices["wind"], "file_kw": 1},
        "wind.w.file": write_series(folder, {"kW": case["wind"]}, **period),
        "battery.main": ONCE
        | {
            "capex_eur_per_kwh": prices["kwh"],
            "capex_eur_per_kw": prices["kw"],
            "c_rate_per_hour": case["c_rate"],
            "charge_efficiency": charging,
            "discharge_efficiency": discharging,
            "self_discharge_per_hour": case["loss"],
            "min_level": 0.15,
            "max_level": 0.9,
        },
        "tariff": {"export_eur_per_kwh": 0.01, "spot": {"applies_to": "import"}},
        "outage": {"hours": case["hours"], "critical_share": 0.6},
        "outage.window.hours": case["window"],
        "ladder.enabled": False,
    }
    plain = site(keys, **period, **{name: case[name] for name in ("load", "pv", "spot")})
    engine = {"capex_eur_per_kw": prices["engine"], "most_kw": case["fuel_kw"]}
    return own(plain, {"engine.diesel": engine})


@pytest.mark.parametrize(
    ("seed", "solver"), [*((seed, "fast") for seed in range(6)), (8, "highs"), (9, "interior")]
)
def test_the_sizing_agrees_with_one_program_for_all_outages(site, tmp_path, seed, solver):
    case = random_case(seed)
    summary = gridcon.run(scenario_of(case, site, tmp_path), solver).summary()
    cost, free = one_program(case), one_program(case | {"hours": 0})
    assert cost > 1.001 * free
    assert summary["annual_cost_eur"] == pytest.approx(cost, rel=1e-6)
    assert summary["outage_cost_eur"] == pytest.approx(cost - free, abs=1e-6 * cost)
    least = summary["outage_window_min_hours" if case["window"] else "outage_min_hours"]
    assert least >= case["hours"]


def test_whole_modules_beside_open_plants_agree_with_that_program(site, tmp_path):
    case = random_case(10) | {"hours": 7}
    scenario = scenario_of(case, site, tmp_path).updated({"catalogue.module_kwh": 25})
    costs = [one_program(case, 25 * count) for count in range(5)]
    assert 0 < np.argmin(costs) < 4
    found = figures(scenario, "battery_modules", "annual_cost_eur", "catalogue_extra_cost_eur")
    assert found == close((np.argmin(costs), min(costs), min(costs) - one_program(case)))


def test_the_factory_survives_just_what_is_demanded():
    keys = {"time.days": 28, "outage": {"hours": 12, "critical_share": 0.3}}
    futures = make_futures(gridcon.load_scenario(get_study("site").examples["factory"], keys))
    option = best_option(futures, Catalogue(), "fast")
    for outcome in (option.first, option.design.outcomes[0]):
        assert survival_of(outcome).min() == 12
