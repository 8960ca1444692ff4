"""The one piece of advice with which a remedy's report opens."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bootdiag.render.diagnosis import Tone
from bootdiag.render.section import Section
from bootdiag.render.table import Table


@dataclass(frozen=True)
class Advice:
    """What to do. A caveat that would undo it belongs in the headline."""

    headline: str
    step: str | None = None
    """How, if the author must do more than copy the figures."""
    tone: Tone | None = None

    def section(
        self,
        paragraphs: Sequence[str],
        tables: Sequence[Table],
        plots: Mapping[str, str],
        citation: str | None,
    ) -> Section:
        """The section that opens with it."""
        steps = [self.step] if self.step else []
        return Section(self.headline, paragraphs, tables, plots, steps, self.tone, citation)
