"""What a study returns."""

import datetime as dt
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from gridcon.errors import InputError
from gridcon.plots import Report
from gridcon.plots.days import day_figure
from gridcon.studies.record import Record
from gridcon.studies.reporting import overview, result_report

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result(Record):
    """The answer to one scenario. Tables and figures are made only when they are asked for.

    Attributes:
        scenario: What was asked; None for an energy system built in a script.
        values: The study's results, as a flat table of numbers and text.
        headlines: The label and unit of the few values to show first. "%" shows a fraction.
        labels: The label and unit of other values, where the key does not say enough.
        dispatch: The flows, for the functions in `gridcon.analysis`.
        notes: What was assumed, or done to the inputs.
        warnings: What casts doubt on the answer. Those about the dispatch are added.
        chapters: Makes the study's own chapters of the report.
        dispatch_chapters: Whether the report goes on with balances, days and duration curves.
        stored_report: The report of the folder that `load_result` opened.
        answer: Makes what the report's first screen says.
        further_chapters: Makes chapters that the report leaves out, but gives by name.
        prices: Makes the prices in €/kWh that the report shows below the flows, if they vary.
    """

    def report(self) -> Report:
        """Put the report together, without drawing or saving it.

        Returns:
            The report. Its `answer` is the first screen, and its `charts` and `tables` can be had
            by name.
        """
        return result_report(self)

    def plot(self, name: str) -> "Figure":
        """Draw one of the report's figures.

        Args:
            name: Such as "sankey", "flows", "exchange" or "costs". `report().charts` has all.

        Returns:
            A matplotlib figure, whose `savefig` writes PNG, SVG or PDF.
        """
        return self.report().figure(name)

    def plot_day(self, day: dt.date | str, days: int = 1) -> "Figure":
        """Draw the flows at the site's bus in kW, and below them the storages' contents in kWh.

        Args:
            day: The first day on the local calendar, such as "2016-07-15".
            days: How many days to draw.

        Returns:
            A matplotlib figure.
        """
        if self.dispatch is None:
            raise InputError("This result has no flows to draw.")
        return day_figure(self.dispatch, day, days)

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> Path:
        """Write summary, scenario, flows, figures and report: all files or none.

        Args:
            folder: A new or empty folder, or one with an unchanged earlier result.
                `gridcon.load_result` opens it again.
            overwrite: Whether it may hold other files too. They are all kept.

        Returns:
            The path of report.html.
        """
        from gridcon.studies.saving import save_result  # slow to load

        save_result(self, Path(folder), overwrite)
        return Path(folder) / "report.html"

    def __repr__(self) -> str:
        return repr(overview(self))

    def _repr_html_(self) -> str:
        return overview(self)._repr_html_()
