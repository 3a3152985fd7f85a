from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import estimator as es
from estimator.distributions.families import lifetimes_of
from estimator.processes import process_of

#: Each row is the share of ten million simulated stationary processes that left this log.
PATTERNS = pd.read_csv(Path(__file__).with_name("pattern_probabilities.csv"))
SCIPY = {"weibull": stats.weibull_min, "gamma": stats.gamma, "lognormal": stats.lognorm}
indicators, counts = es.InspectionLog.from_indicators, es.InspectionLog.from_counts


@pytest.mark.parametrize("shift", [0, 1e-12], ids=["closed form", "numerically"])
@pytest.mark.parametrize("row", list(PATTERNS.itertuples()), ids=lambda row: f"{row.family}-{row.Index}")
def test_matches_simulated_pattern_probabilities(row, shift):
    make = counts if row.kind == "count" else indicators
    log = make(list(map(int, row.observed.split())), times=list(map(float, row.inspection_times.split())))
    chance = np.exp(es.log_likelihood(log, SCIPY[row.family](row.shape, loc=shift, scale=row.scale)))
    assert chance == pytest.approx(row.probability, abs=4 * row.standard_error)


@pytest.mark.parametrize(
    "distribution",
    [
        stats.weibull_min(0.3),
        stats.weibull_min(20),
        stats.lognorm(2),
        stats.gamma(200, scale=0.005),
        stats.fisk(1.5),
        stats.uniform(0.5, 1),
    ],
)
def test_the_chances_of_all_logs_sum_to_one(distribution):
    logs = [indicators(outcomes, times=[0, 0.4, 1.1, 1.3, 2.2]) for outcomes in product((0, 1), repeat=4)]
    assert sum(np.exp(es.log_likelihood(log, distribution)) for log in logs) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("mean", [1e-2, 1, 1e5])
def test_the_exponential_gives_independent_trials_in_any_fleet_and_far_into_the_tails(mean):
    rng = np.random.default_rng(1)
    log = indicators(rng.random((3, 200)) < 0.1, times=rng.uniform(0.2, 2, 201).cumsum()).subset(rng.random(600) < 0.9)
    rates = log.widths / mean
    expected = np.where(log.counts, np.log(-np.expm1(-rates)), -rates).sum()
    assert es.log_likelihood(log, stats.expon(scale=mean)) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("rate", [0.3, 8, 200, 1e5])
def test_exponential_counts_are_poisson(rate):
    seen = np.random.default_rng(1).poisson(rate, 12)
    expected = stats.poisson(rate).logpmf(seen).sum()
    assert es.log_likelihood(counts(seen, interval=rate), stats.expon()) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("count", [285, 300, 330])
def test_a_large_gamma_count_matches_its_closed_form(count):
    def shortfall(n):  # of the sum of n gaps
        return 1200 * special.gammainc(4 * n, 1200) - 4 * n * special.gammainc(4 * n + 1, 1200)

    expected = (shortfall(count - 1) - 2 * shortfall(count) + shortfall(count + 1)) / 4
    assert es.log_likelihood(counts([count], interval=1200), stats.gamma(4)) == pytest.approx(
        np.log(expected), abs=1e-3
    )


def test_an_impossible_log_has_no_chance():
    assert es.log_likelihood(indicators([1, 0, 0, 0, 1], interval=1), stats.uniform(0, 2)) == -np.inf


@pytest.mark.parametrize(("shape", "interval", "jitter"), [(0.7, 0.5, 0), (2, 0.1, 0), (5, 0.6, 0), (2, 0.5, 0.5)])
def test_the_fast_scorer_compares_distributions_as_the_exact_likelihood_does(shape, interval, jitter):
    rng = np.random.default_rng(1)
    times = interval * rng.uniform(1 - jitter, 1 + jitter, 2001).cumsum()
    log = indicators(np.histogram(rng.weibull(shape, 5000).cumsum() - 20, times)[0] > 0, times=times)
    pair = stats.weibull_min(shape), stats.weibull_min(1.3 * shape, scale=1.03)
    exact = np.diff([es.log_likelihood(log, one) for one in pair])
    fast = np.diff([process_of(log).scorer(log).totals(lifetimes_of(one))[0] for one in pair])
    assert exact < -10
    assert fast == pytest.approx(exact, rel=0.1)  # That would change the width of an interval by 5%.
