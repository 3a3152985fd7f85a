"""The spares of one standby system between two inspections. They run out when there are more failures than spares."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.text import counted, duration, level_text, share_text
from estimator.data.inputs import require_whole
from estimator.distributions.draws import Interval
from estimator.planning.failure_counts import MAX_FAILURES, chance_of_at_least, prepared, require_limit
from estimator.planning.posterior import Curve, Source, require_between


@dataclass(frozen=True, eq=False)
class SparesPlan:
    """The answer of :func:`plan_spares`."""

    sentence: str
    doubts: tuple[str, ...]
    #: The chance that the spares run out within the interval, averaged over the estimate's uncertainty.
    risk: float
    risk_interval: Interval
    #: The longest inspection interval that keeps that chance under the limit. It is infinite if every one does.
    longest_interval: float
    longest_interval_range: Interval
    #: The chance by inspection interval.
    curve: Curve
    time_unit: str


def plan_spares(
    source: Source, *, spares: int, interval: float, limit: float = 0.05, time_unit: str = ""
) -> SparesPlan:
    """The chance that one standby system uses up its spares between two inspections, each of which restocks it.

    Parameters
    ----------
    source : Estimate or frozen SciPy distribution
        The life of a unit. If an estimate's log states its maintenance, the system is like the log's assets at the end
        of their records. Otherwise its unit is of unknown age.
    spares : int
        The spares in the system after each inspection.
    interval : float
        The time between inspections.
    limit : float, optional
        The accepted chance of running out, for the longest interval.
    time_unit : str, optional
        The unit of a distribution's times.

    Returns
    -------
    SparesPlan

    Examples
    --------
    >>> from scipy import stats
    >>> round(plan_spares(stats.expon(scale=10), spares=1, interval=10).risk, 4)  # 1 − 2/e
    0.2642
    """
    require_whole("spares", spares, 0, MAX_FAILURES)
    interval = require_between("inspection interval", interval, 0)
    limit = require_limit(limit)
    posterior = prepared(source, time_unit, interval, limit)
    log, unit = posterior.maintained_log, posterior.time_unit
    plan = partial(SparesPlan, doubts=posterior.warnings, time_unit=unit)
    if log and spares and not log.upkeep.policy.hides_failures:
        sentence = (
            f"A failed unit is {log.upkeep.policy.labels.phrase}, so one system needs at most one spare between two "
            "inspections, and its spares cannot run out. The risk is rather that it is dead unnoticed: plan the proof "
            "test for that."
        )
        zeros, endless = np.zeros(2), Interval(math.inf, math.inf)
        flat = Curve(np.array([0, interval]), zeros, Interval(zeros, zeros))
        plan = partial(plan, risk=0.0, risk_interval=Interval(0.0, 0.0), curve=flat)
        return plan(sentence, longest_interval=math.inf, longest_interval_range=endless)

    def risks(widths: Floats) -> Floats:
        return np.maximum.accumulate(chance_of_at_least(posterior, spares + 1, widths))

    # Markov's inequality keeps a stationary risk under the limit up to limit × (spares + 1) × mean.
    needed = (spares + 1) * (posterior.median if log else posterior.mean)
    longest_tried = max(4 * needed / (1 - limit) ** 0.5, interval)
    widths = np.geomspace(min(limit * needed / (2000 if log else 20), interval), longest_tried, 160)
    table = risks(widths)
    curve = Curve.of(posterior, widths, table)
    above = int(np.clip(np.searchsorted(curve.y, limit), 1, widths.size - 1))
    near = np.linspace(widths[above - 1], widths[above], 33)
    longest = float(np.interp(limit, posterior.expected(risks(near)), near))
    each = np.array([np.interp(limit, column, widths) for column in table.T]) if posterior.fit else np.array([longest])
    here = risks(np.array([interval]))
    risk, risk_interval = float(posterior.expected(here)[0]), posterior.range(here[0])
    spread = f" ({share_text(risk_interval.low)} to {share_text(risk_interval.high)})" if posterior.fit else ""
    sentence = (
        f"With {counted(spares, 'spare')}, the chance of running out within {duration(interval, unit)} is "
        f"{share_text(risk)}{spread}; "
        f"to keep it under {level_text(limit)}, inspect at least every {duration(longest, unit)}."
    )
    plan = partial(plan, risk=risk, risk_interval=risk_interval, curve=curve)
    return plan(sentence, longest_interval=longest, longest_interval_range=posterior.range(each))
