"""What a kind of analysis says about its result, in a form that every output can show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from bootdiag.render.diagnosis import Tone
from bootdiag.render.table import Table


@dataclass(frozen=True)
class Section:
    """All of it is plain text, which each output escapes in its own way."""

    headline: str
    """The finding in a few words."""
    paragraphs: Sequence[str] = ()
    tables: Sequence[Table] = ()
    plots: Mapping[str, str] = field(default_factory=dict)
    """Each plot's caption, by a name of lower-case letters and underscores."""
    suggestions: Sequence[str] = ()
    """What the author should consider doing. The editor's report tags these [SUGGESTED]."""
    tone: Tone | None = None
    """The colour of the headline. By default it shows whether there are suggestions."""
    citation: str | None = None
    """The authors and title of the method's own paper."""

    @property
    def shown_tone(self) -> Tone:
        """The colour of the headline."""
        return self.tone or ("open" if self.suggestions else "good")
