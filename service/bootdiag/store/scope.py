"""What a caller may see. Every query on users' data starts from a `Scope`."""

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sql

from bootdiag.papers import paper_key
from bootdiag.store.tables import Analysis, Diagnostic, Identifier, Owned, Paper

DEFAULT_WORKSPACE = 1
"""It holds what was stored without a key."""

_PAPER_COLUMNS = {
    Paper: Paper.id,
    Identifier: Identifier.paper,
    Analysis: Analysis.paper,
    Diagnostic: Diagnostic.paper,
}


@dataclass(frozen=True)
class Scope:
    """One workspace, or one paper in it."""

    workspace: int
    paper: int | None = None
    sender: str = ""
    """The ID of the caller's key."""
    round: int | None = None
    """The one round that an author's key submits to. It sees every round."""

    def sees(self, table: type[Owned]) -> sql.ColumnElement[bool]:
        """The condition on the table's rows. A table with no rule for one paper shows none."""
        own = table.workspace_id == self.workspace
        if self.paper is None:
            return own
        column = _PAPER_COLUMNS.get(table)
        return sql.false() if column is None else own & (column == self.paper)

    def select(self, table: type[Owned], *columns: Any) -> sql.Select[Any]:
        """The columns, or all the table's, of the rows in scope."""
        return sql.select(*columns or [table]).select_from(table).where(self.sees(table))

    def update(self, table: type[Owned]) -> sql.Update:
        """An update of the rows in scope."""
        return sql.update(table).where(self.sees(table))

    def delete(self, table: type[Owned]) -> sql.Delete:
        """A deletion of the rows in scope."""
        return sql.delete(table).where(self.sees(table))

    def paper_called(self, paper_id: str) -> sql.ScalarSelect[int]:
        """The number of the paper in scope that has this ID."""
        found = self.select(Identifier, Identifier.paper)
        return found.where(Identifier.key == paper_key(paper_id)).correlate(None).scalar_subquery()
