"""What the table of a sweep shows: ranges, effects, turning points and the best choice."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.formatting import listed
from gridcon.plots.report import MOST_HEADLINES
from gridcon.scenario import Scenario
from gridcon.sweeps.designs import Plan
from gridcon.sweeps.indices import sensitivity
from gridcon.sweeps.job import Outcome
from gridcon.sweeps.quantities import Quantity, input_quantities, result_quantities
from gridcon.sweeps.table import NAME, numeric_outputs

ABOUT_THE_SOLVE = ("gap", "solve_seconds")
# The results that a reader looks at first; and by which designs are ranked, with the better sign.
_LEADING = ("saving_eur", "annual_saving_eur", "npv_eur", "annual_cost_eur", "cost_eur")
_OBJECTIVES = {"annual_cost_eur": -1, "npv_eur": 1, "annual_saving_eur": 1}
_FEW = 4
_SOLVER_TOLERANCE, _ROUNDING = 1e-6, 1e-10


@dataclass(frozen=True)
class TurningPoints:
    """Where a result changes its sign, or leaves zero, as one input alone changes.

    Attributes:
        pairs: The rows of two neighbouring cases, the one with the lower input first.
        series: The number of series of cases in which only this input changes.
        once_in_each: Whether each series turns once, and all in the same way.
    """

    result: Quantity
    along: Quantity
    pairs: list[tuple[int, int]]
    series: int
    once_in_each: bool


@dataclass(frozen=True, eq=False)
class Findings:
    """The cases of a finished sweep, and what can be read from them.

    Attributes:
        base: The scenario that the cases change.
        table: As `gridcon.sweep` returns it.
        wanted: The results that the user asked for. The first is the main one.
    """

    base: Scenario
    plan: Plan
    table: pd.DataFrame
    outcomes: Sequence[Outcome]
    wanted: Sequence[str] = ()

    @cached_property
    def solved(self) -> np.ndarray:
        return np.array([not outcome.error for outcome in self.outcomes])

    @cached_property
    def short_of_supply(self) -> np.ndarray:
        """The cases whose cost leaves out load that they do not serve."""
        return np.array(
            ["not served" in each.headlines.get("emergency_kwh", "") for each in self.outcomes]
        )

    @cached_property
    def compared(self) -> np.ndarray:
        """The cases that the findings rest on: if any serves its load, only those that do."""
        serving = self.solved & ~self.short_of_supply
        return serving if serving.any() else self.solved

    @cached_property
    def labels(self) -> dict[str, str]:
        """The study's headline figures."""
        found = [x.headlines for x, kept in zip(self.outcomes, self.compared, strict=True) if kept]
        # Two sizes that share a name where they are equal keep their own if they ever differ.
        fullest = max(found, key=len, default={})
        return {key: label for each in found for key, label in each.items()} | fullest

    @cached_property
    def all_inputs(self) -> list[Quantity]:
        return input_quantities(self.base, self.plan.keys)

    @cached_property
    def inputs(self) -> list[Quantity]:
        """The inputs that take several values."""
        return [each for each in self.all_inputs if self._codes[each.key].max() > 0]

    @cached_property
    def results(self) -> list[Quantity]:
        """Those asked for, then the headline figures or else all, without copies of an input."""
        known = [key for key in numeric_outputs(self.table) if key not in ABOUT_THE_SOLVE]
        first = [key for key in self.labels if key in known] or known
        first.sort(key=lambda key: _LEADING.index(key) if key in _LEADING else len(_LEADING))
        keys = list(dict.fromkeys([*self.wanted, *first]))
        found = result_quantities(self.base, keys, self.labels, self.plan.keys)
        found = [each for each in found if self.values(each).notna().any()]
        own = [each for each in found if each.key in self.wanted or not self._repeats_input(each)]
        return own or found

    @cached_property
    def varying(self) -> list[Quantity]:
        """The results that differ between cases: the main one, then sizes, then the others."""
        found = [each for each in self.results if self.spread(each) > self.tolerance(each)]
        return found[:1] + sorted(
            found[1:], key=lambda each: (each.key not in self.wanted, each.role != "size")
        )

    @cached_property
    def leading(self) -> list[Quantity]:
        """The results that get a headline and a chart: the first few that vary, and more sizes."""
        sizes = [each for each in self.varying[_FEW:] if each.role == "size"]
        return [*self.varying[:_FEW], *sizes][:MOST_HEADLINES]

    @cached_property
    def main(self) -> Quantity | None:
        ranked = self.results if self.wanted else [*self.varying, *self.results]
        return ranked[0] if ranked else None

    def values(self, result: Quantity) -> pd.Series:
        """A result in each case; NaN where it is missing or not compared."""
        values = self.table[result.key].astype(float)
        values = values.where(self.compared & np.isfinite(values))
        return values.mask(values.abs() <= self._tolerance(values), 0.0)

    def spread(self, result: Quantity) -> float:
        values = self.values(result)
        return values.max() - values.min()

    def tolerance(self, result: Quantity) -> float:
        """The difference below which two values count as the same."""
        return self._tolerance(self.values(result))

    def signs(self, result: Quantity) -> pd.Series:
        """1, 0 or -1 for each case that has the result. A size counts from what exists."""
        values = self.values(result).dropna() - result.existing
        return np.sign(values).where(values.abs() > self.tolerance(result), 0.0)

    def effects(self, result: Quantity) -> dict[Quantity, float]:
        """The most that each input moves a result while all others stay; the strongest first.

        An input that never changes alone is left out.
        """
        values, effects = self.values(result).dropna(), {}
        for each in self.inputs:
            series = self._series([each])[values.index]
            changes = self._codes[each.key][values.index].groupby(series).nunique() > 1
            if changes.any():
                grouped = values.groupby(series)
                effect = (grouped.max() - grouped.min())[changes].max()
                effects[each] = effect if effect > self.tolerance(result) else 0.0
        return dict(sorted(effects.items(), key=lambda item: -item[1]))

    def indices(self, result: Quantity) -> pd.DataFrame:
        """As `sensitivity`, for the compared cases."""
        if result.key not in self._indices:
            values = self.values(result)  # scaled, since tiny ones would count as a constant
            table = self.table.assign(**{result.key: values / values.abs().max()})
            self._indices[result.key] = sensitivity(table, result.key)
        return self._indices[result.key]

    def has_indices(self, result: Quantity) -> bool:
        try:
            return self.plan.kind == "sample" and not self.indices(result).empty
        except InputError:
            return False

    @cached_property
    def decisive(self) -> list[Quantity]:
        """The results whose sign is a decision. Of a user's own figures, any may be."""
        sizes = [each for each in self.results if each.role == "size"]
        gains = [each for each in self.results if each.role == "gain"]
        # With the same cash flows, the annual saving and the net present value turn together.
        gains = [each for each in gains if each.key != "npv_eur" or each is gains[0]]
        gains.sort(key=lambda each: "battery" not in each.key)  # PV's profit can hide its loss
        return sizes + gains if self.labels else self.varying

    @cached_property
    def turning_points(self) -> list[TurningPoints]:
        found = (self._turning(result, each) for result in self.decisive for each in self.inputs)
        return [each for each in found if each.pairs]

    @cached_property
    def objective(self) -> Quantity | None:
        """The result by which choices are ranked, if the sweep varies any."""
        if not any(each.role == "choice" for each in self.inputs):
            return None
        results = {each.key: each for each in self.results}
        return next((results[key] for key in _OBJECTIVES if key in results), None)

    @cached_property
    def rankings(self) -> list[list[int]]:
        """For each set of assumptions that has several choices, their rows, the best first."""
        if self.objective is None or self.short_of_supply[self.compared].any():
            return []
        choices = [each for each in self.inputs if each.role == "choice"]
        distinct = ~self._codes.duplicated()
        scores = -_OBJECTIVES[self.objective.key] * self.values(self.objective)[distinct].dropna()
        series = self._series(choices)
        least = scores.groupby(series).transform("min")
        # Of equally good choices the first wins, whatever the solver's last digits say.
        scores = scores.mask(scores - least <= self.tolerance(self.objective), least)
        scores = scores.sort_values(kind="stable")
        groups = scores.groupby(series[scores.index]).indices
        return [scores.index[rows].tolist() for rows in groups.values() if len(rows) > 1]

    def describe(self, row: int, inputs: Sequence[Quantity] | None = None) -> str:
        """A case in words: its name, or else the values of its inputs or of the given ones."""
        if inputs is None:
            if NAME in self.table and self.plan.names and self.plan.names[row]:
                return f"“{self.plan.names[row]}”"
            inputs = self.inputs or self.all_inputs
            if self.plan.kind in ("one at a time", "table"):
                inputs = [each for each in inputs if each.key in self.plan.changes[row]]
            if not inputs:
                return "the scenario as it is"
        return listed(f"{each.words} {self.input_text(each, row)}" for each in inputs)

    def input_text(self, quantity: Quantity, *rows: int) -> str:
        return quantity.text(*(self.table[quantity.key].iloc[row] for row in rows))

    @cached_property
    def _indices(self) -> dict[str, pd.DataFrame]:
        return {}

    @cached_property
    def _codes(self) -> pd.DataFrame:
        """Each input's values as ranks: numbers by size, all else in the order given."""
        columns = {key: self.table[key] for key in self.plan.keys}
        return pd.DataFrame(
            {
                key: pd.factorize(column, column.dtype.kind in "iufb", use_na_sentinel=False)[0]
                for key, column in columns.items()
            }
        )

    def _series(self, changing: Sequence[Quantity]) -> pd.Series:
        """A number for each case, shared by those that differ only in the changing inputs."""
        others = [each.key for each in self.inputs if each not in changing]
        return self._codes.groupby(others).ngroup() if others else pd.Series(0, self._codes.index)

    def _turning(self, result: Quantity, along: Quantity) -> TurningPoints:
        cases = pd.DataFrame(
            {
                "series": self._series([along]),
                "rank": self._codes[along.key],
                "sign": self.signs(result),
            }
        )
        # Zero is no state of its own on the way from loss to gain, or where nothing was chosen.
        crosses = {-1, 1} <= set(cases["sign"])
        if crosses or (along.role == "choice" and result.role == "gain"):
            cases = cases[cases["sign"] != 0]
        cases = cases.dropna().drop_duplicates(["series", "rank"]).sort_values(["series", "rank"])
        series, _, signs = cases.to_numpy().T
        neighbours = series[1:] == series[:-1]
        at = np.flatnonzero(neighbours & (signs[1:] != signs[:-1]))
        count = len(set(series[1:][neighbours]))
        ways = set(zip(signs[at], signs[at + 1], strict=True))
        once = len(set(series[at])) == len(at) == count and len(ways) == 1
        pairs = list(zip(cases.index[at], cases.index[at + 1], strict=True))
        return TurningPoints(result, along, pairs, count, once)

    def _tolerance(self, values: pd.Series) -> float:
        if self.labels:
            return _SOLVER_TOLERANCE * max(values.abs().max(), 1)
        return _ROUNDING * values.abs().max()  # a user's own figures may be of any magnitude

    def _repeats_input(self, result: Quantity) -> bool:
        values = self.values(result)
        for each in self.inputs:
            column = self.table[each.key]
            if column.dtype.kind in "iuf" and each.unit == result.unit and self.labels:
                differences = (values - column).abs().dropna()
                if len(differences) > 1 and differences.max() <= self.tolerance(result):
                    return True
        return False
