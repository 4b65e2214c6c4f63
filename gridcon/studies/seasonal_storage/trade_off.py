"""More PV against more storage: the curve, its fits, and the best PV ratio."""

from dataclasses import dataclass
from hashlib import blake2b
from math import floor

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.inputs.cache import CACHE
from gridcon.solver import WarmStart, solve
from gridcon.studies.seasonal_storage.fits import Costs, Fits
from gridcon.studies.seasonal_storage.scenario import TradeOff
from gridcon.studies.seasonal_storage.system import Supply

_TABLE_4 = Costs(0.20, 0.07, 0.10, 50.0)
"""At a given PV ratio all costs lead to the same least storage. These are the thesis's."""


@dataclass(frozen=True, eq=False)
class Curve:
    """The least storage, its use and the feed-in by PV ratio, and the fits to them."""

    table: pd.DataFrame
    fits: Fits

    @property
    def span(self) -> tuple[float, float]:
        return float(self.table.index[0]), float(self.table.index[-1])

    def errors(self) -> pd.DataFrame:
        """Fit less exact value, as fractions of the year's load."""
        ratios = self.table.index.to_numpy()
        return pd.DataFrame(self.fits.at(ratios), self.table.index) - self.table

    def rms_errors(self) -> pd.Series:
        return (self.errors() ** 2).mean() ** 0.5


def curve(supply: Supply, options: TradeOff) -> Curve:
    """Solve from the first tenth above the least ratio, which is 1.1 in the thesis, upwards."""
    first = floor(10 * supply.least_ratio + 1 + 1e-9) / 10
    last = options.max_ratio or max(3.5, 2 * first)
    if last <= first:
        raise InputError(
            f"trade_off.max_ratio must be above {first:g}, since the least PV ratio that works is "
            f"{supply.least_ratio:.4g}. It is {last:g}."
        )
    ratios = np.linspace(first, last, options.points).round(10)

    def work_out() -> Curve:
        with WarmStart():  # leaves a sweep's own alone, whether or not the curve is cached
            table = least_storage(supply, ratios)
        return Curve(table, Fits.of(ratios, *table.to_numpy().T))

    # A sweep over the PV ratio or over costs has the same curve in every case.
    series = np.concatenate([supply.load_kw, supply.site.pv_per_kwp, supply.reserve_kwh])
    digest = blake2b(series.tobytes()).digest()
    efficiencies = supply.storage.charge_efficiency, supply.storage.discharge_efficiency
    key = digest, supply.site.axis, supply.site.annual_weight, efficiencies, *ratios
    return CACHE.get(key, work_out, lambda _: 10_000)


def least_storage(supply: Supply, ratios: np.ndarray) -> pd.DataFrame:
    """A row for each PV ratio."""
    rows = [supply.ratios(solve(supply.energy_system(_TABLE_4, ratio=ratio))) for ratio in ratios]
    return pd.DataFrame(rows, pd.Index(ratios, name="pv_ratio")).drop(columns="pv_ratio")


def exact_optimum(supply: Supply, costs: Costs, max_ratio: float) -> dict[str, float]:
    """The best PV ratio and storage from one linear program, and the cost of a kWh of load."""
    solution = solve(supply.energy_system(costs, max_ratio=max_ratio))
    return supply.ratios(solution) | {"cost_eur_per_kwh": solution.objective / supply.load_kwh}


def fitted_optimum(fits: Fits, costs: Costs, least: float, most: float) -> dict[str, float]:
    """The same from the fits, by eq. (4.32)."""
    ratio = fits.optimal_ratio(costs, least, most)
    return fits.at(ratio) | {"pv_ratio": ratio, "cost_eur_per_kwh": fits.cost(ratio, costs)}
