"""A limit on each caller's requests a second."""

import time


class RateLimiter:
    """A token bucket for each caller, which holds two seconds' worth."""

    def __init__(self, per_second: float) -> None:
        self._per_second = per_second
        self._capacity = max(2 * per_second, 1.0)
        self._buckets: dict[str, tuple[float, float]] = {}

    def wait_for(self, caller: str) -> float:
        """Take a token and return 0, or else return the seconds until there is one."""
        now = time.monotonic()
        tokens, then = self._buckets.get(caller, (self._capacity, now))
        tokens = min(self._capacity, tokens + (now - then) * self._per_second)
        if tokens < 1:
            return (1 - tokens) / self._per_second
        self._buckets[caller] = tokens - 1, now
        return 0.0
