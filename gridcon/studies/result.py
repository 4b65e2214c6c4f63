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

    The attributes are those of `Record`.
    """

    def report(self) -> Report:
        """The report, whose `charts` and `tables` can be had by name."""
        return result_report(self)

    def plot(self, name: str) -> "Figure":
        """One of the report's figures, such as "energy_balance", "costs" or "exchange"."""
        return self.report().figure(name)

    def plot_day(self, day: dt.date | str, days: int = 1) -> "Figure":
        """The flows at the site's bus on a day such as "2016-07-15", or on several from it."""
        if self.dispatch is None:
            raise InputError("This result has no flows to draw.")
        return day_figure(self.dispatch, day, days)

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> Path:
        """Write summary, scenario, flows, figures and report, and return the report's path.

        The folder must be new, empty or an unchanged earlier result. With `overwrite` it may
        hold other files, which are all kept. `gridcon.load_result` opens it again.
        """
        from gridcon.studies.saving import save_result  # slow to load

        save_result(self, Path(folder), overwrite)
        return Path(folder) / "report.html"

    def __repr__(self) -> str:
        return repr(overview(self))

    def _repr_html_(self) -> str:
        return overview(self)._repr_html_()
