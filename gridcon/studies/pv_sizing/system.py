"""The energy system of pv-sizing, and the figures read from its optimum."""

from oemof import solph

from gridcon.errors import UnboundedError
from gridcon.site import PriceSheet, Size
from gridcon.solver import Solution, StepLimit
from gridcon.studies.pv_and_load import Hours, LoadsAndPv, read_site
from gridcon.studies.pv_sizing.scenario import PvSizing

PV = ("pv", "site")


def site_of(scenario: PvSizing) -> LoadsAndPv:
    return read_site(scenario.time, {"load": scenario.load}, scenario.pv, Hours())


def energy_system(scenario: PvSizing, site: LoadsAndPv) -> solph.EnergySystem:
    """Eq. (2.1) to (2.10), with the load l, the PV profile p and the size F:

    minimise    Σ (C_PV · F · p + C_F · purchase − C_V · feed-in) · Δt
    subject to  F · p + purchase = l + feed-in,  purchase ≤ l
    """
    require_optimum(scenario)
    load_kw, cost = site.loads_kw["load"], scenario.pv.lcoe_eur_per_kwh * site.kwh_per_kwp
    plant = Size(fixed=scenario.pv.kwp, maximum=most_kwp(scenario, site), annual_eur=cost)
    tariff = PriceSheet.of(scenario.mean_purchase_eur_per_kwh, scenario.mean_feed_in_eur_per_kwh)
    layout = site.lay_out({}, plant, tariff, load_kw)
    # Without this limit, a tariff above the price would pay for passing bought power on.
    layout.system.add(StepLimit("purchase_limit", layout.inward, at_most=load_kw))
    return layout.system


def most_kwp(scenario: PvSizing, site: LoadsAndPv) -> float | None:
    caps = [] if scenario.pv.max_kwp is None else [scenario.pv.max_kwp]
    if scenario.pv.max_ratio is not None:
        caps.append(scenario.pv.max_ratio * site.kwh(site.loads_kw["load"]) / site.kwh_per_kwp)
    return min(caps, default=None)


def require_optimum(scenario: PvSizing) -> None:
    pv, tariff = scenario.pv, scenario.mean_feed_in_eur_per_kwh
    if scenario.feed_in_pays and (pv.kwp, pv.max_kwp, pv.max_ratio) == (None, None, None):
        raise UnboundedError(
            f"The PV size is unbounded: feed-in pays {tariff:.4g} €/kWh on average over "
            f"{pv.lifetime_years} years, and PV costs only {pv.lcoe_eur_per_kwh:.4g} €/kWh, so no "
            "plant is too large. Cap it with pv.max_kwp or pv.max_ratio.",
            growing=(PV,),
        )


def indicators(scenario: PvSizing, site: LoadsAndPv, solution: Solution) -> dict[str, float | None]:
    """The summary. The saving is that of eq. (2.19)."""
    load_kwh = site.kwh(site.loads_kw["load"])
    kwp = solution.capacities[PV]
    pv_kwh = kwp * site.kwh_per_kwp
    purchase_kwh = site.kwh(solution.flows["grid_import", "site"].to_numpy())
    without_pv_eur = load_kwh * scenario.mean_purchase_eur_per_kwh
    return {
        "saving_fraction": 1 - solution.objective / without_pv_eur,
        "pv_ratio": pv_kwh / load_kwh,
        "pv_kwp": kwp,
        "self_consumption": (load_kwh - purchase_kwh) / pv_kwh if pv_kwh > 1e-9 else None,
        "self_sufficiency": 1 - purchase_kwh / load_kwh,
        "annual_cost_eur": solution.objective,
        "annual_saving_eur": without_pv_eur - solution.objective,
        "load_kwh": load_kwh,
        "pv_kwh": pv_kwh,
        "purchase_kwh": purchase_kwh,
        "feed_in_kwh": site.kwh(solution.flows["site", "grid_export"].to_numpy()),
        "mean_purchase_eur_per_kwh": scenario.mean_purchase_eur_per_kwh,
        "mean_feed_in_eur_per_kwh": scenario.mean_feed_in_eur_per_kwh,
    }
