"""What `submit` asks of a server, with the true cause of each failure."""

import io
import zipfile
from collections.abc import Callable, Mapping
from typing import Any

import orjson

from bootdiag.cli import terminal
from bootdiag.client import Client, ServiceError
from bootdiag.kinds.kind import Json

_BODY_LIMIT = "Ask its operator to raise its body limit (in nginx, client_max_body_size)"


class Refused(Exception):
    """One analysis was refused or failed. Others may still succeed."""


class Sender:
    """Sends the analyses of one paper, and fetches its report."""

    def __init__(self, client: Client, paper_id: str) -> None:
        self._client, self._paper_id = client, paper_id
        self.round: int | None = None
        """The round in which the server filed the analyses. An invitation has its own."""

    def describe(self, about: Mapping[str, Any]) -> None:
        """Set the title and the identifiers that a manifest gives."""
        if not about.keys() & {"title", "identifiers"}:
            return
        try:
            self._client.describe_paper(
                self._paper_id, about.get("title"), about.get("identifiers")
            )
        except ServiceError as error:
            if error.status != 403 or not error.problem:
                raise _explained(error, self._client.url) from None
            terminal.say("Only an editor's key sets a title or identifiers.", error=True)

    def analyse(
        self,
        kind: str,
        fields: Mapping[str, Any],
        files: Mapping[str, bytes],
        progress: Callable[[float], None],
    ) -> None:
        """Send one analysis, and wait for it."""
        try:
            self.round = self._client.analyse(kind, fields, files=files, progress=progress)["round"]
        except ServiceError as error:
            upload = f"this upload of {sum(map(len, files.values())):,} bytes"
            if error.problem and error.status in {None, 413, 422}:
                raise Refused(str(error)) from None
            if error.status == 413:
                said = f"A proxy in front of the server refused {upload} as too large (413)."
                raise Refused(f"{said} {_BODY_LIMIT}, or use --offline.") from None
            if error.status is None and self._answers():
                said = f"The server answers, but the connection broke during {upload}."
                raise Refused(f"{said} A proxy may have cut it off. {_BODY_LIMIT}.") from None
            raise _explained(error, self._client.url) from None

    def report(self, number: int) -> tuple[Json | None, dict[str, bytes]]:
        """A round's report and its plots, if the server has anything in that round."""
        if (archive := self._fetched(number, "zip")) is None:
            return None, {}
        try:
            with zipfile.ZipFile(io.BytesIO(archive)) as opened:
                files = {name: opened.read(name) for name in opened.namelist()}
            content: Json = orjson.loads(files["report.json"])
        except (zipfile.BadZipFile, KeyError, ValueError):
            message = f"{self._client.url} sent no report. Is this bootdiag's address?"
            raise ServiceError(message) from None
        if "not_checked" not in content:
            raise ServiceError(
                "The server is older than this command. Upgrade it, or use --offline."
            )
        return content, files

    def earlier(self, number: int) -> Json | None:
        """An earlier round's report, without its plots."""
        content = self._fetched(number, "json")
        return dict(orjson.loads(content)) if content else None

    def _fetched(self, number: int, form: str) -> bytes | None:
        try:
            return self._client.report(self._paper_id, round=number, format=form)
        except ServiceError as error:
            if error.status == 404 and error.problem:
                return None
            raise _explained(error, self._client.url) from None

    def _answers(self) -> bool:
        with Client(self._client.url, retries=0) as client:
            try:
                next(client.papers(limit=1), None)
            except ServiceError as error:
                return error.status is not None
            except (ValueError, KeyError):
                return False
        return True


def _explained(error: ServiceError, url: str) -> ServiceError:
    """An answer without bootdiag's own account of it came from something in between."""
    if error.problem or error.status is None:
        return error
    if error.status in {401, 403, 407}:
        cause = "A proxy or a firewall in front of it refuses the request: ask its operator."
    elif error.status >= 500:
        cause = "A proxy in front of it cannot reach it, or gave up waiting: ask its operator."
    else:
        cause = "Is BOOTDIAG_URL right, and does the proxy in front of it pass requests on?"
    message = f"{url} answered {error.status}, and that answer is not bootdiag's. {cause}"
    return ServiceError(message, error.status)
