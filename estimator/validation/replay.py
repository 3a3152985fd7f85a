"""The forecast of the log's own last period, made from what came before it and set against what occurred."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from estimator._util.errors import LogError
from estimator._util.text import count_text, horizon_text
from estimator.data.log import InspectionLog
from estimator.data.routine import routine_interval
from estimator.distributions.draws import Interval
from estimator.fleet.forecast import Forecast
from estimator.validation.cuts import Cut

#: The period is the forecast's horizon, but no more than this share of the records, so that enough is left to fit.
_LONGEST_SHARE = 0.4
#: The forecast has missed if what occurred lies outside its interval at this level.
_BY_CHANCE = 0.98


@dataclass(frozen=True)
class Replay:
    """What was expected of the last period, with its 90% interval, and what occurred in the assets known before it."""

    horizon: float
    expected: float
    interval: Interval
    came: int
    #: Whether the two differ by more than chance allows.
    missed: bool
    sentence: str


def replay(
    log: InspectionLog, ahead: Forecast, forecast_from: Callable[[InspectionLog, float], Forecast]
) -> Replay | None:
    """None if the log is too short. ``forecast_from`` fits a part of the log, and forecasts as ``ahead`` was."""
    service = ahead.service
    interval = routine_interval(log)
    longest = _LONGEST_SHARE * float(np.quantile(service.present - log.record_starts, 0.75))
    horizon = ahead.horizon if ahead.horizon <= longest else float(f"{longest // interval * interval:.3g}")
    horizon = service.length_before(log, horizon)
    last_period = service.period_before(log, np.full(log.n_assets, horizon)) if horizon > 0 else None
    if last_period is None or last_period.all():
        return None
    cut = Cut(log, ~last_period)
    known = cut.without_unlisted()  # The forecast's total allows for the unlisted assets, so their failures count.
    try:
        # The forecast begins at the last inspection before the period, which without rounds may be well before it.
        is_aligned = service.between_rounds or not service.shares_axis
        since_then = horizon if is_aligned else log.ends.max() - known.past.ends.max()
        then, came = forecast_from(known.past, max(horizon, float(since_then))), cut.failures_since
    except LogError:
        return None  # An early part of a log may hold too little for a fit.
    (low, high), (lowest, highest) = then.found_interval(0.9), then.found_interval(_BY_CHANCE)
    missed = not lowest <= came <= highest
    sentence = (
        f"Replayed on the last {horizon_text(horizon, log.time_unit)} of the log, this forecast would have expected "
        f"{count_text(then.found)} ({low:,} to {high:,}), and {came:,} occurred"
    )
    joined = int(log.new_failures[last_period].sum()) - came
    sentence += (
        f" in the assets known by then. With those that joined later, it was {came + joined:,}." if joined else "."
    )
    if missed:
        sentence += " That is more of a miss than chance allows, so go by the recent counts as much as by the forecast."
    return Replay(
        horizon=horizon, expected=then.found, interval=Interval(low, high), came=came, missed=missed, sentence=sentence
    )
