import asyncio
import contextlib

from bootdiag.jobs.cancelling import cancel_all


def test_a_task_that_loses_a_cancellation_still_ends():
    async def deaf_once():
        with contextlib.suppress(asyncio.CancelledError):
            await asyncio.sleep(30)
        await asyncio.sleep(30)

    async def main():
        task = asyncio.create_task(deaf_once())
        await asyncio.sleep(0)
        await cancel_all([task], patience=0.01)
        return task.cancelled()

    assert asyncio.run(main())
