"""The lines that would save a bootstrap's draws, in its authors' language.

Each writes the estimates too, in a form that `submit` checks in full with no manifest. None writes
the authors' data. Of their code, only plain names and plain Stata commands are repeated.
"""

import re
import textwrap
import unicodedata
from dataclasses import dataclass

from bootdiag.deposits.code.bootstraps import Bootstrap
from bootdiag.deposits.names import stem
from bootdiag.stats import wording

_NAME = re.compile(r"[^\W\d][\w.$]{0,60}")
_PLAIN_STATA = re.compile(r"""(?!.*(?:\{\{|``|\]\(|<[A-Za-z/!]|SUGGESTED|REQUIRED))[ -~]{1,400}""")
_GIVE_BOOT = re.compile(r"boot|tsboot|censboot|tilt\.boot|Boot|bootMer|(?:one|two)\.boot")
_STATA_LOOP = """\
* Before the loop, right after estimating on the original sample:
postfile bootdiag str80 object double estimate using "{name}_estimates.dta", replace
foreach term in `: colfullnames e(b)' {{
    post bootdiag ("`term'") (_b[`term'])
}}
postclose bootdiag
postfile bootdiag str80 object double replicate_value using "{name}_replicates.dta", replace
* In the loop, right after estimating on the resample:
foreach term in `: colfullnames e(b)' {{
    post bootdiag ("`term'") (_b[`term'])
}}
* After the loop:
postclose bootdiag"""
_STATA_SIMULATE = """\
export delimited using "{name}_replicates.csv", replace
* Also save the estimates from the original sample, in the same order, as {name}_estimates.csv."""
_LINES = {
    "r": """\
bootdiag_draws <- {draws}
if (is.list(bootdiag_draws) && is.null(dim(bootdiag_draws)))
  bootdiag_draws <- do.call(rbind, bootdiag_draws)
saveRDS(list(t0 = unlist({estimate}), t = as.matrix(bootdiag_draws)), "{name}.rds")""",
    "python": """\
import numpy as _np
_np.savez("{name}.npz", replicates=_np.array({draws}, float),
          estimate=_np.array({estimate}, float))""",
    "matlab": """\
bootdiag_out = struct('replicates', {draws}, 'estimate', {estimate});
save('{name}.mat', '-struct', 'bootdiag_out', '-v7');""",
    "julia": """\
import DelimitedFiles
DelimitedFiles.writedlm("{name}_replicates.csv", {draws}, ',')
DelimitedFiles.writedlm("{name}_estimates.csv", [{estimate}...], ',')""",
}


@dataclass(frozen=True)
class Lines:
    """What to add to a script."""

    file: str
    where: str
    """Where in the file, and what the lines take for granted."""
    code: str


def saving_lines(found: Bootstrap, taken: set[str]) -> Lines | None:
    """None for a command that gives no draws. `taken` are the file names that others have got."""
    if found.form == "closed":
        return None
    outlet, name = found.outlet, _file_name(found, taken)
    if found.language == "stata":
        return _stata(found, name)
    holders = [holder for holder in outlet.holders if _NAME.fullmatch(holder)]
    draws, estimate = _draws(found, holders), outlet.estimate
    after = f"After line {outlet.line}." if outlet.line else "Once every replicate is computed."
    if found.language == "r" and _GIVE_BOOT.fullmatch(found.method):
        result = holders[0] if holders else "result"
        put = f" Put the name of what {found.method}() returns for “result”." * (not holders)
        return Lines(outlet.file, after + put, f'saveRDS({result}[c("t0", "t")], "{name}.rds")')
    said = [after]
    if not draws:
        said.append("Put your variable with every replicate's estimates for “draws”.")
    elif found.form == "loop" and holders[1:]:
        others = wording.listed([f"“{holder}”" for holder in holders[1:]])
        said.append(f"The loop also fills {others}: save whichever the paper reports.")
    if draws and outlet.in_cells:
        draws = f"cat(ndims({draws}{{1}}) + 1, {draws}{{:}})"
    if estimate and _NAME.fullmatch(estimate):
        said.append(f"We take “{estimate}” to be the estimates from the original sample.")
    else:
        estimate = "estimate"
        said.append("Put your estimates from the original sample for “estimate”.")
    code = _LINES[found.language].format(name=name, draws=draws or "draws", estimate=estimate)
    indent = outlet.indent if found.language == "python" else ""
    return Lines(outlet.file, " ".join(said), textwrap.indent(code, indent))


def _draws(found: Bootstrap, holders: list[str]) -> str | None:
    """The expression for the draws. Each library keeps them in a place of its own."""
    if not holders or found.form == "loop" or found.method == "bootstrp":
        return holders[0] if holders else None
    if found.method == "bootci":
        return holders[1] if holders[1:] else None
    if found.language == "python" and re.fullmatch(
        r"(?:.*(?:stats|st|sps|ss)\.)?bootstrap", found.method
    ):
        return f"{holders[0]}.bootstrap_distribution"
    return None


def _file_name(found: Bootstrap, taken: set[str]) -> str:
    """One that every system takes, and that says which script writes it."""
    plain = unicodedata.normalize("NFKD", stem(found.file)).encode("ascii", "ignore").decode()
    words = re.findall(r"[A-Za-z0-9]+", re.sub(r"(?i)estimates?", "est", plain))
    name = "_".join([*words, ""])[:40] + f"line{found.line}"
    while name.casefold() in taken:
        name += "b"
    taken.add(name.casefold())
    return name


def _stata(found: Bootstrap, name: str) -> Lines:
    outlet = found.outlet
    if found.form == "simulate":
        return Lines(outlet.file, f"After line {outlet.line}.", _STATA_SIMULATE.format(name=name))
    if found.form == "loop":
        loop = (
            f"the loop of lines {outlet.first_line} to {outlet.line}" if outlet.line else "the loop"
        )
        where = f"Around {loop}. For a statistic that is no coefficient, post its name and value."
        return Lines(outlet.file, where, _STATA_LOOP.format(name=name))
    option = f'saving("{name}.dta", double replace)'
    if _PLAIN_STATA.fullmatch(outlet.statement) and (new := _with_option(outlet.statement, option)):
        more = f"s {outlet.first_line} to" * (outlet.first_line != outlet.line)
        return Lines(outlet.file, f"In place of the command on line{more} {outlet.line}.", new)
    inside = "inside vce(bootstrap, ...)" if found.method.startswith("vce") else "before the colon"
    return Lines(outlet.file, f"As an option on line {found.line}, {inside}.", option)


def _with_option(statement: str, option: str) -> str | None:
    """The command with one more option for its bootstrap."""
    if re.search(r"\bsa(?:v|vi|vin|ving)?\(", statement):
        return None
    vce = re.search(r"\bvce\(\s*boot\w*", statement)
    if not (start := vce or re.search(r"\b(?:bootstrap|bs|bstrap)\b(?=.*:)", statement)):
        return None
    depth, has_comma = 0, False
    for mark in re.compile(r'"[^"]*"|[][(),:]').finditer(statement, start.end()):
        if not depth and mark[0] == (")" if vce else ":"):
            before = statement[: mark.start()].rstrip()
            return f"{before}{'' if has_comma else ','} {option}{statement[mark.start() :]}"
        depth += (mark[0] in "([") - (mark[0] in ")]")
        has_comma |= mark[0] == "," and not depth
    return None
