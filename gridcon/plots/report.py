"""A report: chapters of text, charts and tables, written as one self-contained HTML page."""

import base64
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridcon import __version__
from gridcon.errors import InputError
from gridcon.output import check_folder, csv_text, write_files, write_folder
from gridcon.plots.tables import displayed, shows_index
from gridcon.progress import waiting_for
from gridcon.scenario.messages import suggestion

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Chart:
    """A figure that is drawn only when it is needed, and saved as figures/NAME.png."""

    name: str
    caption: str
    draw: Callable[[], "Figure"]


@dataclass(frozen=True, eq=False)
class Table:
    """A table, saved as tables/NAME.csv. Its index shows unless it only counts the rows."""

    name: str
    caption: str
    frame: pd.DataFrame
    folded: bool = False
    """Whether the page shows the table only after a click."""
    decimals: Mapping[Any, int] | None = None
    """The decimals to show by column, where three digits will not do, as on a bill."""

    def _repr_html_(self) -> str:
        return _template("parts.html").module.table(self, displayed(self.frame, self.decimals))


@dataclass(frozen=True)
class Chapter:
    """A heading, plain text in which blank lines part paragraphs, then charts and tables."""

    title: str
    text: str = ""
    items: Sequence[Chart | Table] = ()


@dataclass(frozen=True, repr=False)
class Report:
    """A document for people to read.

    Attributes:
        headlines: The figures at the top, each as label, formatted value and unit.
        warnings: Shown right below them.
        notes: What was assumed or done to the inputs; shown at the end.
    """

    title: str
    subtitle: str = ""
    chapters: Sequence[Chapter] = ()
    headlines: Sequence[tuple[str, str, str]] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()

    @property
    def charts(self) -> dict[str, Chart]:
        return dict(self._named(Chart))

    @property
    def tables(self) -> dict[str, Table]:
        return dict(self._named(Table))

    def figure(self, name: str) -> "Figure":
        """Draw one of the charts."""
        if name not in self.charts:
            raise InputError(f"There is no figure {name!r}. {suggestion(name, self.charts)}")
        return self.charts[name].draw()

    def files(self) -> dict[str, str | bytes]:
        """The contents of report.html, of each figure and of each table, by relative path."""
        from gridcon.plots.figure import png_bytes

        files: dict[str, str | bytes] = {}
        shown: dict[int, Any] = {}
        with waiting_for("Drawing the report") as task:
            for number, (name, chart) in enumerate(charts := self.charts.items(), 1):
                task.status = f"figure {number} of {len(charts)}"
                files[f"figures/{name}.png"] = image = png_bytes(chart.draw())
                shown[id(chart)] = base64.b64encode(image).decode()
        for name, table in self.tables.items():
            files[f"tables/{name}.csv"] = csv_text(table.frame, index=shows_index(table.frame))
            shown[id(table)] = displayed(table.frame, table.decimals)
        files["report.html"] = _template("report.html").render(
            report=self, shown=lambda item: shown[id(item)], version=__version__
        )
        return files

    def write(self, folder: Path) -> None:
        """Write the files into a folder, without asking what it holds."""
        write_files(folder, self.files())

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> Path:
        """Write the report into a folder of its own, and return the path of report.html."""
        check_folder(Path(folder), overwrite, "report")
        write_folder(Path(folder), "report", self.files(), overwrite)
        return Path(folder) / "report.html"

    def _named(self, kind: type) -> Iterator[tuple[str, Any]]:
        """The items of a kind, under names that differ and are safe as file names."""
        taken = set()
        for chapter in self.chapters:
            for item in chapter.items:
                if isinstance(item, kind):
                    name = stem = re.sub(r"[^\w.-]+", "_", item.name).strip(".")[:100]
                    for number in count(2):
                        if name.lower() not in taken:
                            break
                        name = f"{stem}_{number}"
                    taken.add(name.lower())
                    yield name, item

    def remarks(self) -> str:
        """The notes and warnings, for a terminal."""
        lines = [f"Note: {note}" for note in self.notes]
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join(_wrapped(line, indent="  ") for line in lines)

    def __repr__(self) -> str:
        left, right = (max((len(row[i]) for row in self.headlines), default=0) for i in (0, 1))
        table = "\n".join(
            f"  {label:<{left}}  {value:>{right}} {unit}".rstrip()
            for label, value, unit in self.headlines
        )
        heading = f"{self.title}\n{_wrapped(self.subtitle)}".strip()
        return "\n\n".join(filter(None, [heading, table, self.remarks()]))

    def _repr_html_(self) -> str:
        return _template("parts.html").module.overview(self)


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, 100, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


@cache
def _template(name: str) -> Any:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    return Environment(
        loader=PackageLoader("gridcon.plots"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    ).get_template(name)
