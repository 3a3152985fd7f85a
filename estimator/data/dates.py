"""The one conversion of a log's times to dates."""

from __future__ import annotations

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.units import SECONDS
from estimator.data.log import InspectionLog


def is_dated(log: InspectionLog) -> bool:
    """Whether the log's times can be told as dates."""
    return log.origin is not None and log.time_unit in SECONDS


def as_dates(log: InspectionLog, times: Floats) -> np.ndarray:
    """Times as dates, to the second, if the log has any. Otherwise they stay as they are."""
    if log.origin is None or not is_dated(log):
        return times
    seconds = np.round(times * SECONDS[log.time_unit]).clip(-1e17, 1e17)
    return np.datetime64(log.origin.replace(tzinfo=None), "s") + seconds.astype("timedelta64[s]")
