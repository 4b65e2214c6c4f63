"""Tables with a row for each day and a column for each time of day."""

from collections.abc import Iterable
from itertools import chain

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import shape_of
from gridcon.timeseries.reading.numbers import is_missing
from gridcon.timeseries.reading.source import MAX_ROWS
from gridcon.timeseries.reading.stamps import stamp_forms

_FEWEST_TIMES = 23


def unfold_days(
    head: list[list[str]], rest: Iterable[list[str]]
) -> tuple[list[list[str]], list[int]] | None:
    """Such a table as rows of date, time and value, with the line of each; None for any other."""
    for header_line, header in enumerate(head, start=1):  # noqa: B007
        if len(header) > _FEWEST_TIMES and len(clocks := _clock_places(header)) >= _FEWEST_TIMES:
            break
    else:
        return None
    # What the header says besides the times may be the unit.
    rows = [*head[: header_line - 1], [" ".join(header[: clocks[0]])], ["date", "time", "value"]]
    lines = [*range(1, header_line + 1), header_line]
    for line, row in enumerate(chain(head[header_line:], rest), start=header_line + 1):
        date = next((cell for cell in row[: clocks[0]] if stamp_forms(shape_of(cell))), None)
        if date is None and not any(map(str.isdigit, "".join(row[: clocks[0]]))):
            continue  # a blank row or a total
        if date is None or len(row) <= clocks[-1] or any(row[len(header) :]):
            raise InputError(f"Line {line} is not a date with a value for each time of the header.")
        # Columns for the hour that autumn repeats are empty on all other days.
        filled = [at for at in clocks if not is_missing(row[at])]
        rows += ([date, header[at], row[at]] for at in filled)
        lines += [line] * len(filled)
        if len(rows) > MAX_ROWS:
            raise InputError(f"The file has more than the limit of {MAX_ROWS:,} values.")
    return rows, lines


def _clock_places(row: list[str]) -> list[int]:
    return [
        at
        for at, cell in enumerate(row)
        if ":" in cell and (forms := stamp_forms(shape_of(cell))) and not forms[0].has_date
    ]
