import numpy as np
import pytest
from scipy import integrate, stats

import estimator as es
from estimator.processes.random_lives import known_lives
from estimator.studies.catalogue import make_truth
from estimator.studies.simulate import Equipment, simulate_history


@pytest.mark.parametrize(
    "distribution",
    [stats.weibull_min(5), stats.weibull_min(0.5), stats.uniform(1, 1), stats.lomax(1.3), make_truth("bathtub", 1)],
)
def test_the_process_is_stationary_from_time_zero(distribution):
    runs, width = 40_000, 0.4 * distribution.mean()
    counts = es.simulate_log(distribution, 6 * width, width, assets=runs, counts=True, rng=1).counts.reshape(runs, 6)
    assert np.all(np.abs(counts.mean(axis=0) - 0.4) < 4 * counts.std(axis=0) / np.sqrt(runs))
    for k in (1, 2, 5):
        clean = 1 - integrate.quad(distribution.sf, 0, k * width)[0] / distribution.mean()
        assert (counts[:, :k].sum(axis=1) == 0).mean() == pytest.approx(clean, abs=4 * 0.5 / np.sqrt(runs))


@pytest.mark.parametrize(
    ("period", "interval", "size"), [(0.3, 0.1, 3), (0.7, 0.1, 7), (1000, 0.1, 10_000), (1, 0.3, 3)]
)
def test_floats_do_not_lose_an_interval(period, interval, size):
    log = es.simulate_log(stats.expon(), period, interval, rng=1)
    assert (log.n_intervals, log.is_even) == (size, True)


def test_the_log_is_what_inspections_see_of_the_failures():
    history = simulate_history(stats.expon(), 50, 0.5, Equipment(), rng=1, counts=True)
    assert history.log.counts.tolist() == np.histogram(history.failure_times, np.arange(101) / 2)[0].tolist()
    assert es.simulate_log(stats.expon(), 50, 0.5, rng=1).counts.tolist() == (history.log.counts > 0).tolist()


@pytest.mark.parametrize(
    ("distribution", "period", "interval", "cause"),
    [
        (stats.norm(5), 10, 1, "negative times"),
        (stats.pareto(0.9), 10, 1, "no finite mean"),
        (stats.weibull_min(-1), 10, 1, "invalid parameters"),
        (stats.poisson(3), 10, 1, "frozen continuous"),
        (stats.expon(), 1, 2, "longer than the period"),
        (stats.expon(), 10, 0, "above 0"),
        (stats.expon(), 1e7, 1, "at most 2,000,000"),
        (stats.expon(), 1e8, 1e3, "at most 10,000,000"),
    ],
)
def test_impossible_settings_are_refused(distribution, period, interval, cause):
    with pytest.raises(es.LogError, match=cause):
        es.simulate_log(distribution, period, interval)


@pytest.mark.parametrize("distribution", [stats.weibull_min(0.7, scale=30), stats.weibull_min(2, loc=1)])
def test_a_seed_gives_the_lives_that_scipy_draws(distribution):
    lives = known_lives(distribution).lives(np.arange(3), 50, np.random.default_rng(1))
    assert lives == pytest.approx(distribution.rvs(size=(3, 50), random_state=np.random.default_rng(1)), rel=1e-12)
