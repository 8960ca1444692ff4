"""How much one request may hold. Each limit is set by a BOOTDIAG_ variable."""

import os

from pydantic import BaseModel, ConfigDict, PositiveFloat, PositiveInt

from bootdiag.errors import InputError, TooLargeError


class Limits(BaseModel):
    """The limits on input."""

    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True, defer_build=True)

    max_body_bytes: PositiveInt = 100_000_000
    max_replicates: PositiveInt = 1_000_000
    max_objects: PositiveInt = 2_000
    max_values: PositiveInt = 5_000_000
    max_cost: PositiveFloat = 600

    def __init__(self, **given: object) -> None:
        """What is not given comes from its variable, in either case, unless that is empty."""
        variables = {name.lower(): value for name, value in os.environ.items() if value}
        found = {name: variables.get(f"bootdiag_{name}") for name in type(self).model_fields}
        super().__init__(**{name: value for name, value in found.items() if value} | given)

    def check_bytes(self, size: int, field: str, state: str = "is") -> None:
        """Refuse input of this size, as sent or once unpacked."""
        if size > self.max_body_bytes:
            raise TooLargeError.at(
                field,
                "too_large",
                f"This {state} larger than the limit of {self.max_body_bytes:,} bytes "
                "(BOOTDIAG_MAX_BODY_BYTES). Send only the numbers that are needed, or split them.",
            )

    def check_replicates(self, amount: int, field: str) -> None:
        """Refuse this many replicates of one object."""
        remedy = "Use fewer: 100,000 already give the distance to within 0.006."
        self.check("replicates", amount, field, "replicates for one object", remedy)

    def check_objects(self, amount: int, field: str) -> None:
        """Refuse this many objects of interest."""
        self.check("objects", amount, field, "objects", "Split them over several requests.")

    def check_values(self, amount: int, field: str) -> None:
        """Refuse this many numbers in all."""
        self.check("values", amount, field, "values", "Split them over several requests.")

    def check_cost(self, seconds: float) -> None:
        """Refuse a request that would take about this long on one core."""
        if seconds > self.max_cost:
            raise InputError.at(
                "body",
                "over_limit",
                f"This would take about {seconds:,.0f} seconds, and the limit is {self.max_cost:g} "
                "(BOOTDIAG_MAX_COST). Ask for fewer draws, or send less data.",
            )

    def check(self, limit: str, amount: float, field: str, noun: str, remedy: str) -> None:
        """Refuse an amount above `max_<limit>`."""
        most = getattr(self, f"max_{limit}")
        if amount > most:
            raise InputError.at(
                field,
                "over_limit",
                f"This has {amount:,.0f} {noun}, and the limit is {most:,} "
                f"(BOOTDIAG_MAX_{limit.upper()}). {remedy}",
            )
