"""How the three studies name their inputs to a client."""

from gridcon.formatting import format_number
from gridcon.inputs import PvInput
from gridcon.studies.pv_and_load.sections import Consumer

CUSTOMERS = {
    "h0": "households",
    "h0_dyn": "households",
    "h25": "households",
    "p25": "households with PV",
    "s25": "households with PV and battery",
    "g0": "general commerce",
    "g25": "general commerce",
    "g1": "weekday businesses",
    "g2": "evening businesses",
    "g3": "24-hour businesses",
    "g4": "shops",
    "g5": "bakeries",
    "g6": "weekend businesses",
    "l0": "farms",
    "l25": "farms",
    "l1": "dairy farms",
    "l2": "other farms",
}
"""Whose load each standard profile is."""


def customer(name: str) -> str:
    """A standard profile as "shops (G4)". Any other name stays as it is."""
    return f"{CUSTOMERS[name]} ({name.upper()})" if name in CUSTOMERS else name


def load_source(load: Consumer) -> str:
    if load.paths:
        return "your load"
    if isinstance(load.profile, dict):
        return "a mix of standard load profiles"
    return f"the standard load profile of {customer(load.profile)}"


def pv_source(pv: PvInput) -> str:
    if pv.paths:
        return "your PV series"
    return "a PV profile without cloudy days" if pv.weather is None else "PV from weather data"


def cents(eur_per_kwh: float) -> str:
    return f"{format_number(100 * eur_per_kwh)} ct/kWh"


def percent(fraction: float) -> str:
    return format_number(round(100 * fraction, 1))
