"""The life from new to the limit, from a model of the readings."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from estimator._util.arrays import Bools, Floats, distinct_rows, even_picks
from estimator._util.text import share_text
from estimator.degradation.choice import Choice
from estimator.degradation.model import DegradationModel
from estimator.distributions import Rescaled, StepHazards
from estimator.distributions.draws import Draws
from estimator.inference.estimate import Estimate
from estimator.inference.limits import with_extrapolation_warning
from estimator.inference.shape import UNKNOWN_SHAPE, shape_of_wear
from estimator.processes.base import AgesSeen

#: The curves are tabulated where the average one reaches these shares.
_SHARES = special.expit(np.linspace(-7, 7, 71))
#: A slope near 0 gives an endless life. So from this multiple of its median on, a curve's failure rate stays above the
#: inverse of that median. If more than the second share of the units get that far, the mean rests on this rule.
_TAIL, _HEAVY_TAIL = 10, 0.02
#: The life is a far extrapolation if the worst reading has covered less than this share of the way to the limit.
_MOST_OF_THE_WAY = 0.75
#: The limit seems to be on the wrong side if more than this share of the steps lead away from it.
_MOSTLY = 0.75
#: A mixture has at most so many speeds.
_MOST_SPEEDS = 48
_UNSEEN_SHAPE = replace(UNKNOWN_SHAPE, summary="The readings show no clear way to the limit.", brief="no clear wear")


def estimate_of_wear(
    model: DegradationModel, choice: Choice, *, among: Bools | None = None, factors: Floats | None = None
) -> Estimate:
    """The life of a new unit in one of the assets ``among``, picked at random.

    Without those, it is the life at the speed 1; or that times the median of some equally likely ``factors``.
    """
    log = model.history.log
    is_mixed = among is not None and model.covariates.size > 0
    share_worn = _mixture(model, model.covariates[among]) if is_mixed else model.share_worn
    curves, has_heavy_tail = _curves(share_worn, model.ages)
    lifetimes = curves if factors is None else Rescaled(curves, np.median(factors, keepdims=True))
    draws = Draws(lifetimes, np.ones(curves.means.size))
    oldest = float((log.record_ends - np.fmin(log.upkeep.installations(log.n_assets), log.record_starts)).max())
    # Beyond the last age a curve is only the rule for its tail. If the median lies there, no wear shows to go by.
    farthest = float(model.ages[-1] * (1 if factors is None else np.median(factors)))
    fit = Estimate(
        log,
        "auto",
        choice.sentence,
        (*log.notes, *_warnings(model)),
        None,
        draws,
        _UNSEEN_SHAPE if _seldom_fails(curves, model) else shape_of_wear(draws),
        known_up_to=oldest if np.median(lifetimes.quantile(np.array([0.5]))) > farthest else farthest,
        is_pooled=False,
        _ages_covered=AgesSeen(1e-3 * log.typical_interval, oldest, fixes_mean=not has_heavy_tail),
    )
    return with_extrapolation_warning(fit)


def _seldom_fails(curves: StepHazards, model: DegradationModel) -> bool:
    """Whether the readings leave it open that half of the units never get near the limit."""
    return bool(np.quantile(curves.quantile(np.array([0.5])), 0.9) > model.ages[-1] / _TAIL)


def _mixture(model: DegradationModel, covariates: Floats) -> Callable[[Floats], Floats]:
    """``share_worn`` for assets with these covariates: the mean of F(age · speed) over them."""
    numbers, columns = distinct_rows(*covariates.T)
    rows, weights = np.column_stack(columns), np.bincount(numbers).astype(np.float64)
    if len(rows) > _MOST_SPEEDS:
        order = np.argsort(rows @ model.coefficients.mean(axis=0))
        rows, weights = rows[order[even_picks(weights[order], _MOST_SPEEDS)]], np.ones(_MOST_SPEEDS)
    curves, _ = _curves(model.share_worn, model.ages)
    speeds, weights = np.exp(model.coefficients @ rows.T), weights / weights.sum()
    # The cumulative hazard is linear between the edges, and after the last of them.
    edges = np.append(curves.edges, 1e6 * curves.edges[-1])
    hazards = -curves.log_sf(edges).T

    def share_worn(ages: Floats) -> Floats:
        own = (np.interp(np.outer(ages, speed), edges, hazard) for speed, hazard in zip(speeds, hazards, strict=True))
        return np.column_stack([-np.expm1(-hazard) @ weights for hazard in own])

    return share_worn


def _curves(share_worn: Callable[[Floats], Floats], coarse: Floats) -> tuple[StepHazards, bool]:
    """Each draw's distribution of the life, and whether the mean rests on the rule for the far tail."""
    shares = share_worn(coarse)
    medians = coarse[np.minimum((shares < 0.5).sum(axis=0), coarse.size - 1)]
    ages = coarse
    # The first pass may find all of a regular life between two of the coarse ages, so there is a second.
    for _ in range(2):
        quantiles = np.interp(_SHARES, shares.mean(axis=1), ages)
        outside = (coarse < quantiles[0]) | (coarse > quantiles[-1])
        near = (coarse > quantiles[0] / 30) & (coarse < 3 * _TAIL * medians.max())
        ages = np.union1d(quantiles, np.append(coarse[outside & near][::2], coarse[~outside][::2]))
        ages = ages[np.append(True, np.diff(np.log(ages)) > 1e-6)]
        shares = share_worn(ages)
    hazards = -np.log1p(-np.minimum(shares, 1 - 1e-12))
    edges = np.append(0, ages)
    rates = np.diff(hazards, axis=0, prepend=0) / np.diff(edges)[:, None]
    rates = np.vstack([rates, rates[-1]])
    is_over = np.vstack([0 * medians, hazards]) > 20
    in_tail = (edges[:, None] >= _TAIL * medians) | is_over | (edges == edges[-1])[:, None]
    curves = StepHazards(edges, np.maximum(rates, np.where(in_tail, 1, 1e-9) / medians))
    lasting = np.median(np.exp(curves.log_sf(_TAIL * np.median(medians, keepdims=True))))
    return curves, bool(lasting > _HEAVY_TAIL or np.median(medians) >= coarse[-1] / _TAIL)


def _warnings(model: DegradationModel) -> list[str]:
    history, warnings = model.history, model.warnings()
    scale, new = history.scale, history.new
    if len(scale.limits) == 1 and np.mean(scale.margins(history.after) > scale.margins(history.before)) > _MOSTLY:
        warnings.append("Most readings are further from the limit than the one before. Check the side of the limit.")
    elif not scale.is_beyond(history.values).any():
        covered = 1 - scale.margins(history.values).min() / scale.margins(np.array(new.mean))
        far = f" The worst has gone only {share_text(covered)} of the way." if covered < _MOST_OF_THE_WAY else ""
        warnings.append(
            f"No reading is {scale.failure_text}, so the life holds only if the wear keeps its course."
            f"{'' if scale.grades else far} Check the limit, and keep reading the worst assets."
        )
    if not new.is_seen:
        warnings.append(
            f"The log does not show what a new unit reads, so the life counts from {scale.text(new.mean)}, which is "
            "among the best readings. The forecasts for the assets do not depend on that."
        )
    return warnings
