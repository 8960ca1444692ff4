"""The column of a table that a model describes."""

from bootdiag.errors import InputError
from bootdiag.limits import Limits
from bootdiag.readers.frame import Column, Frame, Source, listing
from bootdiag.readers.layouts.roles import is_row_names
from bootdiag.requests.data import column_names, pick


def chosen_column(frame: Frame, asked: str | None, limits: Limits) -> int:
    """The position of the column that is named, or else of the only one that holds data."""
    columns, names = columns_of(frame, limits), column_names(frame, limits)
    if asked is not None:
        return pick([column.name for column in columns], asked, "column")
    places = range(is_row_names(columns), len(columns))
    numeric = [place for place in places if not columns[place].is_text] or list(places)
    if not numeric:
        raise InputError.at("data", "no_rows", "There are no data. Give a list of numbers.")
    if numeric[1:]:
        found = listing(names[place] for place in numeric)
        message = f"The data have several columns: {found}. Name the one to analyse."
        raise InputError.at("column", "ambiguous", message)
    return numeric[0]


def columns_of(frame: Frame, limits: Limits) -> list[Column]:
    """The columns of the field `data`."""
    return list(frame.upright(Source("data", limits)))
