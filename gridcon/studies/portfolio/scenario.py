"""The parameters of portfolio."""

import re
from collections.abc import Iterator
from typing import ClassVar, Literal

from gridcon.inputs import LoadFile, PvInput, SeriesFile, Time
from gridcon.scenario import Scenario, Section, parameter
from gridcon.studies.pv_and_load import HoursText, Profile
from gridcon.studies.pv_and_load.sections import Mix, ProfileOrMix

_TABLE_3 = "thesis, table 3"


class Candidates(LoadFile):
    """How much load the plant serves, when, and the candidates. A file adds your own."""

    columns: Literal["all"] | tuple[str, ...] | None = parameter(
        None, 'Columns of the file that are one customer each, or "all"', example=("shop", "farm")
    )
    ratio: float = parameter(
        1.5, "The portfolio's energy over that of PV", source="thesis, eq. 3.9", gt=0, le=1000
    )
    hours: HoursText = parameter(
        "0-24", "The hours in which the load is served, such as 8-20 or 7:30-16:15"
    )
    basis: Literal["hours", "day"] = parameter(
        "hours", "Whether ratio and shares count the energy in these hours, or in the whole day"
    )
    profiles: tuple[Profile, ...] | None = parameter(
        None,
        "Standard profiles to choose from. Without it: the eleven of the thesis, unless you give "
        "two or more customers",
        example=("h0", "g0", "g6"),
    )
    holidays: str | None = parameter(
        None, "Whose holidays count as Sundays in a profile. The thesis has none", example="DE-BY"
    )

    def problems(self) -> Iterator[str]:
        if self.columns and not self.file:
            yield "load.columns needs load.file."
        if self.columns and self.column:
            yield "load.column makes one customer, and load.columns several. Give one of them."


class Customer(LoadFile):
    """A candidate with a file of its own, or with a standard profile."""

    profile: ProfileOrMix | None = parameter(
        None, "A standard profile, or a mix of them", example="g5"
    )

    def problems(self) -> Iterator[str]:
        if bool(self.paths) == (self.profile is not None):
            yield "Give either a file or a profile."


class Limits(Section):
    """The bounds of one candidate's share."""

    min_share: float = parameter(0.0, "The least share", ge=0, le=1)
    max_share: float = parameter(1.0, "The largest share", ge=0, le=1)

    def problems(self) -> Iterator[str]:
        if self.min_share > self.max_share:
            yield f"min_share is {self.min_share:g}, above max_share, {self.max_share:g}."


class SupplyingPv(PvInput):
    """The plant: a file, weather, or the reconstructed ES0. Without a size it has 1 kWp."""

    lcoe_eur_per_kwh: float = parameter(
        0.20, "Cost of each kWh that the plant makes", unit="€/kWh", source=_TABLE_3, ge=0
    )


class SupplierPrices(Section):
    """The thesis chose these so that a kWh bought weighs as much as a kWh fed in."""

    sale_eur_per_kwh: float = parameter(
        0.22, "Revenue for PV power that customers use", unit="€/kWh", source=_TABLE_3, ge=0
    )
    purchase_eur_per_kwh: float = parameter(
        0.13,
        "Cost of bought power, net of what customers pay for it",
        unit="€/kWh",
        source=_TABLE_3,
    )
    feed_in_eur_per_kwh: float = parameter(
        0.07, "Tariff for power fed in", unit="€/kWh", source=_TABLE_3, ge=0
    )

    def problems(self) -> Iterator[str]:
        if self.feed_in_eur_per_kwh >= self.sale_eur_per_kwh + self.purchase_eur_per_kwh:
            yield (
                "prices.feed_in_eur_per_kwh must be below the sum of the sale and purchase prices. "
                "Otherwise all PV power is best fed in, whoever the customers are."
            )


class Ranges(Section):
    """Each share's range among mixes that are nearly as good. It takes most of a run's time."""

    enabled: bool = parameter(True, "Whether to find the ranges")
    within: float = parameter(0.01, "How far above the least cost a mix may be", gt=0, le=1)


class Portfolio(Scenario):
    """The mix of standard profiles, or of your own customers, that best uses a PV plant."""

    study: ClassVar[str] = "portfolio"

    load: Candidates = Candidates()
    customers: dict[str, Customer] | None = parameter(
        None, "Further candidates by name", example={"bakery": {"file": "bakery.csv"}}
    )
    limits: dict[str, Limits] | None = parameter(
        None, "min_share and max_share by candidate", example={"g1": {"max_share": 0.2}}
    )
    mixes: dict[str, Mix] | None = parameter(
        None, "Mixes to score, by name", example={"today": {"h0": 0.7, "g0": 0.3}}
    )
    pv: SupplyingPv = SupplyingPv()
    prices: SupplierPrices = SupplierPrices()
    ranges: Ranges = Ranges()
    time: Time = Time()

    def problems(self) -> Iterator[str]:
        for table in ("customers", "mixes"):
            for name in getattr(self, table) or ():
                if name != key_word(name):
                    yield (
                        f"{table}: the name {name!r} becomes part of a key, so it takes only "
                        f"lower-case letters, digits and underscores, as in {key_word(name)!r}."
                    )
        if self.pv.kwp == 0:
            yield "pv.kwp must be above 0: the load is sized by the plant."

    def limits_of(self, name: str) -> Limits:
        """Look up how much of one candidate the portfolio may hold.

        Args:
            name: The candidate's name.

        Returns:
            Its limits, or the default ones if it has none.
        """
        return (self.limits or {}).get(name, Limits())

    def series_files(self) -> dict[str, SeriesFile]:
        """List the sections that are one series each, which a table of customers is not.

        Returns:
            The sections by key.
        """
        customers = {f"customers.{name}": each for name, each in (self.customers or {}).items()}
        return {**({} if self.load.columns else {"load": self.load}), **customers, "pv": self.pv}


def key_word(text: str) -> str:
    """Any text as a part of a summary's key."""
    return re.sub(r"\W+", "_", text.lower()).strip("_") or "unnamed"


# The names that release 1 had.
Load, Pv, Prices = Candidates, SupplyingPv, SupplierPrices
