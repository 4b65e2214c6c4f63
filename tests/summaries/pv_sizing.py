"""pv-sizing. Energies in the derivation are kWh a day."""

from summaries.case import SOLVED, Case, hourly


def two_levels_of_sun():
    keys = {
        "load.file": hourly(2),
        "pv.file": hourly(0, {(9, 15): 4, (11, 13): 8}),
        "pv.file_kwp": 10,
        "pv.lcoe_eur_per_kwh": 0.1,
        "pv.lifetime_years": 3,
        "prices.purchase_eur_per_kwh": 0.2,
        "prices.purchase_growth": 0.1,
        "prices.feed_in_eur_per_kwh": 0.05,
        "prices.feed_in_growth": -0.1,
    }
    purchase, tariff = 0.2 * (1 + 1.1 + 1.21) / 3, 0.05 * (1 + 0.9 + 0.81) / 3
    # From 2.5 kWp, half of each further kWh is fed in, and it is still worth 13 ct. From 5 kWp all
    # of it is, for 4.5 ct. These 5 kWp make 16 kWh, of which the load takes 2 kW for six hours.
    cost, without_pv = 365 * (0.1 * 16 + purchase * 36 - tariff * 4), 365 * purchase * 48
    expected = {
        "pv_kwp": 5,
        "pv_ratio": 16 / 48,
        "self_consumption": 12 / 16,
        "self_sufficiency": 12 / 48,
        "annual_cost_eur": cost,
        "annual_saving_eur": without_pv - cost,
        "saving_fraction": 1 - cost / without_pv,
        "load_kwh": 365 * 48,
        "pv_kwh": 365 * 16,
        "purchase_kwh": 365 * 36,
        "feed_in_kwh": 365 * 4,
        "mean_purchase_eur_per_kwh": purchase,
        "mean_feed_in_eur_per_kwh": tariff,
    }
    return Case(keys, expected | SOLVED)


CASES = [two_levels_of_sun]
