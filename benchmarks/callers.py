"""Clients for the service's benchmarks. They share its cores, so they do little of their own."""

import http.client
import itertools
import time

import httpx
import orjson

from tests.support.reference import body

_seeds = itertools.count()
_IDLE_SECONDS = 30  # the server closes a connection that is silent for twice as long


def new_requests(amount, **fields):
    """Bodies of 1,000 replicates that no server has seen."""
    return [orjson.dumps(body(next(_seeds), 1000, **fields)) for _ in range(amount)]


class Caller:
    """One connection."""

    def __init__(self, url, headers=None):
        self._connection = http.client.HTTPConnection("127.0.0.1", httpx.URL(url).port)
        self._headers, self._used = headers or {}, 0.0

    def timed(self, path, content=None):
        """The seconds that a call took, and its answer."""
        if time.monotonic() - self._used > _IDLE_SECONDS:
            self._connection.close()
            self._connection.connect()
        started = time.perf_counter()
        self._connection.request("POST" if content else "GET", path, content, self._headers)
        response = self._connection.getresponse()
        answer = response.read()
        took, self._used = time.perf_counter() - started, time.monotonic()
        assert response.status == (201 if content else 200), answer
        return took, orjson.loads(answer)

    def post(self, content=None):
        """The seconds that a diagnosis took, and its path."""
        took, analysis = self.timed("/v1/diagnostics", content or new_requests(1)[0])
        assert analysis["status"] == "succeeded"
        return took, f"/v1/analyses/{analysis['id']}"
