"""A backup of a release at work, with ended and queued analyses. With that release's Python:

python -m tests.promises.replay.at_work
"""

import json
import zipfile
from pathlib import Path

from tests.promises.replay.record import recorded
from tests.support.servers import Server, command, scratch_folder

BACKUP = Path(__file__).with_name("at_work.zip")
ENDED = [
    *(("diagnostics", case) for case in ("jackknife", "objects, one refused", "two peaks")),
    ("diagnostics", "missing"),
    ("resamples", "ratio"),
    ("weak-iv", "clustered"),
]
QUEUED = {
    "diagnostics": "normal",
    "comparisons": "one",
    "resamples": "clustered",
    "weak-iv": "summary",
    "noisy-draws": "options",
    "quasi-bayes": "finite",
    "bootstrap-tests": "double",
    "implicit-bootstrap": "pareto",
    "iterated-bootstrap": "counts",
}


def request_of(kind, case, paper_id):
    return recorded(kind)[case]["request"]["body"] | {"paper_id": paper_id}


def _save():
    with scratch_folder() as folder:
        with Server(data_dir=folder, link_days=36_500) as server:
            ended = [
                server.analyse(
                    request_of(kind, case, "Ended_2021"), kind, headers={"Idempotency-Key": case}
                )
                for kind, case in ENDED
            ]
            server.http.get(ended[0]["result"]["objects"][0]["plots"]["pp"]).raise_for_status()
            answers = json.dumps(ended).replace(server.url, "")
        with Server("--no-worker", data_dir=folder, once=r'"url": "([^"]+)"') as server:
            for kind, case in QUEUED.items():
                server.start(request_of(kind, case, "Queued"), kind)
            saved = command("backup", BACKUP, data_dir=folder)
            assert saved.returncode == 0, saved.stderr
    with zipfile.ZipFile(BACKUP, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("answers.json", answers)


if __name__ == "__main__":
    _save()
