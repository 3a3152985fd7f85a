import numpy as np
import pytest
from scipy import special, stats

from estimator.distributions.importance import adaptive_draws, importance_draws, normal_scores

SHARES = [0.05, 0.5, 0.95]
SKEWED = stats.loggamma(3)


def log_density(points):
    return SKEWED.logpdf(points[:, 0]) + stats.norm.logpdf(points[:, 1], points[:, 0])


def test_weights_turn_a_symmetric_proposal_into_a_skewed_posterior():
    root = np.linalg.cholesky([[1 / 3, 1 / 3], [1 / 3, 4 / 3]])
    draws = importance_draws(log_density, np.log([3, 3]), root, 256)
    # Laplace's normal misses these quantiles by 0.35, 0.11 and 0.21.
    assert np.quantile(draws[:, 0], SHARES) == pytest.approx(SKEWED.ppf(SHARES), abs=0.04)


def test_an_adaptive_proposal_finds_the_posterior_and_its_integral_from_a_poor_start():
    draws, log_integral = adaptive_draws(log_density, np.array([4.0, -3]), 4 * np.eye(2), 128)
    assert draws.mean(axis=0) == pytest.approx([special.digamma(3)] * 2, abs=4 * 0.63 / np.sqrt(128))
    assert log_integral + np.log(2 * np.pi) == pytest.approx(0, abs=0.03)


def test_any_even_number_of_mirrored_scores_is_centred():
    assert normal_scores(64, 3, mirrored=True)[:10].sum(axis=0) == pytest.approx(0)
