"""How a kind introduces itself to a new user: in the list of methods, its form and its command."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

Form = tuple[Sequence[str], Sequence[str]]
"""The fields that one form of input requires, and those that it may take."""


@dataclass(frozen=True)
class Choice:
    """One value of a field."""

    label: str
    takes: Sequence[str] = ()
    """Fields that apply only with this value, or with another that names them too."""
    about: str = ""


Choices = Mapping[str, Mapping[str, Choice]]
"""By field, and then by value."""


@dataclass(frozen=True)
class Guide:
    """All of it is plain text. The fields themselves come from the kind's request."""

    problem: str
    """When to use it, as its user would put it."""
    needs: str
    gives: str
    example: str
    """A whole command."""
    required: str
    """What its command cannot do without."""
    leading: Mapping[str, str] = field(default_factory=dict)
    """The labels of the fields that its form shows first, in their order."""
    choices: Callable[[], Choices] = dict
    """Where the request's types don't say enough. It is called late, as it may load plug-ins."""
