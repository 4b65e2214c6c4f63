"""The scenario section for one load."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, NonNegativeFloat

from gridcon.inputs import LoadFile
from gridcon.profiles import STANDARD_LOADS
from gridcon.scenario import parameter
from gridcon.scenario.messages import suggestion

THESIS_PROFILES = ("h0", "l0", "l1", "l2", "g0", "g1", "g2", "g3", "g4", "g5", "g6")
THESIS_MIXES = {
    "0-24": {"g1": 0.39, "g6": 0.61},
    "8-20": {"h0": 0.332, "g0": 0.323, "g6": 0.344},
}
"""The thesis's best portfolios by window: section 3.4.1 and eq. (4.5)."""


def _lower_case(value: Any) -> Any:
    if isinstance(value, Mapping):
        shares = {str(name).lower(): share for name, share in value.items()}
        if len(shares) < len(value):
            raise ValueError("must name each load once, in upper or lower case")
        return shares
    return value


def _not_empty(shares: dict[str, float]) -> dict[str, float]:
    if not sum(shares.values()):
        raise ValueError("must have a share above 0, as in {h0 = 0.4, g0 = 0.6}")
    return shares


def _standard(shares: dict[str, float]) -> dict[str, float]:
    for name in shares:
        if name not in STANDARD_LOADS:
            raise ValueError(f"{name!r} is no standard profile. {suggestion(name, STANDARD_LOADS)}")
    return shares


Profile = Literal[STANDARD_LOADS]  # type: ignore[valid-type]
Mix = Annotated[
    dict[str, NonNegativeFloat], BeforeValidator(_lower_case), AfterValidator(_not_empty)
]
"""Shares by name. They count in proportion, so they need not add up to one."""
ProfileOrMix = Profile | Annotated[Mix, AfterValidator(_standard)]


class Consumer(LoadFile):
    """A standard load profile, a mix of them, or a file."""

    profile: ProfileOrMix = parameter(
        "h0", "A standard profile, or a mix such as {h0 = 0.4, g0 = 0.6}. A file replaces it"
    )
    annual_kwh: float | None = parameter(
        None,
        "Consumption over all hours. Without it: 1,000, or the file as it is",
        unit="kWh/a",
        example=4500.0,
        gt=0,
    )
    holidays: str | None = parameter(
        None, "Whose holidays count as Sundays in a profile. The thesis has none", example="DE-BY"
    )
