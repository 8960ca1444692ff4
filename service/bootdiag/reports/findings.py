"""Advice to authors, tagged as data editors tag it. None of it is ever required."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from bootdiag.render.diagnosis import Json, summary, verdict


@dataclass(frozen=True)
class Finding:
    """Something that an author can do."""

    tag: Literal["SUGGESTED", "NOTE"]
    subject: str
    message: str


def of_object(diagnosis: Json, subject: str) -> Iterator[Finding]:
    """Only a conclusively poor approximation is a suggestion. A good one needs no finding."""
    tone = verdict(diagnosis).tone
    if tone == "poor":
        yield Finding("SUGGESTED", subject, summary(diagnosis))
    elif tone != "good":
        yield Finding("NOTE", subject, "Not checked. " * (tone == "refused") + summary(diagnosis))
    for warning in diagnosis["warnings"]:
        yield Finding("NOTE", subject, warning["message"])
