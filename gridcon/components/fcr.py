"""Income from frequency containment reserve (FCR; in German Primärregelleistung, PRL)."""


def fcr_income(
    weeks: float,
    eur_per_mw_week: float = 3000.0,
    usable_share: float = 0.8,
    call_hours: float = 0.5,
    c_rate_per_hour: float = 1.0,
    power_ratio: float = 1.0,
) -> float:
    """The yearly income of a battery that offers frequency containment reserve (FCR).

    The battery waits half full, and must deliver its offer for `call_hours` in either direction.
    This follows section 3.6.3 of the GridCON report, which calls the reserve PRL::

        offer = min(usable_share / (2 · call_hours), c_rate_per_hour / power_ratio)
        income = weeks · eur_per_mw_week / 1000 · offer

    `prl_income` is another name for this function.

    Args:
        weeks: The weeks in a year in which the reserve is sold.
        eur_per_mw_week: The price, in € for one MW and one week.
        usable_share: The share of the nominal capacity that can be used.
        call_hours: How long a full call must be delivered, in hours.
        c_rate_per_hour: The battery's power, in kW per nominal kWh.
        power_ratio: The battery power needed for each kW offered: 1 in the report, and 1.25 under
            today's rules.

    Returns:
        The income in € a year for each nominal kWh.
    """
    offer_kw_per_kwh = fcr_offer(usable_share, call_hours, c_rate_per_hour, power_ratio)
    return weeks * eur_per_mw_week / 1000 * offer_kw_per_kwh


def fcr_offer(
    usable_share: float, call_hours: float, c_rate_per_hour: float, power_ratio: float
) -> float:
    """The reserve in kW that a nominal kWh of battery can offer; see `fcr_income`."""
    return min(usable_share / (2 * call_hours), c_rate_per_hour / power_ratio)
