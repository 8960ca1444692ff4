"""What a report says of a deposit: its bootstraps, its files of draws, and what was left out."""

from collections.abc import Container, Mapping
from typing import Any

from bootdiag.deposits.code.outlets import Outlet
from bootdiag.deposits.lines import Lines, saving_lines
from bootdiag.deposits.scan import Scan
from bootdiag.deposits.sets import is_written_by


def account(
    found: Scan, failures: Mapping[str, str], told: Container[str | None]
) -> dict[str, Any] | None:
    """The report's `deposit`, or None if the analyses say all there is.

    `failures` are the reasons by file. Those in `told` are failed analyses, which speak for
    themselves.
    """
    whole = found.to_dict()
    whole["files"] = [file for file in whole["files"] if file["file"] not in failures]
    untold = (name for name in sorted(failures) if name not in told)
    whole["unread"] += ({"file": name, "reason": failures[name]} for name in untold)
    if not (whole["code"] or whole["unread"] or any(file["guess"] for file in whole["files"])):
        return None
    checked = list(dict.fromkeys(file["file"] for file in whole["files"]))
    present = [*checked, *found.unread, *failures]
    taken: set[str] = set()
    by_loop: dict[Outlet, Lines] = {}
    for bootstrap, row in zip(found.code, whole["code"], strict=True):
        own = [name for name in present if bootstrap.writes and is_written_by(name, bootstrap)]
        lines = None if own or bootstrap.saved else saving_lines(bootstrap, taken)
        if (
            lines and bootstrap.form == "loop" and bootstrap.outlet.line
        ):  # a loop may offer a choice of schemes
            lines = by_loop.setdefault(bootstrap.outlet, lines)
        row["keeps_draws"] = bootstrap.form != "closed"
        row["writes"] = list(bootstrap.writes)
        row["checked"] = [name for name in own if name in checked]
        row["unread"] = [name for name in own if name not in checked]
        row["lines"] = lines and vars(lines)
    return whole
