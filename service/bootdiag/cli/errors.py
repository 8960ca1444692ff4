"""Errors as a command reports them."""

from bootdiag.errors import InputError, SetupError

FAILED, FOUND = 1, 3  # 2 is for wrong usage


def explain(error: Exception) -> str | None:
    """The message for an error that is not our own fault."""
    from pydantic import ValidationError

    from bootdiag.client import ServiceError

    match error:
        case InputError() | SetupError() | ServiceError():
            return str(error)
        case ValidationError() if error.title in {"Settings", "Limits"}:
            causes = {str(item["loc"][0]).upper(): item["msg"] for item in error.errors()}
            return " ".join(
                f"BOOTDIAG_{name}: {cause.removeprefix('Value error, ')}."
                for name, cause in causes.items()
            )
        case OSError() if error.filename:
            return f"{error.filename}: {error.strerror}."
    return None
