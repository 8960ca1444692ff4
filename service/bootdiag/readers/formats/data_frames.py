"""Tables that pandas holds: Parquet files, and what other readers get from it."""

import io
from typing import Any

import numpy as np

from bootdiag.readers.frame import Column, Frame, Source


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
    return Frame("parquet", columns_of(table.to_pandas(use_threads=False)))


def columns_of(table: Any) -> list[Column]:
    """The columns of a data frame."""
    columns = []
    for name, values in table.items():
        if values.dtype.kind in "fiub":
            with np.errstate(invalid="ignore"):
                columns.append(Column(str(name), values.to_numpy(np.float64, na_value=np.nan)))
        else:
            pairs = zip(values, values.isna(), strict=True)
            labels = ["" if missing else str(value).strip() for value, missing in pairs]
            columns.append(Column(str(name), labels=labels))
    return columns
