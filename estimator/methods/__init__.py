"""From a log to an estimate."""

from dataclasses import replace

from estimator.conditions import choice_for, fit_model, uses_readings
from estimator.conditions.history import History
from estimator.errors import LogError
from estimator.lifetimes.families import FAMILIES
from estimator.log import InspectionLog
from estimator.methods.auto import estimate_auto
from estimator.methods.parametric import Fits
from estimator.methods.wang import estimate_wang
from estimator.methods.wear import estimate_of_wear
from estimator.processes import process_of
from estimator.result import Estimate
from estimator.threads import one_blas_thread

#: Each method's name, and its title for people.
METHODS = {"auto": "Default method", "wang": "Wang's estimator"} | {
    name: family.title for name, family in FAMILIES.items()
}


def check_method(method: str) -> None:
    """Refuse a name that is not a method."""
    if method not in METHODS:
        raise LogError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")


def estimate(log: InspectionLog, method: str = "auto") -> Estimate:
    """Estimate the distribution of the time between failures, for equipment that is kept as the log says.

    The same log always gives the same result. For measurements and grades, it is the life from new to the limit.

    Parameters
    ----------
    log : InspectionLog
    method : str, optional
        "auto" assumes no family. "wang" is the paper's estimator. "exponential", "weibull", "gamma" and "lognormal"
        fit that family. Only "auto" uses the values of readings; the others use whether they pass or fail.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> import estimator as es
    >>> from scipy import stats
    >>> fit = es.estimate(es.simulate_log(stats.weibull_min(3), period=500, interval=0.2, rng=1))
    >>> round(fit.mean, 1), fit.shape.verdict
    (0.9, 'wear-out')
    """
    process_of(log)  # This refuses anything but a log.
    check_method(method)
    if uses_readings(log, method):
        with one_blas_thread():
            return estimate_of_wear(fit_model(choice_for(log).name, History.of(log)), choice_for(log))
    fit = estimate_outcomes(log, method)
    return replace(fit, basis=f"{choice_for(log).sentence} {fit.basis}") if log.readings and method == "auto" else fit


def estimate_outcomes(log: InspectionLog, method: str = "auto") -> Estimate:
    """The estimate from the passes and failures alone."""
    if method == "wang":
        return estimate_wang(log)  # It takes less time than setting the limit on threads would.
    with one_blas_thread():
        return estimate_auto(log) if method == "auto" else Fits.of(log, [FAMILIES[method]]).estimate(method)
