"""What a report says of a deposit's code and files. Only `submit` sees those."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from bootdiag.render.diagnosis import Json
from bootdiag.render.table import Table
from bootdiag.reports.findings import Finding
from bootdiag.stats import wording

LANGUAGES = {"stata": "Stata", "r": "R", "matlab": "MATLAB", "python": "Python", "julia": "Julia"}
REQUEST = "Lines that would save the draws"
REQUEST_NOTE = "If a line runs more than once, give each run a file name of its own."

_MOST_ROWS = 50
_MOST_LINES = 6  # for each language
_TEST = re.compile(r"boottest|wildboot|bootwildct|wyoung|rwolf|mht(?:exp|reg)|boot[._]pval")
_ANSWERS = {True: "yes", False: "no", None: "unknown"}


@dataclass(frozen=True)
class Addition:
    """Lines of code for the authors."""

    words: str
    language: str
    code: str


def place(bootstrap: Json) -> str:
    """Its file and line."""
    return f"{bootstrap['file']}:{bootstrap['line']}"


def guessed(deposit: Json | None) -> set[str]:
    """The files that are only guessed to hold draws."""
    return {file["file"] for file in deposit["files"] if file["guess"]} if deposit else set()


def code_table(code: Sequence[Json], most: int = _MOST_ROWS) -> Table:
    """The bootstraps, and in a report whether each was checked."""
    judged = "checked" in code[0]
    rows = [
        [
            place(found),
            f"{LANGUAGES[found['language']]}, {found['method']}",
            "unknown" if found["replicates"] is None else f"{found['replicates']:,}",
            _ANSWERS[found["seeded"]],
            _ANSWERS[found["saved"]],
            *([_ANSWERS[bool(found["checked"])]] if judged else []),
        ]
        for found in code[:most]
    ]
    header = ["File and line", "Method", "Replicates", "Seed set", "Draws saved"]
    note = "The code was read, and not run. A bootstrap can be missed."
    note += f" The other {len(code) - most:,} are in report.json." * (len(code) > most)
    return Table("Bootstraps in the code", header + ["Checked"] * judged, rows, note, labels=2)


def files_table(files: Sequence[Json], most: int = _MOST_ROWS) -> Table:
    """The files of draws, with where their estimates are."""
    rows = [
        [
            file["file"] + (f" ({sheet})" if (sheet := file["options"].get("sheet")) else ""),
            "a guess" if file["guess"] else "yes",
            _estimates(file),
            *(f"{file[key]:,}" if file[key] else "" for key in ("objects", "replicates")),
        ]
        for file in files[:most]
    ]
    header = "File", "Holds draws", "Estimates from", "Estimates", "Replicates"
    note = f"The other {len(files) - most:,} are in report.json." * (len(files) > most)
    return Table("Files of draws", header, rows, note, labels=3)


def _estimates(file: Json) -> str:
    if "estimate" in file["options"]:
        return "the manifest"
    if file["estimates"] is None:
        return "not found: shape only"
    row = file["options"].get("estimate_row")
    own = f"its {row} row" if row else file["options"].get("estimates_sheet", "the same file")
    is_own = file["estimates"] == file["file"]
    other = file["estimates"].removeprefix(file["file"].rpartition("/")[0] + "/")
    return f"{own if is_own else other}{' (a guess)' * file['guess']}"


def tables(deposit: Json | None) -> list[Table]:
    """The bootstraps, and the files if any is a guess. The record names the others."""
    code = [code_table(deposit["code"])] if deposit and deposit["code"] else []
    return code + ([files_table(deposit["files"])] if deposit and guessed(deposit) else [])


def unchecked(deposit: Json | None) -> list[Json]:
    """The bootstraps to which no checked file belongs."""
    return [found for found in deposit["code"] if not found["checked"]] if deposit else []


def not_checked(deposit: Json) -> Iterator[tuple[str, str]]:
    """Each bootstrap and file that was left out, and why."""
    loose = _has_loose_files(deposit)
    for found in unchecked(deposit):
        if found["unread"]:
            reason = "The file of its draws could not be used."
        elif not found["keeps_draws"] and _TEST.search(found["method"]):
            reason = "A bootstrap test's P values rest on no normal curve, so we ask for no draws."
        elif not found["keeps_draws"]:
            reason = "We know no way to get the draws from this command."
        elif found["saved"] is False:
            reason = "The code does not save its draws."
        elif loose:
            reason = "We could not tell whether a checked file holds its draws."
        elif found["saved"]:
            reason = "The code saves its draws, but we found no such file in the deposit."
        else:
            reason = "We found no file of its draws."
        yield place(found), reason
    yield from ((file["file"], file["reason"]) for file in deposit["unread"])


def _has_loose_files(deposit: Json) -> bool:
    """Whether a file of draws belongs to no bootstrap that we found."""
    claimed = {name for found in deposit["code"] for name in found["checked"]}
    return any(file["file"] not in claimed for file in deposit["files"])


def findings(deposit: Json) -> Iterator[Finding]:
    """What the authors can do about the deposit."""

    def finding(tag: Literal["SUGGESTED", "NOTE"], code: list[Json], message: str) -> list[Finding]:
        places = [place(found) for found in code]
        subject, where = wording.count(len(code), "bootstrap"), wording.listed(places)
        return [Finding(tag, subject, message, where, about="deposit", sources=places)] * bool(code)

    missing = [found for found in unchecked(deposit) if not found["unread"]]
    unless = " If a file in the deposit already holds them, say which." * _has_loose_files(deposit)
    yield from finding(
        "SUGGESTED",
        [found for found in missing if found["lines"]],
        "Please save the bootstrap draws with their estimates, and add the files to the deposit, "
        f"so that the standard errors can be checked. See “{REQUEST}”.{unless}",
    )
    saved = [found for found in missing if found["saved"]]
    names = list(dict.fromkeys(name for found in saved for name in found["writes"]))
    yield from finding(
        "SUGGESTED",
        saved,
        f"The code saves the draws{f' as {wording.listed(names, 2)}' * bool(names)}. Please add "
        f"them to the deposit, with their estimates.{unless}",
    )
    yield from finding(
        "NOTE",
        [found for found in deposit["code"] if found["seeded"] is False],
        "We found no seed. Setting one makes every run give the same draws.",
    )
    if guesses := sorted(guessed(deposit)):
        yield Finding(
            "NOTE",
            "Likely draws",
            "This is our guess, from the names, the numbers and the code. A bootdiag.toml in the "
            "deposit would settle it.",
            wording.listed(guesses),
            about="deposit",
            sources=guesses,
        )


def additions(deposit: Json | None) -> list[Addition]:
    """The lines for each bootstrap that keeps no draws. Of many in a language, the first few."""
    found = []
    for language in LANGUAGES if deposit else ():
        asked = (b["lines"] for b in unchecked(deposit) if b["lines"] and b["language"] == language)
        own = list({lines["code"]: lines for lines in asked}.values())
        for number, lines in enumerate(own[:_MOST_LINES], 1):
            words = f"{lines['file']}: {lines['where']}"
            if number == _MOST_LINES < len(own):
                words += (
                    f" Do likewise for the other {len(own) - number:,} in {LANGUAGES[language]}."
                )
            found.append(Addition(words, language, lines["code"]))
    return found
