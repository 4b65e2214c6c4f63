"""portfolio. Energies in the derivation are kWh a day."""

import pandas as pd
from summaries.case import SOLVED, Case, hourly


def three_customers():
    customers = {
        "early [kW]": hourly(0, {(10, 11): 5, (21, 23): 5}),
        "late [kW]": hourly(0, {(14, 15): 0.7}),
        "night [kW]": hourly(0, {(2, 5): 1}),
    }
    keys = {
        "load.file": pd.DataFrame(customers),
        "load.columns": "all",
        "load.ratio": 0.75,
        "pv.file": hourly(0, {(10, 11): 3, (12, 13): 4, (14, 15): 1}),
        "pv.lcoe_eur_per_kwh": 0.2,
        "prices.sale_eur_per_kwh": 0.22,
        "prices.purchase_eur_per_kwh": 0.13,
        "prices.feed_in_eur_per_kwh": 0.07,
        "ranges.within": 0.05,
        "mixes.even": {"early": 0.5, "late": 0.5},
    }

    def cost(used):
        """Of 8 kWh of PV and 6 kWh of load, `used` meet. Each such kWh saves 0.28 €."""
        return 365 * (0.2 * 8 - 0.22 * used + 0.13 * (6 - used) - 0.07 * (8 - used))

    # Per unit of share, late uses 6 kWh of PV until it has the 1 kWh at 14:00, and early uses 2.
    # So share taken from early loses 2 kWh, and share moved from late to early loses 4.
    used, even_used = 1 + 2 * 5 / 6, 1 + 2 * 0.5
    spare = 0.05 * cost(used) / 365 / 0.28
    expected = {
        "share_early": 5 / 6,
        "share_late": 1 / 6,
        "share_night": 0,
        "lowest_share_early": 5 / 6 - spare / 2,
        "lowest_share_late": 1 / 6 - spare / 4,
        "lowest_share_night": 0,
        "highest_share_early": 5 / 6 + spare / 4,
        "highest_share_late": 1 / 6 + spare / 2,
        "highest_share_night": spare / 2,
        "annual_cost_eur": cost(used),
        "self_consumption": used / 8,
        "self_sufficiency": used / 6,
        "load_kwh": 365 * 6,
        "pv_kwh": 365 * 8,
        "purchase_kwh": 365 * (6 - used),
        "feed_in_kwh": 365 * (8 - used),
        "mix_even_annual_cost_eur": cost(even_used),
        "mix_even_extra_cost_fraction": cost(even_used) / cost(used) - 1,
        "mix_even_self_consumption": even_used / 8,
    }
    return Case(keys, expected | SOLVED)


CASES = [three_customers]
