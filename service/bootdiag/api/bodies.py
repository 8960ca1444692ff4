"""Receive a body within the limits, and have it checked."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from typing import TypeVar

from fastapi import Request

from bootdiag.analyses.intake import Submission, read_document, take_form, take_json
from bootdiag.api.problems import Problem
from bootdiag.api.service import Service
from bootdiag.limits import Limits
from bootdiag.readers.formats.compression import is_compressed
from bootdiag.requests.fields import Fields

F = TypeVar("F", bound=Fields)

_INLINE_BYTES = 64_000  # about a millisecond of parsing
_LARGE_BYTES = 2_000_000
_SILENCE_SECONDS = 30
_SMALL = Limits.model_construct(max_body_bytes=_INLINE_BYTES)


@contextlib.asynccontextmanager
async def submitted(request: Request, service: Service, kind: str) -> AsyncIterator[Submission]:
    """The checked request."""
    async with contextlib.AsyncExitStack() as held:
        body = await received(request, service, held)
        submission = await _checked(request, service, kind, body)
        del body
        service.outages.check_room(sum(map(len, submission.arrays.values())))
        yield submission


async def received(request: Request, service: Service, held: contextlib.AsyncExitStack) -> bytes:
    """The body. Only a few large ones are held at once, until `held` closes, to bound memory."""
    chunks, size = [], 0
    async for chunk in _chunks(request, service.settings.limits):
        if size <= _LARGE_BYTES < size + len(chunk):
            await held.enter_async_context(service.large_body())
        chunks.append(chunk)
        size += len(chunk)
    return await asyncio.to_thread(b"".join, chunks) if size > _LARGE_BYTES else b"".join(chunks)


async def _checked(request: Request, service: Service, kind: str, body: bytes) -> Submission:
    limits, content_type = service.settings.limits, request.headers.get("content-type", "")
    is_form = content_type.lower().startswith("multipart/")
    if request.scope["path"].endswith("/files") and not is_form:
        detail = f"Send a multipart form, as curl -F does, or send JSON to /v1/{kind}."
        raise Problem(422, "invalid_form", detail, "Content-Type")
    if (
        kind == "diagnostics"
        and len(body) <= _INLINE_BYTES
        and not (is_form or is_compressed(body))
    ):
        return take_json(kind, body, limits)
    if is_form:
        return await service.in_child(take_form, kind, body, content_type, limits)
    return await service.in_child(take_json, kind, body, limits)


async def small_body(request: Request, fields: type[F]) -> F:
    """The JSON body of a route that takes no data."""
    body = b"".join([chunk async for chunk in _chunks(request, _SMALL)])
    return fields.parse(read_document(body, _SMALL))


async def _chunks(request: Request, limits: Limits) -> AsyncIterator[bytes]:
    encoding = request.headers.get("content-encoding", "identity").lower()
    if encoding not in {"identity", "gzip", "x-gzip"}:
        detail = "Only gzip is understood. Compress the body with it, or not at all."
        raise Problem(415, "unknown_encoding", detail, "Content-Encoding")
    limits.check_bytes(int(request.headers.get("content-length", 0)), "body")
    stream, size = request.stream(), 0
    while True:
        try:
            async with asyncio.timeout(_SILENCE_SECONDS):
                chunk = await anext(stream, None)
        except TimeoutError:
            raise Problem(408, "cut_short", "The body stopped arriving. Send it again.") from None
        if chunk is None:
            return
        size += len(chunk)
        limits.check_bytes(size, "body")
        yield chunk
