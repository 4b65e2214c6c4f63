"""What every kind of asset can state."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Self

import numpy as np
from oemof.network import Node

from gridcon.analysis.dispatch import Role
from gridcon.inputs import Inputs, SeriesFile
from gridcon.scenario import Section
from gridcon.site.finance import UNITS, Size
from gridcon.site.place import Place

Largest = Callable[[str], float]
"""Tells the most that an asset's size in a unit can be."""


class Asset(Section):
    """Anything on a site's bus. A new kind declares its keys as fields, and overrides `nodes`.

    A key `capex_eur_per_kw`, `capex_eur_per_kwh` or `capex_eur_per_kwp` gives it a size in that
    unit; see `Size.of`. Summary, report, ladder and design options then cover it.
    """

    role: ClassVar[Role | None] = None
    """What its nodes count as in balances. Without a role they generate, consume or store."""
    carrier: ClassVar[str | None] = None
    """A further bus that it needs, such as "heat". `place.layout.buses` then has it."""
    is_search_aid: ClassVar[bool] = False
    """Whether it only holds limits that a search has found for one optimum."""

    def nodes(self, place: Place) -> Iterable[Node]:
        """Its solph nodes, joined to `place.bus`."""
        return ()

    def limits(self, place: Place) -> Iterable[Node]:
        """Further nodes, made once all assets have theirs."""
        return ()

    def sizes(self) -> dict[str, Size]:
        """Its sizes by unit."""
        fields = type(self).model_fields
        return {unit: Size.of(self, unit) for unit in UNITS if f"capex_eur_per_{unit}" in fields}

    def series_files(self, key: str) -> dict[str, SeriesFile]:
        """The sections to read for it, by dotted key. `key` is its own."""
        return {key: self} if isinstance(self, SeriesFile) else {}

    def read(self, key: str, inputs: Inputs) -> Any:
        """Its series on the site's time axis, which `nodes` finds as `place.profile`."""
        series = inputs.series(key) if isinstance(self, SeriesFile) else None
        return None if series is None else series.to_numpy()

    def power_bounds(self, profile: Any, largest: Largest) -> tuple[Any, Any]:
        """The most that it can take from the site's bus and give to it, for a bound on the cost."""
        return np.inf, np.inf

    def as_today(self) -> Self | None:
        """The asset as it is run today, if the scenario offers to run it better."""
        return None

    def fading(self, years: int) -> np.ndarray | None:
        """The share of its series that is left in each year, if that falls with age."""
        return None
