import io
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gridcon.cli.options import json_option
from gridcon.errors import InputError
from gridcon.progress import waiting_for

if TYPE_CHECKING:
    from gridcon.timeseries.reading import Reading, ReadOptions

_FILE = click.Path(path_type=Path)
_PICTURES = (".png", ".svg", ".pdf")
_WEATHER = {"ghi": "irradiance", "dhi": "irradiance"}
_WEATHER |= {"temp_air": "temperature", "wind_speed": "wind_speed"}


@click.command("inspect")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--column", metavar="NAME", help="A column, a part of its name, or 'A + B - C'.")
@click.option("--unit", metavar="U", help="The file's unit, such as kW, kWh or EUR/MWh.")
@click.option("--start", metavar="TIME", help="The first interval's start, if there are no stamps.")
@click.option("--step", metavar="LENGTH", help="Such as 15min, if stamps are absent or uneven.")
@click.option("--stamps", metavar="start|end", help="Which edge of an interval the stamps mark.")
@click.option("--timezone", metavar="ZONE", help="Such as UTC. Default: Europe/Berlin.")
@click.option("--date-order", metavar="dmy|mdy|ymd", help="For dates such as 01/02/2024.")
@click.option("--decimal", metavar=",|.", help="The decimal mark.")
@click.option(
    "--cumulative",
    type=bool,
    metavar="true|false",
    help="Whether the values are meter readings.",
)
@click.option("--fill", metavar="zero|linear|previous|week", help="How to fill gaps.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook, or file of an archive.")
@click.option("--where", metavar="COLUMN=TEXT", help="The rows to read, of several series.")
@click.option("--encoding", metavar="NAME", help="Such as cp1250, if the names look wrong.")
@click.option("--plot", type=_FILE, metavar="FILE.png", help="Draw the series (png, svg or pdf).")
@click.option("--csv", "--out", type=_FILE, metavar="FILE.csv", help="Write it as a clean CSV.")
@click.option("--overwrite", is_flag=True, help="Replace the plot or CSV if it exists.")
@json_option
def command(
    files: tuple[str, ...],
    plot: Path | None,
    csv: Path | None,
    overwrite: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Show how a meter, PV, price or weather file is read. Several files make one series.

    Example: gridcon inspect meter.csv --plot meter.png
    """
    with waiting_for("Reading") as task:
        from gridcon.output import json_text, write_file
        from gridcon.timeseries.reading import ReadOptions
        from gridcon.timeseries.reading.record import clean_csv
        from gridcon.timeseries.reading.source import list_files

        paths = list_files(files)
        _check_targets(plot, csv, paths, overwrite)
        reading = _read(paths, ReadOptions(**options, prefix="--"))
        if plot:
            task.name = f"Drawing {plot.name}"
            from gridcon.plots.reading import reading_figure

            picture = io.BytesIO()
            reading_figure(reading).savefig(picture, format=plot.suffix[1:].lower(), dpi=130)
            write_file(plot, picture.getvalue())
        if csv:
            task.name = f"Writing {csv.name}"
            write_file(csv, clean_csv(reading))
    click.echo(json_text(_facts(reading), indent=None) if as_json else _text(reading), nl=False)
    for path in filter(None, (plot, csv)):
        click.echo(f"Written: {path}", err=as_json)


def _check_targets(
    plot: Path | None, csv: Path | None, inputs: list[Path], overwrite: bool
) -> None:
    problems = []
    if plot and plot.suffix.lower() not in _PICTURES:
        problems.append(f"--plot takes a name that ends in {', '.join(_PICTURES)}, not {plot}.")
    if plot and plot == csv:
        problems.append("--plot and --csv name the same file.")
    for target in filter(None, (plot, csv)):
        if not target.parent.is_dir():
            problems.append(f"The folder of {target} does not exist.")
        elif target.exists() and not target.is_file():
            problems.append(f"{target} is not a file. Name a file to write.")
        elif target.exists() and any(path.exists() and target.samefile(path) for path in inputs):
            problems.append(f"{target} is a file to be read. Choose another name to write.")
        elif target.exists() and not overwrite:
            problems.append(f"{target} exists. Choose another name, or pass --overwrite.")
    if problems:
        raise InputError(*problems)


def _read(paths: list[Path], options: "ReadOptions") -> "Reading":
    from gridcon.profiles.weather import is_weather_file, read_weather
    from gridcon.profiles.weather.reading import is_plain_table
    from gridcon.timeseries.reading import Reading, read_file

    if len(paths) > 1 or not is_weather_file(paths[0]):
        return read_file(paths, options)
    column = (options.column or "ghi").lower()
    fixed = ("unit", "start", "step", "stamps", "timezone", "date_order", "decimal", "cumulative")
    given = [name for name in (*fixed, "where") if getattr(options, name) is not None]
    if (given or column not in _WEATHER) and is_plain_table(paths[0]):
        return read_file(paths, options)
    if given:
        raise InputError(
            f"{paths[0].name} is a weather file, whose format fixes its units and times. "
            f"Leave out {', '.join(map(options.name, given))}."
        )
    weather = read_weather(
        paths[0], fill=options.fill, sheet=options.sheet, encoding=options.encoding, prefix="--"
    )
    columns = tuple(name for name in _WEATHER if name in weather.table)
    if column not in columns:
        raise InputError(f"Set --column to one of {', '.join(columns)} for a weather file.")
    place = f"latitude {weather.latitude:g}, longitude {weather.longitude:g}"
    notes = (f"This is {weather.source}, at {place}.", *weather.notes)
    return Reading.of(weather.table[column], _WEATHER[column], paths[0].name, columns, notes)


def _facts(reading: "Reading") -> dict[str, Any]:
    return reading.summary() | {
        "columns": " | ".join(reading.columns),
        "gaps": " ".join(f"{start.isoformat()}/{end.isoformat()}" for start, end in reading.gaps),
        "notes": " ".join(reading.notes),
    }


def _text(reading: "Reading") -> str:
    from gridcon.timeseries.reading.clock import show_length

    facts, index = reading.summary(), reading.series.index
    end = index[-1] + reading.step
    lines = {
        "File": ", ".join(reading.files),
        "Columns": ", ".join(map(repr, reading.columns)),
        "Read": f"{reading.column!r}, in {reading.file_unit}",
        "Step": show_length(reading.step.total_seconds() * 1000),
        "Span": f"{index[0]:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} ({index.tz}), "
        f"{len(index):,} intervals",
    }
    if reading.quantity == "power":
        peak_time = reading.series.idxmax()
        lines["Total"] = f"{facts['total_kwh']:,.3f} kWh"
        lines["Peak"] = f"{facts['peak_kw']:,.3f} kW at {peak_time:%Y-%m-%d %H:%M}"
        lines["Lowest"] = f"{facts['min_kw']:,.3f} kW"
    else:
        lines["Mean"] = f"{facts['mean']:,.7g} {reading.file_unit}"
        lines["Range"] = f"{facts['min']:,.7g} to {facts['max']:,.7g} {reading.file_unit}"
    gaps = f"{len(reading.gaps):,}, with {reading.missing:,} intervals; {reading.filled:,} filled"
    lines["Gaps"] = gaps if reading.gaps else "none"
    rows = [(f"{name:<9}", text) for name, text in lines.items()]
    rows += [("Note     ", note) for note in reading.notes]
    return "".join(
        textwrap.fill(
            text, 100, initial_indent=name, subsequent_indent=" " * 9, break_on_hyphens=False
        )
        + "\n"
        for name, text in rows
    )
