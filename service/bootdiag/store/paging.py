"""Pages of rows that stay right while rows come and go."""

import base64
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import orjson
import sqlalchemy as sql
from sqlalchemy.orm import InstrumentedAttribute

from bootdiag.errors import InputError
from bootdiag.store.database import Connection, Row

Key = InstrumentedAttribute[Any] | sql.Label[Any]


@dataclass(frozen=True)
class Paging:
    """How many rows to give, and after which."""

    limit: int
    cursor: str | None = None


@dataclass(frozen=True)
class Page:
    """Some rows, and the cursor of the next page if there is one."""

    rows: Sequence[Row]
    cursor: str | None


async def page(
    connection: Connection,
    query: sql.Select[Any],
    paging: Paging,
    falling: Sequence[Key],
    then: Key | None = None,
) -> Page:
    """A page in falling order of `falling`, and rising order of `then`. The query selects them."""
    keys = [*falling] if then is None else [*falling, then]
    if paging.cursor is not None:
        last = _decoded(paging.cursor, keys)
        ours, theirs = sql.tuple_(*falling), sql.tuple_(*last[: len(falling)])
        later = sql.false() if then is None else then > last[-1]
        query = query.where(ours <= theirs, (ours < theirs) | later)
    query = query.order_by(*(key.desc() for key in falling), *keys[len(falling) :])
    rows = (await connection.execute(query.limit(paging.limit + 1))).all()
    if len(rows) <= paging.limit:
        return Page(rows, None)
    values = orjson.dumps([getattr(rows[paging.limit - 1], str(key.key)) for key in keys])
    return Page(rows[: paging.limit], base64.urlsafe_b64encode(values).decode().rstrip("="))


def _decoded(cursor: str, keys: list[Key]) -> list[sql.BindParameter[Any]]:
    readers: dict[type, Any] = {
        datetime: datetime.fromisoformat,
        uuid.UUID: uuid.UUID,
        int: _int,
        str: _text,
    }
    try:
        values = orjson.loads(base64.urlsafe_b64decode(cursor + "==="))
        return [
            sql.literal(readers[key.type.python_type](value), key.type)
            for key, value in zip(keys, values, strict=True)
        ]
    except (ValueError, TypeError, AttributeError):
        raise InputError.at(
            "cursor", "invalid", "This is not a cursor of this list. Follow the link in next."
        ) from None


def _text(value: object) -> str:
    if not isinstance(value, str) or not value.isalnum():
        raise ValueError(value)
    return value


def _int(value: object) -> int:
    if not isinstance(value, int) or not 0 <= value < 2**63:
        raise ValueError(value)
    return value
