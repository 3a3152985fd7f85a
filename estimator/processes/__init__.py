"""One process for each repair policy. Each can score a log, simulate one, and say when a failed unit is renewed."""

from estimator._util.arrays import Frozen
from estimator._util.errors import LogError
from estimator.data.log import InspectionLog
from estimator.distributions.families import lifetimes_of
from estimator.processes.at_once import AtOnce
from estimator.processes.base import Process
from estimator.processes.later import Later
from estimator.processes.never import Never
from estimator.processes.when_found import WhenFound

__all__ = ["AtOnce", "Later", "Never", "Process", "WhenFound", "log_likelihood", "process_of"]


def process_of(log: InspectionLog) -> Process:
    """The process that a log says it comes from."""
    if not isinstance(log, InspectionLog):
        raise LogError(f"Expected an InspectionLog, found {type(log).__name__}. Make one with read_log.")
    return Process.of(log.upkeep.policy)


def log_likelihood(log: InspectionLog, distribution: Frozen) -> float:
    """The log of the chance that equipment maintained as the log says leaves exactly this log.

    Assets are independent, and so are taken to be stretches with unobserved time between them. An exact age of failure
    contributes its density.

    Parameters
    ----------
    log : InspectionLog
    distribution : frozen SciPy distribution or Estimate
        The life of a unit: any distribution on positive times with a finite mean.

    Returns
    -------
    float
        −inf for a log that cannot happen.

    Examples
    --------
    >>> import math
    >>> from scipy import stats
    >>> log = InspectionLog.from_indicators([0, 1], interval=1)
    >>> round(math.exp(log_likelihood(log, stats.expon())), 4)  # e⁻¹ (1 − e⁻¹)
    0.2325
    """
    return process_of(log).log_likelihood(log, lifetimes_of(distribution))
