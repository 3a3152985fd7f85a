"""Today's date, and today's schedule, against which a due list is measured."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.errors import LogError
from estimator._util.units import SECONDS
from estimator.data.dates import as_dates, as_time, is_dated
from estimator.data.log import InspectionLog
from estimator.data.routine import routine_gaps
from estimator.fleet.service import Service

#: The inspections are counted over so many of the latest rounds. A count within this share of the routine confirms it.
_ROUNDS, _CONFIRMS = 4, 0.02


def as_of(log: InspectionLog, service: Service, today: object) -> Service:
    """The fleet on the day of the plan. Which assets have been silent for too long is still judged at the log's end."""
    if today is None:
        return service
    present, end = as_time(log, today, "today"), float(log.ends.max())
    if not (service.shares_axis or is_dated(log)):
        raise LogError("Each asset of this log has a time axis of its own, so no one time is today. Leave today out.")
    # A day without a time of day may be that of the last entry.
    if present < end - (SECONDS["days"] / SECONDS[log.time_unit] if is_dated(log) else 0):
        last = as_dates(log, np.array([end]))[0]
        raise LogError(
            f"today must not lie before the end of the log, which is at {str(last).removesuffix('T00:00:00')}."
        )
    return replace(service, present=np.full(log.n_assets, max(present, end)), shares_axis=True)


def intervals_today(log: InspectionLog, service: Service) -> Floats:
    """Each asset's routine interval, all scaled alike so that they add up to the inspections that were made of late.

    Where intervals vary, as they do once a due list is followed, the latest ones promise more inspections than are
    made. A budget taken from them alone would grow with every new plan: in ``benchmarks/due.py``, valves that
    follow the list for 16 years get over 40% more tests without this correction, and under 10% more with it.
    """
    routine, intervals, serves = service.routine, service.intervals, service.in_service
    # A round is that of the slower assets. One in a run of short intervals would otherwise be counted over that alone.
    begins = service.present - _ROUNDS * np.maximum(intervals, np.quantile(intervals[serves], 0.9))
    assets, ends, gaps = routine_gaps(log, routine.is_extra)
    # A gap that began before the counted time counts in part, and so does the one that is still going on.
    inside, going_on = np.clip(ends - begins[assets], 0, gaps), service.present - routine.last_visits
    times = np.bincount(assets, inside, log.n_assets) + going_on
    counts = np.bincount(assets, inside / gaps, log.n_assets) + np.minimum(going_on / intervals, 1)
    rates = np.divide(counts, times, out=1 / intervals, where=times > 0)
    factor = np.sum(1 / intervals[serves]) / rates[serves].sum()
    return intervals if abs(factor - 1) < _CONFIRMS else factor * intervals
