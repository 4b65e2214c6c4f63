"""The terms of a tariff. Each states itself twice: in the linear program, and on the bill.

`bill` prices any dispatch from its import and export alone, so it also checks the optimiser.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from oemof.network import Node

from gridcon.site.blocks import BillingPeriods, billing_periods
from gridcon.site.place import Layout
from gridcon.solver import Decision, EnergyLimit, StepLimit
from gridcon.timeseries.axis import TimeAxis

Part = Literal["import", "export", "demand", "standing"]

ATYPICAL_LEAST_KW = 100.0
ATYPICAL_LEAST_FEE_SHARE = 0.2


class Metering(NamedTuple):
    """What the meter counts in each step. In no step are both above zero.

    Attributes:
        axis: The steps.
        import_kw: The mean import in each step, at least 0.
        export_kw: The mean export in each step, at least 0.
    """

    axis: TimeAxis
    import_kw: np.ndarray
    export_kw: np.ndarray


class Line(NamedTuple):
    """One line of an invoice. Income is negative.

    Attributes:
        period: The name of the month or year that is billed.
        item: What is billed, in words.
        part: "import", "export", "demand" or "standing".
        quantity: How much is billed, in `unit`.
        unit: Such as "kWh", "kW" or "month".
        eur: The amount for the time that the dispatch covers.
        annual_eur: The amount weighted to one year.
    """

    period: str
    item: str
    part: Part
    quantity: float
    unit: str
    eur: float
    annual_eur: float


class Term:
    """One mechanism of a tariff. It states itself twice: in the linear program, and on the bill."""

    def prices(self) -> tuple[Any, Any]:
        """Its prices of energy.

        Returns:
            What it adds to the cost of import and to the pay for export, in €/kWh. Each is one
            number, or one for each step.
        """
        return 0.0, 0.0

    def nodes(self, layout: Layout) -> list[Node]:
        """What it adds to the linear program, beside its prices.

        Args:
            layout: The site's energy system, with the flows of import and export.

        Returns:
            Nodes such as the `Decision` and the `StepLimit` of a billed peak.
        """
        return []

    def holds_for(self, metering: Metering) -> bool:
        """Check its conditions. If they are not met, another price sheet applies.

        Args:
            metering: The import and the export.

        Returns:
            Whether they are met.
        """
        return True

    def lines(self, metering: Metering) -> Iterator[Line]:
        """Price a dispatch. Every term overrides this.

        Args:
            metering: The import and the export.

        Yields:
            Its lines on the bill.
        """
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class EnergyCharge(Term):
    """A price for each kWh that is imported or exported, in all steps or in some."""

    item: str
    part: Literal["import", "export"]
    eur_per_kwh: Any
    steps: Any = True

    def prices(self) -> tuple[Any, Any]:
        price = self.eur_per_kwh * self.steps
        return (price, 0.0) if self.part == "import" else (0.0, price)

    def lines(self, metering: Metering) -> Iterator[Line]:
        axis, months = metering.axis, billing_periods(metering.axis, "month")
        kw, sign = (metering.import_kw, 1) if self.part == "import" else (metering.export_kw, -1)
        kwh = kw * self.steps * axis.step_hours
        amounts = months.sums(sign * kwh * self.eur_per_kwh)
        for name, total, eur in zip(months.names, months.sums(kwh), amounts, strict=True):
            yield Line(name, self.item, self.part, total, "kWh", eur, eur * axis.annual_weight)


@dataclass(frozen=True, eq=False)
class DemandCharge(Term):
    """A price on the highest import of each month or year, in all steps or in some."""

    item: str
    per: Literal["month", "year"]
    eur_per_kw: float
    steps: Any = True

    def nodes(self, layout: Layout) -> list[Node]:
        periods = billing_periods(layout.axis, self.per)
        label = layout.named(
            (self.item[0].lower() + self.item[1:]).replace(",", "").replace(" ", "_")
        )
        costs = layout.running_weight * self.eur_per_kw * periods.annual_shares
        peak = Decision(label, costs, blocks=periods.blocks if len(costs) > 1 else None)
        limit = np.where(self.steps, 0.0, np.inf)
        plus = {peak: layout.efficiency}
        return [peak, StepLimit(f"{label}_limit", layout.inward, at_most=limit, plus=plus)]

    def peaks_kw(self, metering: Metering) -> np.ndarray:
        return billing_periods(metering.axis, self.per).peaks(metering.import_kw * self.steps)

    def lines(self, metering: Metering) -> Iterator[Line]:
        periods, peaks = billing_periods(metering.axis, self.per), self.peaks_kw(metering)
        return _pro_rata(periods, self.item, "demand", peaks, "kW", self.eur_per_kw)


@dataclass(frozen=True, eq=False)
class AtypicalCharge(DemandCharge):
    """A yearly demand charge on the peak in high-load windows (StromNEV § 19 (2), sentence 1).

    It holds if that peak is `least_share` and 100 kW below the annual one. A fifth of the general
    grid fee is paid in any case. The linear program has that rule, but not the conditions. The
    horizon is one year, or a part of one.

    Attributes:
        fee_eur_per_kwh: The grid fee's price of energy, which counts towards that fifth.
        most_hours: The utilisation above which this price pair is not open.
    """

    least_share: float = 0.0
    fee_eur_per_kwh: float = 0.0
    most_hours: float = np.inf

    def nodes(self, layout: Layout) -> list[Node]:
        peak, limit = super().nodes(layout)
        years = billing_periods(layout.axis, "year")
        annual = DemandCharge("Annual peak", "year", 0.0).nodes(layout)
        top_up = Decision(layout.named("least_grid_fee"), layout.running_weight)
        # top-up + own fee ≥ a fifth of the general fee, where both have the same energy part
        share, price = ATYPICAL_LEAST_FEE_SHARE, self.eur_per_kw
        per_kwh = (1 - share) * self.fee_eur_per_kwh / layout.efficiency / years.shares[0]
        plus = {top_up: 1.0, peak: price, annual[0]: -share * price}
        floor = EnergyLimit(f"{top_up}_limit", {layout.inward: -per_kwh}, plus=plus)
        return [peak, limit, *annual, top_up, floor]

    def allowed_kw(self, metering: Metering) -> np.ndarray:
        """The highest peak in the windows with which each year meets the conditions."""
        peaks = billing_periods(metering.axis, "year").peaks(metering.import_kw)
        return np.minimum((1 - self.least_share) * peaks, peaks - ATYPICAL_LEAST_KW)

    def holds_for(self, metering: Metering) -> bool:
        is_low = (self.peaks_kw(metering) <= self.allowed_kw(metering) + 1e-4).all()
        return bool(is_low) and utilisation_hours(metering) <= self.most_hours

    def lines(self, metering: Metering) -> Iterator[Line]:
        yield from super().lines(metering)
        years = billing_periods(metering.axis, "year")
        kwh = years.sums(metering.import_kw) * metering.axis.step_hours / years.shares
        general, own = (
            self.fee_eur_per_kwh * kwh + self.eur_per_kw * kw
            for kw in (years.peaks(metering.import_kw), self.peaks_kw(metering))
        )
        if (lacking := (ATYPICAL_LEAST_FEE_SHARE * general - own).clip(0)).any():
            yield from _pro_rata(years, "Up to a fifth of the grid fee", "demand", lacking, "€", 1)


@dataclass(frozen=True, eq=False)
class StandingCharge(Term):
    """A fixed amount each month."""

    eur_per_month: float

    def nodes(self, layout: Layout) -> list[Node]:
        eur = layout.running_weight * self.eur_per_month
        return [Decision(layout.named("standing_charge"), eur, 12, 12)]

    def lines(self, metering: Metering) -> Iterator[Line]:
        months = billing_periods(metering.axis, "month")
        ones = np.ones(len(months.names))
        return _pro_rata(months, "Standing charge", "standing", ones, "month", self.eur_per_month)


class PriceSheet(NamedTuple):
    """The terms that apply together. A tariff that offers a choice has several sheets.

    Attributes:
        terms: The terms, whose amounts add up.
        name: What the sheet is called where there is a choice.
    """

    terms: tuple[Term, ...] = ()
    name: str = ""

    @classmethod
    def of(cls, import_eur_per_kwh: Any, export_eur_per_kwh: Any) -> "PriceSheet":
        """A sheet of two energy prices.

        Args:
            import_eur_per_kwh: The price of import, in €/kWh: one number, or an array with one for
                each step.
            export_eur_per_kwh: The pay for export, likewise.

        Returns:
            The sheet, for `bill`.
        """
        buy = EnergyCharge("Import", "import", import_eur_per_kwh)
        return cls((buy, EnergyCharge("Export", "export", export_eur_per_kwh)))

    @property
    def has_conditions(self) -> bool:
        """Whether one of its terms has conditions that a dispatch must meet."""
        return any(type(term).holds_for is not Term.holds_for for term in self.terms)

    def prices(self) -> tuple[Any, Any]:
        """Add up the energy prices of its terms.

        Returns:
            The cost of import and the pay for export at the meter, in €/kWh. Each is one number, or
            one for each step.
        """
        each = [term.prices() for term in self.terms]
        return sum(buy for buy, _ in each), sum(sell for _, sell in each)


@dataclass(frozen=True, eq=False)
class Bill:
    """The lines of the price sheet that applies.

    Attributes:
        sheet: The price sheet that applies.
        lines: The lines of the invoice.
    """

    sheet: PriceSheet
    lines: tuple[Line, ...]

    def annual_eur(self, part: Part | None = None) -> float:
        """Add up the bill for a year.

        Args:
            part: "import", "export", "demand" or "standing"; by default all.

        Returns:
            The amount in € a year. Income is negative.
        """
        return float(sum(line.annual_eur for line in self.lines if part in (None, line.part)))

    def table(self) -> pd.DataFrame:
        """The bill as a table.

        Returns:
            A row for each line, with the attributes of `Line` as columns.
        """
        return pd.DataFrame(self.lines, columns=Line._fields)


def bill(sheets: Sequence[PriceSheet], metering: Metering) -> Bill:
    """Price any dispatch from its import and export alone.

    Args:
        sheets: The tariff's price sheets, such as `site.sheets`.
        metering: The import and the export in each step.

    Returns:
        The lowest bill among the price sheets whose conditions the dispatch meets.
    """
    bills = [
        Bill(sheet, tuple(line for term in sheet.terms for line in term.lines(metering)))
        for sheet in sheets
        if all(term.holds_for(metering) for term in sheet.terms)
    ]
    return min(bills, key=Bill.annual_eur)


def utilisation_hours(metering: Metering) -> float:
    """A year's import over its peak."""
    axis, peak_kw = metering.axis, metering.import_kw.max()
    kwh = metering.import_kw.sum() * axis.step_hours * axis.annual_weight
    return float(kwh / peak_kw) if peak_kw else 0.0


def _pro_rata(
    periods: BillingPeriods, item: str, part: Part, quantities: np.ndarray, unit: str, price: float
) -> Iterator[Line]:
    """A period that the horizon cuts short is paid for the part that it covers."""
    rows = zip(periods.names, quantities, periods.shares, periods.annual_shares, strict=True)
    for name, quantity, share, annual_share in rows:
        eur = price * quantity
        yield Line(name, item, part, quantity, unit, eur * share, eur * annual_share)
