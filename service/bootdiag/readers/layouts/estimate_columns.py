"""Which column of a table holds the estimates, and which their standard errors."""

import re
from collections.abc import Sequence

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.formats.printed import IN_PARENTHESES
from bootdiag.readers.frame import Column, Source, listing
from bootdiag.readers.labels import is_like_se
from bootdiag.readers.layouts.matching import of_estimate
from bootdiag.readers.layouts.roles import (
    ESTIMATE_NAMES,
    folded,
    is_key_name,
    is_whole,
)

_ESTIMATES = (
    *ESTIMATE_NAMES,
    *("observedcoef", "observedcoefficient", "coef", "coefs", "coeff", "coefficient"),
    *("coefficients", "params", "est", "value", "beta", "b", "koeffizient", "coeficiente"),
)
_SPREAD = re.compile(r"(?:boot|bootstrap)?(?:sd|std|stdev|stddev|standarddeviation)(?:boot)?")
_NOT_THE_SE = re.compile(r"mcse.*|semean|naivese|timeseriesse|.*(?:mean|median)(?:sq|abs).*")
_OTHER_STATISTICS = re.compile(
    r"[tzpfn]|df|crit|eform|ll|ul|lb|ub|sig|nobs|obs|bias|mean|median|min|max|rhat|neff|ess.*|r2"
    r"|(?:t|z|p|q|f|chi2|wald)(?:val|value|wert|stat|statistic|score|ratio|t|z|adj)|stat|statistic"
    r"|pr(?:t|z|chi.*)|.*(?:lower|upper|conf|pvalue|interval).*|(?:ci|q|p)\d*(?:l|u|lo|hi|low|high)?\d*"
    r"|low|high|lo|hi|lwr|upr|0?(?:025|25|5|95|975)|oddsratio|or|expb|vif|tolerance|beta"
    r"|std(?:all|lv|nox|beta|coef)|standardi[sz]ed.*|true.*|truth|(?:min|max)\d+"
    rf"|{_NOT_THE_SE.pattern}"
)
_OF_ERRORS = re.compile("robust|cluster|sigma|uncertain|^hc")
_NO_ESTIMATE = re.compile(rf"|boot.*|{_OTHER_STATISTICS.pattern}")
_CENTRE = re.compile(r"mean|median|true.*|truth|oddsratio|or|expb|stat|statistic")


def names_estimates(name: str | None) -> bool:
    """Whether this is what people call a column of estimates."""
    return folded(name) in _ESTIMATES


def is_called(column: Column, name: str | None) -> bool:
    """Whether the column has this name, but for case and punctuation."""
    return bool(name) and bool(column.name) and folded(column.name) == folded(name)


def estimate_column(numeric: Sequence[Column], asked: str | None, source: Source) -> Column:
    """The one that is asked for, or else the only one that can be meant."""
    plain = [c for c in numeric if not (c.name or "").startswith(IN_PARENTHESES)]
    if asked:
        return _asked(plain, asked, "estimate_column")
    found = _distinct([c for c in plain if folded(c.name) in _ESTIMATES])
    if [c.name for c in found] == ["B", "Beta"]:  # SPSS, whose Beta is standardised
        found.pop()
    if not found:
        found = [c for c in plain if not names_errors(c.name)]
        unknown = [c for c in found if not _OTHER_STATISTICS.fullmatch(folded(c.name))]
        centres = [c for c in found if _CENTRE.fullmatch(folded(c.name))]
        found = unknown + centres
    if len(found) == 1:
        return found[0]
    names = listing(column.name or "unnamed" for column in found or numeric) or "none"
    if numeric and not found:
        message = f"None of {names} is named as the estimates. Add a column estimate, or set "
        message += "estimate_column to the one that holds them."
    elif found and all(column.name for column in found):
        message = f"Each of {names} could hold the estimates. Set estimate_column to one of them."
    else:
        message = (
            f"It is unclear what the columns of numbers are ({names}). "
            "Give the file the header object, estimate, std_err."
        )
    raise source.refusal("ambiguous", message)


def se_column(
    others: Sequence[Column], estimates: Column, asked: str | None, source: Source
) -> Column | None:
    """The same for the standard errors, or None if no column may hold them."""
    if asked:
        is_none = asked.lower() == "none" and not any(is_called(c, asked) for c in others)
        return None if is_none else _asked(others, asked, "se_column")
    if printed := [c for c in others if (c.name or "").startswith(IN_PARENTHESES)]:
        own = (c for c in printed if c.name == f"{IN_PARENTHESES}{estimates.name}")
        return next(own, None)
    said = [c for c in others if c.numbers is None or not np.isnan(c.numbers).all()]
    found = [c for c in said if is_like_se(c.name) and not _NOT_THE_SE.fullmatch(folded(c.name))]
    rivals = {folded(c.name) for c in said if not _NO_ESTIMATE.fullmatch(folded(c.name))}
    found = [c for c in found if folded(of_estimate(c.name)) not in rivals]  # ols_se is of ols
    if not found and (spreads := [c for c in said if _SPREAD.fullmatch(folded(c.name))]):
        found = spreads + [c for c in said if _OF_ERRORS.search(folded(c.name)) and _may_be_se(c)]
    found = _distinct(found)
    if len(found) == 1:
        return found[0]
    if found:
        cause = f"Each of {listing(c.name for c in found)} could hold the standard errors"
    elif squares := [c.name for c in said if re.fullmatch(r"var|.*variance", folded(c.name))]:
        message = f"{squares[0]!r:.60} seems to hold variances. Add their square roots as se, or "
        raise source.refusal("ambiguous", f"{message}set se_column to none to do without.")
    elif maybe := [c for c in said if _may_be_se(c)]:
        names = listing(column.name or "unnamed" for column in maybe)
        cause = f"No column is named as the standard errors, and {names} may hold them"
    else:
        return None
    message = f"{cause}. Set se_column to the right one, or to none to use the replicates' spread."
    raise source.refusal("ambiguous", message)


def _asked(columns: Sequence[Column], name: str, field: str) -> Column:
    found = [c for c in columns if c.name == name] or [c for c in columns if is_called(c, name)]
    if not found and name.isdecimal() and 1 <= int(name[:9]) <= len(columns):
        found = [columns[int(name) - 1]] * (field == "estimate_column")
    if len(found) != 1:
        known = listing((column.name or "unnamed" for column in columns), 25) or "none"
        message = f"{name!r:.60} names no single column of numbers. There are: {known}."
        raise InputError.at(field, "unknown_column", message)
    return found[0]


def _may_be_se(column: Column) -> bool:
    name = folded(column.name)
    if column.numbers is None or name in _ESTIMATES or _OTHER_STATISTICS.fullmatch(name):
        return False
    values = column.numbers[np.isfinite(column.numbers)]
    is_count = is_whole(values) and not re.search("sig|s[de]|unc|dev|err", name)
    return bool((values >= 0).all()) and not is_count and not is_key_name(name)


def _distinct(columns: list[Column]) -> list[Column]:
    """Without those that repeat another's numbers."""
    return list(
        {id(c) if c.numbers is None else c.numbers.tobytes(): c for c in reversed(columns)}.values()
    )[::-1]


def names_errors(name: str | None) -> bool:
    """Whether this is what people call standard errors, or a standard deviation."""
    return is_like_se(name) or bool(_SPREAD.fullmatch(folded(name)))
