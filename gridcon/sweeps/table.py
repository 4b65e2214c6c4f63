"""The table that a sweep returns: how it is put together, and how its columns are told apart."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gridcon.errors import InputError
from gridcon.scenario.messages import suggestion
from gridcon.scenario.writing import toml_value
from gridcon.sweeps.job import Outcome

NAME, ERROR, WARNINGS = "case", "error", "warnings"
_SAME_WITHIN = 1e-7  # relative; smaller differences are the solver's


def cell(value: Any) -> Any:
    """A scenario's value as the table holds it: a number, a switch, text or None."""
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, tuple) and len(value) == 1 and isinstance(value[0], Path):
        return str(value[0])
    return str(value) if isinstance(value, Path) else toml_value(value)


def tidy_table(
    names: Sequence[str], values: Mapping[str, Sequence[Any]], outcomes: Sequence[Outcome]
) -> pd.DataFrame:
    """A row for each case: its name if any, the varied keys, its summary, warnings and error."""
    columns = ({NAME: names} if names else {}) | dict(values)
    for output in dict.fromkeys(key for outcome in outcomes for key in outcome.summary):
        taken = output in columns or output in (WARNINGS, ERROR)
        column = [outcome.summary.get(output) for outcome in outcomes]
        columns[f"{output}_result" if taken else output] = column
    columns[WARNINGS] = [" ".join(outcome.warnings) for outcome in outcomes]
    columns[ERROR] = [outcome.error for outcome in outcomes]
    table = pd.DataFrame(columns)
    table.attrs["keys"] = list(values)
    table.attrs["labels"] = {k: v for outcome in outcomes for k, v in outcome.headlines.items()}
    return table


def varied_keys(table: pd.DataFrame) -> list[str]:
    """The varied columns. In a table read back from its file, they are those with a dot."""
    keys = table.attrs.get("keys") or [name for name in table if "." in str(name)]
    if keys := [key for key in keys if key in table]:
        return keys
    raise InputError('The table has no varied keys. Name them with table.attrs["keys"] = [...].')


def numeric_outputs(table: pd.DataFrame) -> list[str]:
    others = {NAME, ERROR, WARNINGS, *varied_keys(table)}
    return [name for name in table.select_dtypes("number") if name not in others]


def output_values(table: pd.DataFrame, output: str) -> pd.Series:
    """One output of every case, named by its label; NaN where a case has none."""
    known = numeric_outputs(table)
    if output not in known:
        hint = suggestion(output, known) if known else "No case was solved."
        raise InputError(f"The sweep has no numeric output {output}. {hint}")
    return table[output].astype(float).rename(table.attrs.get("labels", {}).get(output, output))


def is_constant(values: pd.Series) -> bool:
    return not values.max() - values.min() > _SAME_WITHIN * max(values.abs().max(), 1)
