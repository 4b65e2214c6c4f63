"""What the fast path does not model goes to another route, and faulty systems go nowhere."""

import inspect
import warnings

import numpy as np
import pandas as pd
import pytest
from oemof import solph
from oemof.solph import Flow, Investment, NonConvex
from oemof.solph.components import Converter, GenericStorage, Link, Sink, Source
from small_systems import Site, peak_shaving

import gridcon
from gridcon.solver import CapacityConstraint, Decision, StepLimit

FLOW_OPTIONS = {
    "positive_gradient_limit": 0.1,
    "negative_gradient_limit": 0.1,
    "integer": True,
    "bidirectional": True,
    "nonconvex": NonConvex(),
    "lifetime": 3,
    "age": 1,
    "fixed_costs": 2,
}
INVESTMENT_OPTIONS = {
    "nonconvex": True,
    "overall_maximum": 1,
    "overall_minimum": 1,
    "lifetime": 3,
    "age": 1,
    "fixed_costs": 2,
}
STORAGE_OPTIONS = {
    "fixed_costs": 2,
    "constant_soc_until": 0.5,
    "fraction_saturation_charging": 0.5,
    "lifetime_inflow": 3,
    "lifetime_outflow": 3,
}


def assert_refused(site, *words):
    with pytest.raises(gridcon.InputError, match="fast solver cannot") as caught:
        gridcon.solve(site.system, "fast")
    assert all(word in str(caught.value) for word in words)


@pytest.mark.parametrize("name", FLOW_OPTIONS)
def test_flow_attributes(name):
    site = peak_shaving()
    with warnings.catch_warnings(action="ignore"):
        site.source("engine", nominal_capacity=3, **{name: FLOW_OPTIONS[name]})
    assert_refused(site, "'engine'", name)


@pytest.mark.parametrize("name", INVESTMENT_OPTIONS)
def test_investment_attributes(name):
    site = peak_shaving()
    options = {"minimum": 1, "maximum": 3, name: INVESTMENT_OPTIONS[name]}
    site.source("engine", nominal_capacity=Investment(**options))
    assert_refused(site, "'engine'", name)


@pytest.mark.parametrize("name", STORAGE_OPTIONS)
def test_storage_attributes(name):
    site = Site([0, 0])
    site.storage("tank", charge=Flow(1), nominal_capacity=3, **{name: STORAGE_OPTIONS[name]})
    assert_refused(site, "'tank'", name)


def test_every_argument_of_solph_is_either_compared_with_it_or_refused():
    import random_systems

    compared = inspect.getsource(random_systems)
    other_spellings = {"nominal_value", "min", "max", "nominal_storage_capacity"}
    no_part_of_the_lp = {"label", "parent_node", "custom_properties", "custom_attributes"}
    # `offset` needs `nonconvex`, and the random systems put the relations' names together.
    covered = other_spellings | no_part_of_the_lp | {"offset"}
    for kind, refused in [
        (Flow, FLOW_OPTIONS),
        (Investment, INVESTMENT_OPTIONS),
        (GenericStorage, STORAGE_OPTIONS),
    ]:
        for name in inspect.signature(kind).parameters.keys() - refused.keys() - covered:
            assert name.removeprefix("invest_relation_") in compared, name


def test_an_attribute_that_solph_might_add_later():
    site = peak_shaving()
    site.bus.leakage = 0.1
    assert_refused(site, "'bus'", "leakage")


def test_a_subclass_with_constraints_of_its_own():
    class Metered(Source):
        def constraint_group(self):
            return None

    site = peak_shaving()
    site.add(Metered("special", outputs={site.bus: Flow()}))
    assert_refused(site, "'special'", "Metered")


def test_an_invested_minimum_that_solph_drops():
    site = peak_shaving()
    site.source("engine", nominal_capacity=Investment(), minimum=[0, 0.5, 0.5, 0.5])
    assert_refused(site, "'engine'", "solph ignores it")


def test_a_ring_of_buses():
    site = peak_shaving()
    buses = [site.bus, site.add(solph.Bus("a")), site.add(solph.Bus("b")), site.bus]
    for k in range(3):
        site.add(Converter(f"line_{k}", {buses[k]: Flow(1)}, {buses[k + 1]: Flow()}))
    assert_refused(site, "'line_1'", "ring")


def test_a_converter_between_three_buses():
    site = peak_shaving()
    heat, gas = site.add(solph.Bus("heat")), site.add(solph.Bus("gas"))
    site.add(Source("well", outputs={gas: Flow(5)}))
    site.add(Sink("radiator", inputs={heat: Flow(1)}))
    site.add(Converter("chp", {gas: Flow()}, {heat: Flow(), site.bus: Flow()}))
    assert_refused(site, "'chp'")


def test_auto_takes_the_interior_point_method_and_says_why():
    site = peak_shaving()
    site.storage("flywheel", nominal_capacity=2)
    solution = gridcon.solve(site.system)
    assert solution.solver == "interior"
    assert "'flywheel' is a second storage" in solution.reason
    assert solution.objective == pytest.approx(28)


def test_an_integer_model_has_its_start_up_costs_but_no_prices():
    site = Site([0, 4])
    site.source("engine", nominal_capacity=5, minimum=0.5, nonconvex=NonConvex(startup_costs=7))
    solution = gridcon.solve(site.system)
    assert solution.operating_costs == pytest.approx({"other": 7})
    assert solution.prices.empty


@pytest.mark.filterwarnings("ignore::oemof.tools.debugging.ExperimentalFeatureWarning")
def test_a_link():
    site = Site([1, 1])
    far = site.add(solph.Bus("far"))
    site.add(Source("plant", outputs={far: Flow(variable_costs=1)}))
    ends = ({far: Flow(), site.bus: Flow()} for _ in range(2))
    site.add(Link("cable", *ends, conversion_factors={(far, site.bus): 0.5, (site.bus, far): 0.5}))
    solution = gridcon.solve(site.system)
    assert solution.solver == "fast"
    assert solution.objective == pytest.approx(4)


@pytest.mark.parametrize("solver", ["fast", "highs"])
def test_all_faults_come_in_one_message(solver):
    site = Site([1, np.nan, 1])
    site.source("grid", variable_costs=[1, 2])
    site.source("spot", variable_costs=np.nan)
    site.storage(nominal_capacity=1, balanced=np.True_, min_storage_level=[0, 0, 0])
    Source("forgotten", outputs={site.bus: Flow()})
    site.add(CapacityConstraint("roof", {("pv", "bus"): 1}, at_most=3))
    site.add(StepLimit("cap", "nowhere", at_most=[1, 2]))
    with pytest.raises(gridcon.InputError) as caught:
        gridcon.solve(site.system, solver)
    expected = [
        "'forgotten' has a flow",
        "`min_storage_level` of 'battery' has 3 values where 4",
        "`balanced` of 'battery'",
        "'roof' names the flow 'pv' -> 'bus'",
        "`at_most` of 'cap' has 2 values",
        "'cap' is on 'nowhere'",
        "`fix` of the flow 'bus' -> 'load' is nan at 2024-01-01 01:00",
        "'grid' -> 'bus' has 2 values where 3",
        "'spot' -> 'bus' is nan",
    ]
    assert len(caught.value.problems) == len(expected)
    assert all(text in str(caught.value) for text in expected)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: gridcon.solve(peak_shaving().system, "gurobi"), "choose from auto"),
        (lambda: gridcon.solve("local-grid"), "EnergySystem"),
        (lambda: gridcon.solve(solph.EnergySystem()), "no steps"),
        (lambda: gridcon.solve(solph.EnergySystem(pd.date_range("2024", periods=3))), "no flows"),
        (lambda: Decision("r", costs=[1, 2], blocks=[0, 1, 2]), "3 blocks"),
        (lambda: Decision("r", minimum=2, maximum=1), "at least its minimum"),
        (lambda: StepLimit("s", "battery"), "one of at_least and at_most"),
        (lambda: CapacityConstraint("c", {"battery": 1}), "limits nothing"),
    ],
)
def test_misuse(call, words):
    with pytest.raises(gridcon.InputError, match=words):
        call()


def test_a_missing_cbc_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr("shutil.which", lambda *_, **__: None)
    with pytest.raises(gridcon.InputError, match=r"pip install '\.\[cbc\]'.*coinor-cbc"):
        gridcon.solve(peak_shaving().system, "cbc")
