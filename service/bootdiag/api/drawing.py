"""Get plots from the store, and wait for workers to draw those that it lacks."""

import functools
import time
import uuid
from collections.abc import Mapping

from bootdiag.api.problems import Problem, not_found, try_later
from bootdiag.api.service import Service, owner
from bootdiag.jobs import queue
from bootdiag.store import analyses, plots
from bootdiag.store.scope import Scope

_SECONDS = 120


async def drawn(
    service: Service, scope: Scope, wanted: Mapping[uuid.UUID, list[str]]
) -> dict[tuple[uuid.UUID, str], bytes]:
    """The plots, by analysis and name. The caller has checked that they may be seen."""
    scope, deadline = Scope(scope.workspace), time.monotonic() + _SECONDS
    found: dict[tuple[uuid.UUID, str], bytes] = {}

    async def lacking(analysis: uuid.UUID) -> list[str]:
        names = [name for name in wanted[analysis] if (analysis, name) not in found]
        async with service.database.statements() as connection:
            for name, data in (await plots.drawn(connection, scope, analysis, names)).items():
                if data is None:
                    await plots.forget(connection, scope, analysis, name)
                    raise Problem(500, "plot_failed", "A plot was not drawn. Tell the operator.")
                found[analysis, name] = data
                names.remove(name)
            if names and await analyses.owner(connection, analysis) is None:
                raise not_found("analysis")
        return names

    if asked := [(analysis, name) for analysis in wanted for name in await lacking(analysis)]:
        async with service.database.statements() as connection:
            await queue.request_plots(
                connection, owner.get()._replace(workspace=scope.workspace), asked
            )
    for analysis in dict(asked):
        look, left = functools.partial(lacking, analysis), deadline - time.monotonic()
        if await service.notifications.until(plots.topic(analysis), look, lambda n: not n, left):
            raise try_later(503, "plot_pending", "The plots are still being drawn. Try again.", 5)
    return found
