"""What the three household reproductions share: their cases on built-in or the user's data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gridcon.control.site import clock_hours
from gridcon.errors import InputError
from gridcon.plots import Answer, Chapter, Report
from gridcon.scenario.reference import parameters
from gridcon.studies.household import House
from gridcon.studies.running import input_problems, load_scenario

MADE_UP_SWING_EUR_PER_KWH = 0.04


@dataclass
class Cases:
    """Makes houses from a publication's `settings`, the user's `changes`, and each case's keys.

    Sizes are set on the house, so the user's are overruled, like the keys that a case sets.
    """

    settings: Mapping[str, Any]
    changes: Mapping[str, Any]
    _overruled: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.scenario = load_scenario("household", {**self.settings, **self.changes})
        if problems := input_problems(self.scenario, "auto"):
            raise InputError(*problems)
        self.profiles = House.of(self.scenario).profiles
        self._overruled |= {"pv.kwp", "pv.optimise", "battery.kwh", "battery.optimise"}
        self._overruled |= {"strategy.name", "strategy.forecast"}

    def house(self, kwp: float, kwh: float, case: Mapping[str, Any] | None = None) -> House:
        self._overruled |= set(case or ())
        return House.of(self.scenario, case).resized(kwp, kwh)

    def report(
        self,
        title: str,
        chapters: Sequence[Chapter],
        headlines: Sequence[Any],
        text: str,
        basis: str,
    ) -> Report:
        """A report whose answer has this text and basis, and the headlines."""
        files = sorted({path.name for path in self.scenario.input_files().values()})
        subtitle = f"Computed on {', '.join(files) or 'built-in data'}."
        warnings = list(self.profiles.warnings)
        if keys := sorted(self._overruled & set(self.changes)):
            warnings.append(f"Cases of the publication overrule {', '.join(keys)}.")
        if self.changes:
            text = f"These results are for your inputs, which may explain a difference. {text}"
        answer = Answer(text, headlines, basis)
        keys = [entry.key for entry in parameters(self.scenario)]
        notes = self.profiles.notes
        return Report(title, subtitle, chapters, headlines, warnings, notes, answer, keys)


def with_varying_prices(house: House) -> tuple[House, str]:
    """The house on its price file or, without one, on made-up prices; and which it is, in words."""
    if house.scenario.prices.paths:
        return house, f"the prices of {house.scenario.prices.paths[0].name}"
    profiles = house.profiles
    swing = MADE_UP_SWING_EUR_PER_KWH * np.cos((clock_hours(profiles.axis) - 7.5) * np.pi / 6)
    varying = replace(
        profiles,
        import_eur_per_kwh=profiles.import_eur_per_kwh + swing,
        export_eur_per_kwh=profiles.export_eur_per_kwh + swing,
    )
    words = (
        f"made-up prices that swing by {100 * MADE_UP_SWING_EUR_PER_KWH:g} ct/kWh around the fixed "
        "tariffs, with peaks at 7:30 and 19:30"
    )
    return replace(house, profiles=varying), words
