"""Release 1's way to put a local grid into a system of one's own. `gridcon.site` now builds it."""

from typing import NamedTuple

from oemof import solph
from oemof.solph.components import GenericStorage

from gridcon.components import GridConnection
from gridcon.site import lay_out
from gridcon.site.assets.grid import EMERGENCY
from gridcon.site.model import empty_system as empty_system
from gridcon.studies.local_grid.profiles import Profiles
from gridcon.studies.local_grid.scenario import LocalGrid
from gridcon.studies.local_grid.site import BATTERY, to_site


class Nodes(NamedTuple):
    """The nodes of a local grid that further nodes and constraints attach to."""

    bus: solph.Bus
    connection: GridConnection
    battery: GenericStorage


Site = Nodes


def add_local_grid(
    system: solph.EnergySystem,
    scenario: LocalGrid,
    profiles: Profiles,
    *,
    suffix: str = "",
    weight: float = 1.0,
    emergency: bool = True,
) -> Nodes:
    """Add one local grid without its design options; see `gridcon.site.lay_out`."""
    site = to_site(scenario.updated({"prl.away_weeks": ()}), profiles).offering(None)
    layout = lay_out(site if emergency else site.without(EMERGENCY), system, suffix, weight)
    assert layout.transformer is not None
    return Nodes(layout.bus, layout.transformer, layout.node(BATTERY))
