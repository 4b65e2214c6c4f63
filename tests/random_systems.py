"""Seeded random energy systems in plain solph, and plain solph as the judge of their optimum.

Numbers come from short lists, so that ties, zeros and exactly binding limits are common.
"""

import highspy
import numpy as np
import pandas as pd
from oemof import solph
from oemof.network import Node
from oemof.solph.components import (
    Converter,
    ExtractionTurbineCHP,
    GenericStorage,
    Link,
    Sink,
    Source,
)
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

from gridcon.solver import CapacityConstraint, Decision, PairedCapacities, StepLimit


class RandomSystem:
    def __init__(self, seed, most_steps=12):
        self.rng = np.random.default_rng(seed)
        self.steps = int(self.rng.integers(1, most_steps + 1))
        minutes = np.broadcast_to(self.series([15, 60, 60, 120], varying=0.15), self.steps)
        stamps = pd.Timestamp("2024-03-30", tz="UTC") + pd.to_timedelta(
            np.concatenate([[0], np.cumsum(minutes)]), unit="min"
        )
        self.system = solph.EnergySystem(timeindex=stamps)
        self.invested, self.free, self.storages, self.count = [], [], [], 0
        for _ in range(1 + self.chance(0.15)):
            self.add_island()
        self.add_relations()

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def pick(self, values):
        return values[self.rng.integers(len(values))]

    def series(self, values, varying=0.5, extra=0):
        if self.chance(varying):
            return self.rng.choice(np.array(values, float), self.steps + extra)
        return self.pick(values)

    def add(self, kind, **arguments):
        self.count += 1
        node = kind(label=f"{kind.__name__.lower()}_{self.count}", **arguments)
        self.system.add(node)
        for flow in [*node.inputs.values(), *node.outputs.values()]:
            if flow.investment:
                self.invested.append((flow.input, flow.output))
            if flow.fix is None:
                self.free.append((flow.input, flow.output))
        return node

    def investment(self):
        return solph.Investment(
            ep_costs=self.pick([0, 0.1, 0.5, 1, 1, 3, 7, -0.2]),
            existing=self.pick([0, 0, 0, 2]),
            minimum=self.pick([0, 0, 0, 0, 1]),
            maximum=self.pick([np.inf, np.inf, 4, 20]),
        )

    def flow(self, prices, unlimited=0.3, fixed=0.0):
        costs = self.series(prices)
        if self.chance(unlimited):
            return solph.Flow(variable_costs=costs)
        size = self.investment() if self.chance(0.5) else self.pick([0, 1, 3, 5, 10, 10])
        if self.chance(fixed):
            return solph.Flow(size, fix=self.series([0, 0.2, 0.5, 1], 0.9), variable_costs=costs)
        return solph.Flow(
            size,
            minimum=self.series([0.1, 0.2]) if self.chance(0.08) else 0,
            maximum=self.series([0, 0.5, 1, 1, 1.5]) if self.chance(0.3) else 1,
            variable_costs=costs,
        )

    def add_island(self):
        buses = [self.add_bus(main=True)]
        for _ in range(self.pick([0, 0, 1, 1, 2, 3])):
            near, far = self.pick(buses), self.add_bus(main=False)
            ends = [(near, far), (far, near)]
            for _ in range(1 + self.chance(0.6)):
                self.add_converter(*(ends.pop(self.rng.integers(len(ends)))))
                ends += [(far, near)] * self.chance(0.15)
            buses.append(far)
        if self.chance(0.8):
            self.add_storage(self.pick(buses))

    def add_bus(self, main):
        bus = self.add(solph.Bus, balanced=main or self.chance(0.95))
        if main or self.chance(0.3):
            self.add(Sink, inputs={bus: solph.Flow(4, fix=self.series([0, 0.25, 0.5, 1], 0.9))})
        if not main and self.chance(0.3):
            price = self.series([0, 0.2, 1])
            self.add(Source, outputs={bus: solph.Flow(variable_costs=price)})
            self.add(Sink, inputs={bus: solph.Flow(variable_costs=-price)})
        for _ in range(self.pick([0, 1, 1, 2, 3])):
            if self.chance(0.2):
                flow = self.flow([-1, -0.2, 0, 0.5], unlimited=0.05, fixed=0.4)
            else:
                flow = self.flow([0, 0.5, 1, 1, 2, 5], fixed=0.25)
            self.add(Source, outputs={bus: flow})
        for _ in range(self.pick([0, 1, 1, 2])):
            if self.chance(0.4):
                flow = self.flow([-2, -0.5, -0.1, 0], unlimited=0.05, fixed=0.1)
            else:
                flow = self.flow([0, 0, 0.1, 1], unlimited=0.7)
            self.add(Sink, inputs={bus: flow})
        if main and self.chance(0.6):
            price = self.pick([10, 1e3, 1e6])
            self.add(Source, outputs={bus: solph.Flow(variable_costs=price)})
        return bus

    def add_converter(self, source, target):
        if self.chance(0.1):  # two converters with no bus between them
            source = self.add_one_converter(source, None)
        self.add_one_converter(source, target)

    def add_one_converter(self, source, target):
        factors = {source: self.pick([1, 1, 1, 2])}
        outputs = {}
        if target is not None:
            outputs[target] = self.flow([0, 0, 0.1, 0.5], unlimited=0.6, fixed=0.03)
            factors[target] = self.series([0.5, 0.9, 1, 1], 0.2)
        inputs = {source: self.flow([0, 0, 0, 0.1], unlimited=0.6)}
        node = self.add(Converter, inputs=inputs, outputs=outputs, conversion_factors=factors)
        if isinstance(source, Converter):
            source.conversion_factors[node] = 0.8
        return node

    def add_storage(self, bus):
        invested = self.chance(0.6)
        inflow, outflow = (self.flow([0, 0, 0, 0.1, -0.02], unlimited=0.2) for _ in range(2))
        options = {}
        if invested and self.chance(0.5):
            inflow, outflow = (solph.Flow(solph.Investment()) for _ in range(2))
            names = ["input_capacity", "output_capacity", "input_output"]
            names.pop(self.rng.integers(3))
            options = {f"invest_relation_{name}": self.pick([0.25, 1, 2]) for name in names}
        if self.chance(0.15):
            options["fixed_losses_relative"] = self.series([0, 0.01])
        if not invested and self.chance(0.15):
            options["fixed_losses_absolute"] = self.series([0, 0.1])
        storage = self.add(
            GenericStorage,
            inputs={bus: inflow},
            outputs={bus: outflow},
            nominal_capacity=self.investment() if invested else self.pick([0, 2, 5, 30]),
            initial_storage_level=self.pick([None, None, 0.2, 0.5]),
            balanced=self.chance(0.6),
            min_storage_level=self.series([0.1, 0.2], 0.3, extra=1) if self.chance(0.4) else 0,
            max_storage_level=self.series([0.5, 0.9, 1, 1.2], 0.2, extra=1),
            loss_rate=self.series([0, 0, 0.001, 0.1, 0.6], 0.2),
            inflow_conversion_factor=self.series([0.5, 0.9, 1], 0.2),
            outflow_conversion_factor=self.series([0.8, 0.95, 1], 0.2),
            **options,
        )
        self.storages.append(storage)
        self.invested += [storage] * invested

    def add_relations(self):
        if len(self.invested) > 1:
            first, second = (self.invested[i] for i in self.rng.permutation(len(self.invested))[:2])
            if self.chance(0.3):
                self.add(PairedCapacities, first=first, second=second, ratio=self.pick([0.5, 1]))
            elif self.chance(0.2):
                self.add(
                    CapacityConstraint, coefficients={first: 1, second: 2}, at_least=3, at_most=12
                )
        if self.free and self.chance(0.25):
            blocks = np.arange(self.steps) // self.pick([1, 3, 100])
            costs = self.rng.choice([-1, -0.3, 0], blocks.max() + 1)
            reserve = self.add(Decision, costs=costs, maximum=self.pick([2, np.inf]), blocks=blocks)
            plus = {reserve: self.series([-1, -0.5])}
            if self.invested:
                plus[self.pick(self.invested)] = 1
            self.add(StepLimit, on=self.pick(self.free), at_most=self.series([3, 8]), plus=plus)
            for storage in self.storages:
                for when in ("start", "end"):
                    self.add(StepLimit, on=storage, at_least=0, plus={reserve: 0.5}, when=when)
                ceiling = {storage: 1, reserve: -0.5}
                self.add(
                    StepLimit, on=storage, at_most=0, plus=ceiling, when=self.pick(["start", "end"])
                )


class CoupledSystem(RandomSystem):
    """Islands coupled by all that the matrix builder knows, at widely different scales."""

    def __init__(self, seed, most_steps=12):
        super().__init__(seed, most_steps)
        buses = [node for node in self.system.nodes if isinstance(node, solph.Bus)]
        for _ in range(self.pick([0, 1, 2]) + (len(buses) < 3) * (3 - len(buses))):
            buses.append(self.add_bus(main=self.chance(0.7)))
        parts = [self.add_extra_storage, self.add_chp, self.add_turbine, self.add_link]
        parts += [self.add_line, self.add_limited_plant, self.add_container]
        for _ in range(self.pick([1, 1, 2, 3, 5])):
            self.pick(parts)(*(buses[i] for i in self.rng.permutation(len(buses))[:3]))
        if self.chance(0.6):  # or few would have an optimum
            for bus in buses:
                self.add(Source, outputs={bus: solph.Flow(variable_costs=self.pick([8, 8, 1e8]))})
                self.add(Sink, inputs={bus: solph.Flow(variable_costs=self.pick([0, 0, 2]))})
        if self.chance(0.7):
            for part in [*self.storages, *self.system.flows().values()]:
                if part.investment:
                    part.investment.maximum = min(part.investment.maximum[0], 50)
        self.power, self.price = (self.pick([1, 1, 1e-3, 300, 1e5]), self.pick([1, 1, 1e-3, 1e3]))
        self.rescale()

    def plain_flow(self):
        return self.flow([0, 0, 0, 0.1], unlimited=0.6)

    def add_extra_storage(self, bus, other, _):
        if self.chance(0.6):
            self.add_storage(bus)
            self.storages[-1].storage_costs = self.series([0, 0.05, 0.3, -0.01])
            return
        storage = self.add(
            GenericStorage,
            inputs={bus: solph.Flow(3, maximum=self.series([0.5, 1]))},
            outputs={self.pick([bus, bus, other]): self.plain_flow()},
            nominal_capacity=self.pick([2, 6]),
            max_storage_level=self.series([0.8, 1], 0.3, extra=1),
            constant_soc_until=self.pick([0.2, 0.7]),
            fraction_saturation_charging=self.pick([0, 0.3]),
        )
        self.storages.append(storage)

    def add_chp(self, fuel, power, heat):
        if self.chance(0.5):  # a fuel that is only bought
            fuel = self.add(solph.Bus)
            self.add(Source, outputs={fuel: solph.Flow(variable_costs=self.series([0.1, 0.4]))})
        inputs, outputs = ([fuel], [power, heat]) if self.chance(0.7) else ([fuel, power], [heat])
        self.add(
            Converter,
            inputs={bus: self.plain_flow() for bus in inputs},
            outputs={bus: self.plain_flow() for bus in outputs},
            conversion_factors={
                power: self.series([0.3, 0.4]),
                heat: self.series([0.5, 0.5, 0.4, 0]),
            },
        )

    def add_turbine(self, fuel, power, heat):
        self.add(
            ExtractionTurbineCHP,
            inputs={fuel: self.plain_flow()},
            outputs={power: self.plain_flow(), heat: self.plain_flow()},
            conversion_factors={power: self.series([0.3, 0.35]), heat: self.series([0.4, 0.5])},
            conversion_factor_full_condensation={power: self.series([0.45, 0.5])},
        )

    def add_link(self, one, other, _):
        ends = ({one: self.plain_flow(), other: self.plain_flow()} for _ in range(2))
        factors = {(one, other): self.series([0.9, 1]), (other, one): self.series([0.8, 1])}
        self.add(Link, inputs=next(ends), outputs=next(ends), conversion_factors=factors)

    def add_line(self, *buses):
        for source, target in zip(buses, (*buses[1:], buses[0]), strict=True):
            self.add_converter(source, target)

    def add_limited_plant(self, bus, *_):
        limits = {
            "full_load_time_max": self.pick([0.5, 2, 0.3 * self.steps]),
            "full_load_time_min": self.pick([0.1, 0.2]),
            "positive_gradient_limit": self.series([0, 0.1, 0.5]),
            "negative_gradient_limit": self.series([0, 0.2]),
        }
        size = self.pick([4, self.investment()])
        names = list(limits)[: 4 if size == 4 else 2]
        chosen = {name: limits[name] for name in names if self.chance(0.5)}
        flow = solph.Flow(size, variable_costs=self.series([0, 0.2, 3]), **chosen)
        self.add(Source, outputs={bus: flow})

    def add_container(self, bus, *_):
        box = self.add(Node)
        plant = Plant(f"{box}_plant", bus, self.flow([0.3, 1]))
        box.add(plant)

    def rescale(self):
        """Multiply every power and every price."""
        power, price = self.power, self.price
        for part in [*self.system.nodes, *self.system.flows().values()]:
            for name, factor in _SCALED.get(type(part), {}).items():
                if (value := getattr(part, name, None)) is not None:
                    setattr(part, name, value * (power if factor == "power" else price))
            if isinstance(investment := getattr(part, "investment", None), solph.Investment):
                investment.ep_costs = investment.ep_costs * price
                for name in ("existing", "minimum", "maximum"):
                    setattr(investment, name, getattr(investment, name) * power)


_SCALED = {
    solph.Flow: {"nominal_capacity": "power", "variable_costs": "price"},
    GenericStorage: {
        **dict.fromkeys(("nominal_storage_capacity", "max_charge_capacity"), "power"),
        **{"fixed_losses_absolute": "power", "storage_costs": "price"},
    },
    CapacityConstraint: {"at_least": "power", "at_most": "power"},
    Decision: {"costs": "price", "maximum": "power"},
    StepLimit: {"constant": "power"},
}


class Plant(Source):
    """A facade that keeps its arguments, under names that mean something on other nodes."""

    def __init__(self, label, bus, flow):
        super().__init__(label, outputs={bus: flow})
        self.bus, self.nominal_capacity, self.investment = bus, flow.investment, True


def change(random):
    """Change a built system as scripts do between two solves. Returns what was done."""
    flows = random.system.flows()
    (source, target), flow = random.pick(list(flows.items()))
    storage = random.pick(random.storages) if random.storages else None
    longer = np.resize([0.5, 1, 0.25], random.steps + 3)
    changes = {
        "a size": lambda: setattr(flow, "nominal_capacity", random.pick([0, 3])),
        "no size": lambda: setattr(flow, "nominal_capacity", None),
        "an investment": lambda: setattr(flow, "investment", random.investment()),
        "no investment": lambda: setattr(flow, "investment", None),
        "a new flow": lambda: source.outputs.__setitem__(
            target, solph.Flow(4, full_load_time_max=1)
        ),
        "longer prices": lambda: setattr(flow, "variable_costs", longer),
        "a longer maximum": lambda: setattr(flow, "maximum", longer),
        "a longer profile": lambda: setattr(flow, "fix", longer),
        "a minimum": lambda: setattr(flow, "minimum", random.series([0, 0.1, -0.5])),
        "a gradient": lambda: setattr(flow, "positive_gradient_limit", 0.2),
        "full-load hours": lambda: setattr(flow, "full_load_time_max", 1),
        "an open bus": lambda: setattr(next(iter(random.system.nodes)), "balanced", False),
    }
    if storage:
        changes |= {
            "a storage's size": lambda: setattr(storage, "nominal_storage_capacity", 3),
            "a storage's investment": lambda: setattr(storage, "investment", random.investment()),
            "a relation": lambda: setattr(storage, "invest_relation_input_capacity", 0.5),
            "longer levels": lambda: setattr(storage, "max_storage_level", longer + 0.5),
            "longer losses": lambda: setattr(storage, "loss_rate", 0.1 * longer),
        }
    changes[name := random.pick(list(changes))]()
    return name


class PlainSolph:
    """solph's own Pyomo model of a system, handed to HiGHS as a matrix, which is quickest."""

    def __init__(self, system, power=1.0, price=1.0):
        """HiGHS's tolerances are absolute, so it counts in units of `power` and `price`."""
        self.power, self.price = power, price
        self.model = solph.Model(system)
        self.status, self.objective = "infeasible", None
        try:
            form = LinearStandardFormCompiler().write(self.model, format="MIXED_STANDARD_FORM")
        except InfeasibleConstraintException:
            return
        self.form, self.costs = form, form.c.toarray()[0]
        self.lower = np.array([-np.inf if v.lb is None else v.lb for v in form.columns], float)
        self.upper = np.array([np.inf if v.ub is None else v.ub for v in form.columns], float)
        kinds, self.rhs = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, float)
        self.row_lower = np.where(kinds == 1, -np.inf, self.rhs)
        self.row_upper = np.where(kinds == -1, np.inf, self.rhs)
        if (value := self._minimise()) is not None:
            self.status, self.objective = "optimal", value
        elif self._minimise(costs=0 * self.costs) is not None:
            self.status = "unbounded"

    def cost_of(self, solution):
        """The objective with every flow held at the solution's; None if solph forbids that."""
        lower, upper = self.lower.copy(), self.upper.copy()
        play = 1e-8 * self.power
        flows = {edge: column.to_numpy() for edge, column in solution.flows.items()}
        for k, variable in enumerate(self.form.columns):
            if variable.parent_component() is self.model.flow:
                source, target, t = variable.index()
                power = flows[str(source), str(target)][t]
                lower[k], upper[k] = max(lower[k], power - play), min(upper[k], power + play)
        return self._minimise(lower=lower, upper=upper)

    def cost_when_trading_at(self, prices):
        """The optimum if buses need not balance but trade at these prices.

        It equals the true optimum only for prices that are optimal duals.
        """
        values = np.zeros(len(self.rhs))
        kept = np.ones(len(self.rhs), bool)
        for k, row in enumerate(self.form.rows):
            if row.constraint.parent_block() is self.model.BusBlock:
                bus, t = row.constraint.index()
                surplus_sign = 1 if bus.inputs else -1
                values[k] = surplus_sign * prices[str(bus)].iloc[t] * self.model.timeincrement[t]
                kept[k] = False
        # Prices near an emergency price of 1e8 differ by less than a float can tell.
        rounding = max(1e-7, 1e-13 * np.abs(values).max(initial=0) / self.price)
        relaxed = self._minimise(self.costs - values @ self.form.A, kept=kept, rounding=rounding)
        return None if relaxed is None else relaxed + values @ self.rhs

    def _minimise(self, costs=None, lower=None, upper=None, kept=None, rounding=1e-7):
        costs = self.costs if costs is None else costs
        if not len(costs):
            return self.form.c_offset[0]
        kept = np.ones(len(self.rhs), bool) if kept is None else kept
        rows = self.form.A.tocsr()[kept]
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
        highs.setOptionValue("dual_feasibility_tolerance", rounding)
        lower, upper = (self.lower, self.upper) if lower is None else (lower, upper)
        highs.addVars(len(costs), lower / self.power, upper / self.power)
        highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs / self.price)
        bounds = self.row_lower[kept] / self.power, self.row_upper[kept] / self.power
        highs.addRows(kept.sum(), *bounds, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return highs.getObjectiveValue() * self.power * self.price + self.form.c_offset[0]
