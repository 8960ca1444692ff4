"""What wraps every request: an ID, safe headers, a log line, and a problem for any error."""

import asyncio
import logging
import re
import secrets
import time
from urllib.parse import urlsplit

from fastapi import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from bootdiag import logs
from bootdiag.api.problems import Problem, problem_of

_REQUEST_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)
_METHODS = {"GET", "HEAD", "POST", "PATCH", "DELETE"}
_POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'"
_DOCS_POLICY = f"{_POLICY}; script-src 'self' 'unsafe-inline'; style-src 'self' 'unsafe-inline'"
_HEADERS = {
    b"x-content-type-options": b"nosniff",
    b"referrer-policy": b"same-origin",  # signed links stay out of other sites' logs
    b"cache-control": b"no-store",
}


class Envelope:
    """ASGI middleware."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._describing = asyncio.Lock()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        service, method = scope["app"].state.service, scope["method"]
        policy = _DOCS_POLICY if scope["path"] == "/docs" else _POLICY
        if method == "HEAD":  # the server keeps the first scope, and so leaves the body out
            scope = {**scope, "method": "GET"}
        if scope["path"] == "/docs":  # the one page whose links FastAPI writes
            prefix = urlsplit(service.settings.public_url or "").path
            scope = {**scope, "root_path": prefix, "path": f"{prefix}/docs"}
        request, started, status = Request(scope), time.perf_counter(), 0
        offered = request.headers.get("x-request-id", "")
        name = offered if _REQUEST_ID.fullmatch(offered) else secrets.token_hex(8)
        logs.request_id.set(name)
        ours = {
            **_HEADERS,
            b"x-request-id": name.encode(),
            b"content-security-policy": policy.encode(),
        }

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                given = dict(message["headers"])
                message["headers"] = [
                    *message["headers"],
                    *(h for h in ours.items() if h[0] not in given),
                ]
            await send(message)

        try:
            if scope["path"] == "/openapi.json":  # FastAPI would build it on the event loop
                async with self._describing:
                    await asyncio.to_thread(scope["app"].openapi)
            await self._app(scope, receive, send_with_headers)
        except Exception as error:
            problem = problem_of(error, request) or service.outages.problem_of(error)
            if problem is None:
                logs.event("request failed", logging.ERROR, trace=logs.trace(error))
                detail = (
                    f"bootdiag failed, which is its own fault. Tell the operator: request {name}."
                )
                problem = Problem(500, "internal_error", detail)
            if not status:
                await problem.response(request)(scope, receive, send_with_headers)
        # The route's pattern, since a path can hold a paper ID and a query a signature.
        route = getattr(scope.get("route"), "path", "other")
        if route not in {"/healthz", "/readyz", "/metrics"}:
            seconds = time.perf_counter() - started
            method = method if method in _METHODS else "other"
            service.metrics.count(method, route, status, seconds)
            ms = round(1000 * seconds, 1)
            logs.event("request", method=method, route=route, status=status, ms=ms)
