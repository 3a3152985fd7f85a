"""Each failure mode by itself. That needs no new likelihood, only a log in which the other modes are no failures."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from estimator.errors import LogError
from estimator.log import InspectionLog
from estimator.methods import check_method, estimate
from estimator.processes import process_of
from estimator.result import Estimate

#: What a failure can renew, as it completes the sentence "A failure renews …".
RENEWS = {"unit": "the whole unit", "component": "only its own component"}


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


def failures_by_mode(log: InspectionLog) -> dict[str, int]:
    """The new failures of each mode that has any, with the commonest first."""
    if log.modes is None:
        raise LogError(
            "This log does not tell failure modes apart. Read it with the column of the modes as the outcome, and "
            "list the modes as its failed values."
        )
    modes = log.modes
    counts = np.bincount(modes.mode_index, modes.counts * log.at_risk[modes.intervals], len(modes.names))
    return {modes.names[i]: int(counts[i]) for i in np.argsort(-counts, kind="stable") if counts[i]}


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
    return replace(fit, warnings=tuple(text for text in fit.warnings if "planned replacement" not in text))


def log_of_mode(log: InspectionLog, name: str, renews: str) -> InspectionLog:
    """The log in which only one mode is a failure."""
    if renews not in RENEWS:
        raise LogError(f"renews must be {' or '.join(map(repr, RENEWS))}, not {renews!r}.")
    assert log.modes is not None
    counts = log.modes.counts_of(name, log.n_intervals)
    counts = np.minimum(counts, 1) if log.kind == "indicator" else counts
    own, by_others = replace(log, counts=counts, modes=None), (log.counts > 0) & (counts == 0)
    way, upkeep = log.upkeep.way, log.upkeep
    if not way.renews:
        # The unit left at some time in that interval, and all that follows its failure says nothing.
        ends = np.where(by_others, (log.starts + log.ends) / 2, log.ends)
        return replace(own, ends=ends).subset(log.at_risk & ((ends > log.starts) | ~by_others))
    if renews == "component":
        return own
    # A unit that stays failed is renewed after the last of its failed inspections, and is not at risk until then.
    renewed = by_others & (log.closes_record | (np.roll(log.counts, -1) == 0) | (not way.stays_failed))
    assets, times = np.append(upkeep.replaced_assets, log.asset_index[renewed]), log.ends[renewed]
    upkeep = replace(upkeep, replaced_assets=assets, replaced_times=np.append(upkeep.replaced_times, times))
    return replace(own, upkeep=upkeep).subset(log.at_risk | ~by_others)
