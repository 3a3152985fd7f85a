"""Seasons and trends in the forecast."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import estimator as es
from estimator.fleet.seasons import season_of
from estimator.report.analysis import FleetAnalysis
from estimator.report.charts.fleets import season_chart

MONTH = 365.25 / 12


def monthly_counts(rates, assets=100, seed=1):
    counts = np.random.default_rng(seed).poisson(rates, (assets, len(rates)))
    log = es.InspectionLog.from_counts(counts, interval=MONTH, time_unit="days")
    return replace(log, origin=datetime(2020, 1, 1))


def february_peak(months):
    return 0.2 * (1 + 0.5 * np.cos(2 * np.pi * (np.arange(months) - 1) / 12))


def test_the_forecast_follows_a_season():
    log, truth = monthly_counts(february_peak(36), assets=300), 300 * february_peak(3).sum()
    analysis = FleetAnalysis.of(log, method="exponential", horizon=3 * MONTH)
    assert (analysis.fleet.season_chance > 0.99, analysis.fleet.trend) == (True, "none")
    assert analysis.ahead.found == pytest.approx(truth, rel=0.1)  # About three standard errors
    assert analysis.fleet.typical.mean == pytest.approx(5 * MONTH, rel=0.07)
    assert re.search("average in (January|February|March), and", analysis.findings()[-1])
    assert season_chart(analysis).figure.data[1].y.max() == pytest.approx(1.5, abs=0.15)
    assert es.estimate_fleet(log, method="exponential", seasons=False).forecast(3 * MONTH).found < 0.85 * truth


@pytest.mark.parametrize("rates", [np.full(30, 0.2), np.geomspace(0.05, 0.4, 30)], ids=["steady", "rising"])
def test_a_season_is_seldom_kept_where_there_is_none(rates):
    assert sum(season_of(monthly_counts(rates, seed=seed), "auto")[0] is not None for seed in range(40)) <= 4


def test_a_log_that_cannot_show_a_season_gets_none_or_a_refusal():
    log = monthly_counts(february_peak(36))
    yearly = es.InspectionLog.from_counts(np.ones((5, 6)), interval=365, time_unit="days")
    reasons = {
        "dates": replace(log, origin=None),
        "two years": log.subset(log.ends < 400),
        "three times a year": replace(yearly, origin=log.origin),
    }
    for reason, unfit in reasons.items():
        assert season_of(unfit, "auto") == (None, 0)
        with pytest.raises(es.LogError, match=reason):
            es.estimate_fleet(unfit, seasons=True)
    with pytest.raises(es.LogError, match="seasons must be"):
        es.estimate_fleet(log, seasons="winter")


def test_no_inspection_is_expected_in_months_in_which_there_never_was_one():
    failed = np.random.default_rng(1).random((50, 33)) < 0.2
    log = replace(
        es.InspectionLog.from_indicators(failed, interval=MONTH, time_unit="days"), origin=datetime(2020, 1, 1)
    )
    summers = log.subset(np.isin(np.round(log.starts / MONTH) % 12, [5, 6, 7, 8]))
    found = es.estimate_fleet(summers, trend="none", method="exponential").forecast(365).found
    assert found == pytest.approx(summers.n_failed / 3, rel=0.15)


@pytest.mark.parametrize("rise", [6, 1 / 6])
def test_the_forecast_takes_a_trend_to_go_on(rise):
    rates = 0.5 * rise ** (np.arange(52) / 40 - 0.5)
    fleet = es.estimate_fleet(monthly_counts(rates[:40], assets=300), method="exponential")
    # The present rate, held for the year, would be off by a quarter.
    assert fleet.forecast(12 * MONTH).total == pytest.approx(300 * rates[40:].sum(), rel=0.1)


def test_one_bad_spell_is_seldom_taken_for_a_season():
    weeks, rng = np.arange(104), np.random.default_rng(1)

    def share_kept(factors):
        logs = (es.InspectionLog.from_counts(rng.poisson(0.07 * factors, (20, 104)), interval=1) for _ in range(20))
        dated = (replace(log, time_unit="weeks", origin=datetime(2022, 1, 1)) for log in logs)
        return np.mean([season_of(log, "auto")[0] is not None for log in dated])

    assert share_kept(np.where((weeks >= 52) & (weeks < 64), 2.5, 1)) <= 0.25
    assert share_kept(np.exp(0.7 * np.sin(2 * np.pi * weeks / 52))) >= 0.85
