"""The feeder: its power flow against a closed form and a sweep, and its place in the study."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from oemof import solph
from sites.making import IDEAL, PV, during, write_series

import gridcon
from gridcon.design import power_flow as power_flow_module
from gridcon.design.feeder_check import check_feeder, injections
from gridcon.design.futures import Future
from gridcon.design.power_flow import power_flow
from gridcon.design.systems import operate
from gridcon.errors import InputError
from gridcon.site.feeder import Feeder
from gridcon.site.standard_types import usual_nameplate
from gridcon.studies.site import build

R, X, AMPS = 0.1, 0.04, 200
OWN = {"r_ohm_per_km": 0.2, "x_ohm_per_km": 0.08, "ampacity_a": AMPS, "length_m": 500}
LINE = {"transformer": {"enabled": False}, "cable": {"a": {"from": "busbar", "to": "end"} | OWN}}
AT_THE_END = {"feeder": LINE, "feeder.asset.a": {"key": "load.a", "at": "end"}}
PRICED = {"tariff.import_eur_per_kwh": 0.2}


def cable(start, end, kind="NAYY 4x150", metres=100, **more):
    return {"from": start, "to": end, "type": kind, "length_m": metres, **more}


def table(**columns):
    frame = pd.DataFrame(columns, dtype=float)
    return frame.set_axis(pd.date_range("2025-01-06", periods=len(frame), freq="30min", tz="UTC"))


def two_nodes(kw, kvar=0.0, r=R, x=X, volts=400.0):
    """The far end's p.u., the amperes and the kW lost, for a load behind r + jx.

    U⁴ + (2 · (r·P + x·Q) − U₀²) · U² + (r² + x²) · (P² + Q²) = 0
    """
    p, q = 1e3 * np.asarray(kw, float), 1e3 * np.asarray(kvar, float)
    half = volts**2 / 2 - r * p - x * q
    u = np.sqrt(half + np.sqrt(half**2 - (r**2 + x**2) * (p**2 + q**2)))
    amperes = np.hypot(p, q) / u / math.sqrt(3)
    return u / 400, amperes, 3 * r * amperes**2 / 1e3


@pytest.mark.parametrize(("reactive", "sign"), [("inductive", 1), ("capacitive", -1)])
def test_two_nodes_in_closed_form(reactive, sign):
    placement = {"key": "x", "at": "end", "power_factor": 0.8, "reactive": reactive}
    feeder = Feeder(**LINE, source_voltage_pu=1.02, asset={"x": placement})
    taken = np.array([200, 80, 0, -80, -200])
    flow = power_flow(feeder, table(x=-taken))
    kvar = sign * 0.75 * abs(taken)
    pu, amperes, lost = two_nodes(taken, kvar, volts=408)
    assert flow.voltage_pu["end"].to_numpy() == pytest.approx(pu, abs=1e-9)
    assert flow.loading["a"].to_numpy() == pytest.approx(amperes / AMPS, abs=1e-8)
    assert flow.loss_kw["a"].to_numpy() == pytest.approx(lost, abs=1e-7)
    assert flow.grid_kw.to_numpy() == pytest.approx(taken + lost, abs=1e-7)
    assert flow.grid_kvar.to_numpy() == pytest.approx(kvar + lost * X / R, abs=1e-7)


def test_collapse_is_where_the_closed_form_ends():
    most_kw = 400**2 / (2 * (math.hypot(R, X) + R)) / 1e3
    taken = most_kw * np.array([0.1, 0.99, 1.001, 5, 0.1])
    flow = power_flow(Feeder(**LINE), table(end=-taken))
    assert list(flow.unsolved) == [False, False, True, True, False]
    assert flow.voltage_pu["end"].dropna().to_numpy() == pytest.approx(
        two_nodes(taken[[0, 1, 4]])[0], abs=1e-8
    )
    assert flow.loading[flow.unsolved].isna().all(axis=None)
    collapse = flow.episodes().set_index("limit").loc["no solution"]
    assert (collapse["start"], collapse["hours"]) == (flow.unsolved.index[2], 1)
    assert not power_flow(Feeder(**LINE), table(end=[-5 * most_kw] * 2)).holds


def test_strong_feed_in_gives_the_high_solution():
    """Newton-Raphson ends at 0.6 p.u. here, which would read as a lack of power."""
    flow = power_flow(Feeder(**LINE), table(end=[1500, 3000]))
    assert flow.voltage_pu["end"].to_numpy() == pytest.approx(two_nodes([-1500, -3000])[0])


def test_a_ring_shares_the_current():
    """One way round has twice the length, and so carries a third."""
    ends = {"a": ("busbar", "end"), "b": ("busbar", "mid"), "c": ("end", "mid")}
    cables = {name: {"from": start, "to": end} | OWN for name, (start, end) in ends.items()}
    flow = power_flow(Feeder(**LINE | {"cable": cables}), table(end=[-90]), table(end=[-30]))
    pu, amperes, lost = two_nodes(90, 30, 2 * R / 3, 2 * X / 3)
    assert flow.voltage_pu["end"].item() == pytest.approx(pu, abs=1e-9)
    assert list(flow.loading.iloc[0]) == pytest.approx(amperes / AMPS * np.array([2, 1, 1]) / 3)
    assert flow.loss_kw.sum(axis=None) == pytest.approx(lost)


def sweep(branches, source_volts, taken_va):
    """Backward/forward sweep in volts and ohms for one phase.

    `branches` has, from the source outwards, each node's (parent, ratio, series Z, shunt Y). The
    ideal ratio lies on the parent's side of the π. Gives the voltages, and each branch's
    currents and powers at its two ends.
    """
    u = {"source": source_volts}
    for node, (parent, ratio, _, _) in branches.items():
        u[node] = u[parent] / ratio
    for _ in range(200):
        out = {node: np.conj(taken_va.get(node, 0) / 3 / u[node]) for node in u}
        series, into = {}, {}
        for node, (parent, ratio, _, y) in reversed(branches.items()):
            series[node] = out[node] + y / 2 * u[node]
            into[node] = (series[node] + y / 2 * u[parent] / ratio) / ratio
            out[parent] = out[parent] + into[node]
        for node, (parent, ratio, z, _) in branches.items():
            u[node] = u[parent] / ratio - z * series[node]
    amperes = {node: (into[node], out[node]) for node in branches}
    va = {
        node: (3 * u[branch[0]] * np.conj(into[node]), 3 * u[node] * np.conj(out[node]))
        for node, branch in branches.items()
    }
    return u, amperes, va


def test_a_branched_feeder_with_a_transformer_against_a_sweep(monkeypatch):
    monkeypatch.setattr(power_flow_module, "_NODE_STEPS_AT_ONCE", 100)  # several batches
    plate = {"short_circuit_voltage": 0.04, "copper_loss_kw": 4.6, "no_load_loss_kw": 0.6}
    feeder = Feeder(
        source_voltage_pu=1.03,
        short_circuit_mva=50,
        source_r_over_x=0.75,
        transformer={"kva": 400, "at": "station", "tap": 0.025, **plate},
        cable={
            "yard": cable("yard", "fork", "NAYY 4x50", 120),  # named against the flow
            "station": cable("grid", "station", "NA2XS2Y 1x95", 4000),
            "fork": cable("busbar", "fork", "NAYY 4x150", 300, parallel=2),
            "barn": cable("fork", "barn", "NAYY 4x120", 250, ampacity_a=200),
        },
        asset={
            "homes": {"key": "homes", "at": ["yard", "fork"], "shares": [0.25, 0.75]}
            | {"power_factor": 0.8},
            "pv": {"key": "pv", "at": "barn", "power_factor": 0.96, "reactive": "capacitive"},
        },
    )
    homes, pv, mill = np.random.default_rng(1).uniform([0, 0, -900], [200, 250, 900], (48, 3)).T
    flow = power_flow(feeder, table(homes=-homes, pv=pv, station=mill))

    def pi(parent, r, x, nf, km, count=1):
        return parent, 1, (r + 1j * x) * km / count, 2j * math.pi * 50 * nf * 1e-9 * km * count

    base = 400**2 / 400e3
    z = base * (0.0115 + 1j * math.sqrt(0.04**2 - 0.0115**2))
    branches = {
        "grid": ("source", 1, 20e3**2 / 50e6 * (0.6 + 0.8j), 0),
        "station": pi("grid", 0.313, 0.132, 216, 4),
        "busbar": ("station", 50 / 1.025, z, 600 / 400**2),
        "fork": pi("busbar", 0.208, 0.08, 261, 0.3, 2),
        "yard": pi("fork", 0.642, 0.083, 210, 0.12),
        "barn": pi("fork", 0.225, 0.08, 264, 0.25),
    }
    taken = {"yard": 250 * homes * (1 + 0.75j), "fork": 750 * homes * (1 + 0.75j)}
    taken |= {"barn": -1e3 * pv * (1 + 7j / 24), "station": -1e3 * mill}
    u, amperes, va = sweep(branches, np.full(48, 1.03 * 20e3 / math.sqrt(3), complex), taken)

    for node in branches:
        nominal = (20e3 if node in ("grid", "station") else 400) / math.sqrt(3)
        assert flow.voltage_pu[node].to_numpy() == pytest.approx(abs(u[node]) / nominal, abs=1e-9)
    loading = {"transformer": np.abs(va["busbar"]).max(0) / 400e3}
    for name, rated in {"station": 252, "fork": 540, "yard": 142, "barn": 200}.items():
        loading[name] = np.abs(amperes[name]).max(0) / rated
    for name, expected in loading.items():
        sent, arrived = va["busbar" if name == "transformer" else name]
        assert flow.loading[name].to_numpy() == pytest.approx(expected, abs=1e-8)
        assert flow.loss_kw[name].to_numpy() == pytest.approx((sent - arrived).real / 1e3, abs=1e-6)
    grid_kva = (flow.grid_kw + 1j * flow.grid_kvar).to_numpy()
    assert grid_kva == pytest.approx(va["grid"][1] / 1e3, abs=1e-6)
    assert flow.loading["transformer"].max() > 0.5
    assert flow.grid_kw.min() < 0 < flow.grid_kw.max()


@pytest.mark.parametrize("start", ["busbar", "grid"])
def test_medium_voltage_without_a_transformer(start):
    end = "end" if start == "busbar" else "busbar"
    line = cable(start, end, "NA2XS2Y 1x95", 10_000, c_nf_per_km=0)
    feeder = Feeder(kv=20, transformer={"enabled": False}, cable={"a": line})
    flow = power_flow(feeder, table(**{end: [-5000]}))
    pu, amperes, _ = two_nodes(5000, 0, 3.13, 1.32, 20_000)
    assert flow.voltage_pu[end].item() == pytest.approx(pu / 50, abs=1e-9)
    assert flow.loading["a"].item() == pytest.approx(amperes / 252)


def test_transformers_by_rating():
    assert usual_nameplate(400, 20) == (400, 0.06, 0.01425 * 400, 1.35)
    assert usual_nameplate(325, 10) == pytest.approx((325, 0.06, 4.65, 1.075))
    assert usual_nameplate(1260, 20) == pytest.approx((1260, 0.06, 15.2, 3.3))
    assert usual_nameplate(40_000, 110) == pytest.approx((40_000, 0.162, 0.0034 * 40_000, 18))
    feeder = Feeder(kv=20, transformer={"kva": 40_000, "primary_kv": 110})
    idle = power_flow(feeder, table(busbar=[0]))
    assert idle.grid_kw.item() == pytest.approx(18, rel=1e-5)


def test_episodes_have_start_end_place_and_worst_value():
    taken = [160, 170, 10, 130, -200, -180]
    flow = power_flow(Feeder(**LINE), table(end=np.negative(taken)))
    pu, amperes, _ = two_nodes(taken)
    at = pd.date_range("2025-01-06", periods=7, freq="30min", tz="UTC")
    assert list(flow.episodes().itertuples(index=False)) == [
        ("low voltage", "end", at[0], at[2], 1, pytest.approx(pu[1])),
        ("overload", "a", at[0], at[2], 1, pytest.approx(amperes[1] / AMPS)),
        ("overload", "a", at[3], at[6], 1.5, pytest.approx(amperes[4] / AMPS)),
        ("high voltage", "end", at[4], at[6], 1, pytest.approx(pu[4])),
    ]
    assert (flow.hours(), flow.hours("low voltage"), flow.hours(place="end")) == (2.5, 1, 2)
    with pytest.raises(InputError, match="Did you mean end"):
        flow.hours(place="ned")
    wider = Feeder(**LINE, min_voltage_pu=0.85, max_voltage_pu=1.15, max_loading=1.5)
    relaxed = power_flow(wider, table(end=np.negative(taken)))
    assert (relaxed.holds, len(relaxed.episodes())) == (True, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((table(ned=[1]),), "'ned' of kw is neither a node .* Did you mean end"),
        ((table(end=[1, np.nan]),), "no number at 2025-01-06 00:30"),
        ((table(end=[1]).astype(str),), "must hold real numbers"),
        ((table(end=[1])["end"],), "must be a DataFrame"),
        ((table(end=[1]), table(end=[1, 2])), "different rows"),
    ],
)
def test_a_bad_table_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        power_flow(Feeder(**LINE), *arguments)


def test_a_script_must_give_the_rating_and_every_placed_asset():
    with pytest.raises(InputError, match=r"Set feeder\.transformer\.kva"):
        power_flow(Feeder(), table(busbar=[1]))
    with pytest.raises(InputError, match="no asset 'pv'"):
        power_flow(Feeder(**LINE, asset={"x": {"key": "pv"}}), table(end=[1]))


def test_names_that_look_alike_are_the_same():
    cables = {"a": cable("busbar ", "Ho\u0308fe", "NAYY\u00a04×150")}
    feeder = Feeder(cable=cables, asset={"x": {"key": "x", "at": "Höfe"}})
    assert (feeder.cable["a"].ends, feeder.cable["a"].type) == (("busbar", "Höfe"), "NAYY 4x150")


def remarks(result):
    return " ".join([*result.notes, *result.warnings])


def test_the_summary_by_hand(site):
    load = during(8, 10, 160, 40)
    scenario = site(AT_THE_END, PRICED, {"grid.loss_rate": 0.02}, load=load)
    result = gridcon.run(scenario)
    pu, amperes, lost = two_nodes(load)
    true_kwh, assumed_kwh = 365 * lost.sum(), 365 * load.sum() * (1 / 0.98 - 1)
    expected = {
        "holds": False,
        "min_voltage_pu": pu[8],
        "min_voltage_node": "end",
        "max_voltage_pu": 1,
        "max_voltage_node": "busbar",
        "transformer_kva": None,
        "transformer_loading": None,
        "cable_loading": amperes[8] / AMPS,
        "cable": "a",
        "violation_hours": 2,
        "low_voltage_hours": 2,
        "high_voltage_hours": 0,
        "overload_hours": 2,
        "unsolved_steps": 0,
        "peak_import_kw": 160 + lost[8],
        "loss_kwh": true_kwh,
        "transformer_loss_kwh": 0,
        "cable_loss_kwh": true_kwh,
        "assumed_loss_kwh": assumed_kwh,
        "extra_bill_eur": 0.2 * (true_kwh - assumed_kwh),
    }
    summary = result.summary()
    ours = {key: x for key, x in summary.items() if key.startswith("feeder_")}
    assert ours == pytest.approx({f"feeder_{key}": x for key, x in expected.items()})
    assert set(ours) <= set(result.labels)
    plain = gridcon.run(scenario.updated({"feeder": ""})).summary()
    assert set(summary) - set(plain) == set(ours)
    assert plain["annual_cost_eur"] == summary["annual_cost_eur"]
    for words in (
        "those of one node",
        f"below 0.9 p.u. for 2 h, and reaches {pu[8]:.3f} at end on 2025-01-06 08:00",
        "Raise feeder.cable.a.parallel to about 2",
    ):
        assert words in remarks(result)
    assert gridcon.run(scenario.updated({"feeder.cable.a.parallel": 2})).summary()["feeder_holds"]


def test_the_transformer_follows_the_connection(site):
    grid = {"grid.capex_eur_per_kw": 10, "feeder": {}}
    result = gridcon.run(site(grid, load=during(8, 10, 360, 0)))
    summary = result.summary()
    assert summary["feeder_transformer_kva"] == pytest.approx(400)
    # 5.7 kW of copper and 1.35 kW of no-load loss, of which the π puts half at each side.
    r, x = 0.4 * 0.01425, 0.4 * math.sqrt(0.06**2 - 0.01425**2)
    pu, _, lost = two_nodes(360 + 0.675, 0, r, x)
    assert summary["feeder_min_voltage_pu"] == pytest.approx(pu, abs=1e-5)
    assert summary["feeder_max_voltage_node"] == "busbar"
    assert summary["feeder_loss_kwh"] == pytest.approx(365 * (2 * lost + 24 * 1.35), rel=2e-3)
    assert summary["feeder_transformer_loss_kwh"] == summary["feeder_loss_kwh"]
    assert summary["feeder_transformer_loading"] == pytest.approx((361.35 + lost) / 400, rel=2e-3)
    assert "The power of load.a is taken to be at the busbar" in remarks(result)
    chosen = site(grid, {"catalogue.transformers_kva": [250, 630]}, load=during(8, 10, 360, 0))
    assert gridcon.run(chosen).summary()["feeder_transformer_kva"] == pytest.approx(630)


def test_the_cures_for_a_transformer_work(site):
    keys = {"feeder": {"min_voltage_pu": 0.97, "transformer": {"kva": 250}}}
    keys["feeder.asset.a"] = {"key": "load.a", "power_factor": 0.8}
    scenario = site(keys, load=during(8, 10, 240, 10))
    text = remarks(gridcon.run(scenario))
    kva = text.partition("transformer.kva to about ")[2].partition(",")[0]
    least, _, most = text.partition("tap between ")[2].partition(";")[0].split()
    for tap in (least, most):
        cured = scenario.updated({"feeder.transformer": {"kva": kva, "tap": tap}})
        assert gridcon.run(cured).summary()["feeder_holds"]


def test_the_taps_that_are_named_cure_a_high_voltage(site):
    keys = {"feeder": LINE | {"transformer": {"kva": 400}, "max_loading": 2}, "pv.roof.kwp": 240}
    keys["feeder.asset"] = {x[0]: {"key": x, "at": "end"} for x in ("load.a", "pv.roof")}
    keys["tariff"] = {"import_eur_per_kwh": 0.2, "export_eur_per_kwh": 0.1}
    scenario = site(keys, load=[40], pv=during(10, 14))
    text = remarks(gridcon.run(scenario))
    least, _, most = text.partition("tap between ")[2].partition(";")[0].split()
    for tap, holds in ((least, True), (most, True), (float(most) + 0.01, False)):
        tapped = scenario.updated({"feeder.transformer.tap": tap})
        assert gridcon.run(tapped).summary()["feeder_holds"] == holds


def test_a_collapse_is_reported_and_leaves_no_harmless_figure(site):
    result = gridcon.run(site(AT_THE_END, load=during(8, 11, 500, 10)))
    summary = result.summary()
    assert (summary["feeder_holds"], summary["feeder_unsolved_steps"]) == (False, 3)
    assert summary["feeder_violation_hours"] == 3
    unknown = ("min_voltage_pu", "cable_loading", "loss_kwh", "extra_bill_eur")
    assert [summary[f"feeder_{key}"] for key in unknown] == [None] * 4
    assert "no solution in 3 of 24 steps" in remarks(result)
    assert "2025-01-06 08:00, when load.a has 500 kW" in remarks(result)
    report = result.report()
    assert [name for name in report.charts if "feeder" in name] == ["feeder_time"]
    assert report.figure("feeder_time").axes[0].get_legend_handles_labels()[1][-1] == "No solution"
    never = gridcon.run(site(AT_THE_END, load=[500])).report()
    assert never.tables["feeder_episodes"].frame["Hours"].tolist() == [24]


def test_each_future_is_checked_and_the_worst_is_shown(site):
    cases = [{"name": "calm", "weight": 3}, {"name": "busy", "load_factor": 4}]
    result = gridcon.run(site(AT_THE_END, {"futures.cases": cases}, load=[40]))
    summary, (pu, _, lost) = result.summary(), two_nodes([40, 160])
    assert (summary["feeder_worst_future"], summary["feeder_holds"]) == ("busy", False)
    assert summary["feeder_min_voltage_pu"] == pytest.approx(pu[1])
    assert summary["feeder_violation_hours"] == 24
    assert summary["feeder_loss_kwh"] == pytest.approx(8760 * lost @ [0.75, 0.25])
    assert "In 1 of 2 futures, at worst in busy: The voltage" in remarks(result)
    tables = result.report().tables
    assert list(tables["feeder_futures"].frame["Lowest (p.u.)"]) == pytest.approx(pu)
    assert tables["feeder_nodes"].frame.loc["end", "Too low (h)"] == 24


def outcome_of(scenario):
    return operate(build(scenario).site, "auto")


def test_curtailment_comes_off_plants_and_meter_by_what_they_offer(site, tmp_path):
    keys = {
        "meter.file": write_series(tmp_path, {"power [kW]": during(10, 14, -20, 5)}),
        "pv.roof.kwp": 60,
        "pv.barn": PV | {"kwp": 20, "file": write_series(tmp_path, {"kW": during(10, 12)})},
        "grid.export_limit_kw": 40,
        "tariff": {"import_eur_per_kwh": 0.2, "export_eur_per_kwh": 0.1},
    }
    kw = injections(outcome_of(site(keys, pv=during(10, 14))))
    assert kw.iloc[[0, 10, 13]].to_dict("list") == {
        "meter": pytest.approx([-5, 8, 10]),
        "pv_roof": pytest.approx([0, 24, 30]),
        "pv_barn": pytest.approx([0, 8, 0]),
    }


def test_unserved_load_comes_off_the_consumers(site, tmp_path):
    keys = {
        "load.b.file": write_series(tmp_path, {"power [kW]": during(8, 9, 30, 0)}),
        "battery.main": IDEAL | {"kwh": 10, "c_rate_per_hour": 1},
        "grid": {"kw": 50, "unserved_eur_per_kwh": 5},
    }
    kw = injections(outcome_of(site(keys, PRICED, load=during(8, 9, 90, 10))))
    assert dict(kw.iloc[8]) == pytest.approx({"load_a": -45, "load_b": -15, "battery_main": 10})


def test_power_of_no_asset_is_kept(site):
    outcome = outcome_of(site(load=[10]))
    kw = injections(replace(outcome, site=outcome.site.without("load_a")))
    assert kw.to_dict("list") == {"other": [-10] * 24}


def test_an_outcome_may_lack_a_placed_battery(site):
    keys = {"battery.main.kwh": 0, "feeder.asset.b": {"key": "battery.main", "at": "end"}}
    scenario = site(AT_THE_END, keys, load=[40])
    outcome = operate(build(scenario).site.without("battery_main"), "auto")
    futures, names = [Future("", 1, outcome.site)], {"load_a": "load.a"}
    found = check_feeder(scenario.feeder, futures, [outcome], names, 0.9)
    assert found.values["feeder_min_voltage_pu"] == pytest.approx(two_nodes(40)[0])


def test_a_scripts_nodes_are_at_the_busbar(site):
    model = build(site(AT_THE_END, load=[40]))
    flow = solph.Flow(fix=1, nominal_capacity=15)
    model.energy_system.add(solph.components.Source(label="hydro", outputs={model.bus: flow}))
    result = model.solve()
    assert result.summary()["feeder_peak_import_kw"] == pytest.approx(25 + two_nodes(40)[2])
    assert "The power of added is taken" in remarks(result)


def test_what_cannot_be_checked_keeps_the_design(site, monkeypatch):
    result = gridcon.run(site({"feeder": {}}, load=[0.5]))
    assert result.summary()["feeder_holds"] is None
    assert "not checked. No transformer fits a connection of 0.5 kW" in remarks(result)
    monkeypatch.setattr(power_flow_module, "MOST_NODE_STEPS", 47)
    assert "not checked. 24 steps times 2" in remarks(gridcon.run(site(AT_THE_END, load=[1])))


def test_a_result_is_drawn_stored_and_opened_without_the_library(site, tmp_path, monkeypatch):
    keys = {"feeder.cable": {"a": cable("busbar", "$end"), "b": cable("$end", "loose")}}
    keys["feeder.asset.a"] = {"key": "load.a", "at": ["busbar", "$end"], "shares": [0.3, 0.7]}
    scenario = site(keys, load=during(8, 10, 160, 40))
    result = gridcon.run(scenario)
    assert "Nothing connects at the feeder's end at loose." in remarks(result)
    folder = result.save(tmp_path / "out").parent
    drawn = {path.stem for path in folder.glob("figures/feeder_*.png")}
    assert drawn == {"feeder_time", "feeder_profile", "feeder_places"}
    assert hash(gridcon.load_scenario(folder / "scenario.toml").feeder) == hash(scenario.feeder)
    monkeypatch.setattr("gridcon.site.feeder.find_spec", lambda name: None)
    assert gridcon.load_result(folder).summary() == result.summary()
    with pytest.raises(InputError, match=r"pip install '\.\[feeder\]'"):
        gridcon.run(scenario)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"asset.a.key": "load.b"}, "no asset 'load.b'. Did you mean load.a"),
        ({"asset.a.at": "ned"}, "no cable ends at 'ned'. Did you mean end"),
        ({"asset.b.key": "load.a"}, "both place load.a"),
        ({"asset.a.at": "end,end"}, "names a node twice"),
        ({"asset.a.shares": [0.5, 0.5]}, "2 shares for 1 nodes"),
        ({"asset.a": {"at": "end,busbar", "shares": [60, 40]}}, "sum to 1"),
        ({"asset.a": {"at": "end,busbar", "shares": [2, -1]}}, "from 0 to 1"),
        ({"asset.a.power_factor": -0.9}, "power_factor must be at least"),
        ({"cable.b": cable("edn", "far")}, "cable.b is an island.* Did you mean end"),
        ({"cable.b": cable("end", "end")}, "begins and ends at end"),
        ({"cable.b": cable("end", " ")}, "need the name of a node"),
        ({"cable.b": cable("grid", "far")}, 'must lead from "grid" to "busbar"'),
        ({"cable.b": cable("end", "far", "NAYY 4x15")}, "cable.b.type must be .*NAYY 4x150"),
        ({"cable.b": {"to": "far", "type": "NAYY 4x50", "length_m": 1}}, "b.from is missing"),
        ({"cable.a.ampacity_a": ""}, "needs a type .* or else ampacity_a"),
        ({"cable.a.lenght_m": 5}, "Did you mean feeder.cable.a.length_m"),
        ({"cable.transformer": cable("end", "far")}, "has the transformer's name"),
        ({"cable": {f"c{n}": cable("end", f"n{n}") for n in range(500)}}, "up to 500 sections"),
        ({"kv": 20, "cable.a.type": "NAYY 4x150"}, "up to 1 kV, but lies at 20 kV"),
        ({"kv": 20, "transformer.enabled": True}, "primary_kv must be higher"),
        ({"kv": 400}, "kv must be at most"),
        ({"transformer.enabled": True, "cable.b": cable("grid", "end")}, "two sides of the"),
        ({"transformer": {"enabled": True, "at": "end"}}, "transformer.at is 'end'"),
        ({"transformer.copper_loss_kw": 5}, "Set feeder.transformer.kva too"),
        ({"transformer": {"kva": 400, "no_load_loss_kw": 600}}, "in kW, not in W"),
        ({"min_voltage_pu": 1.1}, "must be below feeder.max_voltage_pu"),
    ],
)
def test_a_faulty_feeder_is_refused_when_the_scenario_is_read(changes, message):
    load = {"load.a": {"profile": "flat", "annual_kwh": 1}}
    scenario = gridcon.load_scenario("site", load | AT_THE_END)
    with pytest.raises(InputError, match=message):
        scenario.updated({f"feeder.{key}": value for key, value in changes.items()})
