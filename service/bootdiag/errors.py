"""The error that every layer raises for input it cannot use."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input."""

    code: str
    """A stable name for the kind of fault."""
    field: str
    """Where it is, such as `objects[2].se`."""
    message: str
    """The cause and the remedy."""

    def within(self, parent: str) -> "Fault":
        """The same fault, located from one level further out."""
        return Fault(self.code, f"{parent}.{self.field}" if parent else self.field, self.message)


class InputError(ValueError):
    """The input cannot be used. `faults` names each field, its cause and its remedy."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(tuple(faults))
        self.faults = tuple(faults)

    @classmethod
    def at(cls, field: str, code: str, message: str) -> Self:
        """An error with a single fault."""
        return cls([Fault(code, field, message)])

    def renamed(self, field: str, name: str) -> Self:
        """The same error, where the caller knows one field by another name."""
        return type(self)(
            [Fault(f.code, name, f.message) if f.field == field else f for f in self.faults]
        )

    def __str__(self) -> str:
        return " ".join(f"{fault.field}: {fault.message}" for fault in self.faults)


class TooLargeError(InputError):
    """The input has more bytes than the limit, as sent or once unpacked."""


class SetupError(RuntimeError):
    """The service cannot start as it is set up. The message names the cause and the remedy."""
