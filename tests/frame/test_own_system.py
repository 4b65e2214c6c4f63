"""The answer for a user's energy system, on two hours with a load of 5."""

from dataclasses import replace

import pytest
from oemof import solph
from oemof.solph import Flow, Investment
from oemof.solph.components import Converter, Sink, Source

import gridcon
from gridcon.studies.reporting import overview


def solved(**sources):
    system = solph.EnergySystem(timeindex=solph.create_time_index(2025, number=2))
    bus = solph.Bus("bus")
    system.add(bus, Sink("load", inputs={bus: Flow(5, fix=1)}))
    system.add(*(Source(label, outputs={bus: flow}) for label, flow in sources.items()))
    return gridcon.solve(system)


def answer_to(solution):
    return overview(gridcon.analyse(solution)).answer


def test_the_answer_has_the_sizes_and_the_cost_without_units():
    grid = Flow(Investment(ep_costs=10, existing=2), variable_costs=1)
    answer = answer_to(solved(grid=grid, pv_roof=Flow(Investment(ep_costs=99))))
    assert answer.text.startswith(
        "The cheapest design has this size: grid 5 (3 new). It invests nothing in PV roof. "
        "Over the model's 2 h, the total cost is 40, of which 30 is for capacity."
    )
    assert answer.headlines == [("Total cost", "40", ""), ("Grid", "5", "")]


@pytest.mark.parametrize(
    ("sources", "sentence"),
    [
        ({"grid": Flow(variable_costs=2)}, "no size to choose"),
        ({"waste": Flow(variable_costs=-2)}, "income exceeds all costs by 20."),
        (
            {"grid": Flow(3, variable_costs=1), "emergency": Flow(variable_costs=1e6)},
            "it lacks 4 units of energy, which the cost leaves out",
        ),
        (
            {"grid": Flow(variable_costs=1), "pv": Flow(Investment(ep_costs=99))},
            "The cheapest design invests nothing in PV.",
        ),
    ],
)
def test_the_answer_in_other_branches(sources, sentence):
    assert sentence in answer_to(solved(**sources)).text


@pytest.mark.parametrize(
    ("surplus", "is_reversed", "labels"),
    [
        (5, True, ["Connection"]),
        (3, True, ["Transformer a output", "Transformer b output"]),
        (0, False, ["Transformer a output", "Transformer b output"]),  # 2.5 each, side by side
    ],
)
def test_equal_converters_to_and_from_the_grid_are_one_connection(surplus, is_reversed, labels):
    system = solph.EnergySystem(timeindex=solph.create_time_index(2025, number=2))
    high, low = solph.Bus("high"), solph.Bus("low")
    start, end = (low, high) if is_reversed else (high, low)
    most = 9 if is_reversed else 2.5
    system.add(
        high,
        low,
        Source("grid", outputs={high: Flow(variable_costs=1)}),
        Sink("grid_feed_in", inputs={high: Flow()}),
        Converter("transformer_a", {high: Flow()}, {low: Flow(Investment(most, ep_costs=1))}),
        Converter("transformer_b", {start: Flow()}, {end: Flow(Investment(most, ep_costs=1))}),
        Sink("load", inputs={low: Flow(5, fix=[1, 0])}),
        Source("pv", outputs={low: Flow(1, fix=[0, surplus])}),
    )
    result = gridcon.analyse(gridcon.solve(system))
    assert [label for label, _ in result.headlines.values()][1:] == labels
    assert [label for label, *_ in result.answer().headlines][1:] == labels
    assert ("this size: connection 5." in result.answer().text) == (len(labels) == 1)
    assert sum(key.startswith("transformer") for key in result.summary()) == 2


def test_a_design_with_a_gap_is_not_called_the_cheapest():
    text = answer_to(replace(solved(grid=Flow(Investment(ep_costs=1))), gap=0.03)).text
    assert text.startswith("The best design found")
    assert "up to 3 % lower" in text
