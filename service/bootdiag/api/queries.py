"""Query strings. A misspelt filter is an error, since ignoring it would give a wrong list."""

import dataclasses
from typing import Annotated, Any, Literal

from pydantic import Field, WithJsonSchema, field_validator

from bootdiag.api.schemas import Status
from bootdiag.kinds.registry import KINDS
from bootdiag.requests.fields import Count, Fields, Flag, Number, PaperId, Share, Text, suggestion
from bootdiag.stats.normality.diagnosis import THRESHOLD
from bootdiag.stats.normality.results import Action, Report
from bootdiag.store.analyses import Filters
from bootdiag.store.paging import Paging
from bootdiag.store.papers import Order


class Waiting(Fields):
    wait: Annotated[Number, Field(ge=0, le=3600)] = 30
    """How many seconds to wait for the result."""


class Polling(Fields):
    wait: Annotated[Number, Field(ge=0, le=3600)] = 0
    """How many seconds to wait for the analysis to end."""


class Paged(Fields):
    limit: Annotated[int, Field(ge=1, le=500)] = 100
    cursor: Text | None = None
    """From `next` of the page before."""

    @property
    def paging(self) -> Paging:
        return Paging(self.limit, self.cursor)


class Filtered(Fields):
    paper_id: PaperId | None = None
    round: Count | None = None
    kind: Annotated[str, WithJsonSchema({"type": "string", "enum": list(KINDS)})] | None = None

    @field_validator("kind")
    @classmethod
    def _known(cls, kind: str | None) -> str | None:
        if kind is not None and kind not in KINDS:
            raise ValueError(f"There is no such kind. {suggestion(kind, list(KINDS))}")
        return kind

    @property
    def filters(self) -> Filters:
        given: dict[str, Any] = {
            f.name: getattr(self, f.name, None) for f in dataclasses.fields(Filters)
        }
        return Filters(**given)


class ObjectFilters(Filtered):
    action: Action | None = None
    """What the verdict says to do."""
    recommendation: Report | None = None
    min_sk: Annotated[Number, Field(ge=0, le=1)] | None = None
    """The least SK distance from the default normal."""


class AnalysesQuery(Paged, Filtered):
    status: Status | None = None


class DiagnosticsQuery(Paged, ObjectFilters):
    pass


class CensusQuery(ObjectFilters):
    threshold: Share = THRESHOLD


class Revoking(Fields):
    end_links: Flag = False
    """Also end every signed link that was made for this key, wherever it was passed on."""


class ReportQuery(Fields):
    paper_id: PaperId
    round: Count | None = None
    """By default the latest."""
    format: Literal["md", "json", "csv", "tex", "zip"] = "md"


class ChangesQuery(Fields):
    paper_id: PaperId
    before: Count | None = None
    """The earlier round. By default, the one before the later."""
    after: Count | None = None
    """The later round. By default the latest."""


class AuditQuery(Paged):
    paper_id: PaperId | None = None


class PapersQuery(Paged):
    q: Text | None = None
    """Words to find in a paper's IDs and title. Case, accents and punctuation do not matter."""
    sort: Order = "newest"
    """With attention, those come first that have most to revise or check in their latest round."""
