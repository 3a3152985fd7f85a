"""Today's schedule, against which a due list is measured."""

from __future__ import annotations

import numpy as np

from estimator._util.arrays import Floats
from estimator.data.log import InspectionLog
from estimator.data.routine import routine_gaps
from estimator.fleet.service import Service

#: The inspections are counted over so many of the latest rounds. A count within this share of the routine confirms it.
_ROUNDS, _CONFIRMS = 3, 0.02


def intervals_today(log: InspectionLog, service: Service) -> Floats:
    """Each asset's routine interval, all scaled alike so that they add up to the inspections that were made of late.

    Where intervals vary, as they do once a due list is followed, the latest ones promise more inspections than are
    made. A budget taken from them alone would grow with every new plan.
    """
    routine, intervals, serves = service.routine, service.intervals, service.in_service
    begins = service.present - _ROUNDS * np.maximum(intervals, np.median(intervals[serves]))
    assets, ends, gaps = routine_gaps(log, routine.is_extra)
    # A gap that began before the counted time counts in part, and so does the one that is still going on.
    inside, going_on = np.clip(ends - begins[assets], 0, gaps), service.present - routine.last_visits
    times = np.bincount(assets, inside, log.n_assets) + going_on
    counts = np.bincount(assets, inside / gaps, log.n_assets) + np.minimum(going_on / intervals, 1)
    rates = np.divide(counts, times, out=1 / intervals, where=times > 0)
    factor = np.sum(1 / intervals[serves]) / rates[serves].sum()
    return intervals if abs(factor - 1) < _CONFIRMS else factor * intervals
