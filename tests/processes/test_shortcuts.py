"""What the fits do in place of the exact likelihood stays close to it."""

import numpy as np
import pytest
from scipy import stats

import estimator as es
from estimator.distributions.families import Gamma, Lognormal, Weibull
from estimator.processes import process_of
from estimator.processes.interpolation import LOG_ZERO, FixedAges


@pytest.mark.parametrize("family", [Weibull, Gamma, Lognormal])
@pytest.mark.parametrize("function", ["log_sf", "log_shortfall", "log_excess"])
def test_a_spline_over_many_ages_keeps_five_digits(family, function):
    member = family(family.shape_for_slope(np.array([1.5])), np.ones(1))
    ages = np.append(0, np.geomspace(0.01, 8, 5000))
    exact, (splined,) = getattr(member, function)(ages), FixedAges([ages], 0.03)(getattr(member, function))
    assert not np.array_equal(splined[1:], exact[1:])
    np.testing.assert_allclose(splined, np.maximum(exact, LOG_ZERO), rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("repair", ["at-once", "when-found"])
def test_pooling_uneven_intervals_moves_the_shape_by_a_small_part_of_its_error(repair):
    rng, records = np.random.default_rng(1), []
    for spacing in rng.uniform(0.3, 0.7, 300):
        times = np.append(0, rng.uniform(0.5, 1.5, 6).cumsum()) * spacing
        counts, _ = np.histogram(rng.weibull(2, 40).cumsum() - 10, times)
        records.append(es.InspectionLog.from_indicators(counts > 0, times=times, repair=repair))
    log = es.InspectionLog.from_fleet(records)
    fit = es.estimate(log, "weibull")
    members = Weibull(fit.parameters["beta"] * np.array([0.95, 1, 1.05]), np.full(3, fit.mean))
    pooled = process_of(log).scorer(log).totals(members)
    exact = [
        es.log_likelihood(log, stats.weibull_min(shape, scale=scale))
        for shape, scale in zip(members.shapes, members.scales, strict=True)
    ]
    # The slope of a log-likelihood over the root of its curvature is the distance to its top, in standard errors.
    shift = (pooled[2] - pooled[0] - exact[2] + exact[0]) / 2 / np.sqrt(-np.diff(exact, 2)[0])
    assert abs(shift) < 0.25
