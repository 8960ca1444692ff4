"""A database or a backup that cannot be used gets one message, whose remedy works."""

import io
import json
import random
import re
import uuid
import zipfile

import pytest

from bootdiag.errors import SetupError
from bootdiag.store import backups
from tests.support.reference import ROOT, body
from tests.support.servers import Server, command, eventually, query, refused

BACKUP = ROOT / "tests/promises/backups/0003.zip"


def new_role(database):
    query(database, f"CREATE ROLE {(role := f'r{uuid.uuid4().hex}')} LOGIN")
    return database.replace("//bootdiag@", f"//{role}@")


def the_one_line(ended):
    assert ended.returncode == 1
    (line,) = ended.stderr.splitlines()
    return line


def test_a_role_without_rights_is_told_what_to_grant(postgres):
    def remedy(*arguments, database_url):
        line = the_one_line(command(*arguments, database_url=database_url))
        return re.search("run: (GRANT .*;)$", line)[1]

    database = postgres.new_database()
    first, second = new_role(database), new_role(database)
    commands = ["migrate"], ["serve", "--port", 0], ["worker"], ["restore", BACKUP]
    (grant,) = {remedy(*arguments, database_url=first) for arguments in commands}
    query(database, grant)
    assert command("restore", BACKUP, database_url=first).returncode == 0
    query(database, remedy("migrate", database_url=second))  # the tables are another role's
    assert command("compact", database_url=second).returncode == 0
    with Server(database_url=first) as server:
        server.analyse(body(), headers={"Authorization": f"Bearer {server.first_key()}"})


def test_a_database_that_takes_no_writes_says_so(postgres):
    database = postgres.new_database()
    with Server(database_url=database) as server:
        stored = server.analyse(body())
        name = query(database, "SELECT current_database()")[0][0]
        outside = postgres.embedded.url
        for state, status in (("on", 503), ("off", 200)):
            query(outside, f"ALTER DATABASE {name} SET default_transaction_read_only = {state}")
            ending = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s"
            query(outside, ending, name)
            eventually(lambda: server.http.get(stored["url"]).is_success)
            eventually(lambda status=status: server.http.get("/readyz").status_code == status)
            if state == "on":
                assert server.http.get("/readyz").json()["code"] == "database_read_only"
                posted = server.http.post("/v1/diagnostics", json=body(1))
                assert refused(posted, 503)["code"] == "database_read_only"
        server.analyse(body(1))


def rewritten(name, change):
    """The backup with one member changed, and checksums that agree."""
    with zipfile.ZipFile(BACKUP) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for member in old.namelist():
            if (content := (change if member == name else bytes)(old.read(member))) is not None:
                new.writestr(member, content)
    return buffer.getvalue()


def with_tables(change):
    def changed(text):
        manifest = json.loads(text)
        return json.dumps(manifest | {"tables": change(manifest["tables"])})

    return rewritten("manifest.json", changed)


DAMAGED = {
    "empty": lambda: b"",
    "a flipped bit": lambda: flipped(len(BACKUP.read_bytes()) // 2),
    "a table cut short": lambda: rewritten("arrays", lambda rows: rows[:40]),
    "rows twice": lambda: rewritten("analyses", lambda rows: rows * 2),
    "rows without parents": lambda: rewritten("papers", lambda rows: b""),
    "a table missing": lambda: rewritten("keys", lambda rows: None),
    "a list for a manifest": lambda: rewritten("manifest.json", lambda text: b"[]"),
    "no tables": lambda: with_tables(lambda tables: {}),
    "another column": lambda: with_tables(lambda tables: tables | {"papers": ["x"]}),
}


def flipped(position):
    content = bytearray(BACKUP.read_bytes())
    content[position] ^= 1
    return bytes(content)


@pytest.fixture(scope="module")
def empty(postgres):
    return postgres.new_database()


@pytest.mark.parametrize("damage", DAMAGED)
def test_a_damaged_backup_gets_one_line_and_changes_nothing(empty, tmp_path, damage):
    (file := tmp_path / "backup.zip").write_bytes(DAMAGED[damage]())
    line = the_one_line(command("restore", file, database_url=empty))
    assert line == f"Error: {file} is damaged, or is no backup. Nothing was changed."
    assert query(empty, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == []


def test_no_flipped_bit_gives_another_error_or_other_data(tmp_path):
    def contents(file):
        with zipfile.ZipFile(file) as archive:
            return {name: archive.read(name) for name in archive.namelist()}

    size, file = len(BACKUP.read_bytes()), tmp_path / "backup.zip"
    nowhere = f"postgresql:///none?host={tmp_path}"
    for position in random.Random(0).sample([*range(200), *range(size - 1000, size)], 200):
        file.write_bytes(flipped(position))
        with pytest.raises(SetupError) as raised:
            backups.load(nowhere, file)
        assert "damaged" in str(raised.value) or contents(file) == contents(BACKUP)


def test_a_backup_to_a_folder_that_is_not_there(server, tmp_path):
    file, database = tmp_path / "none" / "backup.zip", server.settings["database_url"]
    line = the_one_line(command("backup", file, database_url=database))
    assert line.startswith(f"Error: Cannot write {file}: No such file or directory.")
