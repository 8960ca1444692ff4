"""Tell callers and the operator the truth when the database cannot do its work."""

import logging
import time

from bootdiag import logs
from bootdiag.api.problems import Problem, try_later
from bootdiag.settings import Settings
from bootdiag.store import disk
from bootdiag.store.database import Database
from bootdiag.store.failures import DISK_FULL, OUT_OF_REACH, Outage, outage_of

_LOG_SECONDS = 10
_PROBE_SECONDS = 1  # anyone may ask for readiness, and a probe writes


class Outages:
    """One API instance's view of them."""

    def __init__(self, settings: Settings) -> None:
        self._folder = None if settings.database_url else settings.data_dir
        self._logged: dict[Outage, float] = {}
        self._probed = -float("inf")

    def problem_of(self, error: Exception) -> Problem | None:
        """The answer to an error, if an outage is behind it."""
        if (outage := outage_of(error)) is None:
            return None
        # A full disk may have stopped Postgres before it could say so.
        return self._problem(outage if self._has_room(0) else DISK_FULL)

    def check_room(self, size: int) -> None:
        """Refuse to store so many bytes if the embedded server would have too little left."""
        if not self._has_room(2 * size):  # they go to Postgres's log too
            raise self._problem(DISK_FULL)

    async def check_writable(self, database: Database) -> None:
        """Raise what storing a small request would."""
        self.check_room(0)
        if time.monotonic() - self._probed > _PROBE_SECONDS:
            async with database.transaction() as connection:
                await disk.probe(connection)
            self._probed = time.monotonic()

    def _has_room(self, size: int) -> bool:
        return self._folder is None or disk.free(self._folder) - size >= disk.NEEDED

    def _problem(self, outage: Outage) -> Problem:
        if time.monotonic() - self._logged.get(outage, -float("inf")) > _LOG_SECONDS:
            self._logged[outage] = time.monotonic()
            logs.event(outage.event, logging.ERROR, remedy=outage.remedy)
        again = "Send the request again: repeating it is safe."
        if outage != OUT_OF_REACH:
            again = f"Tell the operator, and send the request again later. Remedy: {outage.remedy}"
        return try_later(503, outage.code, f"{outage.cause} {again}", outage.retry_seconds)
