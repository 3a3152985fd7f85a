"""The methods by name, and the estimate that each makes from a log's passes and failures."""

from estimator._util.errors import LogError
from estimator._util.threads import one_blas_thread
from estimator.data.log import InspectionLog
from estimator.distributions.families import FAMILIES
from estimator.inference.auto import estimate_auto
from estimator.inference.estimate import Estimate
from estimator.inference.parametric import Fits
from estimator.inference.wang import estimate_wang

#: Each method's name, and its title for people.
METHODS = {"auto": "Default method", "wang": "Wang's estimator"} | {
    name: family.title for name, family in FAMILIES.items()
}


def check_method(method: str) -> None:
    """Refuse a name that is not a method."""
    if not (isinstance(method, str) and method in METHODS):
        raise LogError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")


def estimate_outcomes(log: InspectionLog, method: str = "auto") -> Estimate:
    """The estimate from the passes and failures alone."""
    if method == "wang":
        return estimate_wang(log)  # It takes less time than setting the limit on threads would.
    with one_blas_thread():
        return estimate_auto(log) if method == "auto" else Fits.of(log, [FAMILIES[method]]).estimate(method)
