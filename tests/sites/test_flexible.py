"""Flexible loads: by hand, against a storage for each session in plain solph; bad tables."""

import numpy as np
import pandas as pd
import pytest
from oemof import solph
from oemof.solph.components import GenericStorage
from pytest import approx
from scipy.optimize import linprog
from sites import plain
from sites.making import IDEAL, MONDAY, ONCE, during, figures

import gridcon
from gridcon.errors import InfeasibleError, InputError
from gridcon.studies.site import build

START = pd.Timestamp(MONDAY, tz="Europe/Berlin")
HEADER = "arrival,departure,kwh,max_kw\n"


def at(hours):
    return START + pd.Timedelta(minutes=round(60 * hours))


@pytest.fixture
def table(tmp_path):
    def write(*rows, text=None):
        """Sessions as hours from Monday's midnight, kWh and kW."""
        path = tmp_path / f"sessions{len(list(tmp_path.iterdir()))}.csv"
        lines = [
            f"{at(a):%Y-%m-%d %H:%M},{at(d):%Y-%m-%d %H:%M},{kwh},{kw}" for a, d, kwh, kw in rows
        ]
        path.write_text(text or HEADER + "\n".join(lines) + "\n", encoding="utf-8")
        return {"flexible.cars.sessions": path}

    return write


def charging_kw(result):
    return result.dispatch.flows["site", "flexible_cars"].to_numpy()


def test_a_session_takes_its_cheapest_hours(site, table):
    spot = (
        during(2, 3, 0.1)
        + during(4, 5, 0.2)
        + during(20, 24, -0.29)
        + 0.3 * ~np.isin(range(24), (2, 4))
    )
    result = gridcon.run(site(table((1, 6, 15, 10)), spot=spot))
    assert charging_kw(result) == approx(during(2, 3, 10) + during(4, 5, 5), abs=1e-6)
    summary = result.summary()
    assert summary["annual_cost_eur"] == approx(365 * (10 * 0.1 + 5 * 0.2))
    assert summary["baseline_cost_eur"] == approx(365 * (10 * 0.3 + 5 * 0.1))
    assert (summary["moves"], summary["flexible_cars_sessions"]) == ("cars", 1)
    assert summary["flexible_cars_moved_kwh"] == approx(365 * 10)


def test_overlapping_sessions_do_not_lend_each_other_their_power(site, table):
    # As one, they could take all 20 kWh in the cheap hour. The slow one gets only 1 kWh in then.
    scenario = site(table((0, 10, 10, 1), (0, 10, 10, 100)), spot=during(0, 1, 0.1, 0.3))
    assert figures(scenario, "annual_cost_eur") == approx(365 * (11 * 0.1 + 9 * 0.3))


def test_a_step_that_a_session_only_touches_gives_only_that_part(site, table):
    result = gridcon.run(site(table((0.75, 3, 9, 4)), spot=during(0, 1, 0.1, 0.3)))
    assert charging_kw(result)[:3] == approx([1, 4, 4])


def test_sessions_that_came_before_the_period_make_no_peak_at_its_start(site, table):
    staggered = table((-6, 6, 10, 10), (-4, 6, 10, 10), (18, 23, 10, 10), (20, 23, 10, 10))
    assert figures(site(staggered, load=0, spot=0.1), "flexible_cars_unmanaged_peak_kw") == 10


def test_the_three_ways_out(site):
    keys = {
        "flexible.cars": {"hours": "12-24", "kwh": 120, "max_kw": 60, "vehicles": 2},
        "flexible.cars.management_eur_per_year": 500,
        "grid": ONCE | {"existing_kw": 20, "capex_eur_per_kw": 100},
        "battery.main": IDEAL | {"capex_eur_per_kwh": 30, "c_rate_per_hour": 1},
    }
    result = gridcon.run(site(keys, load=0))
    ways = [
        result.summary()[f"way_out_{way}_cost_eur"] for way in ("connection", "battery", "flexible")
    ]
    # Unmanaged: 120 kW for 2 h. A battery gives 100 kW of that; managed, 20 kW for 12 h are enough.
    assert ways == approx([100 * 100, 200 * 30, 500])
    assert result.summary()["annual_cost_eur"] == approx(500)
    assert len(result.report().tables["ways_out"].frame) == 4
    tight = gridcon.run(site(keys, {"grid.existing_kw": 15}, load=0)).summary()
    assert tight["way_out_flexible_cost_eur"] is None
    assert (tight["grid_kw"], tight["annual_cost_eur"]) == approx((20, 5 * 100 + 500))


def test_a_load_stays_unmanaged_if_managing_it_costs_more_than_it_gains(site):
    cars = {"hours": "0-4", "kwh": 1, "max_kw": 1, "management_eur_per_year": 100}
    scenario = site({"flexible.cars": cars}, spot=during(0, 1, 0.3, 0.2))
    assert figures(scenario, "moves", "annual_cost_eur") == ("nothing", approx(365 * 0.3))


def test_unmanaged_vehicles_queue_behind_their_shared_limit(site, table):
    keys = table((0, 8, 20, 10), (0, 2, 20, 10)) | {"flexible.cars.shared_kw": 15}
    result = gridcon.run(site(keys, {"flexible.cars.managed": False}, spot=0.1))
    assert charging_kw(result)[:4] == approx([15, 15, 10, 0], abs=1e-6)


def test_a_vehicle_sells_its_spare_energy_and_gets_it_back(site, table):
    back = {
        "discharge_kw": 10,
        "spare_kwh": 5,
        "round_trip_efficiency": 0.8,
        "wear_eur_per_kwh": 0.05,
    }
    scenario = site(table((0, 4, 10, 10)), {"flexible.cars": back}, spot=during(0, 1, 0.5, 0.1))
    assert figures(scenario, "annual_cost_eur") == approx(365 * (15 * 0.1 - 4 * (0.5 - 0.05)))


def test_a_vehicle_that_needs_nothing_can_still_trade(site, table):
    back = {"discharge_kw": 10, "spare_kwh": 5, "round_trip_efficiency": 1}
    scenario = site(table((0, 4, 0, 10)), {"flexible.cars": back}, spot=during(0, 1, 0.5, 0.1))
    assert figures(scenario, "annual_cost_eur") == approx(-365 * 5 * 0.4)


@pytest.mark.parametrize(
    ("moves_within", "kw"), [("day", 1200 * 10 / 20), ("period", 1200 * 10 / 40)]
)
def test_the_machines_work_spreads_over_its_hours(site, moves_within, kw):
    period = {"kw": 1200, "first_day": "01-07", "last_day": "01-08", "working_days": 1}
    machine = {"machine": True, "hours": "4-24", "moves_within": moves_within}
    machine["periods"] = [period | {"start_hour": 7, "end_hour": 17}]
    keys = {"flexible.machine": machine, "grid": ONCE | {"capex_eur_per_kw": 1}}
    assert figures(site(keys, load=0, days=4), "grid_kw", "baseline_peak_import_kw") == approx(
        (kw, 1200)
    )


def test_the_reports_machine_keeps_its_energy():
    keys = {"time": {"year": 2016, "step_minutes": 60}, "flexible.machine.machine": True}
    timetable = build(gridcon.load_scenario("site", keys)).site.profiles["flexible_machine"]
    days_of_work = (
        17 * 11 * 1200 * 2 + 8.4 * 12 * 800 + 22.6 * 13 * 200 + 58.3 * 14 * 1200 + 10.1 * 10 * 1200
    )
    assert timetable.table["kwh"].sum() == approx(days_of_work)
    assert timetable.unmanaged_kw.sum() == approx(days_of_work)


def test_a_pattern_follows_weekdays_holidays_and_the_clock():
    cars = {
        "weekdays": "mon-fri",
        "hours": "22-6",
        "kwh": 10,
        "max_kw": 5,
        "holidays_as_sundays": True,
    }
    cars["also"] = [{"weekdays": "sat", "hours": "22-6", "kwh": 3, "max_kw": 1, "vehicles": 2}]
    time = {"start": "2025-03-24", "days": 28, "step_minutes": 60}  # summer time and Good Friday
    scenario = gridcon.load_scenario("site", {"time": time, "flexible.cars": cars})
    table = build(scenario).site.profiles["flexible_cars"].table
    assert table["kwh"].sum() == approx(19 * 10 + 4 * 6)
    hours = (table["departure"] - table["arrival"]).dt.total_seconds() / 3600
    assert sorted(hours)[:2] == [7, 8]


@pytest.mark.parametrize(("seed", "discharges"), [(1, False), (2, False), (3, True), (4, True)])
def test_it_agrees_with_a_storage_for_each_session_in_plain_solph(site, table, seed, discharges):
    rng, days = np.random.default_rng(seed), 2
    load, pv, price = plain.random_series(seed, 24 * days)
    rows = []
    for _ in range(9):
        arrival, hours, kw = (
            rng.integers(0, 34 * 12) / 12,
            rng.integers(24, 14 * 12) / 12,
            rng.choice([11, 22, 50]),
        )
        rows.append((arrival, arrival + hours, round(rng.uniform(0.2, 0.5) * hours * kw, 1), kw))
    keys = table(*rows) | {
        "flexible.cars.shared_kw": 90,
        "pv.roof": {"max_kwp": 80, "capex_eur_per_kwp": 250},
        "battery.main": IDEAL
        | {"capex_eur_per_kwh": 40, "charge_efficiency": 0.95, "discharge_efficiency": 0.95},
        "grid": ONCE | {"capex_eur_per_kw": 300, "export_limit_kw": 0},
    }
    back = {"discharge_kw": 7, "spare_kwh": 8, "round_trip_efficiency": 0.85}
    scenario = site(
        keys, {"flexible.cars": back} if discharges else {}, load=load, pv=pv, spot=price, days=days
    )
    result = gridcon.run(scenario)

    system, bus, chargers = plain.system(days), solph.Bus(label="site"), solph.Bus(label="chargers")
    chargers.inputs[bus] = solph.Flow(nominal_capacity=90)
    chargers.outputs[bus] = solph.Flow(nominal_capacity=90)
    shares, cars = [], []
    for number, (arrival, departure, kwh, kw) in enumerate(rows):
        shares.append(there := plain.presence(system.timeindex, at(arrival), at(departure)))
        spare = 8 * discharges
        cars.append(
            GenericStorage(
                label=f"car {number}",
                nominal_capacity=spare + kwh,
                inputs={chargers: solph.Flow(nominal_capacity=float(kw), maximum=there)},
                outputs={chargers: solph.Flow(nominal_capacity=7 * discharges, maximum=there)},
                outflow_conversion_factor=0.85,
                initial_storage_level=spare / (spare + kwh),
                min_storage_level=np.append(np.zeros(len(there)), 1),
                balanced=False,
            )
        )
    expected = plain.least_cost(
        system,
        *(bus, chargers, *cars, plain.battery(bus, 40)),
        plain.sink("load", bus, fix=load, nominal_capacity=1),
        plain.source("pv", bus, maximum=pv, nominal_capacity=plain.invest(250, maximum=80)),
        plain.source(
            "grid", bus, variable_costs=price * 365 / days, nominal_capacity=plain.invest(300)
        ),
    )
    assert result.summary()["annual_cost_eur"] == approx(expected, rel=1e-6)
    assert figures(scenario, "annual_cost_eur", solver="highs") == approx(expected, rel=1e-6)
    if not discharges:
        assert can_be_shared_out(charging_kw(result), np.array(shares), rows)
        assert not can_be_shared_out(np.roll(charging_kw(result), 6), np.array(shares), rows)


def can_be_shared_out(total_kw, shares, rows):
    """From the sum alone: is there a split that gives each session its energy in its window?"""
    count, steps = shares.shape
    sums = np.vstack([np.tile(np.eye(steps), count), np.kron(np.eye(count), np.ones(steps))])
    due = np.append(total_kw, [row[2] for row in rows])
    most = (shares * np.array([[row[3]] for row in rows])).ravel()
    bounds = np.c_[0 * most, most]
    return linprog(
        0 * most, np.vstack([sums, -sums]), np.append(due, -due) + 1e-6, bounds=bounds
    ).success


def test_a_battery_that_may_not_export_serves_a_load_that_moves(site):
    keys = {
        "flexible.cars": {"hours": "20-24", "kwh": 8, "max_kw": 4},
        "battery.main": IDEAL | {"existing_kwh": 20, "grid_export": False},
        "pv.roof.existing_kwp": 1,
        "tariff": {"import_eur_per_kwh": 0.2, "export_eur_per_kwh": 0.01},
    }
    result = gridcon.run(site(keys, pv=during(10, 14, 1.0), spot=during(20, 24, 0.1)))
    assert result.summary()["import_cost_eur"] == approx(365 * 4 * 0.2)
    flows = result.dispatch.flows
    assert (np.minimum(flows["battery_main", "site"], flows["site", "grid_export"]) < 1e-6).all()


def test_sessions_that_cannot_be_met_are_named(site, table):
    with pytest.raises(
        InputError, match=r"line 3 \(2025-01-06 02:00 to 2025-01-06 04:00\).*only 20 kWh"
    ):
        gridcon.run(site(table((0, 4, 10, 10), (2, 4, 21, 10)), load=1))
    crowd = table((10, 14, 5, 10), (0, 2, 20, 10), (1, 2, 10, 10))
    with pytest.raises(InputError, match=r"lack at least 5 kWh.*are line 3 .* and line 4 "):
        gridcon.run(site(crowd, {"flexible.cars.shared_kw": 15}, load=1))
    with pytest.raises(
        InfeasibleError, match=r"5 kWh lack.*cannot all be met then: line 3 .* line 4 "
    ):
        gridcon.run(site(crowd, {"grid.kw": 16}, load=1))


@pytest.mark.parametrize(
    "text",
    [
        "Vehicle;Arrival;Departure;kWh;Max kW\nBus ä;06.01.2025 18:00;07.01.2025 06:00;12,5;11\n",
        HEADER + "2025-01-06T17:00:00Z,2025-01-07T06:00+01:00,12.5,11\n,,,\n\n\n",
        "departure\tarrival\tkwh\tmax_kw\n2025-01-07 06:00\t2025-01-06 18:00\t12500 Wh\t11 kW",
    ],
)
def test_a_table_is_read_in_any_dialect_and_sets_the_period(table, text):
    model = build(gridcon.load_scenario("site", table(text=text)))
    (row,) = model.site.profiles["flexible_cars"].table.itertuples()
    assert (row.arrival, row.departure) == (at(18), at(30))
    assert (row.kwh, row.max_kw, model.site.axis.hours) == (12.5, 11, 48)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end,kwh\n2025-01-06 01:00,2025-01-06 02:00,1\n", "no column arrival and departure"),
        (HEADER + "2025-01-06 03:00,2025-01-06 02:00,1,1\n", "not after the arrival: line 2"),
        (HEADER + "2025-01-06,2025-01-07,1,1\n", "no date with a time of day: line 2"),
        (
            HEADER
            + "2025-01-06 01:00,2025-01-06 02:00,1,1\n2025-01-06 03:00,2025-01-06 04:00,,1\n",
            "line 3",
        ),
        (HEADER + "2025-01-06 01:00,2025-01-06 02:00,-1,1\n", "no number from 0 up"),
        (
            "arrival,departure,kwh\n2025-01-06 01:00,2025-01-06 02:00,1\n",
            "set flexible.cars.max_kw",
        ),
        (
            f"vehicle,{HEADER}" + "a,2025-01-06 01:00,2025-01-06 03:00,1,1\n" * 2,
            "has left: a in line 3",
        ),
        (HEADER + "2025-03-06 01:00,2025-03-06 02:00,1,1\n", "no energy in the study's period"),
    ],
)
def test_a_bad_table_is_refused(site, table, text, message):
    with pytest.raises(InputError, match=message):
        gridcon.run(site(table(text=text), load=1))


def test_a_short_table_is_warned_of_or_repeated(site, table):
    keys = table((18, 30, 10, 5))
    result = gridcon.run(site(keys, load=0, spot=0.1, days=28))
    assert any("flexible.cars.repeat = true" in warning for warning in result.warnings)
    repeated = site(keys, {"flexible.cars.repeat": True}, load=0, spot=0.1, days=28)
    assert figures(repeated, "flexible_cars_sessions", "import_kwh") == approx((4, 40 * 365 / 28))


def test_sessions_of_another_year_keep_their_weekday(site, table):
    model = build(site(table((18, 30, 10, 5)), load=0, start="2024-01-07", days=4))
    (arrival,) = model.site.profiles["flexible_cars"].table["arrival"]
    assert f"{arrival:%a %Y-%m-%d %H}" == "Mon 2024-01-08 18"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"hours": "18-6", "kwh": 10}, "hours, kwh and max_kw"),
        ({"machine": True, "kwh": 10}, "kwh would have no effect"),
        ({"hours": "1-2", "kwh": 1, "max_kw": 1, "spare_kwh": 5}, "does not discharge"),
    ],
)
def test_keys_that_do_not_fit_are_refused(site, keys, message):
    with pytest.raises(InputError, match=message):
        site({"flexible.cars": keys})
