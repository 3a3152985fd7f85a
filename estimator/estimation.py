"""The front doors. Each picks the model that suits a log, and hands the log to it.

Measurements and grades go to ``degradation`` if the log's own backtest supports that. All else is fitted by its passes
and failures, in ``inference`` or, asset by asset, in ``fleet.renewal``.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from math import inf

from estimator._util.arrays import Frozen
from estimator._util.errors import LogError, kind_of
from estimator._util.heap import reserve_on_heap
from estimator._util.threads import one_blas_thread
from estimator.data.log import InspectionLog
from estimator.degradation.fleet import fit_degradation_fleet
from estimator.fleet import FleetEstimate
from estimator.fleet.change import change_times
from estimator.fleet.clocks import TRENDS
from estimator.fleet.renewal.fit import fit_renewal_fleet
from estimator.fleet.renewal.search import QUICK, THOROUGH, Effort
from estimator.fleet.seasons import seasons_for
from estimator.inference.competing_risks import failures_by_mode, log_of_mode
from estimator.inference.estimate import Estimate
from estimator.inference.methods import check_method, estimate_outcomes
from estimator.processes import process_of
from estimator.validation.attribute_choice import suggested_attributes
from estimator.validation.backtest import Backtest, run_backtest
from estimator.validation.claim import Claim
from estimator.validation.model_choice import choice_for, uses_readings

MAX_ASSETS = 100_000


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
        # Where attributes split the fleet, one distribution of rates would describe assets that do not exist.
        by = list(suggested_attributes(log))
        with one_blas_thread(), reserve_on_heap():
            return fit_degradation_fleet(log, choice_for(log), by=by, trend="auto", spread=True, seasons="auto").typical
    fit = estimate_outcomes(log, method)
    return replace(fit, basis=f"{choice_for(log).sentence} {fit.basis}") if log.readings and method == "auto" else fit


def estimate_modes(log: InspectionLog, method: str = "auto", *, renews: str = "unit") -> dict[str, Estimate]:
    """Estimate each failure mode's life: the one that a unit would have if that were its only way to fail.

    Parameters
    ----------
    log : InspectionLog
        A log in which several values of the outcome counted as failures.
    method : str, optional
        As in :func:`estimate`.
    renews : {"unit", "component"}, optional
        With "unit", a failure of one mode ends the life of the others, because the whole unit is renewed or removed.
        With "component", the others go on as they were. Units that are never repaired always end as a whole.

    Returns
    -------
    dict of Estimate
        By the name of the mode, with the commonest first.

    Examples
    --------
    >>> import estimator as es
    >>> table = b"hours,cause\\n410,seal\\n530,seal\\n620,bearing\\n700,ok\\n750,seal\\n880,bearing\\n900,ok"
    >>> log = es.read_log(table, layout="lives", outcome="cause", failed_values=["seal", "bearing"])
    >>> {mode: fit.log.n_failures for mode, fit in es.estimate_modes(log, "weibull").items()}
    {'seal': 3, 'bearing': 2}
    """
    process_of(log)  # This refuses anything but a log.
    check_method(method)
    return {name: estimate_mode(log, name, method, renews) for name in failures_by_mode(log)}


def estimate_mode(log: InspectionLog, name: str, method: str, renews: str) -> Estimate:
    """One mode's estimate."""
    own = log_of_mode(log, name, renews)
    try:
        fit = estimate(own, method)
    except LogError as error:
        raise LogError(f"The mode {name!r} cannot be estimated. {error}") from error
    if own.upkeep.replaced_times.size == log.upkeep.replaced_times.size:
        return fit
    # The fit takes the renewals by other modes for planned ones, and its advice on those would only confuse.
    return replace(fit, warnings=tuple(text for text in fit.warnings if kind_of(text) != "planned-replacements"))


def estimate_fleet(
    log: InspectionLog,
    *,
    by: str | Iterable[str] | None = None,
    trend: str = "auto",
    spread: bool = True,
    method: str = "auto",
    progress: Callable[[float], object] | None = None,
    seasons: str | bool = "auto",
    change: object = None,
) -> FleetEstimate:
    """Estimate a fleet whose assets may differ, and whose failure rate may drift.

    The same log always gives the same result. For measurements and grades, ``assets`` and a forecast's ``assets`` also
    hold each one's ``last_reading`` and its ``remaining_life`` from then, and attributes act on the speed of wear.

    Parameters
    ----------
    log : InspectionLog
    by : str or iterable of str, optional
        The attributes whose effects on the MTBF are wanted. Each holds labels or numbers.
    trend : {"auto", "none", "calendar", "age"}, optional
        A trend on calendar time, or on the time since installation. "auto" weighs each by its evidence.
    spread : bool, optional
        Whether assets may differ beyond what their attributes explain.
    method : str, optional
        "auto" assumes no family. "exponential", "weibull", "gamma" and "lognormal" fit that one.
    progress : callable, optional
        Called now and then with the share of the work that is done.
    seasons : {"auto", True, False}, optional
        Whether the failure rate follows the time of year. "auto" keeps a season only if the log shows one. That takes
        dates, about two years of them, and at least three inspections a year.
    change : date, float, str or array_like, optional
        When something was changed, to compare the MTBF before and after in ``fleet.change``. It is a date or a time on
        the log's axis; one for each asset, in order or by name, with a blank for never; or the attribute that holds
        those. The present MTBF and the forecasts are then those after the change.

    Returns
    -------
    FleetEstimate

    Examples
    --------
    >>> import estimator as es
    >>> from scipy import stats
    >>> logs = [es.simulate_log(stats.weibull_min(2, scale=scale), 4000, 2, rng=1) for scale in (11, 23, 45)]
    >>> fleet = es.estimate_fleet(es.InspectionLog.from_fleet(logs))
    >>> fleet.assets["mean"].round(-1).tolist(), fleet.typical.shape.verdict
    ([10.0, 20.0, 40.0], 'wear-out')
    """
    return fit_fleet(
        log,
        THOROUGH,
        by=by,
        trend=trend,
        spread=spread,
        method=method,
        progress=progress,
        seasons=seasons,
        change=change,
    )


@one_blas_thread()
@reserve_on_heap()
def fit_fleet(
    log: InspectionLog,
    effort: Effort,
    *,
    by: str | Iterable[str] | None,
    trend: str,
    method: str,
    seasons: str | bool,
    spread: bool = True,
    progress: Callable[[float], object] | None = None,
    change: object = None,
    is_part: bool = False,
    chosen_on: InspectionLog | None = None,
) -> FleetEstimate:
    """:func:`estimate_fleet` with a choice of effort. A log that ``is_part`` of one may lack the change or a season.

    The model of readings is ``chosen_on`` the log itself, unless an earlier part of it is given.
    """
    process_of(log)  # This refuses anything but a log.
    _check_fleet_options(log, trend, method)
    names, times = _attribute_names(by), change_times(log, change, is_part=is_part)
    seasons = seasons_for(log, seasons) if is_part else seasons
    if uses_readings(chosen_on or log, method):
        choice = choice_for(chosen_on or log)
        return fit_degradation_fleet(log, choice, by=names, trend=trend, spread=spread, seasons=seasons)
    return fit_renewal_fleet(
        log,
        by=names,
        trend=trend,
        spread=spread,
        method=method,
        seasons=seasons,
        change=times,
        effort=effort,
        progress=progress,
    )


def _attribute_names(by: str | Iterable[str] | None) -> list[str]:
    if not (by is None or isinstance(by, Iterable)):
        raise LogError(f"by must be the name of an attribute, or a list of names, not {by!r}.")
    return [by] if isinstance(by, str) else list(dict.fromkeys(() if by is None else by))


def _check_fleet_options(log: InspectionLog, trend: str, method: str) -> None:
    check_method(method)
    if method == "wang":
        raise LogError("Wang's estimator takes all assets as alike, so it cannot fit a fleet. Use another method.")
    if trend not in ("auto", "none", *TRENDS):
        raise LogError(f"trend must be one of 'auto', 'none', {', '.join(map(repr, TRENDS))}, not {trend!r}.")
    if log.n_assets > MAX_ASSETS:
        raise LogError(f"This log has {log.n_assets:,} assets, and a fleet's fit takes at most {MAX_ASSETS:,}.")


def backtest(
    log: InspectionLog,
    horizon: float,
    *,
    by: str | Iterable[str] | None = None,
    trend: str = "auto",
    spread: bool = True,
    method: str = "auto",
    progress: Callable[[float], object] | None = None,
    seasons: str | bool = "auto",
    change: object = None,
) -> Backtest:
    """Cut the log at up to five times, forecast from each with only what was known then, and score the forecasts.

    Parameters
    ----------
    log : InspectionLog
    horizon : float
        How far each forecast looks ahead. It should be at least one inspection interval. A calibrated instrument is
        judged at its next visit instead, since that may adjust it.
    by, trend, spread, method, progress, seasons, change
        As in ``estimate_fleet``.

    Returns
    -------
    Backtest

    Examples
    --------
    >>> import estimator as es
    >>> from scipy import stats
    >>> log = es.simulate_log(stats.weibull_min(4, scale=10), 40, 1, assets=30, rng=1)
    >>> es.backtest(log, horizon=3, trend="none").better
    True
    """
    process_of(log)  # This refuses anything but a log.
    names, times = _attribute_names(by), change_times(log, change)
    by_name = None
    if times is not None:
        by_name = {name: time for name, time in zip(log.assets, times, strict=True) if time < inf}
    fit = partial(fit_fleet, by=names, trend=trend, spread=spread, method=method, seasons=seasons, change=by_name)
    by_last_reading = log.readings is not None and method == "auto"
    settled_on: InspectionLog | None = None

    def refit(past: InspectionLog, progress: Callable[[float], object] | None) -> FleetEstimate:
        # Choosing a model costs more than a fit, so the first cut with enough failures chooses for all after it.
        nonlocal settled_on
        if by_last_reading and settled_on is None and choice_for(past).is_backtested:
            settled_on = past
        return fit(past, effort=QUICK, is_part=True, progress=progress, chosen_on=settled_on)

    return run_backtest(log, horizon, refit, by_last_reading=by_last_reading, progress=progress)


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
