"""A series written in a random dialect reads back; a damaged one is refused or still right."""

import csv
import gzip
import io
from dataclasses import dataclass
from random import Random

import numpy as np
import pandas as pd
import pytest
from reading.exports import zipped

from gridcon import InputError, read_series

ZONE = "Europe/Berlin"
# Each span has a day after the 12th, which settles the order of day and month.
FIRST_DAYS = ["2024-03-30", "2023-10-28", "2024-02-28", "2023-12-31", "2025-07-13"]
DATES = ["%d.%m.%Y", "%Y-%m-%d", "%d.%m.%y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%Y/%m/%d"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
# The factor to kW or EUR/kWh, and whether the unit is per interval.
UNITS = {"W": (1e-3, 0), "kW": (1, 0), "MW": (1e3, 0), "Wh": (1e-3, 1), "kWh": (1, 1)}
UNITS |= {"MWh": (1e3, 1), "€/MWh": (1e-3, 0), "ct/kWh": (1e-2, 0)}


@dataclass
class Export:
    above: list
    rows: list
    below: list
    separator: str
    quoting: int
    line_end: str
    truth: pd.Series

    def text(self):
        text = io.StringIO()
        dialect = {"delimiter": self.separator, "quoting": self.quoting}
        csv.writer(text, lineterminator=self.line_end, **dialect).writerows(
            self.above + self.rows + self.below
        )
        return text.getvalue()


def time_columns(random, starts, step, is_price):
    """The names and cells of the columns that tell the time."""
    date, clock = random.choice(DATES), random.choice(CLOCKS)
    ends = starts + step
    if random.random() < 0.5:
        ends = starts.tz_localize(None) + step  # by the old clock at a change
    both = f"{date} {clock}"
    since_1900 = (starts.tz_localize(None) - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    ways = [
        lambda: {"Zeit": starts.strftime(both)},
        lambda: {"Zeit": ends.strftime(both)},
        lambda: {"Date": starts.strftime(date), "Time": starts.strftime(clock)},
        lambda: {"Datum": ends.strftime(date), "Uhrzeit": ends.strftime(clock)},
        lambda: {"von": starts.strftime(both), "bis": ends.strftime(both)},
        lambda: {"Period": starts.strftime(both) + " - " + ends.strftime(both)},
        lambda: (
            {"Day": starts.strftime(date), "From": starts.strftime(clock)}
            | {"To": ends.strftime(clock)}
        ),
        lambda: {"time": [time.isoformat() for time in starts]},
        lambda: {"time": (starts + step).tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%SZ")},
        lambda: {"timestamp": [f"{time.timestamp():.0f}" for time in starts]},
        lambda: {"time": [time.isoformat() for time in starts.tz_convert("Etc/GMT-4")]},
        lambda: {"Datum": [f"{days:.6f}" for days in since_1900]},
    ]
    # In UTC, whole days of local ends can look like whole days of starts; such files say "end".
    # So must those with hourly prices, which are otherwise taken to be stamped at the start.
    columns = ways[way := random.randrange(len(ways))]()
    if way == 8 or (way in (1, 3) and is_price and step == pd.Timedelta(hours=1)):
        columns["end"] = columns.pop(list(columns)[-1])
    return {name: list(cells) for name, cells in columns.items()}


def random_export(random):
    step = pd.Timedelta(minutes=random.choice([15, 30, 60]))
    first = pd.Timestamp(random.choice(FIRST_DAYS), tz=ZONE)
    starts = pd.date_range(first, first + pd.DateOffset(days=2), freq=step, inclusive="left")
    unit = random.choice(list(UNITS))
    factor, per_interval = UNITS[unit]
    scale, lowest = random.choice([3, 80, 5000]), -0.3 if "/" in unit else 0.01
    numbers = np.array([round(random.uniform(lowest, 1) * scale, 2) for _ in starts])
    for _ in range(random.choice([0, 0, 3])):
        numbers[random.randrange(1, len(numbers))] = np.nan
    truth = pd.Series(numbers * factor / (step / pd.Timedelta(hours=1)) ** per_interval, starts)

    decimal, thousands = random.choice([(".", ""), (",", ""), (",", "."), (".", ","), (",", " ")])
    marks = str.maketrans({".": decimal, ",": thousands})
    absent = random.choice(["", "-", "NaN", "n/a", "#DIV/0!"])
    negative = random.choice(["-{}", "({})"])

    def written(number):
        digits = f"{abs(number):,.2f}".translate(marks)
        return absent if np.isnan(number) else negative.format(digits) if number < 0 else digits

    columns = time_columns(random, starts, step, "/" in unit)
    times = len(columns)
    shares = {"": numbers}
    if "/" not in unit and random.random() < 0.3:
        by_day = (starts.hour >= 6) & (starts.hour < 22)
        shares = {" HT": numbers * by_day, " NT": numbers * ~by_day}
    place = random.choice(["name", "row"] + ["column", "label"] * (len(shares) == 1))
    named = random.choice(["Wert{} [{}]", "value{} in {}"]) if place == "name" else "Wert{}"
    for register, share in shares.items():
        columns[named.format(register, unit)] = list(map(written, share))
    if place == "column":
        columns["Einheit"] = ["-" if np.isnan(number) else unit for number in numbers]
    if place == "label":
        columns["Art"] = [f"Messung ({unit})"] * len(numbers)
    if random.random() < 0.3:
        columns["Status"] = ["gültig"] * len(numbers)
    case = random.choice([str, str.upper, str.lower])
    wide = [[f"key {n}" for n in range(12)], ["text"] * 12]
    above = random.choice(
        [[], [["Lastgang für Werk 2"], []], [["Kunde", "4711"], ["Ort", "Au"]], wide]
    )
    above = [*above, list(map(case, columns))]
    rest = [""] * (len(columns) - times - len(shares))
    if place == "row":
        above.append(
            [""] * times + [random.choice(["{}", "Wert ({})"]).format(unit)] * len(shares) + rest
        )
    if random.random() < 0.2:
        totals = [written(np.nansum(share)) for share in shares.values()]
        above.append(["Kontrollsumme:", *[""] * (times - 1), *totals, *rest])
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    below = random.choice([[], [[]], [[], ["Alle Angaben ohne Gewähr"]]])
    quoting = random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    order, line_end = random.choice([1, 1, -1]), random.choice(["\n", "\r\n"])
    return Export(above, rows[::order], below, random.choice(";,\t|"), quoting, line_end, truth)


def encode(random, text):
    content = text.encode(random.choice(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le"]))
    return random.choice(
        [content] * 6 + [gzip.compress(content, mtime=0), zipped({"a.csv": content})]
    )


@pytest.mark.parametrize("first_seed", range(0, 300, 50))
def test_round_trip(write, first_seed):
    for seed in range(first_seed, first_seed + 50):
        random = Random(seed)
        export = random_export(random)
        series = read_series(write(encode(random, export.text()), f"seed-{seed}"))
        assert series.index.equals(export.truth.index.as_unit(series.index.unit)), seed
        np.testing.assert_allclose(series, export.truth, rtol=1e-12, err_msg=f"seed {seed}")


def damage(random, export):
    """The text with one fault that leaves a trace. A digit turned into another leaves none."""
    rows, at = export.rows, random.randrange(len(export.rows))
    row, place = rows[at], random.randrange(len(rows[at]))
    cut = random.randrange(len(row[place]) + 1)
    match random.randrange(9):
        case 0:
            row[place] = row[place][:cut] + random.choice(["x", "#!", "§", "?q"]) + row[place][cut:]
        case 1:
            row[place] = random.choice(["", "error", "inf", "=1+1", "1e400", "9" * 200])
        case 2:
            del row[place]
        case 3:
            row[place : place + 1] = [row[place][:cut], row[place][cut:]]
        case 4:
            del rows[max(at, 1) : min(at + random.randrange(1, 4), len(rows) - 1)]
        case 5:
            rows.insert(at, random.choice([["garbage"], ["1", "2", "3"], export.above[-1], row]))
        case 6:
            rows[at : at + 2] = [[cell for joined in rows[at : at + 2] for cell in joined]]
        case 7:
            text = export.text()
            return text[: random.randrange(len(text) // 2, len(text))]
        case 8:
            text = export.text()
            cut = random.randrange(len(text) // 4, len(text))
            return text[:cut] + random.choice(['"', "\0", "\n"]) + text[cut:]
    return export.text()


@pytest.mark.parametrize("first_seed", range(0, 400, 100))
def test_a_damaged_file_gives_no_wrong_number(write, first_seed):
    refused = 0
    for seed in range(first_seed, first_seed + 100):
        random = Random(seed)
        export = random_export(random)
        try:
            series = read_series(write(damage(random, export), f"seed-{seed}")).dropna()
        except InputError:
            refused += 1
        else:
            if "may be ends" in " ".join(series.attrs["notes"]):
                continue  # Hours that lost one edge leave their side open, and the note says so.
            truth = export.truth.reindex(series.index)
            np.testing.assert_allclose(series, truth, rtol=1e-12, err_msg=f"seed {seed}")
    assert 20 < refused < 90


def test_scrambled_bytes_give_no_traceback(write):
    outcomes = set()
    for seed in range(300):
        random = Random(seed)
        content = bytearray(export_start(random))
        for _ in range(random.choice([1, 3, 30])):
            at = random.randrange(len(content))
            content[at : at + random.randrange(3)] = random.choices(
                b'0123456789;,.:- "\nT/\xff', k=1
            )
        try:
            assert not np.isinf(read_series(write(bytes(content), f"seed-{seed}"))).any()
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def export_start(random):
    return random_export(random).text().encode()[: random.choice([120, 300, 3000])]
