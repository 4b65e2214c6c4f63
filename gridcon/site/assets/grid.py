"""The connection to the public grid, and a supply for the load that nothing else can serve."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np
from oemof import solph
from oemof.network import Node
from oemof.solph.components import Sink, Source

from gridcon import components
from gridcon.analysis.dispatch import Role
from gridcon.inputs import Inputs
from gridcon.scenario import Named, Tables, parameter
from gridcon.site.assets.asset import Asset
from gridcon.site.finance import ASSUMED, Size, out_of_order
from gridcon.site.place import Place
from gridcon.site.windows import Window, patterns, steps_in
from gridcon.solver import PairedCapacities, StepLimit

GRID, EMERGENCY = "grid", "emergency"


class GridWindow(Window):
    """Limits that hold at some times. Where several hold, the lowest counts."""

    import_limit_kw: float | None = parameter(None, "Most import", unit="kW", example=100.0, ge=0)
    export_limit_kw: float | None = parameter(None, "Most export", unit="kW", example=0.0, ge=0)

    def problems(self) -> Iterator[str]:
        if (self.import_limit_kw, self.export_limit_kw) == (None, None):
            yield "It limits nothing. Give import_limit_kw or export_limit_kw."


class Grid(Asset):
    """The connection. Its size limits import and export alike; without any, it has no limit."""

    role: ClassVar[Role | None] = "grid"

    kw: float | None = parameter(None, "Fix the size", unit="kW", example=1000.0, ge=0)
    max_kw: float | None = parameter(None, "Largest size", unit="kW", example=1000.0, ge=0)
    existing_kw: float = parameter(
        0.0, "Size that is there, at no cost. It may grow if that has a price", unit="kW", ge=0
    )
    capex_eur_per_kw: float | None = parameter(
        None, "Price of enlarging it", unit="€/kW", example=99.0, ge=0
    )
    lifetime_years: float = parameter(
        40.0, "Lifetime", unit="years", source=ASSUMED, plausible=(20, 50), ge=1, le=200
    )
    operating_cost_share: float = parameter(
        0.0, "Yearly cost as a share of the investment", ge=0, le=1
    )
    cost_decrease: float = parameter(0.0, "Yearly fall of a replacement's price", ge=-0.5, lt=1)
    loss_rate: float = parameter(
        0.0, "Share lost between the meter and the site, either way", ge=0, lt=1
    )
    import_limit_kw: float | None = parameter(None, "Most import", unit="kW", example=250.0, ge=0)
    export_limit_kw: float | None = parameter(None, "Most export", unit="kW", example=0.0, ge=0)
    export_limit_kw_per_kwp: float | None = parameter(
        None,
        "Most export for each kWp of PV, beside that of wind",
        unit="kW/kWp",
        example=0.6,
        ge=0,
        le=2,
    )
    unserved_eur_per_kwh: float | None = parameter(
        None,
        "Damage by load that is not served. Without it, all load must be",
        unit="€/kWh",
        example=10.0,
        gt=0,
        le=1e4,
    )
    window: Named[GridWindow] = Tables()

    def problems(self) -> Iterator[str]:
        yield from out_of_order(self, "existing_kw", "kw", "max_kw", prefix="grid.")

    @property
    def has_transformer(self) -> bool:
        """Whether the connection is nodes of its own, which show its losses."""
        return self.loss_rate > 0

    def sizes(self) -> dict[str, Size]:
        size = Size.of(self, "kw")
        if self.kw is None and self.capex_eur_per_kw is not None:
            size = replace(size, fixed=None)
        elif self.kw is None and self.existing_kw:
            size = Size.given(self.existing_kw)
        return {"kw": size}

    def read(self, key: str, inputs: Inputs) -> np.ndarray | None:
        """Put the limits of its windows on the site's time axis.

        Args:
            key: Its own dotted key.
            inputs: The site's time axis and the files that were read.

        Returns:
            A row of kW for import and one for export, infinite where there is no limit. None if it
            has no windows.
        """
        if not self.window:
            return None
        limits = np.full((2, inputs.axis.length), np.inf)
        for name, pattern in patterns(self.window).items():
            steps = steps_in(f"{key}.window.{name}", pattern, inputs.axis, inputs.holidays)
            window = self.window[name]
            for row, kw in zip(
                limits, (window.import_limit_kw, window.export_limit_kw), strict=True
            ):
                row[steps] = np.minimum(row[steps], np.inf if kw is None else kw)
        return limits

    def nodes(self, place: Place) -> list[Node]:
        layout, bus = place.layout, str(place.bus)
        if self.has_transformer:
            layout.transformer = nodes = components.grid_connection(
                place.bus,
                place.capacity("kw"),
                loss_rate=self.loss_rate,
                loss_eur_per_kwh=place.price(layout.loss_eur_per_kwh),
                suffix=layout.suffix,
            )
            layout.inward = str(nodes.transformer_in), bus
            layout.outward = bus, str(nodes.transformer_out)
            return list(nodes)
        is_sized = not place.size("kw").is_unlimited
        supply, feed_in = (
            solph.Flow(nominal_capacity=place.capacity("kw").investment(0.5) if is_sized else None)
            for _ in range(2)
        )
        source = Source(label=layout.named("grid_import"), outputs={place.bus: supply})
        sink = Sink(label=layout.named("grid_export"), inputs={place.bus: feed_in})
        layout.inward, layout.outward = (str(source), bus), (bus, str(sink))
        pair = PairedCapacities(layout.named("grid_pair"), layout.inward, layout.outward)
        return [source, sink, pair] if is_sized else [source, sink]

    def limits(self, place: Place) -> list[StepLimit]:
        layout, limits = place.layout, []
        by_window = (np.inf, np.inf) if place.profile is None else place.profile
        sides = {"import": layout.inward, "export": layout.outward}
        for (side, flow), in_windows in zip(sides.items(), by_window, strict=True):
            always = getattr(self, f"{side}_limit_kw")
            kw = np.minimum(in_windows, np.inf if always is None else always)
            kw = kw * (layout.efficiency if side == "import" else 1 / layout.efficiency)
            if np.isfinite(kw).any():
                limits.append(StepLimit(f"{place.label}_{side}_limit", flow, at_most=kw))
        if (share := self.export_limit_kw_per_kwp) is not None and layout.pv_kwp:
            # The cap is on PV. Other plants may export all that they make beside it.
            caps = {key: share * kwp / layout.efficiency for key, kwp in layout.pv_kwp.items()}
            plus: dict = {**layout.generation, **caps}
            limits.append(
                StepLimit(f"{place.label}_pv_limit", layout.outward, at_most=0, plus=plus)
            )
        layout.grid_limits = limits
        return limits


class Emergency(Asset):
    """Covers the load that nothing else can, at a price."""

    role: ClassVar[Role | None] = "emergency"

    eur_per_kwh: float
    capped: bool = parameter(False, "Whether it gives at most the loads, and so nothing to sell")

    def nodes(self, place: Place) -> list[Node]:
        return [components.emergency(place.bus, place.price(self.eur_per_kwh), place.label)]

    def limits(self, place: Place) -> Iterator[Node]:
        if self.capped:
            layout, flow = place.layout, (place.label, str(place.bus))
            yield layout.sum_limit(
                f"{place.label}_limit", [flow], layout.load_kw, {}, layout.drawing
            )
