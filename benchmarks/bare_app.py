"""The floor: the least that a service must do. It has no keys, no checks and no queue.

`python -m benchmarks.bare_app DATABASE_URL` prints its address, and serves until it is stopped.
"""

import asyncio
import contextlib
import multiprocessing
import socket
import sys
import uuid
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import orjson
import uvicorn
from fastapi import FastAPI, Request, Response
from psycopg_pool import AsyncConnectionPool

from bootdiag import diagnose


def diagnosed(replicates, estimate):
    return orjson.dumps(diagnose(replicates, estimate), option=orjson.OPT_SERIALIZE_NUMPY)


def main(url):
    processes = ProcessPoolExecutor(2, multiprocessing.get_context("fork"))
    processes.submit(int).result()  # they fork now, before there is an event loop
    pool = AsyncConnectionPool(url, min_size=10, open=False, kwargs={"autocommit": True})

    @contextlib.asynccontextmanager
    async def running(app):
        async with pool:
            async with pool.connection() as connection:
                await connection.execute(
                    "CREATE TABLE bare (id uuid PRIMARY KEY, replicates bytea, result text)"
                )
            print(f"ready at http://127.0.0.1:{listener.getsockname()[1]}", flush=True)
            yield
        processes.shutdown()

    app = FastAPI(lifespan=running)

    @app.post("/v1/diagnostics")
    async def post(request: Request):
        asked, name = orjson.loads(await request.body()), uuid.uuid4()
        replicates = np.array(asked["replicates"])
        async with pool.connection() as connection:
            await connection.execute(
                "INSERT INTO bare VALUES (%s, %b)", [name, replicates.tobytes()]
            )
        result = await asyncio.get_running_loop().run_in_executor(
            processes, diagnosed, replicates, asked["estimate"]
        )
        async with pool.connection() as connection:
            await connection.execute(
                "UPDATE bare SET result = %s WHERE id = %s", [result.decode(), name]
            )
        answer = {"id": name, "status": "succeeded", "result": orjson.Fragment(result)}
        return Response(orjson.dumps(answer), 201, media_type="application/json")

    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    listener.bind(("127.0.0.1", 0))
    listener.listen()
    config = uvicorn.Config(app, loop="uvloop", log_level="warning", timeout_keep_alive=600)
    uvicorn.Server(config).run([listener])


if __name__ == "__main__":
    main(sys.argv[1])
