import json
import random
import re
from pathlib import Path

import pytest

TEXT = (Path(__file__).parent / "code_cases.txt").read_text(encoding="utf-8")
CASES = dict(re.findall(r"(?ms)^== ([^\n]*)\n(.*?)(?=^== |\Z)", TEXT))
WORDS = {"yes": True, "no": False, "?": None}
LOOP = "for (b in 1:99) {\n  z[b] <- mean(sample(x, replace = TRUE))  # größe\n}\n"


def deposit(case):
    files, expected = {}, []
    for name, text in re.findall(r"(?ms)^-- ([^\n]*)\n(.*?)(?=^-- |\Z)", case):
        files[name] = re.sub(r" @@ .*", "", text)
        for line, code in enumerate(text.split("\n"), 1):
            if marks := code.partition(" @@ ")[2].split():
                count = None if marks[0] == "?" else int(marks[0])
                expected.append((name, line, count, WORDS[marks[1]], WORDS[marks[2]]))
    return files, sorted(expected)


@pytest.mark.parametrize("name", CASES)
def test_each_kind_of_code(scanned, name):
    files, expected = deposit(CASES[name])
    found = [(b.file, b.line, b.replicates, b.seeded, b.saved) for b in scanned(files).code]
    assert found == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_any_encoding_and_line_end(scanned, encoding, end):
    (found,) = scanned({"a.R": LOOP.replace("\n", end).encode(encoding)}).code
    assert (found.line, found.replicates) == (2, 99)


def test_a_notebooks_line_is_the_line_of_its_file(scanned):
    cells = [
        {"cell_type": "markdown", "source": ["boot(d, f, R = 5)"]},
        {"cell_type": "code", "outputs": [{"text": "x"}], "source": LOOP.splitlines(True)},
    ]
    text = json.dumps({"cells": cells, "metadata": {"kernelspec": {"language": "R"}}}, indent=1)
    (found,) = scanned({"a.ipynb": text}).code
    assert found.language == "r"
    assert "sample(x" in text.split("\n")[found.line - 1]


def test_what_is_not_read_is_listed(scanned):
    found = scanned(
        {
            "binary.do": bytes(range(256)) * 20,
            "broken.ipynb": "{",
            "long.R": "x <- 1\n" * 300_000,
            "main.sas": "/* bootstrap */ proc surveyselect;",
            "more.zip": "",
            "wide.R": f"x <- c({'1,' * 2_000_000}1)\n{LOOP}",
        }
    )
    assert list(found.unread) == ["binary.do", "broken.ipynb", "long.R", "main.sas", "more.zip"]
    assert [(b.file, b.line) for b in found.code] == [("wide.R", 3)]


def test_mangled_code_never_crashes(scanned):
    rng, files = random.Random(1), {}
    pieces = [*"()[]{}\"'`,;\n=:$", "/*", "#=", "end", "function ", "for ", "..."]
    for case in list(CASES.values()) * 4:
        for name, text in deposit(case)[0].items():
            for _ in range(6):
                at = rng.randrange(len(text))
                text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 9]) :]
            files[f"{len(files)}/{name}"] = text[: rng.randrange(len(text) // 2, len(text))]
    found = scanned(files)
    assert found.scripts == sum("ado" not in name for name in files)
    assert all(b.line <= files[b.file].count("\n") + 1 for b in found.code)


def test_a_script_that_would_take_too_long_is_listed_and_delays_no_other(scanned, monkeypatch):
    monkeypatch.setattr("bootdiag.deposits.scan._MOST_SECONDS", 0.3)
    found = scanned({"tangled.R": "x <- 1 +\n" * 20_000 + LOOP, "z.R": LOOP})
    assert list(found.unread) == ["tangled.R"]
    assert [(b.file, b.replicates) for b in found.code] == [("z.R", 99)]
