"""A plan's times as dates, its intervals as people say them, its effort as a number a year, and its workload."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from estimator._util.arrays import Floats
from estimator._util.errors import LogError
from estimator._util.text import horizon_text, quantity
from estimator._util.units import SECONDS
from estimator.data.dates import as_dates, is_dated
from estimator.data.log import InspectionLog

#: Dates keep their time of day only where the typical interval is shorter than this, in days.
_WHOLE_DAYS_FROM = 2
#: The workload covers at least so many periods and so many typical intervals. Beyond so many months it counts years.
_FEWEST_PERIODS, _ROUNDS, _MOST_MONTHS = 12, 2, 60
#: An effort is told per the first of these units in which it is at most so many inspections of each asset.
_SPANS, _MOST_PER_SPAN = {"years": "a year", "weeks": "a week", "days": "a day", "hours": "an hour"}, 400
#: A length is said in the first of these units of which it has fewer than so many, or else in years.
_SPOKEN_UP_TO = {"hours": 23.5, "days": 13.5, "weeks": 10.5, "months": 23.5}
_LAST_DATE = np.datetime64("9999-12-31")


def due_dates(log: InspectionLog, times: Floats, interval: float) -> np.ndarray:
    """Times as dates if the log has any. Whole days do for intervals of this length."""
    dates = as_dates(log, times)
    if not is_dated(log):
        return dates
    if (dates > _LAST_DATE).any():
        raise LogError("An inspection would be due after the year 9999. Give a shorter longest interval.")
    if interval * SECONDS[log.time_unit] < _WHOLE_DAYS_FROM * SECONDS["days"]:
        return dates
    return dates.astype("datetime64[D]").astype("datetime64[s]")


def interval_text(length: float, log: InspectionLog) -> str:
    """A length of time as a planner says it, such as "6 weeks". Running hours, cycles and the like stay as they are."""
    unit = log.time_unit
    if is_dated(log) or SECONDS.get(unit, 0) >= SECONDS["days"]:
        seconds = length * SECONDS[unit]
        unit = next((name for name, most in _SPOKEN_UP_TO.items() if seconds < most * SECONDS[name]), "years")
        length = round(seconds / SECONDS[unit], int(unit == "years"))
        return f"{length:,g} {unit.removesuffix('s') if length == 1 else unit}" if length else "under an hour"
    return quantity(length, unit, 2)


def interval_texts(log: InspectionLog, times: Floats) -> np.ndarray:
    """The same for many lengths."""
    return each_text(lambda time: interval_text(time, log), times, digits=2)


def each_text(text: Callable[[Any], str], values: np.ndarray, digits: int | None = None) -> np.ndarray:
    """A text for each value, rounded to so many digits. A large fleet then has few different ones to write."""
    if digits:
        steps = 10 ** (np.floor(np.log10(np.clip(values, 1e-300, 1e300))) + 1 - digits)
        values = np.round(values / steps) * steps
    distinct, positions = np.unique(values, return_inverse=True)
    return np.array([text(value) for value in distinct], dtype=object)[positions]


def span_for_effort(time_unit: str, interval: float) -> tuple[float, str]:
    """The time per which to count inspections that come at this interval, and its name, such as "a year"."""
    if time_unit not in SECONDS:
        span = float(f"{interval:.1g}")
        return span, "per unit of time" if span == 1 and not time_unit else f"per {horizon_text(span, time_unit)}"
    lengths = {name: SECONDS[unit] / SECONDS[time_unit] for unit, name in _SPANS.items()}
    name = next((name for name, length in lengths.items() if length <= _MOST_PER_SPAN * interval), _SPANS["hours"])
    return lengths[name], name


def workload(log: InspectionLog, present: float, waits: Floats, intervals: Floats) -> pd.DataFrame:
    """The inspections in each period ahead, if they come after these waits and then at these intervals."""
    labels, edges = _periods(log, present, float(np.median(intervals)))
    # Axes (period, asset): the inspections up to the end of each period. One that is overdue is made at once.
    so_far = np.maximum(np.floor((edges[1:, None] - np.maximum(waits, 0)) / intervals + 1e-9) + 1, 0)
    first, every = (np.diff(counts.sum(axis=1), prepend=0).astype(np.int64) for counts in (so_far > 0, so_far))
    overdue = np.count_nonzero(waits < 0) * (np.arange(first.size) == 0)
    columns = {"length": np.diff(edges), "overdue": overdue, "next": first - overdue, "repeats": every - first}
    return pd.DataFrame({"period": labels, **columns})


def _periods(log: InspectionLog, present: float, interval: float) -> tuple[np.ndarray, Floats]:
    """A label for each period ahead, and the edges of the periods as times from the present.

    In a dated log they are the months or years of the calendar, each under its first day. Otherwise each is labelled by
    the time from the present to its end.
    """
    if not is_dated(log) or np.isnan(present):
        edges = np.arange(_FEWEST_PERIODS + 1) * _ROUNDS * interval / _FEWEST_PERIODS
        return edges[1:], edges
    seconds = SECONDS[log.time_unit]
    months = _ROUNDS * interval * seconds / SECONDS["months"]
    step, count = ("M", months) if months <= _MOST_MONTHS else ("Y", min(months / 12, _MOST_MONTHS))
    now = as_dates(log, np.array([present]))[0]
    begins = now.astype(f"datetime64[{step}]") + np.arange(max(int(np.ceil(count)), _FEWEST_PERIODS) + 2)
    begins = begins.astype("datetime64[s]")
    # An inspection at the very start of a period belongs to that period, and not to the one before.
    return begins[:-1], np.maximum((begins - now).astype(np.float64) - 1, 0) / seconds
