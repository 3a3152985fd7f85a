"""Sentences on where a fleet's failures will come from, and on what its forecast rests."""

from __future__ import annotations

import numpy as np

from estimator._util.text import count_text, counted, horizon_text, share_text
from estimator._util.units import spoken_unit
from estimator.data.log import InspectionLog
from estimator.data.rates import BeyondLimit
from estimator.data.routine import is_watched_throughout
from estimator.fleet import Forecast

#: The worst assets are named if under this share of the fleet accounts for a third of its failures.
_CONCENTRATED = 0.25
#: Unseen failures, or a temporal effect, are mentioned if they change the forecast by more than this factor.
NOTICEABLE = 1.12


def on_concentration(ahead: Forecast) -> str:
    """Where the failures will come from, if that is a small part of the fleet."""
    shares, n_assets = np.sort(ahead.assets["found"].to_numpy())[::-1].cumsum(), int(ahead.assets["in_service"].sum())
    worst = int(np.searchsorted(shares, ahead.found / 3)) + 1
    if worst >= _CONCENTRATED * n_assets or ahead.found == 0:
        return ""
    return f"A third of them will come from {worst:,} of the {n_assets:,} assets."


def on_unseen_failures(ahead: Forecast, confidence_level: float) -> str:
    """The failures that the inspections will not see, with their number only if the log fixes it."""
    failures = ahead.failures_in_service
    if not ahead.fixes_total:
        return "More may fail unseen between the inspections, but this log cannot tell how many."
    if failures.mean <= NOTICEABLE * ahead.found or failures.mean < 0.1:
        return ""
    low, high = failures.interval(confidence_level)
    return (
        f"With those that no inspection sees in that time, expect {count_text(failures.mean)} failures "
        f"({low:,} to {high:,})."
    )


def on_service(log: InspectionLog, ahead: Forecast) -> list[str]:
    """The assets and the visits that the forecast leaves out, and the schedule that it takes."""
    service, sentences = ahead.service, []
    n_retired, n_silent = (int((marks & ~service.in_service).sum()) for marks in (service.retired, service.silent))
    reasons = [f"{counted(n_retired, 'asset')} that the register retires"] if n_retired else []
    if n_silent:
        reasons.append(f"{counted(n_silent, 'asset')} with no entry for far longer than usual")
    if reasons:
        sentences.append(f"Left out as no longer in service: {', and '.join(reasons)}.")
    n_retests = int(service.routine.is_retest.sum())
    n_others = int(service.routine.is_extra.sum()) - n_retests
    visits = [f"{counted(n_retests, 're-test')} after a failure"] if n_retests else []
    if n_others:
        visits.append(counted(n_others, "other early visit" if n_retests else "early visit"))
    if visits:
        sentences.append(f"Left out of the routine: {' and '.join(visits)}.")
    is_plain = log.is_even and np.allclose(service.intervals, log.typical_interval)
    if not (is_plain or is_watched_throughout(log)) and service.in_service.any():
        usual = service.median_interval
        unit, size = spoken_unit(usual, log.time_unit)
        interval = horizon_text(float(f"{usual / size:.3g}"), unit)
        whose = "The typical asset" if np.ptp(service.intervals) else "Each asset"
        sentences.append(f"{whose} is taken to be inspected every {interval}.")
    return sentences


def on_readings(log: InspectionLog) -> str:
    """The plain count of the readings beyond the limit, which the file's owner can check. Empty without readings."""
    if log.readings is None:
        return ""
    count, beyond = BeyondLimit.of(log), log.readings.scale.failure_text
    beyond = "out of tolerance" if log.readings.has_as_left else beyond
    share = f" ({share_text(count.share, plain=True)})" * bool(count.n_beyond)
    return f"In the file, {count.n_beyond:,} of {counted(count.n_readings, 'reading')}{share} were {beyond}."
