"""Figures and reports. matplotlib is imported only when something is drawn."""

from gridcon.plots.charts import bar_chart, carpet, heat_map, line_chart, tornado
from gridcon.plots.report import Answer, Chapter, Chart, Report, Table
from gridcon.plots.style import COLOURS, add_legend, label_axes, label_dates, literal, new_figure

__all__ = [
    "COLOURS",
    "Answer",
    "Chapter",
    "Chart",
    "Report",
    "Table",
    "add_legend",
    "bar_chart",
    "carpet",
    "heat_map",
    "label_axes",
    "label_dates",
    "line_chart",
    "literal",
    "new_figure",
    "tornado",
]
