"""What the warm interpreter imports before it forks."""

import gc
import importlib
import os
import pkgutil

from bootdiag.jobs.processes import NUMERICS

os.environ.update(NUMERICS)
_OURS = pkgutil.walk_packages(importlib.import_module("bootdiag").__path__, "bootdiag.")
for _name in (
    *(found.name for found in _OURS if not found.name.endswith("__main__")),
    *("matplotlib.backends.backend_" + form for form in ("agg", "pdf", "svg")),
    *("httpcore", "pandas", "sqlalchemy.dialects.postgresql.psycopg", "typer.rich_utils"),
    "uvicorn.protocols.http.httptools_impl",
):
    importlib.import_module(_name)
gc.freeze()
