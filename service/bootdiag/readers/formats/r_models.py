"""Fitted models in R files. Their insides are no draws, so each gets the line that saves some."""

from collections.abc import Mapping, Sequence

from bootdiag.readers.formats.r_stream import Value
from bootdiag.readers.frame import Source, listing

_HOLD_DRAWS = {
    "lavaan": 'lavaan::lavInspect({}, "boot")',
    "blavaan": 'blavaan::blavInspect({}, "mcmc")',
    "stanfit": "as.array({})",
    "stanreg": "as.array({})",
    "brmsfit": "as.array({})",
    "CmdStanFit": "{}$draws()",
    "rjags": "{}$BUGSoutput$sims.matrix",
    "runjags": "{}$mcmc",
    "MCMCglmm": "{}$Sol",
    "mediate": "with({}, list(t0 = c(ACME = d.avg, ADE = z.avg, total = tau.coef), "
    "t = cbind(c(d.avg.sims), c(z.avg.sims), c(tau.sims))))",
}
_HOLD_NONE = {
    **dict.fromkeys(
        ("lmerMod", "glmerMod", "lmerModLmerTest"), "lme4::bootMer({}, lme4::fixef, 999)"
    ),
    **dict.fromkeys(("lm", "glm", "nls"), "car::Boot({}, R = 999)"),
    **dict.fromkeys(
        ("fixest", "felm", "ivreg", "plm", "rq", "coxph", "survreg", "polr", "lm_robust", "lme"),
        "boot::boot(data, function(d, i) coef(update({}, data = d[i, ])), 999)",
    ),
}
_DEEPEST = 2


def is_fitted(value: Value) -> bool:
    """Whether it is a model of a known class, and not also the result of `boot`."""
    return _known_class(value) is not None and not {"t0", "t"} <= value.named().keys()


def refuse_any(values: Mapping[str, Value], source: Source, beside: Sequence[str]) -> None:
    """Refuse a file with a fitted model, unless it has none with draws and other numbers too."""
    for name, value in _within(values, 0):
        known = _known_class(value)
        if known is None and not beside and value.classes and value.numbers() is None:
            raise source.refusal(
                "unknown_format",
                f"This holds an R object of class {value.classes[0]!r:.40}, in which no draws "
                'were found. Take them out as a matrix, and save it: saveRDS(draws, "draws.rds").',
            )
        if known in _HOLD_DRAWS:
            cause, line = "whose draws are not read. Save them", _HOLD_DRAWS[known]
        elif known and not beside:
            cause, line = "which has no draws. Bootstrap it", _HOLD_NONE[known]
        else:
            continue
        fit = name if name.isidentifier() else "fit"
        other = f" Or set sheet, if they are in {listing(beside)}." * bool(beside)
        message = f"This holds a fitted {known} model, {cause} in R, and send that file: "
        raise source.refusal(
            "fitted_model", f'{message}saveRDS({line.format(fit)}, "draws.rds").{other}'
        )


def _known_class(value: Value) -> str | None:
    return next((name for name in value.classes if name in _HOLD_DRAWS or name in _HOLD_NONE), None)


def _within(values: Mapping[str, Value], depth: int) -> list[tuple[str, Value]]:
    found = [(name, value) for name, value in values.items() if not value.is_sequence]
    for _, value in list(found) if depth < _DEEPEST else ():
        if not value.classes:
            found += [("", inner) for _, inner in _within(value.named(), depth + 1)]
    return found
