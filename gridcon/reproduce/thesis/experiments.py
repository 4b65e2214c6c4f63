"""The three studies on every variant of the inputs. Each function returns a table."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from gridcon.profiles.weather import STATIONS
from gridcon.reproduce.thesis import published, variants
from gridcon.solver import solve
from gridcon.studies.portfolio import Portfolio
from gridcon.studies.portfolio import system as portfolio
from gridcon.studies.pv_and_load import THESIS_MIXES, LoadsAndPv
from gridcon.studies.pv_sizing import PvSizing, curves
from gridcon.studies.seasonal_storage.fits import Line
from gridcon.studies.seasonal_storage.trade_off import least_storage

CHEAP_PV_EUR_PER_KWH = 0.10


@cache
def sizes(site: LoadsAndPv) -> pd.DataFrame:
    """The summary of pv-sizing for each profile."""
    return curves.by_load(PvSizing(), site, site.loads_kw)


def household(site: LoadsAndPv) -> LoadsAndPv:
    return replace(site, loads_kw={"load": site.loads_kw["h0"]})


def sizing_by_variant() -> pd.DataFrame:
    """How near table 2 and the case of cheap PV come, in percent and points."""
    theirs, rows = published.table_2(), {}
    for name, site in variants.variants().items():
        ours = 100 * sizes(site)
        cheap = 100 * curves.by_pv_cost(PvSizing(), household(site), [CHEAP_PV_EUR_PER_KWH]).iloc[0]
        rows[name] = {
            "Savings: worst error": (ours["saving_fraction"] - theirs["saving_percent"])
            .abs()
            .max(),
            "Sizes as made: mean error": (ours["pv_ratio"] - theirs["size_percent"]).abs().mean(),
            "Sizes as used: mean error": (
                (ours["self_sufficiency"] - theirs["size_percent"]).abs().mean()
            ),
            "G1 made": ours.at["g1", "pv_ratio"],
            "G1 used": ours.at["g1", "self_sufficiency"],
            "Cheap PV: saving": cheap["saving_fraction"],
            "Cheap PV: made": cheap["pv_ratio"],
            "Cheap PV: used": cheap["self_sufficiency"],
        }
    return pd.DataFrame(rows).T


def flatness() -> pd.DataFrame:
    """The PV ratios that cost within 1 % of the least, and the saving at the published one."""
    base, scenario, rows = variants.rebuilt(), PvSizing(), {}
    for name, size in published.table_2()["size_percent"].items():
        site = replace(base, loads_kw={"load": base.loads_kw[name]})
        low, high = curves.near_optimal_ratios(scenario, site, within=0.01)
        saving = curves.saving_by_size(scenario, site, np.array([size / 100])).item()
        rows[name.upper()] = {
            "Published size": size,
            "Lowest within 1 %": 100 * low,
            "Highest within 1 %": 100 * high,
            "Saving at the published size": 100 * saving,
            "Best saving": 100 * sizes(base).at[name, "saving_fraction"],
        }
    return pd.DataFrame(rows).T


def most_saving_with_cheap_pv() -> float:
    """The saving in percent that the thesis's own numbers allow at 0.10 €/kWh, for any profiles.

    Take the plant that is best at 0.10 €/kWh. At 0.20 €/kWh it costs 0.10 € more for each kWh
    that it makes, and it then saves no more than the plant that is best at that cost.
    """
    scenario = PvSizing()
    premium = scenario.pv.lcoe_eur_per_kwh - CHEAP_PV_EUR_PER_KWH
    gain = published.figure("cheap_pv_size") * premium / scenario.mean_purchase_eur_per_kwh
    return float(published.table_2().at["h0", "saving_percent"] + gain)


def best_mix(
    site: LoadsAndPv, hours: str, changes: dict[str, object]
) -> tuple[dict[str, float], float]:
    """The best shares, and how much more the published mix costs, as a fraction."""
    scenario, site = Portfolio().updated(changes), variants.as_portfolio(site, hours)
    best = solve(portfolio.energy_system(scenario, site))
    theirs = portfolio.with_mix(scenario, site, THESIS_MIXES[hours])
    return portfolio.shares(site, best), theirs.objective / best.objective - 1


def portfolio_by_variant(hours: str) -> pd.DataFrame:
    """The best shares in percent, and the extra cost of the published mix."""
    cases: dict[str, tuple[LoadsAndPv, dict[str, object]]]
    cases = {name: (site, {}) for name, site in variants.variants().items()}
    for ratio in (1.25, 2):
        cases[f"Load {ratio:g} times PV"] = variants.rebuilt(), {"load.ratio": ratio}
    if hours != "0-24":
        cases["Normalised over the whole day"] = variants.rebuilt(), {"load.basis": "day"}
    rows = {}
    for name, (site, changes) in cases.items():
        shares, extra = best_mix(site, hours, changes)
        rows[name] = {key.upper(): share for key, share in shares.items()}
        rows[name]["Published mix: extra cost"] = extra
    table = 100 * pd.DataFrame(rows).T
    return table.loc[:, table.max() >= 0.5]


def storage_by_variant() -> pd.DataFrame:
    return pd.DataFrame({name: _storage(site) for name, site in variants.variants().items()}).T


def storage_by_region() -> pd.DataFrame:
    sites = {name: variants.of_region(region) for region, name in enumerate(STATIONS, 1)}
    return pd.DataFrame({name: _storage(site) for name, site in sites.items()}).T


def winter_line(table: pd.DataFrame) -> Line:
    """The storage at a ratio of 1.5 over PV's share of the winter."""
    return Line.fit(table["PV in winter"], table["Storage at 1.5"])


def _storage(site: LoadsAndPv) -> dict[str, float]:
    """All in percent."""
    supply = variants.as_supply(site)
    table = 100 * least_storage(supply, np.array([1.5, 2]))
    return {
        "PV in winter": 100 * variants.winter_share(site, site.pv_per_kwp),
        "Load in winter": 100 * variants.winter_share(site, supply.load_kw),
        "Storage at 1.5": table.at[1.5, "storage_ratio"],
        "Storage at 2": table.at[2.0, "storage_ratio"],
        "Use at 1.5": table.at[1.5, "storage_use_ratio"],
    }
