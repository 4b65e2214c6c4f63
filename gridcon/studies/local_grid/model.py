"""The study's steps: scenario → profiles → energy system → result."""

from dataclasses import dataclass, field, replace

from oemof import solph
from oemof.solph.components import GenericStorage

from gridcon.components import GridConnection
from gridcon.errors import InputError
from gridcon.solver import solve
from gridcon.studies import Result, load_scenario
from gridcon.studies.local_grid.costs import require_bounded, undetermined
from gridcon.studies.local_grid.design.conflicts import design_keys, unused_design_keys
from gridcon.studies.local_grid.profiles import Profiles, make_profiles
from gridcon.studies.local_grid.result import make_result
from gridcon.studies.local_grid.scenario import LocalGrid
from gridcon.studies.local_grid.system import add_local_grid, empty_system
from gridcon.studies.running import ScenarioSource


@dataclass(frozen=True, repr=False, eq=False)
class LocalGridModel:
    """The study before it is solved. Add your own nodes to `energy_system`, then call `solve`.

    The objective is a cost per year: on another horizon, multiply the prices per kWh of your
    nodes by `profiles.axis.annual_weight`.

    Attributes:
        bus: The low-voltage bus, to which everything local is connected.
    """

    scenario: LocalGrid
    profiles: Profiles
    energy_system: solph.EnergySystem
    bus: solph.Bus
    connection: GridConnection
    battery: GenericStorage
    _own_nodes: frozenset = field(default_factory=frozenset)

    def solve(self, solver: str = "auto") -> Result:
        """The study's result. Added nodes show in its balances, costs and figures."""
        result = make_result(self.scenario, self.profiles, solve(self.energy_system, solver))
        if doubts := [*unused_design_keys(self.scenario), *undetermined(self.scenario)]:
            result = replace(result, warnings=[*doubts, *result.warnings])
        added = [str(node) for node in self.energy_system.nodes if node not in self._own_nodes]
        if not added:
            return result
        note = (
            f"A script added {', '.join(added)}. The scenario, the saturation and the upper "
            "bound of the connection do not include that."
        )
        return replace(result, notes=[*result.notes, note])


def build(scenario: ScenarioSource = "local-grid") -> LocalGridModel:
    """The energy system of a scenario or a scenario file; by default the reference case."""
    scenario = load_scenario(scenario)
    if not isinstance(scenario, LocalGrid):
        raise InputError(f"Expected a scenario of the study local-grid, not of {scenario.study}.")
    if keys := design_keys(scenario):
        raise InputError(
            f"build makes one energy system, but {', '.join(keys)} would take several. "
            "Leave that out, or use gridcon.run."
        )
    profiles = make_profiles(scenario)
    require_bounded(scenario)
    system = empty_system(profiles.axis)
    site = add_local_grid(system, scenario, profiles)
    return LocalGridModel(scenario, profiles, system, *site, frozenset(system.nodes))


def run(scenario: LocalGrid, solver: str) -> Result:
    if design_keys(scenario):
        # Imported here, so that the report's model starts without it.
        from gridcon.studies.local_grid.design.study import run_design

        return run_design(scenario, solver)
    return build(scenario).solve(solver)
