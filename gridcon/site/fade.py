"""How fast a battery loses capacity under a given profile of its state of charge.

Losses are shares of the new capacity. The profile is taken to repeat for the battery's whole life.
"""

from typing import NamedTuple

import numpy as np
import rainflow
from numpy.typing import ArrayLike

__all__ = ["Cycles", "Fade", "count_cycles", "data_sheet_fade", "lfp_fade"]

_YEAR_HOURS = 8760
_GAS_CONSTANT = 8.3144598
_TOLERANCE = 1e-9


class Fade(NamedTuple):
    """How a battery loses capacity over the years, as a share of its new capacity.

    With t in years::

        loss(t) = (calendar + cycles) · t^exponent

    Attributes:
        calendar: The loss of the first year by time.
        cycles: The loss of the first year by use.
        exponent: 1 for a linear fade, and 0.5 for one that follows the square root of time.
        adds_up: Whether the two parts add. If not, only the larger counts.
    """

    calendar: float
    cycles: float
    exponent: float = 1.0
    adds_up: bool = True

    @property
    def first_year(self) -> float:
        """The share of the capacity that is lost in the first year."""
        return self.calendar + self.cycles if self.adds_up else max(self.calendar, self.cycles)

    def capacity(self, years: float) -> float:
        """The capacity at a given age.

        Args:
            years: The age, in years.

        Returns:
            The share of the new capacity that is left. It is not cut off at 0.
        """
        return 1 - self.first_year * years**self.exponent

    def years_to(self, capacity: float) -> float:
        """The age at which the capacity has fallen to a given share.

        Args:
            capacity: The share of the new capacity, such as 0.8.

        Returns:
            The age in years. It is infinite if nothing is lost.
        """
        return (
            ((1 - capacity) / self.first_year) ** (1 / self.exponent) if self.first_year else np.inf
        )

    def yearly_capacity(self, years: int, life_years: float) -> np.ndarray:
        """The capacity in each year, if the battery is replaced whenever its life ends.

        Args:
            years: The number of years.
            life_years: The time between two replacements, in years.

        Returns:
            The mean share of the new capacity in each year.
        """
        lives, age = np.divmod(np.arange(years + 1), life_years)
        power = self.exponent + 1
        return 1 - self.first_year * np.diff(lives * life_years**power + age**power) / power

    def used_more(self, factor: float) -> "Fade":
        """Scale the use.

        Args:
            factor: How many times as many cycles there are.

        Returns:
            The fade under that use.
        """
        return self._replace(cycles=self.cycles * factor**self.exponent)


class Cycles(NamedTuple):
    """The cycles that the rainflow method finds. Each array has one value for each cycle.

    Attributes:
        depth: The range of the state of charge, from 0 to 1.
        c_rate: The C rate, in 1/h.
        per_year: How often it occurs in a year.
    """

    depth: np.ndarray
    c_rate: np.ndarray
    per_year: np.ndarray


def count_cycles(level: ArrayLike, step_hours: float) -> Cycles:
    """Count cycles by the rainflow method (ASTM E1049), as the package `rainflow` does it.

    A cycle's C rate is the mean over the energy that it moves, so pauses do not lower it.

    Args:
        level: The state of charge from 0 to 1, at each step's start and at the last one's end.
        step_hours: The length of a step, in hours.

    Returns:
        The cycles, counted as if the profile repeated for a year.
    """
    level = np.asarray(level, float)
    per_year = _YEAR_HOURS / (step_hours * (len(level) - 1))
    if (
        abs(level[-1] - level[0]) < _TOLERANCE
    ):  # from its highest point, every cycle of a loop closes
        top = int(level.argmax())
        level = np.append(level[top:], level[1 : top + 1])
    # The package needs three points, and takes no turn from a level that is held.
    found = np.array(list(rainflow.extract_cycles(np.append(level, level[-1]).tolist()))).reshape(
        -1, 5
    )
    depth, _, count, first, last = found[found[:, 0] > _TOLERANCE].T
    moved = np.abs(np.diff(level, prepend=level[0], append=level[-1]))
    energy, weighted = (
        sums[last.astype(int)] - sums[first.astype(int)]
        for sums in map(np.cumsum, (moved, moved**2))
    )
    return Cycles(depth, weighted / energy / step_hours, count * per_year)


def lfp_fade(level: ArrayLike, step_hours: float, temperature_c: float = 25.0) -> Fade:
    """The fade of an LFP cell, by Naumann et al. (2018 and 2020) in the form that SimSES has.

    T is the temperature in kelvin, R the gas constant, s the state of charge, D a cycle's depth, C
    its rate in 1/h, and N the equivalent full cycles::

        calendar = 1.2571e-5 · exp(−17126 / R · (1/T − 1/298.15))
                   · (2.8575 (s − 0.5)³ + 0.60225) · √seconds
        cycles = 0.01 · (0.0630 C + 0.0971) · (4.0253 (D − 0.6)³ + 1.0923) · √N

    Under a changing stress k, each part goes on as loss² += k² · step.

    Args:
        level: The state of charge from 0 to 1, at each step's start and at the last one's end. The
            profile repeats for the battery's whole life.
        step_hours: The length of a step, in hours.
        temperature_c: The temperature of the cells, in °C.

    Returns:
        The fade, which follows the square root of time.
    """
    level = np.asarray(level, float)
    arrhenius = np.exp(-17126 / _GAS_CONSTANT * (1 / (temperature_c + 273.15) - 1 / 298.15))
    by_time = 1.2571e-5 * arrhenius * (2.8575 * ((level[1:] + level[:-1]) / 2 - 0.5) ** 3 + 0.60225)
    depth, c_rate, count = count_cycles(level, step_hours)
    by_use = 0.01 * (0.0630 * c_rate + 0.0971) * (4.0253 * (depth - 0.6) ** 3 + 1.0923)
    squares = np.mean(by_time**2) * 3600 * _YEAR_HOURS, np.sum(by_use**2 * depth * count)
    return Fade(float(np.sqrt(squares[0])), float(np.sqrt(squares[1])), exponent=0.5)


def data_sheet_fade(
    level: ArrayLike,
    step_hours: float,
    cycle_life: float,
    calendar_life_years: float,
    end_of_life: float = 0.8,
    depth_exponent: float = 1.0,
    whichever_first: bool = True,
) -> Fade:
    """A linear fade from a data sheet's "80 % after 6,000 cycles or 15 years".

    The sum runs over all cycles, and D is a cycle's depth::

        calendar = (1 − end_of_life) · t / calendar_life_years
        cycles = (1 − end_of_life) · Σ D^depth_exponent / cycle_life

    Args:
        level: The state of charge from 0 to 1, at each step's start and at the last one's end. The
            profile repeats for the battery's whole life.
        step_hours: The length of a step, in hours.
        cycle_life: The life in full cycles, from empty to full and back.
        calendar_life_years: The life at rest, in years.
        end_of_life: The share of the new capacity that is left at the end of either life.
        depth_exponent: Above 1, shallow cycles wear less than their energy says (Wöhler's law).
        whichever_first: Whether only the larger part counts, as in a warranty. If not, they add.

    Returns:
        The fade, which is linear in time.
    """
    depth, _, count = count_cycles(level, step_hours)
    cycles, allowed = float(np.sum(count * depth**depth_exponent)), 1 - end_of_life
    return Fade(
        allowed / calendar_life_years, allowed * cycles / cycle_life, 1.0, not whichever_first
    )
