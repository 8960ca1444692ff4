"""Errors as a command reports them."""

from bootdiag.errors import InputError, SetupError

FAILED = 1


def explain(error: Exception) -> str | None:
    """The message for an error that is not our own fault."""
    from pydantic import ValidationError

    from bootdiag.client import ServiceError

    match error:
        case InputError() | SetupError() | ServiceError():
            return str(error)
        case ValidationError() if error.title in {"Settings", "Limits"}:
            return " ".join(
                f"BOOTDIAG_{str(item['loc'][0]).upper()}: {item['msg'].removeprefix('Value error, ')}."
                for item in error.errors()
            )
        case OSError() if error.filename:
            return f"{error.filename}: {error.strerror}."
    return None
