"""The forecast of a fleet whose totals go up and down beyond chance, and of one whose totals do not."""

import pickle
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import estimator as es
from estimator.fleet.service import Service

STEP_UP = np.repeat([0.02, 0.3], [12, 48])


def fleet_with(rates, seed=1, assets=100, **options):
    counts = np.random.default_rng(seed).poisson(rates, (assets, np.shape(rates)[-1]))
    return es.estimate_fleet(es.InspectionLog.from_counts(counts, interval=1), method="exponential", **options)


@pytest.mark.parametrize("rates", [np.full(60, 0.3), 0.1 * np.exp(np.arange(60) / 40)], ids=["steady", "trend"])
def test_a_fleet_that_fits_its_model_keeps_the_models_forecast(rates):
    ahead = fleet_with(rates).forecast(6)
    assert (ahead.recent_weight, ahead.spell) == (0, (1, 0))


def test_ups_and_downs_of_the_whole_fleet_widen_the_interval():
    levels = np.repeat(np.exp(0.4 * np.random.default_rng(1).standard_normal(20)), 3)  # These scatter by 23%
    steady, swinging = (fleet_with(0.3 * rates / rates.mean(), trend="none") for rates in (np.ones(60), levels))
    assert np.ptp(swinging.forecast(3).found_interval()) > 1.5 * np.ptp(steady.forecast(3).found_interval())


def test_a_rise_from_better_reporting_is_not_carried_on():
    fleet = fleet_with(STEP_UP)
    ahead = fleet.forecast(6)
    assert (fleet.trend, ahead.recent_weight > 0.7) == ("calendar", True)
    assert ahead.found == pytest.approx(180, rel=0.15)  # Two standard errors of one period's count
    assert ahead.found / ahead.spell.factor > 240  # The model alone


def test_the_log_gives_less_weight_to_recent_counts_that_are_only_noise():
    rng = np.random.default_rng(2)
    noise, drift = np.exp(0.5 * rng.standard_normal(90)), np.exp(np.sin(np.arange(90) / 9))
    noisy, drifting = (fleet_with(0.3 * rates, trend="none").forecast(1).recent_weight for rates in (noise, drift))
    assert 0 < noisy < drifting - 0.15


def test_a_fleet_whose_worst_asset_has_gone_quiet_is_forecast_by_the_others():
    rates = np.vstack([np.repeat([8, 0.01], [40, 20]), np.full((4, 60), 0.5)])
    assert fleet_with(rates, assets=5, trend="none").forecast(6).found < 1.7 * 12 < 6 * rates.mean(axis=1).sum()


def test_chances_counts_and_the_stock_all_follow_the_weighing():
    fleet, waits = fleet_with(STEP_UP), [1, 3, 8]
    within = fleet.chances_within(waits)
    for wait, chances in zip(waits, within.T, strict=True):
        ahead = pickle.loads(pickle.dumps(fleet)).forecast(wait)
        assert ahead.spell.factor < 0.85
        np.testing.assert_allclose(ahead.assets[["chance", "chance_within"]].T, [chances] * 2, rtol=0.02)
        np.testing.assert_allclose(-np.expm1(-ahead.assets["found"]), chances, rtol=0.02)
        assert ahead.failures_found.mean == pytest.approx(ahead.found)
    assert es.plan_stock(fleet, horizon=8).expected_failures == pytest.approx(ahead.found)


def test_records_that_end_while_others_go_on_clean_have_left_service():
    counts = np.random.default_rng(1).poisson(0.05, (30, 100))
    counts[:10, 79] = 1
    log = es.InspectionLog.from_counts(counts, interval=1)
    log = log.subset((log.asset_index >= 10) | (log.ends <= 80))
    assert es.estimate_fleet(log, method="exponential").forecast(5).assets["in_service"].sum() == 20


def test_a_loose_schedule_goes_on_with_as_many_visits_as_of_late():
    rng = np.random.default_rng(1)
    visits = [np.append(0, 365 * np.arange(4) + rng.uniform(100, 260, 4)) for _ in range(400)]
    log = es.InspectionLog.from_fleet([es.InspectionLog.from_indicators(rng.random(4) < 0.3, times=t) for t in visits])
    log = replace(log, origin=datetime(2020, 1, 1)).subset(log.ends < 365 * 3 + 170)
    service = Service.of(log, retests=True)
    assert service.inspections_within(log, np.full(400, 365.0)).sum() == pytest.approx(400, rel=0.07)
