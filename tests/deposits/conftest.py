import pytest

from bootdiag.deposits import manifest, tree
from bootdiag.deposits.scan import scan
from bootdiag.limits import Limits


@pytest.fixture
def scanned(tmp_path, monkeypatch):
    """Writes files into an empty folder, and scans it in this process."""
    monkeypatch.chdir(tmp_path)

    def run(files=None):
        for name, content in (files or {}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        with tree.opened([tmp_path], Limits(), portable=True) as found:
            listed = manifest.read(found, None, Limits())
            return scan(found, listed, Limits(), lambda read, field: read(), lambda share: None)

    return run
