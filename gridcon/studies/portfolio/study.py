"""Run portfolio."""

from dataclasses import replace
from functools import partial

import pandas as pd

from gridcon.analysis import Dispatch
from gridcon.formatting import capitalised
from gridcon.profiles import STANDARD_LOADS
from gridcon.solver import Solution, solve
from gridcon.studies import Result
from gridcon.studies.portfolio import system
from gridcon.studies.portfolio.answer import answer
from gridcon.studies.portfolio.candidates import site_of
from gridcon.studies.portfolio.report import LEAST_SHOWN_SHARE, chapters, display_name
from gridcon.studies.portfolio.scenario import Portfolio, key_word
from gridcon.studies.pv_and_load import THESIS_MIXES, LoadsAndPv
from gridcon.studies.pv_and_load.words import customer


def run(scenario: Portfolio, solver: str) -> Result:
    site = site_of(scenario)
    solution = solve(system.energy_system(scenario, site), solver)
    table = system.share_table(scenario, site, solution)
    scores = score_mixes(scenario, site, solution)

    values = {f"{key}_{name}": share for key in table for name, share in table[key].items()}
    values |= system.indicators(site, solution)
    headlines = {
        f"share_{name}": (f"Share of {display_name(name)}", "%")
        for name, share in table["share"].sort_values(ascending=False).items()
        if share >= LEAST_SHOWN_SHARE
    }
    headlines["self_consumption"] = ("Self-consumption", "%")
    headlines["self_sufficiency"] = ("Self-sufficiency", "%")
    for name, score in scores.iterrows():
        values |= {f"mix_{name}_{key}": value for key, value in score.items()}
        if name in (scenario.mixes or ()):
            headlines[f"mix_{name}_extra_cost_fraction"] = (f"Extra cost of {name}", "%")
    titles = {system.share_of(name)[1]: capitalised(customer(name)) for name in table.index}
    return Result(
        scenario=scenario,
        values=values,
        headlines=headlines,
        dispatch=replace(Dispatch.of(solution), titles=titles),
        notes=[*site.notes, *_notes(scenario, table)],
        warnings=site.warnings,
        answer=partial(answer, scenario, site, values, table),
        chapters=partial(chapters, scenario, site, solution, table, scores),
    )


def score_mixes(scenario: Portfolio, site: LoadsAndPv, best: Solution) -> pd.DataFrame:
    """A row for each of the user's mixes, and for each published one that can be made."""
    standard = set(site.loads_kw) & set(STANDARD_LOADS) - set(scenario.customers or ())
    published = {
        f"thesis_{key_word(hours)}": mix
        for hours, mix in THESIS_MIXES.items()
        if set(mix) <= standard
    }
    rows = {}
    for name, mix in (published | (scenario.mixes or {})).items():
        solution = system.with_mix(scenario, site, mix)
        extra = solution.objective - best.objective
        rows[name] = {
            "annual_cost_eur": solution.objective,
            "extra_cost_fraction": extra / abs(best.objective) if best.objective else None,
            "self_consumption": system.indicators(site, solution)["self_consumption"],
        }
    return pd.DataFrame.from_dict(rows, orient="index", dtype=float)


def _notes(scenario: Portfolio, table: pd.DataFrame) -> list[str]:
    load = scenario.load
    counted = f"the hours {load.hours}" if load.basis == "hours" else "the whole day"
    notes = [
        f"Each candidate is a shape that can be had in any amount. Over {counted}, the portfolio "
        f"uses {load.ratio:g} times the energy of PV, and the shares are parts of that.",
        "Customers pay the sale price for all their power. Power that has to be bought for them "
        "costs that price plus the net purchase price.",
    ]
    if scenario.ranges.enabled:
        widest = (table["highest_share"] - table["lowest_share"]).nlargest(11).index
        percent = 100 * table.loc[widest, ["lowest_share", "highest_share"]]
        ranges = ", ".join(
            f"{display_name(name)} {low:z.0f} to {high:z.0f} %"
            for name, low, high in percent.itertuples()
        )
        notes.append(
            f"Mixes within {100 * scenario.ranges.within:g} % of the least cost: {ranges}."
        )
    return notes
