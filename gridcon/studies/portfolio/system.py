"""The energy system of portfolio, and the figures read from its optimum."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from oemof import solph
from oemof.solph.components import Sink

from gridcon.site import PriceSheet, Size
from gridcon.solver import CapacityConstraint, CostSurface, Solution, solve
from gridcon.studies.portfolio.scenario import Limits, Portfolio
from gridcon.studies.pv_and_load import LoadsAndPv


def share_of(name: str) -> tuple[str, str]:
    """The flow whose capacity is a candidate's share."""
    return "site", f"customer_{name}"


def energy_system(scenario: Portfolio, site: LoadsAndPv) -> solph.EnergySystem:
    """Eq. (3.1) to (3.12), with the PV power p, the candidates' loads M and their shares K:

    minimise    Σ (C_PV · p − C_U · (M K − purchase) + C_F · purchase − C_V · feed-in) · Δt
    subject to  p + purchase = M K + feed-in,  Σ K = 1
    """
    prices = scenario.prices
    plant = Size(fixed=site.pv_kwp, annual_eur=scenario.pv.lcoe_eur_per_kwh * site.kwh_per_kwp)
    # Customers pay for all they use, so bought power costs that revenue and the net price.
    purchase = prices.sale_eur_per_kwh + prices.purchase_eur_per_kwh
    layout = site.lay_out({}, plant, PriceSheet.of(purchase, prices.feed_in_eur_per_kwh))
    system, sale = layout.system, layout.price(prices.sale_eur_per_kwh)
    for name, kw in whole_portfolio_kw(scenario, site).items():
        limits = scenario.limits_of(name)
        share = solph.Investment(minimum=limits.min_share, maximum=limits.max_share)
        flow = solph.Flow(fix=kw, nominal_capacity=share, variable_costs=-sale)
        system.add(Sink(label=share_of(name)[1], inputs={layout.bus: flow}))
    system.add(
        CapacityConstraint("all_shares", dict.fromkeys(map(share_of, site.loads_kw), 1), 1, 1)
    )
    return system


def whole_portfolio_kw(scenario: Portfolio, site: LoadsAndPv) -> dict[str, np.ndarray]:
    """Each candidate's load within the hours, if it made up the portfolio alone."""
    served = site.served_kw()
    counted = served if scenario.load.basis == "hours" else site.loads_kw
    total_kwh = scenario.load.ratio * (site.pv_kwp or 0) * site.kwh_per_kwp
    return {name: kw * (total_kwh / site.kwh(counted[name])) for name, kw in served.items()}


def shares(site: LoadsAndPv, solution: Solution) -> dict[str, float]:
    return {name: solution.capacities[share_of(name)] for name in site.loads_kw}


def indicators(site: LoadsAndPv, solution: Solution) -> dict[str, float]:
    """The cost and the energies of a mix."""
    pv, purchase, feed_in = (
        site.kwh(solution.flows[edge].to_numpy())
        for edge in (("pv", "site"), ("grid_import", "site"), ("site", "grid_export"))
    )
    return {
        "annual_cost_eur": solution.objective,
        "self_consumption": 1 - feed_in / pv,
        "self_sufficiency": (pv - feed_in) / (pv - feed_in + purchase),
        "load_kwh": pv - feed_in + purchase,
        "pv_kwh": pv,
        "purchase_kwh": purchase,
        "feed_in_kwh": feed_in,
    }


def with_mix(scenario: Portfolio, site: LoadsAndPv, mix: Mapping[str, float]) -> Solution:
    """The solution for given shares, whatever the scenario's limits."""
    total = sum(mix.values())
    given = {name: mix.get(name, 0) / total for name in site.loads_kw}
    fixed = {name: Limits(min_share=share, max_share=share) for name, share in given.items()}
    return solve(energy_system(scenario.updated({"limits": fixed}), site))


def share_table(scenario: Portfolio, site: LoadsAndPv, best: Solution) -> pd.DataFrame:
    """Each `share`, and its `lowest_share` and `highest_share` among mixes near the optimum."""
    table = pd.DataFrame({"share": shares(site, best)})
    if scenario.ranges.enabled:
        surface = CostSurface(energy_system(scenario, site))
        ranges = [surface.extent(share_of(name), scenario.ranges.within) for name in table.index]
        table[["lowest_share", "highest_share"]] = ranges
    return table
