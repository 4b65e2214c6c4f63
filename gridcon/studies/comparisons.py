"""Words and chapters with which a study sets its design against others, or other assumptions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from economics import Appraisal
from gridcon.analysis import Dispatch
from gridcon.formatting import capitalised, format_eur, format_number, listed
from gridcon.plots import (
    Chapter,
    Chart,
    Table,
    add_legend,
    bar_chart,
    label_axes,
    new_figure,
    tornado,
)
from gridcon.plots.chapters import dispatch_chapters
from gridcon.plots.style import BLUE, GREEN, INK, MUTED, ORANGE, RED
from gridcon.timeseries.axis import TimeAxis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gridcon.solver import Solution  # slow to load, and a household needs no solver

FACTORS = {"10 % lower": 0.9, "10 % higher": 1.1}
"""Every assumption is changed by the same share, so that their effects can be compared."""

ANNUAL_COST = "Annual cost (€)"
NEGLIGIBLE_EUR = 0.005
_MOST_YEARS_SHOWN = 31
_PAYMENT_COLOURS = {
    "Purchases": RED,
    "Upkeep": ORANGE,
    "Savings and income": GREEN,
    "Residual value": MUTED,
}


def more_or_less(extra_eur: float) -> str:
    """A difference in cost, to go before what it is compared with: "120 € less than"."""
    if abs(extra_eur) < 0.5:
        return "about the same as"
    return f"{format_eur(abs(extra_eur))} {'more' if extra_eur > 0 else 'less'} than"


def costs_or_earns(cost_eur: float) -> str:
    """A yearly amount with its verb: "costs 120 € a year"."""
    return f"{'costs' if cost_eur > -0.5 else 'earns'} {format_eur(abs(cost_eur))} a year"


def euros(label: str, eur: float, unit: str = "€ a year") -> tuple[str, str, str]:
    """A headline of money, rounded as the sentences beside it are."""
    return label, format_eur(eur).removesuffix(" €"), unit


def short_period(axis: TimeAxis) -> str:
    """A sentence for the basis of an answer, if less than a year was run; else nothing."""
    if axis.annual_weight <= 1:
        return ""
    days = format_number(axis.hours / 24)
    return f" Only {days} day{' stands' if days == '1' else 's stand'} for the whole year."


def options_items(table: pd.DataFrame, chosen: str) -> list[Chart | Table]:
    """A bar and a row for each option. `table` has the column `ANNUAL_COST`."""
    items: list[Chart | Table] = [Table("options", "The options side by side", _nonzero(table))]
    if len(table) > 1:
        costs = table[ANNUAL_COST].round(2)
        colours = [BLUE if name == chosen else MUTED for name in table.index]
        draw = partial(bar_chart, costs, ANNUAL_COST, horizontal=True, colours=colours)
        items.insert(0, Chart("options", "What each option costs in a year.", draw))
    return items


def cost_items(name: str, parts: Mapping[str, Mapping[str, float]]) -> list[Chart | Table]:
    """The parts of the annual cost in €, for one design or for the one before and the one after."""
    frame = pd.DataFrame(parts).fillna(0.0).rename_axis("Item")
    total = frame.sum()
    frame = frame.loc[(frame.abs() >= NEGLIGIBLE_EUR).any(axis="columns")].copy()
    frame.loc["Total"] = total
    draw = partial(_costs_figure, frame.round(2))
    table = frame.copy()
    if len(parts) == 2:
        table["Difference"] = frame.iloc[:, 1] - frame.iloc[:, 0]
    decimals = dict.fromkeys(table, 0 if table.abs().max(axis=None) >= 1000 else 2)
    return [
        Chart(
            name, "The annual cost and its parts. Income counts as negative.", draw, len(frame) > 2
        ),
        Table(name, "The same in € a year", table.round(2) + 0.0, False, decimals, len(parts) > 1),
    ]


def costs_by_node(solution: "Solution") -> list[Chart | Table]:
    """The general chart and table of costs, only to be saved: `cost_items` shows the same."""
    general = next(dispatch_chapters(Dispatch.of(solution)))
    return [replace(item, on_page=False) for item in general.items]


def payment_items(payments: pd.DataFrame, total: pd.Series) -> list[Chart | Table]:
    """Payments in € by year and kind, and their named running total."""
    payments = payments.loc[:, (payments.abs() >= NEGLIGIBLE_EUR).any()]
    table = (payments.join(total).round(2) + 0.0).add_suffix(" (€)")
    caption = "Each year's payments, with money spent below the axis, and their running total."
    return [
        Chart("cash_flows", caption, partial(_payments_figure, payments, total)),
        Table("cash_flows", "Year by year", table, True, on_page=len(table) <= _MOST_YEARS_SHOWN),
    ]


def appraisal_items(cash: Appraisal) -> list[Chart | Table]:
    """An investment's payments by year, and the running sum of their present values."""
    years = pd.RangeIndex(len(cash.cash), name="Year")
    parts = {
        "Purchases": cash.purchases,
        "Upkeep": cash.upkeep,
        "Savings and income": cash.savings,
        "Residual value": cash.residual_value,
    }
    present = pd.Series(cash.cash / (1 + cash.wacc) ** years.to_numpy(), years)
    payments, total = pd.DataFrame(parts, years), present.cumsum().rename("Sum of present values")
    frame = (payments.assign(**{"Cash flow": cash.cash}).join(total).round(2) + 0.0).add_suffix(
        " (€)"
    )
    caption = (
        f"Each year's payments. The line adds them up at {100 * cash.wacc:g} % interest, and ends "
        "at the net present value."
    )
    shown = payments.loc[:, payments.any()]
    return [
        Chart("cash_flows", caption, partial(_payments_figure, shown, total)),
        Table("cash_flows", "Year by year", frame, folded=True),
    ]


def sensitivity_chapter(
    effects: Mapping[str, Sequence[float]],
    base_eur: float,
    subject: str,
    method: str,
    details: Sequence[Table] = (),
    finding: str = "",
) -> list[Chapter]:
    """The assumptions in the order of their effect; no chapter if none has any.

    Args:
        effects: By assumption, the result in € a year under each of `FACTORS`; NaN for none.
        base_eur: The result as it is.
        subject: What the result is, such as "annual cost".
        method: Sentences on how the changed cases were computed.
        details: A study's own tables on these cases, in place of the plain one.
        finding: Further sentences on what the cases show.
    """
    table = pd.DataFrame(effects, list(FACTORS), dtype=float).T.rename_axis("Assumption")
    swing = (table - base_eur).abs().max(axis="columns").sort_values(ascending=False, kind="stable")
    table = table.loc[swing.index[swing > max(NEGLIGIBLE_EUR, 1e-5 * abs(base_eur))]]
    if table.empty:
        return []
    first = listed(
        f"{format_eur(eur)} if it is {change}" for change, eur in table.iloc[0].dropna().items()
    )
    text = (
        f"{table.index[0]} moves the {subject} most: from {format_eur(base_eur)} a year to "
        f"{first}.{finding}\n\nEach assumption is changed alone, by 10 % either way. That ranks "
        f"them, and is no forecast of how far they may move. {method}"
    )
    label = f"{capitalised(subject)} (€ a year)"
    caption = f"The {subject} when one assumption changes."
    chart = Chart("sensitivity", caption, partial(tornado, table, label, base=base_eur))
    plain = Table("sensitivity", "The same in € a year", table, folded=True)
    return [Chapter("What moves the answer", text, [chart, *(details or [plain])])]


def repriced(base_eur: float, parts: Mapping[str, float]) -> dict[str, list[float]]:
    """The effects of prices on a sum, each of whose `parts` is in proportion to one price."""
    return {
        name: [base_eur + (factor - 1) * eur for factor in FACTORS.values()]
        for name, eur in parts.items()
    }


def _nonzero(table: pd.DataFrame) -> pd.DataFrame:
    """The table without columns of zeros, but for the cost."""
    empty = [name for name, column in table.items() if not (column.abs() >= NEGLIGIBLE_EUR).any()]
    return table.drop(columns=[name for name in empty if name != ANNUAL_COST])


def _costs_figure(frame: pd.DataFrame) -> "Figure":
    """In the colours of the options: grey before, and blue after."""
    rows, columns = frame.shape
    axes = new_figure(size=(9, 1.3 + 0.3 * rows * columns**0.7))[1]
    axes.set_prop_cycle(color=[MUTED, BLUE][-columns:])
    return bar_chart(frame, "€ a year", horizontal=True, axes=axes)


def _payments_figure(payments: pd.DataFrame, total: pd.Series) -> "Figure":
    figure, axes = new_figure()
    above, below = np.zeros((2, len(payments)))
    income, spending = iter((GREEN, BLUE, MUTED, INK)), iter((RED, ORANGE, MUTED, INK))
    fixed = _PAYMENT_COLOURS if set(payments) <= set(_PAYMENT_COLOURS) else {}
    for name, eur in payments.items():
        colour = fixed.get(str(name)) or next(income if eur.sum() > 0 else spending)
        axes.bar(eur.index, eur, 0.75, np.where(eur < 0, below, above), label=name, color=colour)
        above, below = above + eur.clip(lower=0), below + eur.clip(upper=0)
    axes.plot(total.index, total, color=INK, label=total.name)
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.locator_params(axis="x", integer=True)
    axes.use_sticky_edges = False
    label_axes(axes, "Year", "€")
    add_legend(axes)
    return figure
