"""The service's settings, from BOOTDIAG_ variables. `docs/operations.md` describes each."""

import os
import re
from functools import cached_property
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import Field, PositiveFloat, PositiveInt, field_validator

from bootdiag.limits import Limits


def _default_data_dir() -> Path:
    # Postgres will not run as root, and root's home is closed to others.
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        return Path("/var/lib/bootdiag")
    shared = os.environ.get("XDG_DATA_HOME") or "~/.local/share"
    return Path(os.path.expanduser(shared)) / "bootdiag"  # noqa: PTH111 (it needs no home)


class Settings(Limits):
    """Everything that an operator can set."""

    database_url: str | None = Field(default=None, repr=False)
    data_dir: Path = Field(default_factory=_default_data_dir)
    public_url: str | None = None
    cors_origins: tuple[str, ...] = ()
    link_days: PositiveFloat = 7
    max_requests_per_second: PositiveFloat = 1000
    max_queued: PositiveInt = 1000
    quick_processes: PositiveInt = 2
    long_processes: PositiveInt = 1
    reader_processes: PositiveInt = 2
    job_seconds: PositiveFloat = 1800
    read_seconds: PositiveFloat = 60
    webhook_allow: tuple[IPv4Network | IPv6Network, ...] = ()
    webhook_retry_seconds: PositiveFloat = 5
    metrics_token: str | None = Field(default=None, repr=False, min_length=16)
    memory_mb: int = Field(default=2048, ge=256)

    @cached_property
    def limits(self) -> Limits:
        """The limits alone: all that a child process is told."""
        return Limits.model_construct(**{name: getattr(self, name) for name in Limits.model_fields})

    @field_validator("webhook_allow", mode="before")
    @classmethod
    def _networks(cls, given: object) -> object:
        if not isinstance(given, str):
            return given
        return [ip_network(part, strict=False) for part in given.replace(",", " ").split()]

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _origins(cls, given: object) -> object:
        if not isinstance(given, str):
            return given
        origins = [part.lower().removesuffix("/") for part in given.replace(",", " ").split()]
        if not all(re.fullmatch(r"\*|https?://[^/?#@*]+", origin) for origin in origins):
            raise ValueError("give origins such as https://journal.example.org, with no path, or *")
        return [re.sub(r"^(https:.*):443$|^(http:.*):80$", r"\1\2", origin) for origin in origins]

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return Path(os.path.expanduser(folder)).resolve()  # noqa: PTH111

    @field_validator("public_url")
    @classmethod
    def _web_address(cls, url: str | None) -> str | None:
        if url is None:
            return None
        parts = urlsplit(url)
        if parts.scheme not in {"http", "https"} or not parts.hostname or parts.query:
            raise ValueError("give an address such as https://bootdiag.example.org")
        return url.rstrip("/")

    @field_validator("database_url")
    @classmethod
    def _libpq_form(cls, url: str | None) -> str | None:
        if url is None:
            return None
        scheme, found, rest = url.partition("://")
        if not found or scheme.partition("+")[0] not in {"postgres", "postgresql"}:
            raise ValueError("give an address such as postgresql://user:password@host/database")
        return f"postgresql://{rest}"
