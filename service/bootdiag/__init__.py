"""Is the normal approximation behind an estimate and its standard error honest?

The names in `__all__` are the public library. Every submodule is private.
"""

from bootdiag.errors import Fault, InputError
from bootdiag.stats.normality.diagnosis import diagnose
from bootdiag.stats.normality.results import Diagnosis
from bootdiag.version import VERSION as __version__

__all__ = ["Diagnosis", "Fault", "InputError", "__version__", "diagnose"]
