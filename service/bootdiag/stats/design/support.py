"""How much of the data an estimate really rests on."""

from bootdiag.stats.arrays import Floats

FEW_EFFECTIVE = 12  # below it, a conventional 95% interval covers under 90% of the time
WEAK_F = 10  # the weakest class of Andrews and Mikusheva's Table 1
STRONG_F = 50  # its strongest, in which all its estimators perform alike


def effective_size(shares: Floats) -> float:
    """How many equal units would carry a variance as units with these shares of it do."""
    scaled = shares / shares.max()
    return float(scaled.sum() ** 2 / (scaled @ scaled))
