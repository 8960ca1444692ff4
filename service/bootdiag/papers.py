"""When two paper IDs are the same, and when a search finds one."""

import re
import unicodedata

_DOI_PREFIX = re.compile(r"^(?:(?:https?://?)?(?:dx\.|www\.)?doi\.org/|doi:\s*)(?=10\.)")
_STROKED = str.maketrans("øłđħ\N{LATIN SMALL LETTER DOTLESS I}", "oldhi")  # these don't decompose


def paper_key(paper_id: str) -> str:
    """The form in which IDs are compared: without case, and a DOI without its prefix."""
    folded = unicodedata.normalize("NFC", paper_id.strip().casefold())
    return _DOI_PREFIX.sub("", folded)


def search_form(text: str) -> str:
    """The form in which text is searched: its letters and digits, without case or accents."""
    folded = unicodedata.normalize("NFKD", paper_key(text)).casefold().translate(_STROKED)
    return "".join(filter(str.isalnum, folded))
