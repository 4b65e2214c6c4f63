"""The keys of a tariff, and the price sheets that they make."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator

from gridcon.errors import InputError
from gridcon.inputs import Inputs, PriceFile, SeriesFile
from gridcon.profiles.prices import made_up_spot_prices
from gridcon.scenario import Named, Section, Tables, parameter
from gridcon.site.billing import (
    AtypicalCharge,
    DemandCharge,
    EnergyCharge,
    PriceSheet,
    StandingCharge,
    Term,
)
from gridcon.site.blocks import billing_periods
from gridcon.site.windows import Window, partition_problems, patterns, steps_in

Side = Literal["import", "export"]
SIDES: tuple[Side, Side] = ("import", "export")

_SURELY_CENTS, _PERHAPS_CENTS = 5.0, 1.0
_PAIRS_MEET_WITHIN = 0.02
_ATYPICAL_SHARES = {"LV": 0.3, "MV": 0.2, "HV": 0.1}


def _in_euros(most: float) -> AfterValidator:
    def check(price: float) -> float:
        if abs(price) >= most:
            raise ValueError(
                f"is {price:g}, which looks like cents. Write {price:g} ct as {price / 100:g}, "
                f"or {price:g} €/MWh as {price / 1000:g}"
            )
        return price

    return AfterValidator(check)


Price = Annotated[float, _in_euros(_SURELY_CENTS)]
Fee = Annotated[float, _in_euros(_PERHAPS_CENTS)]


class Spot(PriceFile):
    """Day-ahead prices. They are added to the tariff's other prices."""

    profile: Literal["made-up"] | None = parameter(
        None, "Invented prices in place of a file, to try things out", example="made-up"
    )
    applies_to: Literal["both", "import", "export", "none"] = parameter(
        "both", "Which side follows them. With none, they only mark the negative hours"
    )

    def problems(self) -> Iterator[str]:
        if self.paths and self.profile:
            yield 'tariff.spot has both a file and made-up prices. Set tariff.spot.profile = "".'


class TariffWindow(Window):
    """Prices that are added at some times. Those of energy must cover all times, each once."""

    import_eur_per_kwh: Price | None = parameter(
        None, "Added to the price of import", unit="€/kWh", example=0.1394
    )
    export_eur_per_kwh: Price | None = parameter(
        None, "Added to the pay for export", unit="€/kWh", example=0.02
    )
    demand_eur_per_kw_year: float = parameter(
        0.0, "Price on the year's highest import within the window", unit="€/kW a year", ge=0
    )
    demand_eur_per_kw_month: float = parameter(
        0.0, "Price on each month's highest import within the window", unit="€/kW a month", ge=0
    )

    def problems(self) -> Iterator[str]:
        has_demand = self.demand_eur_per_kw_year or self.demand_eur_per_kw_month
        if not has_demand and (self.import_eur_per_kwh, self.export_eur_per_kwh) == (None, None):
            yield "It has no price. Give one, such as import_eur_per_kwh."


class PricePairs(Section):
    """The German grid fee: one pair of prices below a number of utilisation hours, one above."""

    hours: float = parameter(
        2500.0,
        "Yearly import over its peak, at which both pairs cost the same",
        unit="h",
        source="StromNEV § 17, as of April 2025",
        gt=0,
        le=8760,
    )
    below_eur_per_kw_year: float | None = parameter(
        None, "Demand price below those hours", unit="€/kW a year", example=16.53, ge=0
    )
    below_eur_per_kwh: Fee | None = parameter(
        None, "Energy price below those hours", unit="€/kWh", example=0.0859, ge=0
    )
    above_eur_per_kw_year: float | None = parameter(
        None, "Demand price above those hours", unit="€/kW a year", example=191.79, ge=0
    )
    above_eur_per_kwh: Fee | None = parameter(
        None, "Energy price above those hours", unit="€/kWh", example=0.0158, ge=0
    )

    @property
    def pairs(self) -> dict[str, tuple[float, float]]:
        """The demand price and the energy price, "below" and "above". Empty if none is given."""
        if self.below_eur_per_kwh is None:
            return {}
        return {
            side: (self.value(f"{side}_eur_per_kw_year"), self.value(f"{side}_eur_per_kwh"))
            for side in ("below", "above")
        }

    def problems(self) -> Iterator[str]:
        lacking = [f"tariff.pairs.{key}" for key, value in self if value is None]
        if 0 < len(lacking) < 4:
            yield f"Two price pairs have four prices. Give {', '.join(lacking)} too."
        if lacking:
            return
        (low_kw, low_kwh), (high_kw, high_kwh) = self.pairs.values()
        below, above = (kw + self.hours * kwh for kw, kwh in self.pairs.values())
        if low_kw > high_kw or low_kwh < high_kwh:
            yield "tariff.pairs: the pair for few hours has the lower demand price. Swap them."
        elif abs(below - above) > _PAIRS_MEET_WITHIN * max(below, above):
            yield (
                f"tariff.pairs.hours is {self.hours:g}, where both pairs must cost the same, but a "
                f"kW costs {below:.2f} € with one and {above:.2f} € with the other. Check the four "
                "prices against the operator's price sheet."
            )


class Atypical(Window):
    """Atypical use: the yearly demand price applies only to the peak in these high-load windows."""

    voltage: Literal["LV", "MV", "HV"] | None = parameter(
        None, "The level, at which that peak must be 30, 20 or 10 % below the annual", example="MV"
    )
    fee_eur_per_kwh: Fee = parameter(
        0.0,
        "The grid fee within tariff.import_eur_per_kwh. It counts towards the least fee",
        unit="€/kWh",
        ge=0,
    )

    def problems(self) -> Iterator[str]:
        if bool(self.spans) != bool(self.voltage):
            yield "Atypical use needs both tariff.atypical.voltage and the high-load hours."


class Tariff(Section):
    """What the meter's import costs and its export earns. All prices add up."""

    import_eur_per_kwh: Price = parameter(
        0.0, "Price of import; with spot prices, the surcharges on them", unit="€/kWh"
    )
    export_eur_per_kwh: Price = parameter(
        0.0, "Pay for export; with spot prices, a premium, or a fee if negative", unit="€/kWh"
    )
    standing_eur_per_month: float = parameter(0.0, "Standing charge", unit="€ a month", ge=0)
    demand_eur_per_kw_year: float = parameter(
        0.0, "Price on the year's highest import", unit="€/kW a year", ge=0
    )
    demand_eur_per_kw_month: float = parameter(
        0.0, "Price on each month's highest import", unit="€/kW a month", ge=0
    )
    no_export_pay_at_negative_prices: bool = parameter(
        False, "Whether export earns nothing while the spot price is negative"
    )
    made_up: bool = parameter(False, "Whether these prices are invented. The result then says so")
    spot: Spot = Spot()
    import_series: PriceFile = parameter(PriceFile(), "A price of import for each step")
    export_series: PriceFile = parameter(PriceFile(), "A pay for export for each step")
    window: Named[TariffWindow] = Tables()
    pairs: PricePairs = PricePairs()
    atypical: Atypical = Atypical(holidays_as_sundays=True)

    def problems(self) -> Iterator[str]:
        for side in SIDES:
            yield from partition_problems(self._windows_of(side), f"{side}_eur_per_kwh")
        if self.no_export_pay_at_negative_prices and not (self.spot.paths or self.spot.profile):
            yield (
                "tariff.no_export_pay_at_negative_prices needs to know those hours. Set "
                'tariff.spot.file, and tariff.spot.applies_to = "none" if no price follows it.'
            )
        if self.atypical.voltage and not (self.demand_eur_per_kw_year or self.pairs.pairs):
            yield "tariff.atypical lowers a demand price. Set tariff.pairs or a yearly one."

    @property
    def has_demand_charge(self) -> bool:
        """Whether any price depends on the peak of the import."""
        each: Any = (self, *self.window.values())
        charged = any(one.demand_eur_per_kw_year or one.demand_eur_per_kw_month for one in each)
        return charged or bool(self.pairs.pairs)

    def series_files(self) -> dict[str, SeriesFile]:
        """List the sections that may name files of prices.

        Returns:
            Those sections by dotted key.
        """
        names = ("spot", "import_series", "export_series")
        return {f"tariff.{name}": getattr(self, name) for name in names}

    def sheets(self, inputs: Inputs) -> tuple[PriceSheet, ...]:
        """Turn the keys into the terms that the linear program and `bill` take.

        Args:
            inputs: The site's time axis and the files that were read.

        Returns:
            One price sheet, or one for each choice that the tariff leaves.
        """
        has_choices = self.pairs.pairs or self.atypical.voltage
        if has_choices and len(billing_periods(inputs.axis, "year").names) > 1:
            raise InputError(
                "Price pairs and atypical use are settled year by year, but the period has "
                "several years. Choose one with time.year or time.start."
            )
        spot = _prices(inputs, "tariff.spot")
        if self.spot.profile:
            spot = made_up_spot_prices(inputs.axis).to_numpy()
        common: list[Term] = [t for side in SIDES for t in self._energy(side, spot, inputs)]
        common += self._peaks(inputs)
        if self.standing_eur_per_month:
            common.append(StandingCharge(self.standing_eur_per_month))
        inputs.warnings += self._warnings(common)
        return tuple(PriceSheet((*common, *terms), name) for name, terms in self._choices(inputs))

    def _windows_of(self, side: Side) -> dict[str, Any]:
        return {
            f"tariff.window.{name}": window
            for name, window in self.window.items()
            if window.value(f"{side}_eur_per_kwh") is not None
        }

    def _energy(self, side: Side, spot: Any, inputs: Inputs) -> Iterator[EnergyCharge]:
        item, key, windows = side.capitalize(), f"{side}_eur_per_kwh", self._windows_of(side)
        follows_spot = spot is not None and self.spot.applies_to in (side, "both")
        prices: list[tuple[str, Any, Any]] = []
        if (series := _prices(inputs, f"tariff.{side}_series")) is not None:
            prices.append((f"{item} at its series", series, True))
        for name, pattern in patterns(windows).items():
            steps = steps_in(name, pattern, inputs.axis, inputs.holidays)
            prices.append((f"{item}, {name.split('.')[-1]}", windows[name].value(key), steps))
        if self.value(key) or not (prices or follows_spot):
            prices.insert(0, (item, self.value(key), True))
        for name, price, steps in prices:
            if side == "export" and self.no_export_pay_at_negative_prices:
                steps = steps & ((spot >= 0) | (price < 0))  # a fee is due all the same
            yield EnergyCharge(name, side, price, steps)
        if follows_spot:
            yield EnergyCharge(f"{item} at spot prices", side, spot)

    def _peaks(self, inputs: Inputs) -> Iterator[DemandCharge]:
        """All demand charges but the one on the annual peak, which the choices may change."""
        if self.demand_eur_per_kw_month:
            yield DemandCharge("Monthly peak", "month", self.demand_eur_per_kw_month)
        for name, pattern in patterns(self.window).items():
            window = self.window[name]
            if not window.spans and window.import_eur_per_kwh is not None:
                pattern = patterns(self._windows_of("import"))[f"tariff.window.{name}"]
            for per in ("month", "year"):
                if price := window.value(f"demand_eur_per_kw_{per}"):
                    steps = steps_in(f"tariff.window.{name}", pattern, inputs.axis, inputs.holidays)
                    if not steps.any():
                        inputs.warnings.append(
                            f"The period has no step in tariff.window.{name}, so that demand "
                            "charge counts as nothing. Run a full year."
                        )
                    yield DemandCharge(f"{per.capitalize()}ly peak, {name}", per, price, steps)

    def _choices(self, inputs: Inputs) -> Iterator[tuple[str, list[Term]]]:
        atypical, hours = self.atypical, self.pairs.hours
        for side, (pair_kw, pair_kwh) in (self.pairs.pairs or {"": (0.0, 0.0)}).items():
            name, price = side and f"{side} {hours:,g} hours", pair_kw + self.demand_eur_per_kw_year
            fee: list[Term] = [EnergyCharge("Grid fee", "import", pair_kwh)] if side else []
            yield name, [*fee, DemandCharge("Yearly peak", "year", price)] if price else fee
            if atypical.voltage:
                steps = steps_in("tariff.atypical", atypical.pattern, inputs.axis, inputs.holidays)
                if not steps.any():
                    raise InputError(
                        "The period has no step in the high-load windows of tariff.atypical, so "
                        "it says nothing of that peak. Run a full year."
                    )
                charge = AtypicalCharge(
                    "Peak in the high-load windows",
                    "year",
                    price,
                    steps,
                    _ATYPICAL_SHARES[atypical.voltage],
                    pair_kwh + atypical.fee_eur_per_kwh,
                    hours if side == "below" else np.inf,
                )
                yield ", ".join(filter(None, (name, "atypical use"))), [*fee, charge]

    def _warnings(self, terms: list[Term]) -> Iterator[str]:
        if self.spot.profile:
            yield "The spot prices are made up. For a real answer, give tariff.spot.file."
        if self.made_up:
            yield "The tariff's prices are made up. Enter your own, and take out tariff.made_up."
        for term in terms:
            is_flat = isinstance(term, EnergyCharge) and not np.ndim(term.eur_per_kwh)
            if isinstance(term, EnergyCharge) and is_flat and term.eur_per_kwh > _PERHAPS_CENTS:
                yield (
                    f"The price of {term.item.lower()} is {term.eur_per_kwh:g} €/kWh. If you meant "
                    f"cents, write {term.eur_per_kwh / 100:g}."
                )


def _prices(inputs: Inputs, key: str) -> np.ndarray | None:
    if (series := inputs.series(key)) is None:
        return None
    typical = float(series.abs().median())
    if typical > 2 * _PERHAPS_CENTS:
        raise InputError(
            f"{key}.file is typically {typical:.3g} €/kWh, which looks like cents or €/MWh. Set "
            f'{key}.unit to "ct/kWh" or "EUR/MWh".'
        )
    if 0 < series.abs().max() < 0.005:
        inputs.warnings.append(f"{key}.file is never above half a cent a kWh. Check {key}.unit.")
    return series.to_numpy()
