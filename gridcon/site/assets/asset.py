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
        """Make the asset's solph nodes.

        Args:
            place: Its label, the site's bus, its series and its sizes.

        Returns:
            The nodes, joined to `place.bus`.
        """
        return ()

    def limits(self, place: Place) -> Iterable[Node]:
        """Make further nodes, once all assets have made theirs.

        Args:
            place: As for `nodes`.

        Returns:
            Nodes such as a `StepLimit` that involves other assets.
        """
        return ()

    def sizes(self) -> dict[str, Size]:
        """List the sizes that its keys give.

        Returns:
            Each size by its unit, such as "kw", "kwh" or "kwp".
        """
        fields = type(self).model_fields
        return {unit: Size.of(self, unit) for unit in UNITS if f"capex_eur_per_{unit}" in fields}

    def series_files(self, key: str) -> dict[str, SeriesFile]:
        """List the sections whose files must be read for it.

        Args:
            key: Its own dotted key, such as "load.factory".

        Returns:
            Those sections by dotted key.
        """
        return {key: self} if isinstance(self, SeriesFile) else {}

    def read(self, key: str, inputs: Inputs) -> Any:
        """Prepare its series, which `nodes` then finds as `place.profile`.

        Args:
            key: Its own dotted key.
            inputs: The site's time axis and the files that were read.

        Returns:
            Its series on that axis, or whatever else `nodes` needs; None if it needs nothing.
        """
        series = inputs.series(key) if isinstance(self, SeriesFile) else None
        return None if series is None else series.to_numpy()

    def power_bounds(self, profile: Any, largest: Largest) -> tuple[Any, Any]:
        """Bound its power, which serves for a bound on the cost.

        Args:
            profile: What `read` returned.
            largest: A function from a unit, such as "kw", to the largest size that it can have in
                that unit.

        Returns:
            The most that it can take from the site's bus, and the most that it can give, in kW.
            Each is one number or one for each step, and may be infinite.
        """
        return np.inf, np.inf

    def as_today(self) -> Self | None:
        """The asset as it is run today, if the scenario offers to run it better.

        Returns:
            That asset; None if there is no difference.
        """
        return None

    def fading(self, years: int) -> np.ndarray | None:
        """How its series falls with age.

        Args:
            years: The number of years.

        Returns:
            The share that is left in each year; None if it does not fall.
        """
        return None
