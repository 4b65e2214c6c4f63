"""How fast `read_series` is beside a hand-configured pandas read, and how it grows."""

import gzip
import tempfile
import tracemalloc
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import quick_mode, show, target, timed

from gridcon import InputError, read_series
from gridcon.progress import silence

ZONE = "Europe/Berlin"
YEAR = 35_040


def power(rows: int, step: str) -> pd.Series:
    index = pd.date_range("2014-01-01", periods=rows, freq=step, tz=ZONE)
    return pd.Series(np.random.default_rng(0).uniform(1, 500, rows).round(2), index, name="kW")


def write_german(series: pd.Series, path: Path) -> None:
    wall = series.tz_localize(None).rename_axis("Zeit von")
    wall.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")


def read_german(path: Path) -> pd.Series:
    table = pd.read_csv(
        path, sep=";", decimal=",", index_col=0, parse_dates=True, date_format="%d.%m.%Y %H:%M"
    )
    return table["kW"].tz_localize(ZONE, ambiguous="infer")


def write_iso(series: pd.Series, path: Path) -> None:
    series.tz_localize(None).rename_axis("start").to_csv(path)


def read_iso(path: Path) -> pd.Series:
    table = pd.read_csv(path, index_col=0, parse_dates=True, date_format="ISO8601")
    return table["kW"].tz_localize(ZONE, ambiguous="infer")


def write_offsets(series: pd.Series, path: Path) -> None:
    series.rename_axis("start").to_csv(path)


def read_offsets(path: Path) -> pd.Series:
    table = pd.read_csv(path, index_col=0)
    index = pd.to_datetime(table.index, format="ISO8601", utc=True).tz_convert(ZONE)
    return table["kW"].set_axis(index)


DIALECTS = {
    "German dates": (write_german, read_german),
    "ISO dates": (write_iso, read_iso),
    "ISO with offsets": (write_offsets, read_offsets),
}


def write_mscons(series: pd.Series, path: Path) -> None:
    starts = series.index.tz_convert("UTC")
    edges = (times.strftime("%Y%m%d%H%M") for times in (starts, starts + starts.freq))
    values = "".join(
        f"QTY+220:{kw / 4}:KWH'DTM+163:{start}?+00:303'DTM+164:{end}?+00:303'"
        for kw, start, end in zip(series, *edges, strict=True)
    )
    head = "UNH+1+MSCONS:D:04B:UN:2.4c'LOC+172+1'LIN+1'PIA+5+1-1?:1.29.0:SRW'"
    path.write_text(f"{head}{values}UNT+{3 * len(series) + 5}+1'")


def write_entsoe(series: pd.Series, path: Path) -> None:
    """With a TimeSeries for each day, as the platform sends them."""
    days = []
    for _, day in series.groupby(series.index.date):
        edges = day.index[0], day.index[-1] + series.index.freq
        start, end = (f"{time.tz_convert('UTC'):%Y-%m-%dT%H:%MZ}" for time in edges)
        points = "".join(
            f"<Point><position>{position}</position><quantity>{kw}</quantity></Point>\n"
            for position, kw in enumerate(day, 1)
        )
        days.append(
            "<TimeSeries><quantity_Measure_Unit.name>KWT</quantity_Measure_Unit.name><Period>"
            f"<timeInterval><start>{start}</start><end>{end}</end></timeInterval>"
            f"<resolution>PT15M</resolution>{points}</Period></TimeSeries>"
        )
    path.write_text(f"<GL_MarketDocument>{''.join(days)}</GL_MarketDocument>")


GROWING = {"CSV": write_german, "MSCONS": write_mscons, "ENTSO-E XML": write_entsoe}


def check(found: pd.Series, written: pd.Series) -> None:
    if not ((found.index == written.index).all() and np.allclose(found, written, rtol=1e-12)):
        raise SystemExit("What was read is not what was written.")


def peak_megabytes(task: Callable[[], object]) -> float:
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def compare_with_pandas(path: Path, repeats: int) -> None:
    series = power(YEAR, "15min")
    for name, (write, read) in DIALECTS.items():
        write(series, path)
        check(read(path), series)
        check(read_series(path), series)
        rounds = []
        for _ in range(repeats):
            seconds = [timed(partial(reader, path))[0] for reader in (read_series, read)]
            with pd.option_context("mode.string_storage", "python"):
                rounds.append([*seconds, timed(partial(read, path))[0]])
        # pandas counts with the faster of its two kinds of string, with and without pyarrow.
        ours, *peers = np.median(rounds, axis=0)
        theirs = min(peers)
        show(f"A quarter-hourly year, {name}: read_series", ours)
        show(f"A quarter-hourly year, {name}: pandas", theirs)
        target(f"read_series / pandas, {name}", ours / theirs, at_most=3)


def measure_growth(path: Path, kind: str, years: int, repeats: int) -> None:
    tasks = []
    for name, rows in (("short", YEAR), ("long", years * YEAR)):
        series, file = power(rows, "15min"), path.with_stem(name)
        GROWING[kind](series, file)
        check(read_series(file), series)
        tasks.append(partial(read_series, file))
    rounds = [[timed(task)[0] for task in tasks] for _ in range(repeats)]
    short_time, long_time = np.median(rounds, axis=0)
    short_memory, long_memory = map(peak_megabytes, tasks)
    show(f"{kind}, one year", short_time)
    show(f"{kind}, one year, peak memory", short_memory, "MB")
    # Linear, with a fifth to spare for noise and caches.
    target(f"{kind}, time, {years} years / one year", long_time / short_time, at_most=1.2 * years)
    target(
        f"{kind}, memory, {years} years / one year", long_memory / short_memory, at_most=1.2 * years
    )


def read_seconds(path: Path, days: int) -> None:
    series = power(days * 86_400, "s")
    write_iso(series, path)
    seconds, found = timed(partial(read_series, path))
    check(found, series)
    show(f"{days} d of seconds ({path.stat().st_size / 1e6:.0f} MB)", seconds)
    show(f"{days} d of seconds, peak memory", peak_megabytes(partial(read_series, path)), "MB")


def refuse_large_files(path: Path) -> None:
    def refuse() -> None:
        with suppress(InputError):
            read_series(path)
            raise SystemExit("A file past the limit was read.")

    with path.open("wb") as file:
        file.truncate(300_000_000)
    show("Refusing a file of 300 MB", timed(refuse)[0])
    path.write_bytes(gzip.compress(b"1\n" * 5_000_000) * 1000)
    show("Refusing a gzip file that unpacks to 10 GB", timed(refuse)[0])


def main() -> None:
    quick = quick_mode(__doc__)
    with tempfile.TemporaryDirectory() as folder, silence():
        path = Path(folder) / "series.csv"
        compare_with_pandas(path, repeats=3 if quick else 9)
        for kind in GROWING:
            measure_growth(path, kind, years=2 if quick else 10, repeats=3 if quick else 9)
        read_seconds(path, days=1 if quick else 31)
        refuse_large_files(path)


if __name__ == "__main__":
    main()
