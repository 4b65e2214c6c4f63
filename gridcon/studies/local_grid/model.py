"""The study's energy system, for a script that adds its own nodes."""

from dataclasses import dataclass, field, replace
from typing import Any

from oemof import solph
from oemof.solph.components import GenericStorage

from gridcon.components import GridConnection
from gridcon.design.finding import Finding
from gridcon.design.sizing import Design, sized
from gridcon.design.systems import lay_out_all
from gridcon.errors import InputError
from gridcon.site import Outcome
from gridcon.site.added import ADDED, Draft
from gridcon.solver import solve
from gridcon.studies import Result, load_scenario
from gridcon.studies.local_grid.conflicts import design_keys
from gridcon.studies.local_grid.profiles import Profiles
from gridcon.studies.local_grid.scenario import LocalGrid
from gridcon.studies.local_grid.site import BATTERY
from gridcon.studies.local_grid.study import checked_futures, result_of
from gridcon.studies.local_grid.study import run as run
from gridcon.studies.running import ScenarioSource


@dataclass(frozen=True, repr=False, eq=False)
class LocalGridModel:
    """The study before it is solved. Add your own nodes to `energy_system`, then call `solve`.

    The objective is a cost per year: on another horizon, multiply the prices per kWh of your
    nodes by `profiles.axis.annual_weight`. With several futures, `profiles` and the nodes below
    are those of the first, and `solve` repeats your nodes in each.

    Attributes:
        scenario: What was asked.
        profiles: The series of load, machine and generation, in kW, with their time axis.
        energy_system: The nodes of the study, to which a script adds its own.
        bus: The low-voltage bus, to which everything local is connected.
        connection: The nodes that join that bus to the public grid.
        battery: The battery's node.
    """

    scenario: LocalGrid
    profiles: Profiles
    energy_system: solph.EnergySystem
    bus: solph.Bus
    connection: GridConnection
    battery: GenericStorage
    _own_nodes: frozenset = field(default_factory=frozenset)
    _built: Any = None

    def solve(self, solver: str = "auto") -> Result:
        """Optimise the energy system with all that a script has added.

        Args:
            solver: "auto", or the name of one, as for `gridcon.solve`.

        Returns:
            The study's result. Added nodes show in its balances, costs and figures. The report of
            a changed system does not compare it with copper alone.
        """
        scenario = self.scenario
        futures, layout, draft = self._built or build(scenario)._built
        if not design_keys(scenario):
            is_scripted = _is_changed(draft)
            outcome = Outcome(futures[0].site, layout, solve(self.energy_system, solver))
            design = Design(futures, [outcome], Finding({}))
        else:
            nodes = draft.additions()
            is_scripted = nodes is not None
            if nodes:
                futures = [replace(f, site=f.site.with_asset(ADDED, nodes)) for f in futures]
            design = sized(futures, scenario.catalogue, solver)
        result = result_of(scenario, futures, design, solver, is_scripted)
        added = [str(node) for node in self.energy_system.nodes if node not in self._own_nodes]
        if not added:
            return result
        note = (
            f"A script added {', '.join(added)}. The scenario, the saturation and the upper "
            "bound of the connection do not include that."
        )
        return replace(result, notes=[*result.notes, note])


def _is_changed(draft: Draft) -> bool:
    try:
        return draft.additions() is not None
    except InputError:
        return True


def build(scenario: ScenarioSource = "local-grid") -> LocalGridModel:
    """Build the energy system of a local grid, without solving it.

    Args:
        scenario: A `LocalGrid`, or the path of its file; by default the reference case.

    Returns:
        The system with its main nodes and its profiles in kW.

    Raises:
        InputError: If the scenario is not valid, or is that of another study.
    """
    scenario = load_scenario(scenario)
    if not isinstance(scenario, LocalGrid):
        raise InputError(f"Expected a scenario of the study local-grid, not of {scenario.study}.")
    futures = checked_futures(scenario)
    layout = lay_out_all(futures)[0]
    system, connection = layout.system, layout.transformer
    assert connection is not None
    # The design options build the site again. Without them, the system is solved as it stands.
    built = futures, layout, Draft(system)
    nodes = layout.bus, connection, layout.node(BATTERY)
    return LocalGridModel(
        scenario, futures[0].profiles, system, *nodes, frozenset(system.nodes), built
    )
