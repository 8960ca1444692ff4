"""Errors as RFC 9457 problems that name the field, the cause and the remedy."""

import dataclasses
import math
import uuid
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from urllib.parse import urlencode

import orjson
from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from bootdiag.errors import Fault, InputError, TooLargeError
from bootdiag.requests.fields import faults_of
from bootdiag.web import pages

MEDIA_TYPE = "application/problem+json"


class Problem(Exception):
    """An answer with an error status."""

    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        field: str | None = None,
        *,
        headers: Mapping[str, str] | None = None,
        faults: Sequence[Fault] = (),
    ) -> None:
        super().__init__(detail)
        self.status, self.code, self.detail = status, code, detail
        self.faults = [Fault(code, field, detail)] if field else faults
        self.headers = dict(headers or {})

    def response(self, request: Request) -> Response:
        """The problem as JSON or, for a browser outside /v1, as a page."""
        title = HTTPStatus(self.status).phrase
        in_browser = "text/html" in request.headers.get("accept", "")
        if self.code == "sign_in":
            target = urlencode({"next": f"{request.scope['path']}?{request.url.query}"})
            return RedirectResponse(f"{_root(request)}/sign-in?{target}", 303)
        if in_browser and not request.scope["path"].startswith("/v1/"):
            page = pages.problem(_root(request), title, self.detail)
            return Response(page, self.status, self.headers, "text/html")
        body = {
            "type": f"urn:bootdiag:problem:{self.code}",
            "title": title,
            "status": self.status,
            "detail": _encodable(self.detail),
            "code": self.code,
            "field": self.faults[0].field if self.faults else None,
            "errors": [
                dataclasses.replace(fault, message=_encodable(fault.message))
                for fault in self.faults
            ],
        }
        return Response(orjson.dumps(body), self.status, self.headers, MEDIA_TYPE)


def not_found(what: str) -> Problem:
    """Something that never was, was deleted, or is not this caller's. The answer is the same."""
    return Problem(404, "not_found", f"There is no such {what}. Check its ID: it may be deleted.")


def id_of(what: str, text: str) -> uuid.UUID:
    """The ID in a path. Text that is no ID finds nothing."""
    try:
        return uuid.UUID(text)
    except ValueError:
        raise not_found(what) from None


def try_later(status: int, code: str, detail: str, seconds: float = 1) -> Problem:
    """A refusal that time will mend."""
    return Problem(status, code, detail, headers={"Retry-After": str(math.ceil(seconds))})


def problem_of(error: Exception, request: Request) -> Problem | None:
    """The answer to an expected error. None means an outage, or a fault of our own."""
    if isinstance(error, RequestValidationError):
        located = ({**item, "loc": item["loc"][1:]} for item in error.errors())
        error = InputError(faults_of(located))
    match error:
        case Problem():
            return error
        case InputError():
            status = 413 if isinstance(error, TooLargeError) else 422
            return Problem(status, error.faults[0].code, str(error), faults=error.faults)
        case HTTPException(status_code=405):
            detail = f"This route does not take {request.method}. See /docs for what it takes."
            allowed = (error.headers or {}).get("Allow", "")
            if "GET" in allowed and "HEAD" not in allowed:
                allowed += ", HEAD"
            return Problem(405, "wrong_method", detail, headers={"Allow": allowed})
        case HTTPException(status_code=404):
            return Problem(404, "not_found", "There is no such route. See /docs for the routes.")
        case HTTPException():
            return Problem(error.status_code, "bad_request", str(error.detail))
        case ClientDisconnect():
            return Problem(400, "cut_short", "The body ended early. Send the request again.")
    return None


def _root(request: Request) -> str:
    return str(request.app.state.service.settings.public_url or "")


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()
