"""The verdict on the shape, and what the log cannot tell about it."""

from collections.abc import Sequence

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.errors import WarningText
from estimator._util.text import duration, number, range_text
from estimator.data.log import InspectionLog
from estimator.data.summary import early_age
from estimator.distributions import Curves
from estimator.distributions.draws import Draws, Interval
from estimator.inference.estimate import Shape, Verdict
from estimator.inference.family_posterior import FamilyPosterior
from estimator.inference.limits import FEW_FAILURES
from estimator.processes import process_of

#: The slope is read off the Weibull plot from the share that fails within one interval, kept in this range, up to B90.
#: Where fewer than 90% have surely failed by the oldest age, all three shares shrink in proportion.
_FIRST_SHARE, _LAST_SHARE = (0.15, 0.5), 0.9
#: For readings it is read between these shares, since the few units that hardly wear say nothing about the rest.
_SHARES_OF_WEAR = (0.1, 0.6)
_CONFIDENCE = 0.95
#: Slopes that are 1 for every practical purpose, and the widest range that still counts as random.
_AS_GOOD_AS_ONE = 1.08
_NEARLY_ONE = 1.4
#: A shape is determined when the slopes that fit differ by less than this factor.
_DETERMINED = 2
#: Above this share of failed intervals most of the CDF's rise lies within one interval, where the log is blind.
_CROWDED = 0.75
#: About this many failures, inspected at this share of the MTBF, determine a shape.
_ENOUGH_FAILURES = 100
_FINE_ENOUGH = 0.15
#: A record shorter than this many mean lives holds too few whole gaps, however many assets there are.
_LIVES_PER_ASSET = 3
#: For a log that can be fitted only by taking its failures as random.
UNKNOWN_SHAPE = Shape(
    verdict="cannot tell",
    summary="Without the ages, the log cannot say how the risk changes with age.",
    determined=False,
    beta_range=Interval(0.29, 25),
    settling_interval=None,
    brief="ages unknown",
)


def _slopes(curves: Curves, shares: Floats) -> Floats:
    """Each distribution's overall, early and late slope on the Weibull plot."""
    x, y = np.log(np.maximum(curves.quantile(shares), 1e-300)), np.log(-np.log1p(-shares))
    return np.stack([(y[j] - y[i]) / np.maximum(x[j] - x[i], 1e-9) for i, j in ((0, 2), (0, 1), (1, 2))])


def _slopes_text(low: float, high: float) -> str:
    return f"β from {range_text(low, high, 2)}".replace("from about", "of about")


def judge_shape(log: InspectionLog, draws: Draws, families: Sequence[FamilyPosterior]) -> tuple[Shape, list[str]]:
    """The shape and the warnings about it. The range also holds all that fits in ``families``, whatever the prior."""
    process = process_of(log)
    seen = process.ages_seen(log)
    failed = draws.curves.cdf(np.array([seen.youngest, seen.oldest]))
    by_youngest, by_oldest = draws.centre(failed)[0], draws.bounds(failed, 0.9)[0][1]
    last = _LAST_SHARE if seen.fixes_mean else float(np.clip(by_oldest, 1e-6, _LAST_SHARE))
    shares = np.linspace(np.clip(by_youngest, *np.multiply(_FIRST_SHARE, last / _LAST_SHARE)), last, 3)
    lows, highs = draws.bounds(_slopes(draws.curves, shares), _CONFIDENCE)
    fitting = [_slopes(fit.fitting_members(), shares)[0] for fit in families]
    ends = np.concatenate([[lows[0], highs[0]], *fitting])
    low, high = float(ends.min()), float(ends.max())
    few = log.n_failures < FEW_FAILURES
    crowded = log.kind == "indicator" and log.upkeep.policy.renews and log.n_failed > _CROWDED * log.n_intervals
    at_edge = [fit for fit in families if fit.peaks_at_edge]
    open_ended = any(fit.fits_up_to_edge for fit in families)
    determined = high < _DETERMINED * low and not (few or crowded or open_ended)

    slopes = _slopes_text(low, high)
    if at_edge:
        slopes = f"β of {number(low, 2)} or more" if at_edge[0].peak < 0 else f"β of {number(high, 2)} or less"
    fits, brief = f"Weibull slope {slopes}", slopes
    verdict: Verdict = "cannot tell"
    margin = 1 if determined else _AS_GOOD_AS_ONE
    if few or (crowded and log.n_intervals - log.n_failed < FEW_FAILURES):
        summary = "The log holds too little to say how the risk changes with age."
        brief = "too few failures" if few else "too few passes"
    elif lows[1] > 1 > highs[2] or highs[1] < 1 < lows[2]:
        course = "rises with age at first, then falls" if lows[1] > 1 else "falls with age at first, then rises"
        summary = f"No single pattern holds: the risk of failure {course}."
        brief = "risk rises, then falls" if lows[1] > 1 else "risk falls, then rises"
    elif low > margin and high > _AS_GOOD_AS_ONE:
        verdict, summary = "wear-out", f"The risk of failure rises with age ({fits})."
    elif high < 1 / margin and low < 1 / _AS_GOOD_AS_ONE:
        verdict, summary = "early failures", f"The risk of failure is highest {early_age(log)} ({fits})."
    elif low > 1 / _NEARLY_ONE and high < _NEARLY_ONE and determined:
        verdict, summary = "random", f"The risk of failure hardly depends on age ({fits})."
    else:
        brief = (
            "random or wear-out"
            if low > 1 / _NEARLY_ONE
            else "early or random"
            if high < _NEARLY_ONE
            else "any pattern fits"
        )
        summary = f"The log fits more than one pattern ({fits}, where 1 means random)."
    if determined:
        return Shape(verdict, summary, True, Interval(low, high), None, brief), []

    interval, remedy = _remedy(log, float(draws.centre(draws.curves.means[None])[0]))
    reason = f"any {fits} fits"
    if high < _DETERMINED * low:
        reason = "it has too few failures" if few else "most intervals failed" if crowded else "it is an extreme one"
    warnings: list[str] = [WarningText(f"The log does not determine the shape: {reason}. {remedy}", "schedule")]
    if at_edge:
        side, cause = ("regular", "planned work") if at_edge[0].peak < 0 else ("clustered", "units that stayed failed")
        text = (
            f"The best fit lies at the edge of the searched shapes, so failures may be even more {side}. "
            f"Check that the log does not count {cause} as failures."
        )
        warnings.append(WarningText(text, "maintenance"))
    return Shape(verdict, summary, False, Interval(low, high), interval, brief), warnings


def shape_of_wear(draws: Draws) -> Shape:
    """The shape of a life that a model of the readings gives, which needs no failures to be known."""
    lows, highs = draws.bounds(_slopes(draws.curves, np.linspace(*_SHARES_OF_WEAR, 3)), _CONFIDENCE)
    low, high = float(lows[0]), float(highs[0])
    slopes = _slopes_text(low, high)
    verdict: Verdict = "cannot tell"
    summary = f"The readings fit more than one pattern (Weibull slope {slopes}, where 1 means random)."
    if low > _AS_GOOD_AS_ONE:
        verdict, summary = "wear-out", f"The risk of reaching the limit rises with age (Weibull slope {slopes})."
    elif low > 1 / _NEARLY_ONE and high < _NEARLY_ONE:
        verdict, summary = "random", f"The risk of reaching the limit hardly depends on age (Weibull slope {slopes})."
    return Shape(verdict, summary, high < _DETERMINED * low or low > _DETERMINED, Interval(low, high), None, slopes)


def _remedy(log: InspectionLog, mean: float) -> tuple[float, str]:
    """An inspection interval that would settle the shape, and a sentence on what to collect."""
    present, unit = log.typical_interval, log.time_unit
    # Where failures were plenty and still did not do, only a finer look can help.
    interval = min(present / 3 if 2 * log.n_failures >= _ENOUGH_FAILURES else present, _FINE_ENOUGH * mean)
    if not log.upkeep.policy.renews:
        wanted = int(float(f"{max(_ENOUGH_FAILURES, 3 * log.n_failures):.1g}"))
        return interval, (
            f"About {wanted:,} failures would settle it, from more units or from following these to greater ages. "
            "Inspecting each unit several times in its life helps too."
        )
    which = "The present" if interval == present else "An"
    period = mean * max(_ENOUGH_FAILURES / log.n_assets, _LIVES_PER_ASSET)
    assets = "the asset" if log.n_assets == 1 else f"each of the {log.n_assets:,} assets"
    return interval, (
        f"{which} inspection interval of {duration(interval, unit, 2)} would settle it, kept up for at least "
        f"{_ENOUGH_FAILURES} failures. That means watching {assets} for about {duration(period, unit, 2)}."
    )
