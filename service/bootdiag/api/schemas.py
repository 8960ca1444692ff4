"""The shapes of responses, for the OpenAPI schema. `views` builds them."""

import functools
import operator
import uuid
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Generic, Literal, TypeVar, get_type_hints

from pydantic import BaseModel, ConfigDict, create_model

from bootdiag.api.problems import MEDIA_TYPE
from bootdiag.errors import Fault
from bootdiag.kinds.kind import Kind, listed_fields
from bootdiag.kinds.objects import Refusal
from bootdiag.kinds.registry import KINDS
from bootdiag.readers.reading import Reading
from bootdiag.reports.findings import Finding
from bootdiag.stats.normality.census import Census
from bootdiag.stats.normality.results import Diagnosis, ShapeDiagnosis
from bootdiag.store.keys import Role

T = TypeVar("T")
Status = Literal["queued", "running", "succeeded", "failed"]


class Shape(BaseModel):
    model_config = ConfigDict(
        use_attribute_docstrings=True, json_schema_serialization_defaults_required=True
    )


class ProblemDetails(Shape):
    """An error, as in RFC 9457."""

    type: str
    title: str
    status: int
    detail: str
    """The cause and the remedy."""
    code: str
    field: str | None
    """The first field at fault."""
    errors: list[Fault]


class Provenance(Shape):
    """What it takes to get the same result again."""

    input_sha256: str
    """A hash of the kind, the numbers and the options, however they were written."""
    seed: int
    version: str


class Failure(Shape):
    """Why an analysis has no result."""

    code: str
    message: str


class AnalysisSummary(Shape):
    """An analysis without its result."""

    id: uuid.UUID
    kind: str
    status: Status
    paper_id: str | None
    round: int
    source: str | None
    """Where the input came from. Of several that gave the same input, the latest."""
    superseded_by: uuid.UUID | None
    """The later analysis of the same kind, source and objects, which reports show in its place."""
    created_at: datetime
    url: str
    report_url: str
    """A page that opens without a key, until the link expires."""
    provenance: Provenance
    progress: float
    """The share of the work that is done."""
    error: Failure | None


class Analysis(AnalysisSummary, Generic[T]):
    """An analysis, with its result once it has succeeded."""

    result: T | None
    downloads: dict[str, str]
    """Signed links to the replicates and to tables, by file name."""


class _Result(Shape):
    """A diagnosis for each object, in the order given."""

    objects: list[Diagnosis | Refusal]
    input: Reading
    plots: dict[str, str]
    """Links to the plots of the whole result. Each object has its own."""


class _Origin(Shape):
    analysis_id: uuid.UUID
    kind: str
    paper_id: str | None
    round: int
    source: str | None
    created_at: datetime
    url: str
    report_url: str


def _row_of(name: str, source: type) -> Any:
    fields: dict[str, Any] = {key: (hint, ...) for key, hint in get_type_hints(source).items()}
    return create_model(name, __base__=_Origin, __doc__=source.__doc__, **fields)


DiagnosticRow = (
    _row_of("DiagnosisRow", Diagnosis)
    | _row_of("RefusalRow", Refusal)
    | _row_of("ShapeDiagnosisRow", ShapeDiagnosis)
)


@dataclass(frozen=True)
class CensusWithPlots(Census):
    """The weighted summary across papers."""

    plots: dict[str, str] = field(kw_only=True)


class Actions(Shape):
    """How many estimates have each verdict's action, and how many could not be checked."""

    check_input: int
    revise: int
    draw_more: int
    refused: int
    keep: int


class Paper(Shape):
    """A paper, and where to find its results."""

    paper_id: str
    title: str | None
    identifiers: list[str]
    """Every ID that finds this paper."""
    created_at: datetime
    rounds: list[int]
    analyses: int
    """Like `objects`, it counts every round, and nothing that is superseded."""
    objects: int
    actions: Actions
    """In the latest round."""
    shape_only: int
    """How many of those to keep came without an estimate, so that only their shape was checked."""
    failed: int
    """How many analyses of the latest round have failed."""
    with_problem: int
    """How many of its remedies, such as weak-iv, found a problem."""
    with_advice: int
    """How many others have advice for the authors."""
    url: str
    analyses_url: str
    diagnostics_url: str


class Key(Shape):
    """A key, without its secret."""

    id: str
    role: Role
    paper_id: str | None
    round: int | None
    """The one round that an author's key submits to."""
    label: str | None
    created_at: datetime
    expires_at: datetime | None
    revoked_at: datetime | None
    links_ended_at: datetime | None


class NewKey(Key):
    """A key, the only time that it is shown."""

    key: str
    upload_url: str
    """A page that signs in with the key."""


class Event(Shape):
    """A line of the audit log."""

    created_at: datetime
    key_id: str | None
    """Null for a signed link, the operator's command, and access without keys."""
    action: str
    paper_id: str | None
    subject: str | None
    """The analysis, key, webhook or file."""


class Webhook(Shape):
    id: uuid.UUID
    url: str
    created_at: datetime
    disabled_at: datetime | None
    """When its receiver answered 410. Nothing more is sent to it."""


class NewWebhook(Webhook):
    secret: str
    """For verifying signatures. It is shown only this once."""


class Attempt(Shape):
    at: datetime
    status: int | None
    """The receiver's HTTP status."""
    error: str | None


class Delivery(Shape):
    """One message, and each try to send it."""

    id: uuid.UUID
    """The header `webhook-id`."""
    analysis_id: uuid.UUID
    status: Literal["pending", "delivered", "failed"]
    attempts: list[Attempt]
    created_at: datetime


class Items(Shape, Generic[T]):
    """One page of a list, newest first."""

    items: list[T]
    next: str | None
    """The URL of the next page."""


class Health(Shape):
    status: Literal["ok"]


# Clients that are generated from the schema know it by this name.
DiagnosticRows: Any = create_model(
    "Items_Union_DiagnosisRow__RefusalRow__",
    __base__=Items[DiagnosticRow],  # type: ignore[valid-type]
    __doc__=Items.__doc__,
)


@functools.cache
def result_of(kind: Kind[Any]) -> Any:
    """The shape of a kind's result: its own figures, and what every result has."""
    hints = get_type_hints(kind.result) if kind.result else {}
    own: dict[str, Any] = {name: (hints[name], ...) for name in listed_fields(kind.result)}
    if "shape_only" in kind.request.model_fields:
        own["objects"] = list[Diagnosis | Refusal | ShapeDiagnosis], ...
    name = f"{kind.name.title().replace('-', '')}Result"
    return create_model(name, __base__=_Result, __doc__=(kind.result or _Result).__doc__, **own)


def analysis_of(result: Any) -> Any:
    """`Analysis[result]`, for a result that is known at run time."""
    return Analysis[result]


ANY_RESULT = functools.reduce(operator.or_, map(result_of, KINDS.values()))


class ReportedAnalysis(Shape):
    """An analysis in the editor's report. With neither a result nor an error, it has not ended."""

    kind: str
    title: str
    source: str | None
    provenance: Provenance
    result: ANY_RESULT | None  # type: ignore[valid-type]
    """Its `plots` are the names of files in the zip."""
    error: Failure | None


class NotChecked(Shape):
    """Something that a report does not cover."""

    source: str
    reason: str


class ReportedChanges(Shape):
    """How many estimates had each fate since the round `before`. `/v1/changes` has the details."""

    before: int
    summary: str
    new: int
    gone: int
    changed: int
    unchanged: int
    table: dict[str, Any] | None
    """What the report prints: its `header`, `rows` and `note`."""


class EditorsReport(Shape):
    """The data editor's report on one round of a paper. It leaves out what is superseded."""

    paper_id: str
    title: str | None
    round: int
    findings: list[Finding]
    plots: dict[str, str]
    """The names of the files in the zip that show every analysis."""
    analyses: list[ReportedAnalysis]
    not_checked: list[NotChecked]
    changes: ReportedChanges | None
    deposit: dict[str, Any] | None
    """What a scan found. Only `bootdiag submit` adds it, since the server sees no code."""


PROBLEMS: dict[int | str, dict[str, Any]] = {
    status: {
        "description": description,
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDetails"}}},
    }
    for status, description in {
        "4XX": "Refused: 401 and 403 for access, 404 unknown, 413 too large, 429 too many",
        "422": "The input cannot be used. Nothing was stored.",
        "503": "Try again after `Retry-After` seconds",
    }.items()
}
