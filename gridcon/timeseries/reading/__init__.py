"""Read the series in users' files, whatever the portal that wrote them.

The steps, each with its modules:

1. Bytes to a table of text: `source`, `workbook`, `delimited`, `blocks`, `day_rows`, `layout`,
   `table`.
2. Cells to numbers and times: `cells`, `numbers`, `units`, `stamps`, `moments`, `periods`.
3. The series in the table: `time_columns`, `choosing`, `column_units`, `selecting`, `values`,
   `remarks`, `stamping`.
4. Rows to intervals in UTC: `clock`, `rows`, `localising`, `intervals`, `pairs`, `meter`,
   `placing`. `part` runs steps 1 to 4 for one file.
5. Files to one regular series: `joining`, `gaps`, `record`, `export`. `pipeline` runs it all.

A step that assumes something appends a sentence to `notes`. One that cannot decide raises an
`InputError` that names the option to set.
"""

from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.pipeline import column_names, read_file, read_series
from gridcon.timeseries.reading.record import Reading
from gridcon.timeseries.reading.source import read_text

__all__ = ["ReadOptions", "Reading", "column_names", "read_file", "read_series", "read_text"]
