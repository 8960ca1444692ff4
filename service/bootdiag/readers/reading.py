"""The account of how input was read, which every result carries."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reading:
    """How the input was read."""

    format: str
    objects: int
    """How many objects of interest, or columns of data, were found."""
    rows_used: int
    rows_dropped: int
    """Rows that gave no usable number: titles, empty rows, and missing or infinite values."""
    notes: tuple[str, ...] = ()
    """Each choice that was made in reading, such as a column that was left out."""
