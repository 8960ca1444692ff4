"""A small client for a bootdiag server.

>>> with Client() as client:  # doctest: +SKIP
...     analysis = client.diagnose(replicates, estimate, paper_id="AER-2021-0121")
...     print(analysis["result"]["objects"][0]["recommendation"]["summary"])
"""

import json
import os
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self, TypedDict
from urllib.parse import quote

import httpx
import numpy as np
from numpy.typing import ArrayLike

from bootdiag.stats.arrays import as_floats

__all__ = ["Analysis", "Client", "ServiceError"]

_Json = dict[str, Any]
_File = str | os.PathLike[str]
_RETRIED = {429, 502, 503, 504}


class Analysis(TypedDict):
    """An analysis, as the service gives it."""

    id: str
    kind: str
    status: Literal["queued", "running", "succeeded", "failed"]
    paper_id: str | None
    round: int
    created_at: str
    url: str
    report_url: str
    provenance: _Json
    progress: float
    result: Any
    downloads: dict[str, str]
    error: _Json | None


class ServiceError(Exception):
    """A request was refused, an analysis failed, or the server is out of reach."""

    def __init__(
        self, message: str, status: int | None = None, problem: _Json | None = None
    ) -> None:
        super().__init__(message)
        self.status = status
        """The HTTP status of a refusal."""
        self.problem = problem or {}
        """The RFC 9457 problem, or the failed analysis's `error`."""


class Client:
    """Talks to `url` (or BOOTDIAG_URL, or this machine) with `token` (or BOOTDIAG_TOKEN).

    A request that meets a busy or absent server is repeated up to `retries` times. That
    is safe, as the service stores each request once.
    """

    def __init__(
        self, url: str | None = None, token: str | None = None, *, retries: int = 6
    ) -> None:
        self.url = (url or os.environ.get("BOOTDIAG_URL") or "http://127.0.0.1:8000").rstrip("/")
        token = (token or os.environ.get("BOOTDIAG_TOKEN") or "").strip()
        if not (token.isascii() and token.isprintable()):
            raise ServiceError("The key holds a character that no key has. Copy it again.")
        self._retries = retries
        self._http = httpx.Client(
            headers={"Authorization": f"Bearer {token}"} if token else {},
            timeout=httpx.Timeout(180, connect=10),
            trust_env=not self.url.startswith(("http://127.0.0.1", "http://localhost")),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections."""
        self._http.close()

    def diagnose(
        self, replicates: ArrayLike, estimate: ArrayLike, se: ArrayLike | None = None, **fields: Any
    ) -> Analysis:
        """Diagnose replicates. `fields` are the route's others, such as `paper_id`."""
        body = {"replicates": replicates, "estimate": estimate, "se": se, **fields}
        return self.analyse("diagnostics", body)

    def diagnose_file(
        self, replicates: _File, estimates: _File | None = None, **fields: Any
    ) -> Analysis:
        """Diagnose a file of replicates."""
        files = {"replicates": replicates} | ({"estimates": estimates} if estimates else {})
        return self.analyse("diagnostics", fields, files=files)

    def analyse(
        self,
        kind: str,
        fields: Mapping[str, Any],
        *,
        files: Mapping[str, _File | bytes] | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> Analysis:
        """Post to `/v1/<kind>`, and wait until the analysis has succeeded."""
        given = {name: value for name, value in fields.items() if value is not None}
        sent: _Json = {"params": {"wait": 2}, "headers": {"Idempotency-Key": str(uuid.uuid4())}}
        if files:
            sent["data"] = {k: v if isinstance(v, str) else _dumps(v) for k, v in given.items()}
            sent["files"] = {
                name: (name, file if isinstance(file, bytes) else Path(file).read_bytes())
                for name, file in files.items()
            }
        else:
            sent["content"] = _dumps(given)
        path = f"/v1/{kind}/files" if files else f"/v1/{kind}"
        analysis: Analysis = self._request("POST", path, **sent).json()
        while analysis["status"] in {"queued", "running"}:
            if progress:
                progress(analysis["progress"])
            analysis = self.analysis(analysis["id"], wait=1 if progress else 20)
        if error := analysis["error"]:
            raise ServiceError(error["message"], problem=error)
        return analysis

    def analysis(self, analysis_id: str, *, wait: float = 0) -> Analysis:
        """An analysis, after waiting up to so many seconds for it to end."""
        path = f"/v1/analyses/{quote(analysis_id, safe='')}"
        analysis: Analysis = self._request("GET", path, params={"wait": wait}).json()
        return analysis

    def analyses(self, **filters: Any) -> Iterator[_Json]:
        """Every analysis that matches, newest first, without its result."""
        return self._items("/v1/analyses", filters)

    def diagnostics(self, **filters: Any) -> Iterator[_Json]:
        """Every diagnosed object that matches."""
        return self._items("/v1/diagnostics", filters)

    def papers(self, **filters: Any) -> Iterator[_Json]:
        """Every paper that matches."""
        return self._items("/v1/papers", filters)

    def describe_paper(
        self, paper_id: str, title: str | None = None, identifiers: Sequence[str] | None = None
    ) -> _Json:
        """Set a paper's title, and add to its identifiers."""
        body = {"paper_id": paper_id, "title": title, "identifiers": identifiers}
        return dict(self._request("POST", "/v1/papers", json=body).json())

    def report(self, paper_id: str, *, round: int | None = None, format: str = "md") -> bytes:
        """The editor's report: md, json, csv, tex or zip."""
        return self._get("/v1/reports", paper_id=paper_id, round=round, format=format).content

    def changes(self, paper_id: str, before: int | None = None, after: int | None = None) -> _Json:
        """What is new, gone or changed between two rounds, by default the last two."""
        return dict(self._get("/v1/changes", paper_id=paper_id, before=before, after=after).json())

    def census(self, **filters: Any) -> _Json:
        """The weighted summary across papers."""
        return dict(self._get("/v1/census", **filters).json())

    def _get(self, path: str, **query: Any) -> httpx.Response:
        return self._request("GET", path, params={k: v for k, v in query.items() if v is not None})

    def _items(self, path: str, filters: _Json) -> Iterator[_Json]:
        while True:
            page = self._get(path, **filters).json()
            yield from page["items"]
            if page["next"] is None:
                return
            filters["cursor"] = httpx.URL(page["next"]).params["cursor"]

    def _request(self, method: str, path: str, **options: Any) -> httpx.Response:
        for attempt in range(self._retries + 1):
            pause = min(0.25 * 2**attempt, 30)
            try:
                response = self._http.request(method, self.url + path, **options)
            except (httpx.UnsupportedProtocol, httpx.InvalidURL):
                raise ServiceError(
                    f"{self.url} is not a web address. Start it with https://."
                ) from None
            except httpx.TransportError as error:
                failure = ServiceError(
                    f"No answer from {self.url} ({error}). Is the server running, and is "
                    "BOOTDIAG_URL right?"
                )
            else:
                if response.is_success:
                    return response
                failure = _refusal(response)
                if response.status_code not in _RETRIED:
                    break
                if (asked := response.headers.get("Retry-After", "")).isdecimal():
                    pause = max(pause, min(int(asked), 60))
            if attempt < self._retries:
                time.sleep(pause)
        raise failure


def _refusal(response: httpx.Response) -> ServiceError:
    if response.headers.get("Content-Type") == "application/problem+json":
        problem = response.json()
        return ServiceError(problem["detail"], response.status_code, problem)
    message = f"The server answered {response.status_code}. Is this bootdiag's address?"
    if response.status_code == 413:
        message = (
            "A proxy in front of the server refused a request of this size. Ask its operator to "
            "raise its limit on bodies (in nginx, client_max_body_size)."
        )
    return ServiceError(message, response.status_code)


def _dumps(value: object) -> str:
    def plain(item: Any) -> object:
        if isinstance(item, np.generic):
            return item.item()
        if hasattr(item, "columns"):  # a data frame
            return {str(name): item[name] for name in item.columns}
        try:
            return as_floats(item, "values").tolist()
        except ValueError:
            return list(item)

    return json.dumps(value, default=plain, separators=(",", ":"))
