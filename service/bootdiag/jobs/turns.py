"""Share a few places, such as processes, so that nobody waits behind another's slow work.

The ordinary places go to whoever comes. Two spare ones are kept for those who hold none,
and no workspace gets both. This needs no estimate of what any work will cost.
"""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Collection
from typing import NamedTuple

SPARE = 2


class Owner(NamedTuple):
    """Whom work is for."""

    workspace: int
    sender: str = ""


def barred(holders: Collection[Owner], size: int) -> tuple[set[Owner], set[int]]:
    """The owners and the workspaces that may not take the next free place."""
    if len(holders) < size:
        return set(), set()
    held = [holder.workspace for holder in holders]
    return set(holders), {workspace for workspace in held if held.count(workspace) > size}


class Turns:
    """`size` places, and the spare ones."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._holders: list[Owner] = []
        self._waiting: dict[asyncio.Future[None], Owner] = {}

    @contextlib.asynccontextmanager
    async def taken(self, owner: Owner) -> AsyncIterator[None]:
        """Hold a place meanwhile."""
        turn = asyncio.get_running_loop().create_future()
        self._waiting[turn] = owner
        self._hand_out()
        try:
            await turn
            yield
        finally:
            if self._waiting.pop(turn, None) is None:
                self._holders.remove(owner)
                self._hand_out()

    def _hand_out(self) -> None:
        """Those who hold least go first, and otherwise those who came first."""

        def rank(turn: asyncio.Future[None]) -> tuple[int, int]:
            owner = self._waiting[turn]
            colleagues = sum(holder.workspace == owner.workspace for holder in self._holders)
            return colleagues, self._holders.count(owner)

        while len(self._holders) < self._size + SPARE:
            owners, workspaces = barred(self._holders, self._size)
            ready = [
                turn
                for turn, owner in self._waiting.items()
                if not (turn.cancelled() or owner in owners or owner.workspace in workspaces)
            ]
            if not ready:
                return
            self._holders.append(self._waiting.pop(turn := min(ready, key=rank)))
            turn.set_result(None)
