"""What the study says of batteries that age."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from gridcon.design.finding import Finding
from gridcon.design.ladder import Option
from gridcon.plots import Chapter, Chart, Table, bar_chart
from gridcon.site.finance import subject, title_of
from gridcon.studies.site.summary import Indicator, finding_of


def ageing_finding(option: Option) -> Finding:
    if option.ageing is None or not any(each.kwh for each in option.ageing.wear.values()):
        return Finding({})
    ageing, indicators, notes, curves = option.ageing, [], [], {}
    for name, wear in ageing.wear.items():
        if not wear.kwh:
            continue
        title, fade, life = title_of(name), wear.fade, wear.life_years
        indicators += [
            Indicator(f"{name}_life_years", life, f"{title}: life", "years"),
            Indicator(
                f"{name}_end_capacity", fade.capacity(life), f"{title}: capacity when replaced", "%"
            ),
            Indicator(
                f"{name}_calendar_fade", fade.calendar, f"{title}: first year's fade by time", "%"
            ),
            Indicator(f"{name}_cycle_fade", fade.cycles, f"{title}: first year's fade by use", "%"),
            Indicator(
                f"{name}_wear_eur_per_kwh", wear.eur_per_kwh, f"{title}: price of wear", "€/kWh"
            ),
        ]
        curves[title] = 100 * wear.capacity(ageing.finance)
        if option.first.site.sizes[f"{name}_kwh"].existing:
            notes.append(
                f"What exists of the {subject(name)} counts as new today, and its replacement as "
                "free."
            )
    lost_eur = ageing.finance.levelised(ageing.finance.growth * ageing.yearly_eur)
    indicators.append(Indicator("fade_cost_eur", lost_eur, "Saving lost to fade, a year", "€"))
    notes.append(
        "The way in which the battery is used in the first year sets its fade in all years. The "
        "fade, the price of wear and the battery's best size depend on each other, so they are "
        "found by iteration and not proven to be optimal."
    )
    lives = [each.key for each in indicators if each.key.endswith("_life_years")]
    return finding_of(indicators, partial(_ageing_chapter, option, curves), lives, notes)


def _ageing_chapter(option: Option, curves: Mapping[str, np.ndarray]) -> Chapter:
    assert option.ageing is not None
    text = ""
    for name, wear in option.ageing.wear.items():
        if wear.kwh:
            fade, life = wear.fade, wear.life_years
            text += (
                f"{title_of(name)} is replaced after {life:.1f} years, with "
                f"{fade.capacity(life):.0%} of its capacity left. In the first year, time alone "
                f"would take {fade.calendar:.1%} and use alone {fade.cycles:.1%}. "
            )
            if wear.eur_per_kwh:
                text += (
                    f"It delivers a kWh only where that gains over {100 * wear.eur_per_kwh:.1f} "
                    "ct, its price of wear. That price only steers the dispatch. "
                )
    text += "The cash flows count each replacement, and the savings that are lost as it fades."
    capacity = pd.DataFrame(curves, pd.RangeIndex(1, len(option.running_eur) + 1, name="Year"))
    table = capacity.add_suffix(" (%)").assign(**{"Saving lost (€)": option.ageing.yearly_eur})
    draw = partial(bar_chart, capacity, "Year", "Capacity (%)")
    items: list[Chart | Table] = [
        Chart("ageing", "The mean capacity in each year. It rises with a replacement.", draw),
        Table("ageing", "Year by year, at the first year's prices", table, folded=True),
    ]
    return Chapter("Ageing", text, items)
