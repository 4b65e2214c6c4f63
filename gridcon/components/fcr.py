"""Income from frequency containment reserve (FCR; in German Primärregelleistung, PRL)."""


def fcr_income(
    weeks: float,
    eur_per_mw_week: float = 3000.0,
    usable_share: float = 0.8,
    call_hours: float = 0.5,
    c_rate_per_hour: float = 1.0,
    power_ratio: float = 1.0,
) -> float:
    """Yearly income in € per nominal kWh of a battery that offers reserve for `weeks` weeks.

    The battery waits half full and must deliver its offer for `call_hours` in either direction:
    offer = min(usable_share / (2 · call_hours), c_rate_per_hour / power_ratio) in kW per kWh, and
    income = weeks · price · offer (GridCON report, section 3.6.3). `power_ratio` is the battery
    power needed for each kW offered: 1 in the report, 1.25 under today's rules.
    """
    offer_kw_per_kwh = fcr_offer(usable_share, call_hours, c_rate_per_hour, power_ratio)
    return weeks * eur_per_mw_week / 1000 * offer_kw_per_kwh


def fcr_offer(
    usable_share: float, call_hours: float, c_rate_per_hour: float, power_ratio: float
) -> float:
    """The reserve in kW that a nominal kWh of battery can offer; see `fcr_income`."""
    return min(usable_share / (2 * call_hours), c_rate_per_hour / power_ratio)
