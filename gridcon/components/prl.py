"""Income from primary control reserve (Primärregelleistung, PRL)."""


def prl_income(
    weeks: float,
    eur_per_mw_week: float = 3000.0,
    usable_share: float = 0.8,
    call_hours: float = 0.5,
    c_rate_per_hour: float = 1.0,
) -> float:
    """Yearly income in € per nominal kWh of a battery that offers reserve for `weeks` weeks.

    The battery waits half full and must deliver its offer for `call_hours` in either direction:
    offer = min(usable_share / (2 · call_hours), c_rate_per_hour) in kW per kWh, and
    income = weeks · price · offer (GridCON report, section 3.6.3).
    """
    offer_kw_per_kwh = min(usable_share / (2 * call_hours), c_rate_per_hour)
    return weeks * eur_per_mw_week / 1000 * offer_kw_per_kwh
