"""A report: chapters of text, charts and tables, written as one self-contained HTML page."""

import re
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridcon import __version__
from gridcon.errors import InputError
from gridcon.output import check_folder, csv_text, write_files, write_folder
from gridcon.plots.page import for_client, library, packed, template
from gridcon.plots.tables import displayed, shows_index
from gridcon.progress import waiting_for
from gridcon.scenario.messages import suggestion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_HEADLINES = 6

_MOST_PAGE_BYTES = 7_500_000


@dataclass(frozen=True)
class Chart:
    """A figure that is drawn only when it is needed, and saved as figures/NAME.png.

    Attributes:
        name: What `Report.figure` and the file call it.
        caption: The sentence below it.
        draw: Makes the matplotlib figure. The page shows an interactive copy of it where it can.
        on_page: Whether the page shows it. If not, it is only saved.
    """

    name: str
    caption: str
    draw: Callable[[], "Figure"]
    on_page: bool = True


@dataclass(frozen=True, eq=False)
class Table:
    """A table, saved as tables/NAME.csv.

    Attributes:
        name: What `Report.tables` and the file call it.
        caption: The line above it.
        frame: The cells. The index shows unless it only counts the rows.
        folded: Whether a screen shows the table only after a click.
        decimals: The decimals to show by column, where three digits will not do, as on a bill.
        on_page: Whether the page shows it. If not, it is only saved.
    """

    name: str
    caption: str
    frame: pd.DataFrame
    folded: bool = False
    decimals: Mapping[Any, int] | None = None
    on_page: bool = True

    def _repr_html_(self) -> str:
        return template("parts.html").module.table(self, displayed(self.frame, self.decimals))


@dataclass(frozen=True)
class Chapter:
    """A part of a report.

    Attributes:
        title: The heading.
        text: Plain text, in which blank lines part paragraphs.
        items: The charts and tables that follow the text.
        appendix: Whether it is for the modeller and not the client. Only there may keys stand.
    """

    title: str
    text: str = ""
    items: Sequence[Chart | Table] = ()
    appendix: bool = False


@dataclass(frozen=True)
class Answer:
    """What the first screen of a report says, in the words of a client.

    Attributes:
        text: A few sentences: what to build, what it costs, and what it saves against what.
        headlines: At most six figures, each as label, formatted value and unit.
        basis: A sentence or two on what the answer rests on.
    """

    text: str
    headlines: Sequence[tuple[str, str, str]] = ()
    basis: str = ""

    def __post_init__(self) -> None:
        if len(self.headlines) > MOST_HEADLINES:
            raise InputError(
                f"An answer has at most {MOST_HEADLINES} headlines, not {len(self.headlines)}. "
                "Put the others in a table."
            )


@dataclass(frozen=True, repr=False)
class Report:
    """A document for people to read.

    Attributes:
        title: The heading.
        subtitle: The line below it.
        chapters: The body. Those marked as an appendix come last.
        headlines: The main figures, each as label, formatted value and unit. A terminal shows
            them all. The page opens with those of the `answer`, or else with the first six.
        warnings: What casts doubt on the answer; shown on the first screen.
        notes: What was assumed or done to the inputs; shown at the end.
        answer: What the page opens with.
        keys: The scenario's and the summary's keys. A sentence of a warning or note that names
            one is meant for the modeller, and stands in the appendix.
        further: Makes chapters that are neither shown nor saved, because they take long. Their
            charts and tables can still be had by name.
    """

    title: str
    subtitle: str = ""
    chapters: Sequence[Chapter] = ()
    headlines: Sequence[tuple[str, str, str]] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    answer: Answer | None = None
    keys: Collection[str] = ()
    further: Callable[[], Sequence[Chapter]] = tuple

    @property
    def charts(self) -> dict[str, Chart]:
        """The charts by name, with the further ones."""
        return _named([*self.chapters, *self._further], Chart)

    @property
    def tables(self) -> dict[str, Table]:
        """The tables by name, with the further ones."""
        return _named([*self.chapters, *self._further], Table)

    @cached_property
    def _further(self) -> Sequence[Chapter]:
        return list(self.further())

    def figure(self, name: str) -> "Figure":
        """Draw one of the charts.

        Args:
            name: A key of `charts`.

        Returns:
            A matplotlib figure, whose `savefig` writes PNG, SVG or PDF.
        """
        chart = _named(self.chapters, Chart).get(name) or self.charts.get(name)
        if chart is None:
            raise InputError(f"There is no figure {name!r}. {suggestion(name, self.charts)}")
        return chart.draw()

    def files(self) -> dict[str, str | bytes]:
        """Draw and typeset everything, without writing it.

        Returns:
            The contents of report.html, of each figure and of each table, by relative path.
        """
        files: dict[str, str | bytes] = {}
        shown: dict[int, Any] = {}
        views: list[Any] = []
        with waiting_for("Drawing the report") as task:
            from gridcon.plots.figure import png_bytes, shrunk
            from gridcon.plots.interactive import view_of

            for number, (name, chart) in enumerate(charts := _named(self.chapters, Chart).items()):
                task.status = f"figure {number + 1} of {len(charts)}"
                figure = chart.draw()
                files[f"figures/{name}.png"] = image = png_bytes(figure)
                if chart.on_page:
                    view = view_of(figure)
                    shown[id(chart)] = image, view and len(views)
                    views += [view] if view else []
            for name, table in _named(self.chapters, Table).items():
                files[f"tables/{name}.csv"] = csv_text(table.frame, index=shows_index(table.frame))
                shown[id(table)] = table.on_page and displayed(table.frame, table.decimals)
            task.status = "the page"
            page = self._page(shown, views)
            if len(page) > _MOST_PAGE_BYTES:
                pictures = {key: x for key, x in shown.items() if isinstance(x, tuple)}
                shown |= {key: (shrunk(image), view) for key, (image, view) in pictures.items()}
                page = self._page(shown, views)
            files["report.html"] = page
        return files

    def _page(self, shown: dict[int, Any], views: list[Any]) -> str:
        answer = self.answer or Answer("", self.headlines[:MOST_HEADLINES])
        chapters = [x for x in self.chapters if x.text or any(item.on_page for item in x.items)]
        if rest := self.answer is None and self.headlines[MOST_HEADLINES:]:
            frame = pd.DataFrame(list(rest), columns=["Result", "Value", "Unit"])
            table = Table("further_results", "", frame)
            shown[id(table)] = displayed(frame)
            chapters.insert(0, Chapter("Further results", "", [table]))
        plain = {text: for_client(text, self.keys) for text in self.warnings}
        plain |= {
            text: for_client(text, self.keys, True) for text in self.notes if text not in plain
        }
        return template("report.html").render(
            report=self,
            answer=answer,
            warnings=list(dict.fromkeys(plain[text] for text in self.warnings)),
            notes=list(dict.fromkeys(plain[text] for text in self.notes if plain[text])),
            advice=[text for text, short in plain.items() if short != text],
            chapters=[chapter for chapter in chapters if not chapter.appendix],
            appendix=[chapter for chapter in chapters if chapter.appendix],
            shown=lambda item: shown[id(item)],
            views=views and packed(views),
            library=views and library(),
            version=__version__,
        )

    def write(self, folder: Path) -> None:
        """Write the files into a folder, without asking what it holds.

        Args:
            folder: A folder that exists.
        """
        write_files(folder, self.files())

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> Path:
        """Write the report into a folder of its own: all files or none.

        Args:
            folder: A new or empty folder, or one with an unchanged earlier report.
            overwrite: Whether it may hold other files too. They are all kept.

        Returns:
            The path of report.html.
        """
        check_folder(Path(folder), overwrite, "report")
        write_folder(Path(folder), "report", self.files(), overwrite)
        return Path(folder) / "report.html"

    def remarks(self) -> str:
        """The notes and warnings, for a terminal.

        Returns:
            A paragraph for each, wrapped at 100 characters.
        """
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
        answer = "\n".join(map(_wrapped, self.answer.text.split("\n\n"))) if self.answer else ""
        return "\n\n".join(filter(None, [heading, answer, table, self.remarks()]))

    def _repr_html_(self) -> str:
        return template("parts.html").module.overview(self)


def _named(chapters: Sequence[Chapter], kind: type) -> dict[str, Any]:
    """The items of a kind, under names that differ and are safe as file names."""
    named, taken = {}, set()
    for item in (item for chapter in chapters for item in chapter.items):
        if isinstance(item, kind):
            name = stem = re.sub(r"[^\w.-]+", "_", item.name).strip(".")[:100]
            for number in count(2):
                if name.lower() not in taken:
                    break
                name = f"{stem}_{number}"
            taken.add(name.lower())
            named[name] = item
    return named


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, 100, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
