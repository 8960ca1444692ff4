"""Short names for long paths, so that a sentence which names several can still be read."""

from collections import Counter
from collections.abc import Iterable

_SHORT = 40


def briefly(paths: Iterable[str]) -> dict[str, str]:
    """Each long path by as much of its end as tells it from the others."""
    ends = {}
    for path in paths:
        parts = path.split("/")
        ends[path] = ["/".join(parts[-amount:]) for amount in range(1, len(parts) + 1)]
    shared = Counter(end for own in ends.values() for end in own)
    return {
        path: next((end for end in own if end and shared[end] == 1 and len(path) > _SHORT), path)
        for path, own in ends.items()
    }
