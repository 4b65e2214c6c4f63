"""Tables as the text that a report shows."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gridcon.formatting import format_value
from gridcon.output import plain

_MAX_ROWS = 500
_COMPARED = ["Published", "Computed", "Difference"]


@dataclass(frozen=True)
class Displayed:
    """A table's header and cells as text, which columns hold numbers, and the rows left out."""

    header: list[str]
    rows: list[tuple[str, ...]]
    numeric: list[bool]
    left_out: int


def shows_index(frame: pd.DataFrame) -> bool:
    return frame.index.dtype.kind != "i" or frame.index.name is not None


def displayed(frame: pd.DataFrame, decimals: Mapping[Any, int] | None = None) -> Displayed:
    """Numbers get about three digits, unless `decimals` fixes those of their column."""
    head = frame.head(_MAX_ROWS)
    header = [_heading(name) for name in head.columns]
    compared = _compared_cells(head)
    for name, count in (decimals or {}).items():
        compared[name] = [_fixed(value, count) for value in head[name]]
    columns = [compared.get(name) or _cells(column) for name, column in head.items()]
    numeric = [_is_numeric(cells) for cells in columns]
    if shows_index(frame):
        levels = [head.index.get_level_values(i) for i in range(head.index.nlevels)]
        header = [str(level.name or "") for level in levels] + header
        if frame.columns.name:
            header[len(levels) - 1] += f" \\ {frame.columns.name}"
        columns = [[_heading(value) for value in level] for level in levels] + columns
        numeric = [False] * len(levels) + numeric
    return Displayed(header, list(zip(*columns, strict=True)), numeric, len(frame) - len(head))


def _heading(name: Any) -> str:
    if isinstance(name, tuple):
        return " · ".join(_heading(part) for part in name if part != "")
    if isinstance(name, float):
        return f"{name:,.6g}"
    return format_value(name) if isinstance(name, pd.Timestamp) else str(name)


def _cells(column: pd.Series) -> list[str]:
    if column.dtype.kind != "f":
        return [format_value(None if value is pd.NA else plain(value)) for value in column]
    values = column.to_numpy(dtype=float, na_value=np.nan)
    sizes = np.abs(values[np.isfinite(values)])
    sizes = sizes[sizes > 1e-9 * sizes.max(initial=0)]
    if len(sizes) and (
        (sizes.max() > 1000 * sizes.min() and sizes.max() >= 100) or sizes.max() < 1e-4
    ):
        return [format_value(value) for value in values.tolist()]
    # Numbers of like size get the same decimals, so that their digits line up.
    decimals = _decimals_for_three_digits(np.median(sizes)) if len(sizes) else 0
    while decimals and np.allclose(sizes.round(decimals - 1), sizes, rtol=1e-9, atol=0):
        decimals -= 1
    return [_fixed(value, decimals) for value in values]


def _compared_cells(frame: pd.DataFrame) -> dict[Any, list[str]]:
    """Published figures keep their digits, and each row's other numbers get at least as many."""
    names = [name for name in _COMPARED if name in list(frame) and frame[name].dtype.kind == "f"]
    if names[:2] != _COMPARED[:2]:
        return {}
    cells: dict[Any, list[str]] = {name: [] for name in names}
    for published, *ours in frame[names].itertuples(index=False):
        printed = len(f"{published:.4f}".rstrip("0").partition(".")[2])
        decimals = max(printed, _decimals_for_three_digits(max(abs(ours[0]), abs(published))))
        cells["Published"].append(_fixed(published, printed))
        for name, value in zip(names[1:], ours, strict=True):
            cells[name].append(_fixed(value, decimals))
    return cells


def _decimals_for_three_digits(size: float) -> int:
    return max(0, 2 - int(np.floor(np.log10(size)))) if 1e-9 < size < np.inf else 0


def _fixed(value: float, decimals: int) -> str:
    return "–" if np.isnan(value) else f"{value:z,.{decimals}f}"


def _is_numeric(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[-+−–\d.,e %]*", cell) for cell in cells)
