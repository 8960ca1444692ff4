"""When two paper IDs are the same."""

import re
import unicodedata

_DOI_PREFIX = re.compile(r"^(?:(?:https?://?)?(?:dx\.|www\.)?doi\.org/|doi:\s*)(?=10\.)")


def paper_key(paper_id: str) -> str:
    """The form in which IDs are compared: without case, and a DOI without its prefix."""
    folded = unicodedata.normalize("NFC", paper_id.strip().casefold())
    return _DOI_PREFIX.sub("", folded)
