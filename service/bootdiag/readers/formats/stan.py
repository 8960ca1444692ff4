"""CmdStan's CSV files, whose comments say which rows are no draws."""

import math
import re

from bootdiag.stats import wording

_HEADER = re.compile(r"^lp__,.*\n", re.MULTILINE)
_ROW = re.compile(r"^[^#\n].*$", re.MULTILINE)


def draws_alone(text: str) -> tuple[str, tuple[str, ...]]:
    """The text with a comment in place of each warm-up row, or of an approximation's mean."""
    if not text.startswith("#") or not (header := _HEADER.search(text)):
        return text, ()
    settings = dict(re.findall(r"^# *(\w+) ?= ?(\w+)", text[: header.start()], re.MULTILINE))
    rows, note = 0, "The first row, which is the mean of Stan's approximation, was left out."
    if settings.get("method") == "variational":
        rows = 1
    elif settings.get("save_warmup") in {"1", "true"} and "fixed_param" not in settings.values():
        warmup, thin = settings.get("num_warmup", settings.get("warmup", "")), settings.get("thin")
        if re.fullmatch(r"\d{1,9} [1-9]\d{0,8}", f"{warmup} {thin or 1}", re.ASCII):
            rows = math.ceil(int(warmup) / int(thin or 1))
        note = f"{wording.count(rows, 'row')} of Stan's warm-up left out."
    if not rows:
        return text, ()
    return text[: header.end()] + _ROW.sub("#", text[header.end() :], count=rows), (note,)
