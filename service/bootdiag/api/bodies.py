"""Receive a body within the limits, and have it checked."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from typing import TypeVar

from fastapi import Request

from bootdiag.analyses.fields import Fields
from bootdiag.analyses.intake import Submission, read_document, take_form, take_json
from bootdiag.api.problems import Problem
from bootdiag.api.service import Service
from bootdiag.limits import Limits
from bootdiag.readers.compression import is_compressed

F = TypeVar("F", bound=Fields)

_INLINE_BYTES = 64_000  # about a millisecond of parsing
_LARGE_BYTES = 2_000_000
_SILENCE_SECONDS = 30
_SMALL = Limits.model_construct(max_body_bytes=_INLINE_BYTES)


@contextlib.asynccontextmanager
async def submitted(request: Request, service: Service, kind: str) -> AsyncIterator[Submission]:
    """The checked request. Only a few large ones are held at once, which bounds memory."""
    limits = service.settings.limits
    async with contextlib.AsyncExitStack() as held:
        body, large = bytearray(), False
        async for chunk in _chunks(request, limits):
            body += chunk
            if len(body) > _LARGE_BYTES and not large:
                large = True
                await held.enter_async_context(service.large_bodies)
        content_type = request.headers.get("content-type", "")
        small = len(body) <= _INLINE_BYTES and not is_compressed(bytes(body))
        if content_type.lower().startswith("multipart/"):
            submission = await service.in_child(take_form, kind, bytes(body), content_type, limits)
        elif request.scope["path"].endswith("/files"):
            detail = f"Send a multipart form, as curl -F does, or send JSON to /v1/{kind}."
            raise Problem(422, "invalid_form", detail, "Content-Type")
        elif kind == "diagnostics" and small:
            submission = take_json(kind, bytes(body), limits)
        else:
            submission = await service.in_child(take_json, kind, bytes(body), limits)
        del body
        yield submission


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
