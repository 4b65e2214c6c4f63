"""The GridCON report: tables 4 to 11 and the data figures 4 to 34, beside the published values."""

from contextlib import nullcontext

import pandas as pd

from gridcon.formatting import format_number
from gridcon.plots import Report
from gridcon.progress import waiting_for
from gridcon.reproduce.comparison import tables_of
from gridcon.reproduce.gridcon_report.answer import answer
from gridcon.reproduce.gridcon_report.august_day import day_chapter
from gridcon.reproduce.gridcon_report.cases import optimise_cases
from gridcon.reproduce.gridcon_report.flows import flows_chapter
from gridcon.reproduce.gridcon_report.inputs import inputs_chapter
from gridcon.reproduce.gridcon_report.sizes import sizes_chapter, structure_chapter
from gridcon.reproduce.gridcon_report.tables import REDUCTION_TABLES, compared_cells, tables_chapter
from gridcon.studies import load_scenario, run

__all__ = ["reproduce"]


def reproduce(workers: int | None = None, progress: bool = True) -> Report:
    """Optimise the report's 112 cases. Charts are named `figure_04`, and tables `table_04`.

    Args:
        workers: The number of processes, as for `gridcon.sweep`.
        progress: Whether to show a progress bar.

    Returns:
        The report, which opens with how near the results come to the published ones.
    """
    cases = optimise_cases(workers, progress)
    with waiting_for("Comparing with the report") if progress else nullcontext():
        return _report(cases)


def _report(cases: pd.DataFrame) -> Report:
    reference = run("local-grid")

    def extra_cost(battery_kwh: float) -> float:
        fixed = run(load_scenario("local-grid", {"battery.kwh": battery_kwh}))
        return fixed.values["annual_cost_eur"] / reference.values["annual_cost_eur"] - 1

    cells = compared_cells(cases)
    errors = cells.loc[REDUCTION_TABLES, "Difference"].abs()
    chapters = [
        tables_chapter(cells),
        inputs_chapter(),
        day_chapter(),
        sizes_chapter(cases),
        structure_chapter(cases),
        flows_chapter(reference),
    ]
    return Report(
        "The GridCON report, reproduced",
        "B.A.U.M. Consult's study of storage for grid-connected electric farm machines. Figures "
        "and tables keep its numbers.",
        chapters,
        [
            (
                "Connection in the reference case",
                format_number(reference.summary()["grid_kw"]),
                "kW",
            ),
            (
                f"Connection saved: mean error of {len(errors)} cells",
                f"{errors.mean():.2f}",
                "points",
            ),
            ("Connection saved: largest error", f"{errors.max():.2f}", "points"),
        ],
        notes=[
            "The PV profile ES0 is a reconstruction. Six of its monthly peaks are model-read from "
            "the report's charts. The other six are estimates, revised once with the report's "
            "tables in view, so the agreement is not a blind test.",
            "The report does not list the machine's working days. Here they are spread evenly "
            "over the Mondays to Fridays of each period, with hours on the local clock.",
            "Figure 10 is a block diagram, and has no data.",
        ],
        answer=answer(tables_of(chapters), extra_cost),
    )
