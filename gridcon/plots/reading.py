"""A file's series at a glance: a wrong unit shows in the line, a wrong clock in the carpet."""

from typing import TYPE_CHECKING

import pandas as pd

from gridcon.formatting import readable
from gridcon.plots.charts import heat_map, line_chart
from gridcon.plots.style import RED, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gridcon.timeseries.reading import Reading

_QUARTER_HOUR = pd.Timedelta(minutes=15)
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
        wall = index.tz_localize(None).floor(max(reading.step, _QUARTER_HOUR))
        days = series.groupby([wall.hour + wall.minute / 60, wall.normalize()]).mean().unstack()
        days.columns = days.columns.strftime("%d %b\n%Y")
        heat_map(days, "Day", "Time of day", colour_label=label, axes=figure.axes[1])
        marked = days.index % 4 == 0
        if marked.any():
            hours = [f"{hour:02.0f}:00" for hour in days.index[marked]]
            figure.axes[1].set_yticks(marked.nonzero()[0], hours)
    return figure
