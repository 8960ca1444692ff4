"""Every kind of analysis, by name."""

from typing import Any

from bootdiag.analyses.diagnostics import Diagnostics
from bootdiag.analyses.kind import Kind

KINDS: dict[str, Kind[Any]] = {kind.name: kind for kind in (Diagnostics(),)}
