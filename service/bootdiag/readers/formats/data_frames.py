"""Tables that pandas holds: Parquet files, and what other readers get from it."""

import io
from decimal import Decimal
from typing import Any

import numpy as np

from bootdiag.readers.frame import Column, Frame, Source
from bootdiag.readers.labels import loses_digits


def read_parquet(data: bytes, source: Source) -> Frame:
    """The table. Its declared size is checked before anything is unpacked."""
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(io.BytesIO(data), pre_buffer=False)
    about = file.metadata
    source.check_cells(about.num_rows * about.num_columns)
    size = sum(about.row_group(index).total_byte_size for index in range(about.num_row_groups))
    source.limits.check_bytes(size, source.field, "unpacks to a size")
    # pandas' own notes in the file would have it build whatever types they name.
    table = file.read(use_threads=False).replace_schema_metadata()
    return Frame(
        "parquet", columns_of(table.to_pandas(use_threads=False, integer_object_nulls=True))
    )


def columns_of(table: Any) -> list[Column]:
    """The columns of a data frame."""
    columns = []
    for name, values in table.items():
        if values.dtype.kind == "O" and _holds_numbers(values):  # whole numbers with gaps
            numbers = values.to_numpy(np.float64, na_value=np.nan)
            columns.append(Column(str(name), numbers, _labels(values)))
        elif values.dtype.kind in "fiub":
            with np.errstate(invalid="ignore"):
                numbers = values.to_numpy(np.float64, na_value=np.nan)
            exact = _labels(values) if values.dtype.kind in "iu" and loses_digits(numbers) else None
            columns.append(Column(str(name), numbers, exact))
        else:
            columns.append(Column(str(name), labels=_labels(values)))
    return columns


def _holds_numbers(values: Any) -> bool:
    kinds = set(map(type, values.dropna()))
    return bool(kinds) and kinds <= {int, Decimal}


def _labels(values: Any) -> list[str]:
    pairs = zip(values, values.isna(), strict=True)
    return ["" if gap else str(value).strip().removesuffix(" 00:00:00") for value, gap in pairs]
