"""`python -m tests.promises.stored` saves a backup of every kind's examples at this revision."""

import hashlib
import json
import zipfile
from pathlib import Path

from bootdiag.kinds.registry import KINDS
from tests.support.reference import ROOT
from tests.support.servers import Server, bearer, command, scratch_folder

BACKUPS = Path(__file__).with_name("backups")
CHECKSUMS = BACKUPS / "migrations.json"
_MANY_DRAWS = {"resamples", "weak-iv", "implicit-bootstrap"}


def checksums():
    files = sorted((ROOT / "alembic/versions").glob("*.py"))
    return {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in files}


def _save():
    BACKUPS.mkdir(exist_ok=True)
    released = json.loads(CHECKSUMS.read_text()) if CHECKSUMS.exists() else {}
    CHECKSUMS.write_text(json.dumps(checksums() | released, indent=2) + "\n")
    file = BACKUPS / f"{max(checksums())[:4]}.zip"
    with scratch_folder() as folder, Server(data_dir=folder) as server:
        server.http.headers.update(bearer(key := server.first_key()))
        server.issue(key, "author", paper_id="Example")
        for kind in KINDS.values():
            for example in kind.examples.values():
                fewer = {"draws": 100} if kind.name in _MANY_DRAWS else {}
                server.analyse(example | fewer | {"paper_id": "Example"}, kind.name)
        report = server.http.get("/v1/reports?paper_id=Example&format=json").json()
        ended = command("backup", file, data_dir=folder)
        assert ended.returncode == 0, ended.stderr
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("expected.json", json.dumps(report))


if __name__ == "__main__":
    _save()
