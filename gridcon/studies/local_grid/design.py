"""The old place of the design options, with the calls by which release 1 built their systems."""

from collections.abc import Sequence
from typing import Any

from oemof import solph

from gridcon.control.controller import InputSeries
from gridcon.control.ratings import Ratings
from gridcon.design import options as shared
from gridcon.design import systems
from gridcon.design.futures import Future
from gridcon.design.reserve import ReserveSchedule
from gridcon.moved import keep_importable
from gridcon.site.reserve import Offer, ReservePrices
from gridcon.studies.local_grid import options, site
from gridcon.studies.local_grid.scenario import LocalGrid
from gridcon.studies.local_grid.study import run
from gridcon.timeseries.axis import TimeAxis


def _reserve_prices(prl: options.Prl, axis: TimeAxis) -> ReservePrices:
    return site.prices_of(LocalGrid(prl=prl), axis)


def _market_offer(prl: options.Prl, axis: TimeAxis, prices: Any) -> Offer | None:
    sold = LocalGrid(prl=prl).updated({"prl.mode": "optimised"})
    return site.reserve_of(sold, axis, prices).offer


def _design_system(
    scenario: LocalGrid,
    futures: Sequence[site.LocalFuture],
    offer: Offer | None = None,
    *,
    strict: bool = False,
) -> solph.EnergySystem:
    sites = [site.to_site(scenario, future.profiles).offering(offer) for future in futures]
    sites = list(map(systems.strict, sites)) if strict else sites
    anew = [Future(old.name, old.weight, new) for old, new in zip(futures, sites, strict=True)]
    return systems.lay_out_all(anew)[0].system


_OWN = "gridcon.studies.local_grid"
_MOVED: dict[str, tuple[str, dict[str, Any]]] = {
    **{n: (f"gridcon.control.{n}", {}) for n in ("check", "droop")},
    "controller": ("gridcon.control.controller", {"Course": InputSeries}),
    "plant": ("gridcon.control.ratings", {"Plant": Ratings}),
    **{
        n: (f"gridcon.design.{n}", {})
        for n in ("averaged", "catalogue", "figures", "finding", "frequency", "landscape")
    },
    **{n: (f"{_OWN}.{n}", {}) for n in ("conflicts", "foresight")},
    "blocks": ("gridcon.site.blocks", {}),
    "futures": ("gridcon.design.futures", {"make_futures": site.make_futures}),
    "options": (
        f"{_OWN}.options",
        {
            "Case": options.MachineCase,
            "Catalogue": shared.Catalogue,
            "Futures": options.MachineFutures,
            "Wind": options.LocalWind,
        },
    ),
    "reserve": (
        "gridcon.design.reserve",
        {"market_offer": _market_offer, "Holding": ReserveSchedule},
    ),
    "study": (f"{_OWN}.study", {"run_design": run}),
    "systems": ("gridcon.design.systems", {"design_system": _design_system, "Offer": Offer}),
    "tenders": ("gridcon.site.reserve", {"reserve_prices": _reserve_prices}),
}
for _name, (_home, _names) in _MOVED.items():
    keep_importable(f"{__name__}.{_name}", _home, **_names)
