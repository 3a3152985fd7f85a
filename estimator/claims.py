"""The front door for a claimed life."""

from __future__ import annotations

from estimator._util.arrays import Frozen
from estimator._util.errors import LogError
from estimator.data.log import InspectionLog
from estimator.estimation import estimate
from estimator.fleet import FleetEstimate
from estimator.inference.estimate import Estimate
from estimator.validation.claim import Claim


def check_claim(
    source: Estimate | FleetEstimate | InspectionLog, claim: float | Frozen, *, confidence_level: float = 0.9
) -> Claim:
    """Say whether a log bears out a claimed life.

    Parameters
    ----------
    source : Estimate, FleetEstimate or InspectionLog
        A fleet stands for its typical asset. A log is estimated first, unless it has no failure.
    claim : float or frozen SciPy distribution
        The life of a unit, in the log's time unit. A number claims only the MTBF.
    confidence_level : float, optional
        The level behind the verdict.

    Returns
    -------
    Claim
        With the ``verdict``, the ``ratio`` of the log's MTBF to the claimed one, ``ratio_interval(confidence_level)``,
        whether the log ``can_tell`` the claim from half or twice of it, and a ``sentence``.

    Examples
    --------
    >>> from scipy import stats
    >>> from estimator.examples import pump_estimate
    >>> claim = check_claim(pump_estimate(), stats.weibull_min(2.5, scale=80))
    >>> claim.verdict, round(claim.ratio, 1)
    ('shorter', 0.8)
    """
    fit = source.typical if isinstance(source, FleetEstimate) else source
    if isinstance(fit, InspectionLog):
        if fit.n_failed == 0 and fit.readings is None:
            return Claim.of(fit, None, claim, confidence_level)
        fit = estimate(fit)
    if not isinstance(fit, Estimate):
        raise LogError(f"A claim is checked against an estimate, a fleet's estimate or a log, not {source!r}.")
    # Wang's estimate is biased, and an exponential one takes the shape for granted, so the default method steps in.
    fit = estimate(fit.log) if fit.method in ("wang", "exponential") and fit.is_pooled else fit
    return Claim.of(fit.log, fit, claim, confidence_level)
