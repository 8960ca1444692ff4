"""Serve the API with uvicorn, and stop in order."""

import asyncio
import socket
import sys
from types import FrameType

import uvicorn
from fastapi import FastAPI

from bootdiag.errors import SetupError

_WAITING_SECONDS = 4  # after this, a request that waits for a result gets its 202
_DRAIN_SECONDS = 10


def reserve(host: str, port: int) -> socket.socket:
    """Take the address first, so that a busy port fails before anything else starts."""
    try:
        family, _, _, _, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        reserved = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    except OSError as error:
        raise SetupError(f"Cannot listen on {host}: {error.strerror}. Check --host.") from None
    try:
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reserved.bind(address)
    except OSError as error:
        reserved.close()
        raise SetupError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another with --port."
        ) from None
    return reserved


def serve(app: FastAPI, listener: socket.socket) -> None:
    """Answer requests until SIGINT or SIGTERM."""

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            release = app.state.service.notifications.release
            asyncio.get_running_loop().call_later(_WAITING_SECONDS, release)
            super().handle_exit(sig, frame)

    # A thread that builds a report would otherwise add 5 ms to each step of every other request.
    sys.setswitchinterval(0.0005)
    config = uvicorn.Config(
        app,
        loop="uvloop",
        http="httptools",
        ws="none",
        lifespan="on",
        log_config=None,
        access_log=False,  # it would log signatures and paper IDs
        proxy_headers=False,  # behind a proxy, links come from BOOTDIAG_PUBLIC_URL
        server_header=False,
        timeout_keep_alive=65,
        timeout_graceful_shutdown=_DRAIN_SECONDS,
    )
    Server(config).run([listener])
