"""A file's series at a glance: a wrong unit shows in the line, a wrong clock in the carpet."""

from typing import TYPE_CHECKING

import pandas as pd

from gridcon.formatting import readable
from gridcon.plots.charts import carpet, line_chart
from gridcon.plots.style import RED, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gridcon.timeseries.reading import Reading

_MOST_GAPS = 500


def reading_figure(reading: "Reading") -> "Figure":
    """The series over time with its gaps, and by day and time of day if it has several days."""
    series = reading.series * reading.to_shown_unit
    index = pd.DatetimeIndex(series.index)
    has_days = reading.step <= pd.Timedelta(hours=4) and (index[-1] - index[0]).days >= 3
    figure, _ = new_figure(1 + has_days, size=(10, 3.6 * (1 + has_days)))
    label = f"{readable(reading.quantity)} in {reading.shown_unit}"
    line = figure.axes[0]
    line_chart(series, f"Time ({index.tz})", label, reading.column[:70], axes=line)
    for number, (start, end) in enumerate(reading.gaps[:_MOST_GAPS]):
        line.axvspan(start, end, color=RED, alpha=0.2, label=None if number else "Gap")
    if reading.gaps:
        line.lines[0].set_label("Series")
        line.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize=9)
    if has_days:
        carpet(series, label, axes=figure.axes[1])
    return figure
