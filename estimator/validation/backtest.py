"""How the fleet's forecasts would have done: cut the log, fit what came before, and forecast what came after."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from estimator._util.arrays import Floats
from estimator._util.errors import LogError
from estimator._util.text import counted, horizon_text, quantity, share_text
from estimator.data.inputs import real_number
from estimator.data.log import InspectionLog
from estimator.data.routine import routine_interval
from estimator.fleet import FleetEstimate
from estimator.fleet.forecast import checked_horizons
from estimator.validation.cuts import NEAR, Cut, times_of_shares
from estimator.validation.hand_rules import flat_chances
from estimator.validation.scores import brier, gain, score_texts

#: The log is cut when these shares of its inspections had been made.
_CUTS = (0.5, 0.6, 0.7, 0.8, 0.9)
#: Forecasts count as better if they beat the flat rate by this many standard errors, taken over the assets, and
#: by this share of its error.
_CLEARLY, _NOTICEABLY = 1.645, 0.01
#: They count as no better if a gain of this share is ruled out or there is none at all, after so many failures.
_WORTHWHILE, _ENOUGH_FAILURES = 0.05, 10
_RISKIEST = 0.2
#: The waits lie within half a horizon of it, so their chances are read between this many.
_KNOTS = 17

Progress = Callable[[float], object] | None


@dataclass(frozen=True, eq=False)
class Backtest:
    """The answer of :func:`backtest`. A Brier score is the mean squared error of chances, so lower is better."""

    #: One row per cut and asset: ``cut``, ``asset``, the forecast ``chance``, the ``flat`` one, and ``failed``.
    forecasts: pd.DataFrame
    horizon: float
    time_unit: str
    #: "better"; "too few to tell", if more forecasts might yet show a gain; or "no better".
    verdict: Literal["better", "too few to tell", "no better"]
    #: Whether each asset was judged at its next visit, as calibrations are. The horizon is then the usual interval.
    at_next_visit: bool = False

    @classmethod
    def of(cls, forecasts: pd.DataFrame, horizon: float, time_unit: str) -> Backtest:
        """The forecasts with the verdict on them."""
        (skill, error), n_failed = gain(forecasts, "chance", over="flat"), forecasts["failed"].sum()
        if skill > max(_CLEARLY * error, _NOTICEABLY) and n_failed:
            return cls(forecasts, horizon, time_unit, "better")
        might_gain = skill > _NOTICEABLY and skill + _CLEARLY * error > _WORTHWHILE
        is_open = might_gain or n_failed < _ENOUGH_FAILURES
        return cls(forecasts, horizon, time_unit, "too few to tell" if is_open else "no better")

    @property
    def brier(self) -> float:
        """The Brier score of the forecasts of "fails within the horizon"."""
        return brier(self.forecasts, "chance")

    @property
    def flat_brier(self) -> float:
        """That of one flat rate for all assets."""
        return brier(self.forecasts, "flat")

    @property
    def better(self) -> bool:
        """Whether the forecasts did clearly better than the flat rate."""
        return self.verdict == "better"

    @property
    def sentence(self) -> str:
        """The verdict in words, with the scores."""
        scores = "a Brier score of {} against {}".format(*score_texts(self.brier, self.flat_brier))
        skill = share_text(self.skill)
        period = "calibration" if self.at_next_visit else horizon_text(self.horizon, self.time_unit)
        outcome = {
            "better": f"did better than one flat rate for all assets, with {skill} less error ({scores}).",
            "too few to tell": f"had {scores} for one flat rate. Those are too few forecasts to tell which is better.",
            "no better": (
                f"did no better than one flat rate for all assets, beyond chance ({scores}). "
                "Use the fleet's total, and do not rely on the ranking."
            ),
        }[self.verdict]
        return (
            f"In {counted(len(self.forecasts), 'forecast')} of the next {period}, made from earlier parts of this log, "
            f"the model {outcome} {self.riskiest_sentence}"
        ).strip()

    @property
    def riskiest_share(self) -> float:
        """The share of the failures that fell on the fifth of the assets with the highest forecast at each cut."""
        by_cut, failed = self.forecasts.groupby("cut")["chance"], self.forecasts["failed"]
        # Assets with the same forecast share the places that are left in the fifth.
        first, last = (by_cut.rank(method=method, ascending=False) for method in ("min", "max"))
        inside = ((_RISKIEST * by_cut.transform("size") - first + 1) / (last - first + 1)).clip(0, 1)
        return float((inside * failed).sum() / max(failed.sum(), 1))

    @property
    def riskiest_sentence(self) -> str:
        """That share in words. It is empty if there are under five assets, or no failures."""
        if self.forecasts["asset"].nunique() * _RISKIEST < 1 or not self.forecasts["failed"].any():
            return ""
        return f"The riskiest fifth of the assets had {share_text(self.riskiest_share, plain=True)} of the failures."

    @property
    def skill(self) -> float:
        """The share of the flat rate's squared error that the forecasts removed."""
        return 1 - self.brier / self.flat_brier

    @property
    def cuts(self) -> pd.DataFrame:
        """For each cut: the assets judged, how many were expected to fail, and how many did."""
        by_cut = self.forecasts.groupby("cut")
        return by_cut.agg(assets=("asset", "size"), expected=("chance", "sum"), failed=("failed", "sum")).reset_index()


def run_backtest(
    log: InspectionLog,
    horizon: float,
    fit: Callable[..., FleetEstimate],
    *,
    by_last_reading: bool,
    progress: Progress,
) -> Backtest:
    """``fit`` takes the past of a cut, and a ``progress``. ``by_last_reading`` is as in ``Cut.outcomes_within``."""
    horizon = float(checked_horizons(real_number(horizon, "horizon"), 1)[0])
    # A forecast is that of a unit left alone, so a calibration is judged at its next visit, which may adjust it.
    at_next_visit = by_last_reading and log.readings is not None and log.readings.has_as_left
    if at_next_visit:
        horizon = routine_interval(log)
    early_enough = log.ends[log.ends <= log.ends.max() - horizon + NEAR * min(log.typical_interval, horizon)]
    times = np.unique(np.minimum(times_of_shares(log, _CUTS), early_enough.max(initial=-np.inf)))
    tables, refusal = [], None
    for number, time in enumerate(times[np.isfinite(times)]):
        cut = Cut.at(log, time).without_unlisted()
        if at_next_visit:
            is_judged, waits, failed = next(cut.next_inspections(1))
        else:
            is_judged, waits, failed = cut.outcomes_within(horizon, by_last_reading=by_last_reading)
        if not (is_judged.any() and (by_last_reading or cut.past.n_failures)):
            continue
        report = (lambda share, number=number: progress((number + share) / times.size)) if progress else None
        try:
            fleet = fit(cut.past, progress=report)
        except LogError as error:
            refusal = error  # An early part of a log may hold too little, and a later one enough.
            continue
        chances = fleet.chances_at(waits) if by_last_reading else _chances_within(fleet, waits)
        flat = flat_chances(cut.past, waits, by_last_reading=by_last_reading)
        table = {"cut": time, "asset": cut.past.assets, "chance": chances, "flat": flat, "failed": failed}
        tables.append(pd.DataFrame(table)[is_judged])
    if not tables:
        raise refusal or LogError(
            f"The log cannot be backtested over {quantity(horizon, log.time_unit)}. That takes a failure before the "
            "cut, and assets that were inspected about that long after it. Try a horizon of one or a few intervals."
        )
    tested = Backtest.of(pd.concat(tables, ignore_index=True), horizon, log.time_unit)
    return replace(tested, at_next_visit=at_next_visit)


def _chances_within(fleet: FleetEstimate, waits: Floats) -> Floats:
    """Each asset's chance of failing within its own wait. That takes a fraction of the work of a whole forecast."""
    knots = np.unique(np.linspace(waits.min(), waits.max(), _KNOTS))
    own = zip(waits, fleet.chances_within(knots), strict=True)
    return np.array([np.interp(wait, knots, chances) for wait, chances in own])
