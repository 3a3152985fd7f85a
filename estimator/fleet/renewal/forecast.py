"""The forecast of a trend-renewal model.

For each of some draws of the posterior, ``outlook`` gives each asset's mean and variance. Given a draw the assets are
independent, so those add up to the fleet's, and a ``PredictiveCount`` mixes the draws.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from estimator._util.arrays import Bools, Floats
from estimator._util.errors import LogError
from estimator.data.log import InspectionLog
from estimator.data.routine import is_watched_throughout
from estimator.distributions import Lifetimes
from estimator.fleet.forecast import EffectAhead, Forecast
from estimator.fleet.predictive import PredictiveCount
from estimator.fleet.renewal.outlook import Moments, Outlook, Question
from estimator.fleet.renewal.posterior import FleetPosterior
from estimator.fleet.renewal.recent import Weighing
from estimator.fleet.renewal.theta_table import chosen_draws, theta_nodes
from estimator.fleet.service import Service, is_failed_now
from estimator.processes.ahead import Grid, UnitsInService, cycle_masses, cycles_as_found

#: The steps into which a horizon is cut. Where units are renewed at inspections, up to so many of those are the steps.
_STEPS, _MOST_INSPECTIONS = 48, 2048
#: A forecast is refused if it expects more failures of one asset than this.
_MOST_FAILURES = 1e7


def forecast(
    log: InspectionLog, posterior: FleetPosterior, horizons: Floats, service: Service, weighing: Weighing
) -> Forecast:
    """The forecast of a fleet's posterior."""
    draws, serves = chosen_draws(log, posterior, horizons), service.in_service
    usual, present = float(np.median(horizons)), float(np.median(service.present))
    _, factor, shared_variance, weight = (float(row[0]) for row in weighing.at(np.array([usual])))
    effect = EffectAhead(factor, shared_variance)

    def answers(question: Question) -> Moments:
        """The answer in each draw, with axes (draw, asset)."""
        by_draw = []
        for clock, cells in draws:
            outlook = Outlook(log, clock, question, weighing.at(horizons).factors)
            for cell, own in cells.items():
                by_draw += outlook.moments(cell.shape, np.array([theta_nodes(posterior, draw) for draw in own]))
        return Moments(*(np.array(figure) for figure in zip(*by_draw, strict=True)))

    chances, expected, variances = found_moments = answers(_failures_question(log, service, log.record_ends, horizons))
    if not expected.mean(axis=0).max() < _MOST_FAILURES:
        raise LogError("That horizon is too far ahead to forecast. Choose a shorter one.")
    seen_share, most_found = 1.0, np.inf
    if not is_watched_throughout(log):
        inspections = _found_question(log, service, horizons)
        found_moments = answers(inspections)
        most_found = float(np.ceil(inspections.n_steps) @ serves)
        # The two answers are compared over the same time, since the inspections may cover less than the horizon.
        covered = serves * inspections.n_steps * inspections.step_lengths / horizons
        if log.upkeep.policy.renews and not log.upkeep.policy.renews_at_inspections and (expected @ covered).any():
            seen_share = min(float((found_moments.mean @ serves).sum() / (expected @ covered).sum()), 1)
    elif (service.present != log.record_ends)[serves].any():
        found_moments = answers(_failures_question(log, service, service.present, horizons))
    repeats = _repeats_at_retests(log, service)
    found, found_variances = found_moments.mean * repeats, found_moments.variance * repeats**2

    if posterior.season:
        shared_variance += posterior.season.relative_variance(present, present + usual)

    def predictive(means: Floats, variances: Floats, among: Bools, most: float = np.inf) -> PredictiveCount:
        if not log.upkeep.policy.renews:
            most = float(np.count_nonzero(means.any(axis=0) & among))
        return PredictiveCount(means @ among, variances @ among + shared_variance * (means @ among) ** 2, most)

    table = pd.DataFrame(
        {
            "asset": log.assets,
            "chance": chances.mean(axis=0),
            "expected": np.maximum(expected.mean(axis=0), chances.mean(axis=0)),
            "found": found.mean(axis=0) * serves,
            "in_service": serves,
            "chance_within": np.where(is_failed_now(log), 1, chances.mean(axis=0)),
        }
    )
    return Forecast(
        horizon=usual,
        assets=table,
        found_before=service.failures_before(log, horizons),
        seen_share=seen_share,
        service=service,
        spell=effect,
        recent_weight=weight,
        all_failures=predictive(expected, variances, np.ones_like(serves)),
        failures_in_service=predictive(expected, variances, serves),
        failures_found=predictive(found, found_variances, serves, np.ceil(most_found * repeats)),
    )


def beyond_at_horizon(log: InspectionLog, ahead: Forecast, horizons: Floats) -> Forecast:
    """A forecast from the passes and failures of readings, with each ``chance`` as that of being beyond the limit then.

    A unit goes beyond at each inspection with the chance that the forecast implies, and stays as often as in the log.
    """
    n_inspections = np.maximum(np.round(horizons / ahead.service.intervals), 1)
    goes = 1 - (1 - ahead.assets["chance"].to_numpy()) ** (1 / n_inspections)
    if not log.upkeep.policy.renews:
        stays = np.ones(log.n_assets)
    elif log.upkeep.policy.stays_failed:
        stays = (log.counts[~log.at_risk].sum() + goes) / ((~log.at_risk).sum() + 1)
    else:
        stays = goes
    in_long_run = goes / np.maximum(goes + 1 - stays, 1e-300)
    is_beyond = ((log.counts > 0) & ~log.replaced)[log.closes_record]
    chances = in_long_run + (is_beyond - in_long_run) * (stays - goes) ** n_inspections
    return replace(ahead, assets=ahead.assets.assign(chance=chances))


def _failures_question(log: InspectionLog, service: Service, begins: Floats, horizons: Floats) -> Question:
    """All failures within the horizon, seen or not."""
    policy, inspections = log.upkeep.policy, horizons / service.intervals
    at_inspections = policy.renews_at_inspections and bool(np.median(inspections) <= _MOST_INSPECTIONS)
    n_steps = np.maximum(np.round(inspections), 1) if at_inspections else np.full(log.n_assets, float(_STEPS))

    def cycle(lifetimes: Lifetimes, grid: Grid, units: UnitsInService) -> Floats:
        cells = replace(grid, at_inspections=at_inspections)
        return cycle_masses(log, lifetimes, cells, units.rule, service.median_interval)

    return Question(
        begins=begins, n_steps=n_steps, step_lengths=horizons / n_steps, cycle=cycle if policy.renews else None
    )


def _found_question(log: InspectionLog, service: Service, horizons: Floats) -> Question:
    """The failed ones among the routine inspections within the horizon."""
    policy = log.upkeep.policy

    def cycle(lifetimes: Lifetimes, grid: Grid, units: UnitsInService) -> Floats:
        return cycles_as_found(log, lifetimes, grid, units.rule)

    return Question(
        begins=np.maximum(service.routine.last_visits, service.present - service.intervals),
        n_steps=service.inspections_within(log, horizons),
        # Where visits are skipped, those that are made lie further apart.
        step_lengths=service.intervals / min(service.turnout(log, float(np.median(horizons))), 1),
        cycle=cycle if policy.renews else None,
        begins_in_cycle=is_failed_now(log) & policy.renews,
    )


def _repeats_at_retests(log: InspectionLog, service: Service) -> float:
    """The failed visits for each failed routine inspection. A re-test or other early visit can fail too."""
    return float(log.n_failures / max(log.new_failures[~service.routine.is_extra].sum(), 1))
