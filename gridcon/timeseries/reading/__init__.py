"""Read the series in users' files, whatever the portal that wrote them.

`pipeline` runs these steps, and returns a `record`:

1. A path to bytes, unpacked: `source`.
2. Bytes to sheets of text cells: `formats`, with a module for each.
3. A sheet to named columns: `layout`, `day_rows`, `table`.
4. The columns and rows of the series, with their unit and stamps: `selection`.
5. Stamped rows to intervals in UTC, joined and added on one grid: `timeline`.

`part` runs steps 4 and 5 for one table, and `choices` where there are several candidates. Cells
become numbers and times in `cells`, `numbers`, `units`, `stamps`, `moments` and `clock`.

A step that assumes something appends a sentence to `notes`. One that cannot decide raises an
`InputError` that names the option to set.
"""

from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.pipeline import column_names, read_file, read_series
from gridcon.timeseries.reading.record import Reading
from gridcon.timeseries.reading.source import read_text

__all__ = ["ReadOptions", "Reading", "column_names", "read_file", "read_series", "read_text"]
