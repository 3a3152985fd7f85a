"""The one conversion of a log's times to dates, and back."""

from __future__ import annotations

from numbers import Real

import numpy as np
import pandas as pd

from estimator._util.arrays import Floats
from estimator._util.errors import LogError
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


def as_time(log: InspectionLog, moment: object, name: str) -> float:
    """A date, or a time that is on the log's axis already, as a time on that axis. ``name`` is for a refusal.

    A text is a number or a date in ISO 8601, since 01/02/2024 could be either of two days.
    """
    is_number = isinstance(moment, Real) or (isinstance(moment, str) and pd.notna(pd.to_numeric(moment, "coerce")))
    time = float(moment) if is_number else _time_of_date(log, moment, name)  # type: ignore[arg-type]
    if not np.isfinite(time) or isinstance(moment, bool):
        raise LogError(f"{name} must be a date or a finite time, not {moment!r}.")
    return time


def _time_of_date(log: InspectionLog, moment: object, name: str) -> float:
    try:
        date = pd.Timestamp(pd.to_datetime(moment, format="ISO8601")).tz_localize(None)
    except (TypeError, ValueError):
        raise LogError(f"{name} must be a date such as 2024-01-31, or a number, not {moment!r}.") from None
    if log.origin is None or not is_dated(log):
        raise LogError(f"This log has no dates, so give {name} as a time on its own axis, not as {moment!r}.")
    return (date - pd.Timestamp(log.origin.replace(tzinfo=None))).total_seconds() / SECONDS[log.time_unit]
