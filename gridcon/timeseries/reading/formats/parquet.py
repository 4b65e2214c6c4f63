"""Apache Parquet, read by pyarrow."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.timeseries.reading.clock import iso_texts
from gridcon.timeseries.reading.formats.sheet import Block, Sheet, check_width, column_blocks
from gridcon.timeseries.reading.numbers import with_sure_point
from gridcon.timeseries.reading.source import MAX_ROWS, NoSeriesError, check_size

if TYPE_CHECKING:
    import pyarrow as pa
    import pyarrow.parquet as pq

MAX_PARQUET_CELLS = 30_000_000
_LONGEST_TEXT = 200


def recognises(content: bytes) -> bool:
    return content.startswith(b"PAR1") and b"\x15" in content[4:12]  # a page's header follows


def read(content: bytes) -> list[Sheet]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with _damage_reported():
        file = pq.ParquetFile(io.BytesIO(content))
        about = file.metadata
        check_width(about.num_columns)
        if about.num_rows > MAX_ROWS or about.num_rows * about.num_columns > MAX_PARQUET_CELLS:
            raise InputError(
                f"The table has more than the limit of {MAX_ROWS:,} rows or "
                f"{MAX_PARQUET_CELLS:,} cells. Export a shorter time, or fewer columns."
            )
        groups = map(about.row_group, range(about.num_row_groups))
        check_size(sum(group.total_byte_size for group in groups), "The unpacked table")
        names = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        if not names or not about.num_rows:
            raise NoSeriesError("The table is empty.")
        # As dictionaries, long texts that are repeated in every row take their room only once.
        file = pq.ParquetFile(io.BytesIO(content), read_dictionary=names)
    shown = [name.replace("__index_level_0__", "index") for name in names]
    return [Sheet([], _blocks(file, names), names=shown)]


def _blocks(file: "pq.ParquetFile", names: list[str]) -> Iterator[Block]:
    with _damage_reported():
        for batch in file.iter_batches(20_000, columns=names, use_threads=False):
            yield from column_blocks([_texts(column) for column in batch.columns])


def _texts(column: "pa.Array") -> list[str]:
    import pyarrow as pa

    if pa.types.is_dictionary(column.type):
        texts = [text[:_LONGEST_TEXT] for text in _texts(column.dictionary)] + [""]
        return [texts[code] for code in column.indices.cast("int64").fill_null(-1).to_pylist()]
    if pa.types.is_timestamp(column.type):
        times = pd.DatetimeIndex(column.to_pandas())
        return np.where(times.isna(), "", iso_texts(times)).tolist()
    try:
        cells = [text or "" for text in column.cast(pa.string()).to_pylist()]
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # bytes, such as a UUID
        return [""] * len(column)
    is_number = pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)
    return list(map(with_sure_point, cells)) if is_number else cells


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # of many kinds, from pyarrow or from pandas on absurd times
        raise InputError("The Parquet file is damaged or cut off. Write it again.") from error
