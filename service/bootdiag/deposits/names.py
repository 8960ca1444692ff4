"""What a file's name says: whether it holds draws, and which file would hold their estimates."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import PurePosixPath

_READ = r"csv|tsv|txt|dat|tab|out|raw|json|rds|rda|rdata|dta|mat|h5|np[yz]|xls[xmb]?|ods|parquet"
_DATA = re.compile(rf"(?i)(?:\.(?:{_READ})(?:\.(?:gz|bz2|xz))?|(?:^|/)[^./]+)$")
_CLOSED = re.compile(r"(?i)\.(?:pkl|pickle|joblib|jld2?|jls|bson|feather|arrow|qs|fst|ster|nc)$")
_ROLE = re.compile(r"(?i)(?<![a-z])(?:replicates?|reps|draws|bootstrap|boot)(?![a-z])|Replicates?$")
_ESTIMATES = re.compile(r"(?i)estimates?")
_BOOT = re.compile(r"\w*boo?tstra?p\w*|\w*boots?|boot(?!h|leg|camp|y)\w*|replicates|resamples")
_DRAWS = re.compile(r"draws?|reps|bs|bsreps|replications|replicate|resampled")
_OTHER = re.compile(
    r"se|ses|sd|std\w*|stderr\w*|errors?|cis?|bands?|bounds|summary|table|tab\d*|pvals?|pvalues?"
    r"|quantiles?|vcov|cov|weights?|wts|ind(?:ex|ices)|idx|ids?|seeds?|data|dataset|inputs?|log"
    r"|resid\w*|shocks?|halton|sobol|random|uniform|lottery|perm\w*|placebo|null|tstats?"
)
_POINT = re.compile(
    r"est|ests|estimates?|estimated|point|model|main|base|baseline|hat|orig|original|coefs?|full"
    r"|observed|actual|central|mle|sample|results?|dist|distribution"
)


def is_data(name: str) -> bool:
    """Whether this is a kind of file that the readers know."""
    return bool(_DATA.search(name))


def is_closed(name: str) -> bool:
    """Whether it is a file of data in a format that they do not."""
    return bool(_CLOSED.search(name))


def stem(name: str) -> str:
    """Without its folder and its suffixes."""
    return re.sub(r"(?i)(?:\.[a-z]\w*){1,2}$", "", PurePosixPath(name).name)


def words(text: str) -> list[str]:
    """The words and numbers in a name, in lower case."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def says_bootstrap(text: str) -> bool:
    """Whether a name speaks of a bootstrap."""
    return any(map(_BOOT.fullmatch, words(text)))


def says_draws(text: str) -> bool:
    """Whether it speaks of draws, which need not be a bootstrap's."""
    return any(map(_DRAWS.fullmatch, words(text)))


def says_other(text: str) -> bool:
    """Whether it speaks of what goes into a bootstrap, or of a summary of it."""
    return any(map(_OTHER.fullmatch, words(text)))


def named_pairs(names: Iterable[str]) -> dict[str, str]:
    """Pairs such as `X_replicates.csv` and `X_estimates.csv`."""

    def core(name: str, word: re.Pattern[str]) -> tuple[str, str]:
        return name.rpartition("/")[0], re.sub(r"[\W_]", "", word.sub("", stem(name))).casefold()

    names = list(names)
    estimates = {core(n, _ESTIMATES): n for n in names if _ESTIMATES.search(stem(n))}
    meant = (n for n in names if _ROLE.search(stem(n)) and not _ESTIMATES.search(stem(n)))
    return {name: estimates[key] for name in meant if (key := core(name, _ROLE)) in estimates}


def family(name: str) -> str:
    """What numbered files share: all but their last number."""
    return re.sub(r"\d+(?=\D*$)", "#", name)


def alike(variable: str, others: Iterable[str]) -> list[str]:
    """`beta` or `beta_hat`, for `beta_boot`."""
    core = _core(variable.replace(".", "_"))
    plain = (other for other in others if not (says_bootstrap(other) or says_draws(other)))
    return [other for other in plain if core and _core(other) == core][:4]


class Partners:
    """Finds `theta.txt` or `theta_hat.txt` for `theta_boot.txt`."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_core: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for name in names:
            if not says_bootstrap(stem(name)) and not says_draws(stem(name)):
                self._by_core[_core(name)].append(name)

    def of(self, name: str) -> list[str]:
        """The files that may hold the estimates: those beside it, or else those a folder away."""
        folder, found = PurePosixPath(name).parent, self._by_core.get(_core(name), [])
        beside = [other for other in found if PurePosixPath(other).parent == folder]
        near = (other for other in found if folder.parent in PurePosixPath(other).parents[:2])
        return (beside or (list(near) if _core(name) else []))[:4]


def _core(name: str) -> tuple[str, ...]:
    roles = _BOOT, _DRAWS, _POINT
    return tuple(w for w in words(stem(name)) if not any(role.fullmatch(w) for role in roles))
