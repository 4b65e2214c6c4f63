import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import gridcon
from gridcon.errors import InputError
from gridcon.profiles import es0, standard_load
from gridcon.studies.portfolio.candidates import site_of
from gridcon.studies.portfolio.system import energy_system
from gridcon.studies.pv_and_load import THESIS_PROFILES
from gridcon.timeseries.axis import TimeAxis

DAYS = {"time.start": "2014-04-04", "time.days": 3, "time.step_minutes": 30}


def scenario(changes):
    return gridcon.load_scenario("portfolio", changes)


@pytest.fixture
def by_hand(hourly_file, day):
    """PV makes 3 kWh before noon and 1 kWh after. Each customer uses one of these hours, or none.

    With as much load as PV, 3/4 early and 1/4 late use it all, at (0.20 − 0.22) · 4 = −0.08 € a
    day. Each kWh moved away from that is fed in and bought: 0.22 − 0.07 + 0.13 = 0.28 € more.
    """
    customers = {
        "Early shop": 2 * day({(10, 11): 5}),
        "late": 2 * day({(14, 15): 0.1}),
        "night": 2 * day({(23, 24): 1, (17, 18): 1}),
    }
    files = {
        "load.file": hourly_file("customers.csv", **customers),
        "load.columns": "all",
        "load.ratio": 1,
        "pv.file": hourly_file("pv.csv", pv=2 * day({(10, 11): 3, (14, 15): 1})),
    }
    return lambda changes: gridcon.run(scenario(files | changes))


def test_the_best_mix_and_its_ranges_by_hand(by_hand):
    summary = by_hand({"ranges.within": 0.14}).summary()
    # 14 % of 0.08 € pay for moving 0.04 kWh, which is a hundredth of the load.
    expected = {"early_shop": (0.74, 0.75, 0.76), "late": (0.24, 0.25, 0.26), "night": (0, 0, 0.01)}
    for name, values in expected.items():
        found = [summary[f"{key}_{name}"] for key in ("lowest_share", "share", "highest_share")]
        assert found == pytest.approx(values, abs=1e-5)
    assert summary["annual_cost_eur"] == pytest.approx(-0.08 * 365)
    assert summary["self_consumption"] == pytest.approx(1)
    assert "share_h0" not in summary


def test_a_named_mix_is_scored_even_outside_the_limits(by_hand):
    changes = {"mixes.even": {"early_shop": 50, "late": 50}, "limits.late.max_share": 0.125}
    summary = by_hand(changes).summary()
    assert summary["share_late"] == pytest.approx(0.125)
    assert summary["annual_cost_eur"] == pytest.approx((-0.08 + 0.5 * 0.28) * 365)
    assert summary["mix_even_annual_cost_eur"] == pytest.approx((-0.08 + 0.28) * 365)
    assert summary["mix_even_extra_cost_fraction"] == pytest.approx(0.14 / 0.06)
    assert summary["mix_even_self_consumption"] == pytest.approx(0.75)


@pytest.mark.parametrize(("basis", "daily_kwh"), [("hours", 4), ("day", 2)])
def test_the_ratio_counts_the_window_or_the_whole_day(by_hand, basis, daily_kwh):
    changes = {"load.hours": "8-20", "load.basis": basis, "limits.night.min_share": 1}
    assert by_hand(changes).summary()["load_kwh"] == pytest.approx(365 * daily_kwh)


def test_the_report_says_how_many_of_each_customer(by_hand):
    table = by_hand({}).report().tables["shares"].frame
    assert table["Multiple of its own load"].tolist() == pytest.approx([3 / 5, 1 / 0.1, 0])


def test_one_own_load_joins_the_standard_profiles(hourly_file, day):
    sun = hourly_file("sun.csv", power=2 * day({(9, 15): 1}))
    summary = gridcon.run(scenario({"load.file": sun, "pv.file": sun, "load.ratio": 1})).summary()
    assert summary["share_own"] == pytest.approx(1)
    assert summary["share_g6"] == pytest.approx(0, abs=1e-7)


def test_customers_of_files_and_profiles_survive_saving(hourly_file, day, tmp_path):
    case = scenario(
        {
            "customers.bakery.file": hourly_file("bakery.csv", power=2 * day({(3, 12): 1})),
            "customers.street.profile": {"h0": 3, "g4": 1},
            "limits.bakery.min_share": 0.9,
            "mixes.plan": {"street": 1},
        }
    )
    (tmp_path / "case.toml").write_text(case.to_toml(), encoding="utf-8")
    assert gridcon.load_scenario(tmp_path / "case.toml") == case
    summary = gridcon.run(case).summary()
    assert summary["share_bakery"] + summary["share_street"] == pytest.approx(1)
    assert summary["share_bakery"] >= 0.9 - 1e-9


@pytest.mark.parametrize("hours", [(0, 24), (8, 20)])
def test_cost_and_ranges_agree_with_the_thesis_program_written_for_scipy(hours):
    """Eq. (3.1) to (3.12) in the shares and the own use e, with purchase and feed-in put in."""
    axis = TimeAxis.between(*np.array(["2014-04-04", "2014-04-07"], "M8[D]").tolist(), 1800)
    pv = es0(axis).to_numpy()
    window = (axis.index.hour >= hours[0]) & (axis.index.hour < hours[1])
    loads = np.array([standard_load(n, axis, holidays=None) * window for n in THESIS_PROFILES]).T
    loads *= 1.5 * pv.sum() / loads.sum(axis=0)
    costs = np.r_[np.full(11, (1.5 * 0.13 + 0.13) * pv.sum()), np.full(len(pv), -0.02 - 0.26)]
    rows = sparse.hstack([-loads, sparse.eye(len(pv))])
    shared = {
        "A_eq": [[1] * 11 + [0] * len(pv)],
        "b_eq": [1],
        "bounds": [(0, None)] * 11 + [(0, kw) for kw in pv],
    }
    least = linprog(costs, rows, 0 * pv, **shared).fun

    summary = gridcon.run(scenario(DAYS | {"load.hours": hours}), "fast").summary()
    assert summary["annual_cost_eur"] == pytest.approx(least * 0.5 * 365 / 3, rel=1e-6)
    near = sparse.vstack([rows, costs[None]]), np.r_[0 * pv, 1.01 * least]
    for position, name in enumerate(THESIS_PROFILES):
        for key, sign in (("lowest", 1), ("highest", -1)):
            end = sign * linprog(sign * np.eye(len(costs))[position], *near, **shared).fun
            assert summary[f"{key}_share_{name}"] == pytest.approx(end, abs=1e-4)
    assert summary["mix_thesis_0_24_extra_cost_fraction"] > 0


def test_the_fast_path_agrees_with_plain_solph(plain_solph_cost):
    case = scenario(DAYS | {"load.hours": "8-20", "limits.h0.max_share": 0.2})
    expected = plain_solph_cost(energy_system(case, site_of(case)))
    assert gridcon.run(case, "fast").summary()["annual_cost_eur"] == pytest.approx(expected, 1e-6)


def test_a_sweep_over_window_and_ratio():
    vary = {"load.hours": ["0-24", "8-20"], "load.ratio": [1, 2]}
    case = scenario(DAYS | {"ranges.enabled": False})
    table = gridcon.sweep(case, vary, workers=1, progress=False)
    assert table.filter(regex="^share_").sum(axis=1).tolist() == pytest.approx([1] * 4)
    assert (table["load_kwh"] / table["pv_kwh"]).tolist() == pytest.approx([1, 2, 1, 2])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mixes.mine": {"h00": 1}}, "mixes.mine names 'h00'.*Did you mean h0"),
        ({"mixes": {"My mix": {"h0": 1}}}, "'my_mix'"),
        ({"limits.h0.min_share": 0.7, "limits.g0.min_share": 0.7}, "must add up to 1"),
        ({"load.profiles": "h0", "limits.h0.max_share": 0.5}, "must add up to 1"),
        ({"limits.h0": {"min_share": 0.7, "max_share": 0.2}}, "above max_share"),
        ({"load.profiles": "h0,h0"}, "2 candidates are named 'h0'"),
        ({"load.profiles": []}, "1 to 60 candidates"),
        ({f"customers.c{i}.profile": "h0" for i in range(31)}, "at most 30.*ranges.enabled"),
        ({"load.columns": "all"}, "needs load.file"),
        ({"customers.shop.unit": "kW"}, "either a file or a profile"),
        ({"prices.feed_in_eur_per_kwh": 0.4}, "all PV power is best fed in"),
        ({"pv.kwp": 0}, "pv.kwp must be above 0"),
    ],
)
def test_bad_scenarios_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        gridcon.run(scenario(DAYS | changes))


def test_problems_of_a_table_name_keys_that_exist(by_hand):
    with pytest.raises(InputError, match=r"load\.file.*bakery") as error:
        by_hand({"load.columns": "late,bakery"})
    assert "load[" not in str(error.value)
    with pytest.raises(InputError, match="late has no consumption in the hours 8-12"):
        by_hand({"load.hours": "8-12"})


def test_charts_name_a_standard_customer_in_words():
    changes = {"load.profiles": ["g1", "g6"], "ranges.enabled": False, "time.step_minutes": 60}
    titles = gridcon.run(scenario(changes)).dispatch.titles
    assert sorted(titles.values()) == ["Weekday businesses (G1)", "Weekend businesses (G6)"]


def test_the_answer_and_the_options_by_hand(by_hand):
    report = by_hand({"mixes.even": {"early_shop": 1, "late": 1}}).report()
    assert "75 % early_shop and 25 % late. It uses 100 % of the PV power" in report.answer.text
    # Feeding 1,460 kWh in loses 13 ct on each.
    assert "earns 29 € a year net, while" in report.answer.text
    assert report.answer.text.endswith("costs 190 € a year.")
    daily = report.tables["options"].frame["Annual cost (€)"] / 365
    assert daily.to_dict() == pytest.approx(
        {
            "No customers": 4 * 0.13,
            "Only early_shop": -0.08 + 0.28,
            "Only late": -0.08 + 3 * 0.28,
            "Only night": -0.08 + 4 * 0.28,
            "Your mix even": -0.08 + 0.28,
            "Best mix": -0.08,
        }
    )
    assert report.tables["costs_compared"].frame.at["Total", "Best mix"] == pytest.approx(-29.2)
    by_price = report.tables["sensitivity"].frame["10 % higher"]
    assert by_price["The sale price"] == pytest.approx(-29.2 - 1460 * 0.022)
